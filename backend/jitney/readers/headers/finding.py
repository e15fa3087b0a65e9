"""Finding the table in a file: its sheets or delimiter, and its header under any title."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from jitney.domain.errors import InputError
from jitney.readers.codes import Codes
from jitney.readers.headers.entries import by_field
from jitney.readers.headers.layouts import Layout
from jitney.readers.headers.matching import Match, known_names, match
from jitney.readers.headers.remarks import header_fault, other_table
from jitney.readers.headers.stacked import only_qualifies, with_labels, with_units
from jitney.readers.kinds import meaning
from jitney.readers.options import ReadOptions
from jitney.readers.sheets.rows import Row, Sheet
from jitney.readers.text import shown

# The header is among so many rows that are not empty.
HEADER_ROWS = 30

_DECIMAL = re.compile(r"-?\d+[.,:]\d+")
_FIGURE = re.compile(r"-?\d")


class Part(NamedTuple):
    """The table, or as much of it as one sheet holds."""

    sheet: Sheet
    match: Match
    # The header's row as the file has it, and none if it has no header.
    written: list[str]
    # Where in the sheet's head the rows of data begin.
    first: int

    def rows(self) -> Iterator[Row]:
        return chain(self.sheet.head[self.first :], self.sheet.rest)


class Found(NamedTuple):
    source: str
    parts: list[Part]
    # Of the sheets that were not read.
    notes: list[str]
    warnings: list[str]


def find_table(
    path: Path, sheets: list[Sheet], layout: Layout, options: ReadOptions, codes: Codes
) -> Found:
    mapping = by_field(options.mapping, layout)
    constants = by_field(options.constants, layout, "--set")
    parts, whole, best = _parts(path, sheets, layout, options, codes)
    is_book = best.sheet.name is not None
    source = f"{path}, sheet {_name(best.sheet)}" if is_book and len(sheets) > 1 else str(path)
    # A damaged row has lost its cells, so it could pass for a title or a row of units.
    for row in best.sheet.head[: best.first + 1]:
        if row.damage:
            raise InputError(f"{source}, {row.damage}")
    if not whole:
        _refuse_headless(best, source)
    used = _all_parts(parts, whole, layout, codes) if is_book and whole else [best]
    if len(used) > 1 and not options.all_sheets:
        raise InputError(
            f"{path}: sheets {', '.join(_name(part.sheet) for part in used)} each hold "
            f"{layout.table}. Read them all with --all-sheets, or choose with --sheet (for "
            "--vehicles, save the one that you mean as a file of its own)."
        )
    for part in used:
        where = f"{path}, sheet {_name(part.sheet)}" if len(used) > 1 else source
        if fault := header_fault(part.match, layout, mapping, constants, codes, options.zone):
            raise InputError(f"{where}: {fault}")
        for row in part.sheet.head[: max(0, part.first - 1)]:
            if _has_figures(row.cells) or _belongs(row.cells, part.match, layout, codes):
                raise InputError(f"{where}: row {row.number} holds data but is above the header")
    found = Found(str(path) if len(used) > 1 else source, used, [], [])
    if is_book:
        _name_other_sheets(found, sheets, parts, layout, codes)
    return found


def likeliest_part(
    path: Path, sheets: list[Sheet], layout: Layout, options: ReadOptions, codes: Codes
) -> Part:
    """The one that `find_table` would go by, whatever its faults."""
    return _parts(path, sheets, layout, options, codes)[2]


def _parts(
    path: Path, sheets: list[Sheet], layout: Layout, options: ReadOptions, codes: Codes
) -> tuple[list[Part], list[Part], Part]:
    """Each sheet's, those that have every column needed, and the best."""
    mapping = by_field(options.mapping, layout)
    constants = by_field(options.constants, layout, "--set")
    chosen = _chosen(sheets, options.sheet, path)
    parts = [_headed(sheet, layout, mapping, codes) for sheet in chosen if sheet.head]
    if not parts:
        for sheet in chosen:
            next(sheet.rest, None)  # raises what stopped the reading, if anything did
        hidden = "".join(f", but for the hidden sheet {_name(s)}" for s in sheets if s.head)
        raise InputError(f"{path}: the file is empty{hidden if not options.sheet else ''}")
    whole = [part for part in parts if not layout.missing({*part.match.columns, *constants})]
    best = max(whole or parts, key=lambda part: (len(part.match.columns), _is_wide(part.written)))
    return parts, whole, best


def _chosen(sheets: list[Sheet], wanted: str | None, path: Path) -> list[Sheet]:
    if wanted is None or all(sheet.name is None for sheet in sheets):
        return [sheet for sheet in sheets if not sheet.hidden]
    for sheet in sheets:
        if (sheet.name or "").strip().casefold() == wanted.strip().casefold():
            return [sheet]
    listed = ", ".join(map(_name, sheets))
    raise InputError(f"{path}: there is no sheet {shown(wanted)}. The workbook has {listed}.")


