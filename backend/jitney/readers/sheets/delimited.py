"""CSV and its kin."""

import csv
import re
from collections import deque
from collections.abc import Iterator

from jitney.readers.sheets.rows import Row

_DELIMITERS = ",;\t|"
_EXCEL_DELIMITER = re.compile(r'"?sep=([^"\r\n])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")
_COORDINATES = re.compile(r"\d[.,]\d{3,20}\D{1,4}\d{1,3}[.,]\d{3}")
_NARROW = 5
_OPEN_QUOTE = "a quotation mark is left open, so the rows below it would be lost"


def readings(text: str) -> list[Iterator[Row]]:
    """The rows under each delimiter that the text could have."""
    if named := _EXCEL_DELIMITER.match(text):
        return [_rows(text, named.end(), named[1])]
    opening = text[:100_000]
    marks = [mark for mark in _DELIMITERS if mark in opening] or [","]
    return [_rows(text, 0, mark) for mark in marks]


class _Lines:
    """The lines of a text, with no copy of the whole."""

    def __init__(self, text: str, start: int) -> None:
        self._found = _LINE.finditer(text, start)
        self._size = len(text)
        self.last = ""
        self.ended = self.overrun = False

    def __iter__(self) -> Iterator[str]:
        return self

    def __next__(self) -> str:
        self.overrun = self.ended
        found = next(self._found)
        self.last, self.ended = found[0], found.end() == self._size
        return self.last


def _rows(text: str, start: int, delimiter: str) -> Iterator[Row]:
    lines = _Lines(text, start)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ")
    number, widths = 0, deque([0, 0, 0], maxlen=3)
    while True:
        number, first, damage = number + 1, reader.line_num + 1, None
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            cells, damage = [], "a cell is far too long. Is a quotation mark left open?"
        widths.append(len(cells))
        if reader.line_num > first and (
            lines.overrun or _swallows_rows(cells, delimiter, widths[1])
        ):
            damage = _OPEN_QUOTE
        elif lines.ended and widths[0] == widths[1] > widths[2] > 3 and text[-1] not in "\r\n":
            damage = "the file stops in mid-row. Is it cut short?"
        yield Row(number, cells, line=lines.last, damage=damage and f"line {first}: {damage}")


def _swallows_rows(cells: list[str], delimiter: str, width_above: int) -> bool:
    """A stray quotation mark would turn the rows below it into one cell's text."""
    # A narrow table's rows have too few delimiters to go by, but have coordinates.
    if width_above <= _NARROW and any(
        delimiter in line and _COORDINATES.search(line)
        for cell in cells
        for line in cell.splitlines()[:-1]
    ):
        return True
    return any(
        line.count(delimiter) >= max(5, len(cells) - 1) and re.search(r"\d[.,:]\d", line)
        for cell in cells
        for line in cell.splitlines()[1:]
    )


def has_comma_in_text(row: Row) -> bool:
    """Whether the row was split at a comma and a space, as prose has and its other cuts lack."""
    split = row.line.rstrip().count(", ") - sum(cell.count(", ") for cell in row.cells)
    return 0 < split < sum(map(bool, row.cells)) / 2
