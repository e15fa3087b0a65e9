"""Finding the table in a file: its sheet or delimiter, and its header under any title."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from jitney.domain.errors import InputError
from jitney.readers.columns import Columns, Layout, header_fault, match, parse_mapping
from jitney.readers.sheets import Row, Sheet, open_sheets
from jitney.readers.text import shown

_DATA = re.compile(r"-?\d+[.,:]\d+")


class Found(NamedTuple):
    source: str
    header: list[str]
    columns: Columns
    rows: Iterator[Row]
    delimited: bool
    encoding_doubt: str | None


class _Candidate(NamedTuple):
    sheet: Sheet
    at: int
    columns: Columns

    @property
    def cells(self) -> list[str]:
        return self.sheet.head[self.at].cells


def find_header(
    path: Path, layout: Layout, entries: Sequence[str], encoding: str | None, sheet: str | None
) -> Found:
    mapping = parse_mapping(entries, layout)
    sheets = _chosen(open_sheets(path, encoding), sheet, path)
    candidates = [_best_row(one, layout, mapping) for one in sheets if one.head]
    if not candidates:
        for one in sheets:
            next(one.rest, None)  # raises what stopped the reading, if anything did
        raise InputError(f"{path}: the file is empty")
    complete = [one for one in candidates if not layout.missing(one.columns)]
    if len(complete) > 1 and complete[0].sheet.name is not None:
        names = ", ".join(shown(one.sheet.name or "") for one in complete)
        raise InputError(
            f"{path}: sheets {names} each hold {layout.table}. Choose with --sheet or, for "
            "--vehicles, save the one that you mean as a file of its own."
        )
    best = max(candidates, key=_merit)
    source = f"{path}, sheet {shown(best.sheet.name or '')}" if len(sheets) > 1 else str(path)
    return _found(best, source if best.sheet.name else str(path), layout, mapping)


def _found(best: _Candidate, source: str, layout: Layout, mapping: Mapping[str, str]) -> Found:
    header, below = best.cells, best.sheet.head[best.at + 1 :]
    if _is_data(header):
        if layout.missing(best.columns):
            raise InputError(
                f"{source}: there is no header row. Add one, or give every column by position, "
                "as in --map id=1."
            )
        header, below = [""] * len(header), best.sheet.head[best.at :]
    if fault := header_fault(header, best.columns, layout, mapping):
        raise InputError(f"{source}: {fault}")
    above = best.sheet.head[: best.at]
    if stray := next((row for row in above if _is_data(row.cells)), None):
        raise InputError(f"{source}: row {stray.number} holds data but is above the header")
    delimited = best.sheet.name is None
    if not delimited:  # a workbook's row stops at its last filled cell
        header = header + [""] * (max(len(row.cells) for row in best.sheet.head) - len(header))
    rows = chain(below, best.sheet.rest)
    return Found(source, header, best.columns, rows, delimited, best.sheet.encoding_doubt)


def _chosen(sheets: list[Sheet], wanted: str | None, path: Path) -> list[Sheet]:
    names = [sheet.name for sheet in sheets if sheet.name is not None]
    if wanted is None or not names:
        return sheets
    for sheet, name in zip(sheets, names, strict=True):
        if name.strip().casefold() == wanted.strip().casefold():
            return [sheet]
    listed = ", ".join(map(shown, names))
    raise InputError(f"{path}: there is no sheet {shown(wanted)}. The workbook has {listed}.")


def _best_row(sheet: Sheet, layout: Layout, mapping: Mapping[str, str]) -> _Candidate:
    rows = enumerate(sheet.head)
    return max(
        (_Candidate(sheet, at, match(r.cells, layout, mapping)) for at, r in rows), key=_merit
    )


def _merit(candidate: _Candidate) -> tuple[int, bool]:
    """The most fields found; where no name is known, a row with too many cells for a title."""
    return len(candidate.columns), sum(map(bool, candidate.cells)) >= 5


def _is_data(cells: list[str]) -> bool:
    return sum(bool(_DATA.fullmatch(cell)) for cell in cells) >= 3 and sum(map(bool, cells)) >= 6