def _headed(sheet: Sheet, layout: Layout, mapping: Mapping[str, str], codes: Codes) -> Part:
    """The sheet under the row that looks most like a header."""
    head = sheet.head
    names = [_names(head, at, layout) for at in range(min(len(head), HEADER_ROWS))]
    merits = [
        (
            known_names(row, layout, mapping),
            _is_wide(row),
            only_qualifies(head[at].cells, row, layout),
        )
        for at, row in enumerate(names)
    ]
    at = merits.index(max(merits))
    header, written, first = names[at], head[at].cells, at + 1
    figures = sum(bool(_FIGURE.match(cell)) for cell in written)
    if _has_figures(written) or (figures >= 2 and known_names(written, layout, {}) < 2):
        header, written, first = [""] * len(written), [], at
    elif first < len(head) and (united := with_units(header, head[first].cells)):
        header, first = united, first + 1
    if sheet.name is not None:  # a workbook's row stops at its last filled cell
        header = header + [""] * (max(len(row.cells) for row in head) - len(header))
    rows = [row.cells for row in head[first:] if row.cells != written]
    return Part(sheet, match(header, rows, layout, mapping, codes), written, first)


def _names(head: Sequence[Row], at: int, layout: Layout) -> list[str]:
    row = head[at]
    if not layout.anchors:  # its rows of data have no figures to tell them by
        return row.cells
    if not at or head[at - 1].number < row.number - 2 or any(map(_FIGURE.match, row.cells)):
        return row.cells
    return with_labels(head[at - 1].cells, row.cells, layout)


def _refuse_headless(part: Part, source: str) -> None:
    """Before any message can list a row of data as if it were names."""
    if len(part.sheet.head) == 1:
        next(part.sheet.rest, None)  # a limit may have stopped the reading under a title
    if not part.written:
        raise InputError(
            f"{source}: there is no header row. Add one, or give every column by position, "
            "as in --map id=1."
        )


def _all_parts(parts: list[Part], whole: list[Part], layout: Layout, codes: Codes) -> list[Part]:
    """The sheets that hold the table: under a header of their own, or going on without one."""
    used: list[Part] = []
    for part in parts:
        before = used[-1] if used else whole[0]
        if any(part is one for one in whole):
            used.append(part)
        elif known_names(part.written, layout, {}) < 3:
            rows = enumerate(part.sheet.head[:HEADER_ROWS])
            starts = (at for at, row in rows if _belongs(row.cells, before.match, layout, codes))
            if (first := next(starts, None)) is not None:
                used.append(before._replace(sheet=part.sheet, first=first))
    # A blank form for another day is no rival.
    return [part for part in used if part.sheet.head[part.first :]] or used[:1]


def _name_other_sheets(
    found: Found, sheets: list[Sheet], parts: list[Part], layout: Layout, codes: Codes
) -> None:
    """A sheet that is hidden, was not chosen or holds another table is routine."""
    read = {part.sheet.name for part in found.parts}
    unclear = {
        part.sheet.name
        for part in parts
        if any(
            sum(map(bool, row.cells)) >= min(3, len(layout.places) + 1) for row in part.sheet.head
        )
        and not other_table(part.match, layout, codes)
    }
    for lines, wanted in ((found.warnings, True), (found.notes, False)):
        left = [
            s for s in sheets if s.head and s.name not in read and (s.name in unclear) == wanted
        ]
        if left:
            names = ", ".join(_name(sheet) + " (hidden)" * sheet.hidden for sheet in left)
            why = f": no header of {layout.table} was found there" * wanted
            lines.append(f"did not read sheet{'s' * (len(left) > 1)} {names}{why}")


def _belongs(cells: list[str], found: Match, layout: Layout, codes: Codes) -> bool:
    """Whether a row has dates, times and coordinates where the table's rows do."""
    kinds = {at: layout.fields[field].kind for field, at in found.columns.items()}
    sound = [
        meaning(kind, cells[at], codes) is not None
        for at, kind in kinds.items()
        if kind in ("date", "time", "lat", "lon", "point") and any(cells[at : at + 1])
    ]
    return (
        sum(sound) >= 2 and sum(sound) > len(sound) / 2 and 2 * sum(map(bool, cells)) > len(kinds)
    )


def _has_figures(cells: list[str]) -> bool:
    decimals = sum(bool(_DECIMAL.fullmatch(cell)) for cell in cells)
    return decimals >= 3 and sum(map(bool, cells)) >= 6


def _is_wide(cells: list[str]) -> bool:
    """Where no name is known, the header is a row with too many cells for a title."""
    return len(set(cells) - {""}) >= 5


def _name(sheet: Sheet) -> str:
    return shown(sheet.name or "")
