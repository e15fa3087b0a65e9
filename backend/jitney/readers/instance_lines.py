"""Lines of numbers, as benchmark instances are written."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from jitney.domain.errors import InputError
from jitney.readers.limits import MAX_INSTANCE_MB, check_lines
from jitney.readers.text import decode, read_head, shown

_HEAD_BYTES = 4096


class Range(NamedTuple):
    low: float
    high: float
    whole: bool = False


class Line(NamedTuple):
    where: str
    text: str

    @property
    def words(self) -> list[str]:
        return self.text.split()

    def numbers(self, ranges: Mapping[str, Range]) -> list[float]:
        words = self.words
        if len(words) != len(ranges):
            raise InputError(
                f"{self.where}: expected {len(ranges)} numbers ({' '.join(ranges)}), "
                f"found {len(words)}"
            )
        pairs = zip(ranges.items(), words, strict=True)
        return [self.number(name, word, allowed) for (name, allowed), word in pairs]

    def number(self, name: str, word: str, allowed: Range) -> float:
        value, (low, high, whole) = float(word) if is_number(word) else math.nan, allowed
        said = f"{self.where}: {name} {shown(word)} is not"
        if not math.isfinite(value):
            raise InputError(f"{said} a number")
        if whole and not value.is_integer():
            raise InputError(f"{said} a whole number")
        if not low <= value <= high:
            raise InputError(f"{said} from {low:,.0f} to {high:,.0f}")
        return value

    def check_node(self, number: float, expected: int, earliest: float, latest: float) -> None:
        if number != expected:
            raise InputError(f"{self.where}: expected node {expected}, found node {number:g}")
        if earliest > latest:
            raise InputError(
                f"{self.where}: the window opens at {earliest:g}, after it closes at {latest:g}"
            )


def first_lines(path: Path) -> list[Line]:
    return _lines(path, read_head(path, _HEAD_BYTES))


def read_lines(path: Path) -> list[Line]:
    """Without blank lines and comments."""
    data = read_head(path, MAX_INSTANCE_MB * 2**20 + 1)
    if len(data) > MAX_INSTANCE_MB * 2**20:
        raise InputError(f"{path}: the instance is over the limit of {MAX_INSTANCE_MB} MB")
    check_lines(data, path)
    return _lines(path, data)


def is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def _lines(path: Path, data: bytes) -> list[Line]:
    numbered = enumerate(decode(data, path, lenient=True).text.splitlines(), 1)
    return [
        Line(f"{path}, line {number}", text)
        for number, line in numbered
        if (text := line.partition("#")[0].strip())
    ]
