"""What reading trips and reading vehicles share: the header, the cells and the bad rows."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

from jitney.domain.checks import centre_of, place_fault
from jitney.domain.errors import InputError
from jitney.domain.travel import Place
from jitney.readers.columns import Columns, Layout, header_notes
from jitney.readers.dates import AmbiguousDateError, Calendar
from jitney.readers.header import Found, find_header
from jitney.readers.options import DEFAULTS, ReadOptions
from jitney.readers.sheets import Row
from jitney.readers.text import shown

__all__ = ["DEFAULTS", "Draft", "Loaded", "Parsers", "ReadOptions", "open_table"]

T = TypeVar("T")
Parsers = Mapping[str, Callable[[str], Any]]

# What people and exports write in a cell that has no number, date or time.
_NO_VALUE = {"-", "--", "\u2013", "\u2014", "n/a", "na", "null", "none", "\\n"}
_TOTAL = re.compile(r"(grand |sub ?)?totals?\b", re.IGNORECASE)
_COMMENT = re.compile(r"# |```|(printed|generated|exported|end of|page) ", re.IGNORECASE)
_UNIT = re.compile(r"\(?([-=_]+|min|minutes|deg|degrees|hh:mm|[dmy]+[-/.][dmy/.-]+)\)?", re.I)
# Full-width characters and no-break spaces, which look like plain ones.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0xA0: 0x20, 0x202F: 0x20}
# Another script read as Windows-1252.
_GARBLED = re.compile(r"[^\x00-\x7f]{3}")


@dataclass(frozen=True)
class Loaded(Generic[T]):
    """The good rows, with their numbers as a spreadsheet shows them."""

    rows: list[T]
    row_numbers: list[int]
    warnings: list[str]
    skipped: list[str]
    # The items' fields that the file speaks of. None is all.
    fields: frozenset[str] | None = None
    # Those of `warnings` that only say how the file was read.
    routine: frozenset[str] = frozenset()


@dataclass
class Draft(Generic[T]):
    """A table being read. A row may have both an item and faults; only sound ones are loaded."""

    source: str
    columns: Columns
    body: list[Row]
    calendar: Calendar
    warnings: list[str]
    items: dict[int, T] = field(default_factory=dict)
    places: dict[int, dict[str, Place]] = field(default_factory=dict)
    faults: dict[int, list[str]] = field(default_factory=dict)

    def refuse(self, number: int, *faults: str) -> None:
        if faults:
            self.faults.setdefault(number, []).extend(faults)

    def cells(self, name: str) -> list[str]:
        index = self.columns.get(name)
        return [] if index is None else [row.cells[index] for row in self.body]

    def parsed(self, parsers: Parsers, required: Sequence[str]) -> Iterator[tuple[int, Any]]:
        """The values, by field, of each row whose cells all make sense. Empty ones are left out."""
        names = sorted(self.columns, key=self.columns.__getitem__)
        columns = [self._column(name, parsers.get(name), name in required) for name in names]
        for row, values in zip(self.body, zip(*columns, strict=True), strict=True):
            if row.number not in self.faults:
                pairs = zip(names, values, strict=True)
                yield row.number, {name: value for name, value in pairs if value is not None}

    def _column(self, name: str, parse: Callable[[str], Any] | None, required: bool) -> list[Any]:
        cells = self.cells(name)
        values: dict[str, Any] = {}
        hint = " (Jitney needs coordinates, and looks no address up)" * name.endswith("_lat")
        faults = {"": f"{name} is empty{hint}"} if required else {}
        for cell in dict.fromkeys(cells):
            if not cell or (parse and not required and cell.lower() in _NO_VALUE):
                continue
            try:
                values[cell] = parse(_plain(cell)) if parse else cell.replace("\r\n", "\n")
            except AmbiguousDateError as error:
                number = self.body[cells.index(cell)].number
                where = f"{self.source}, row {number}"
                raise InputError(f"{where}: {name} {shown(cell)} {error}.") from None
            except ValueError as error:
                faults[cell] = f"{name} {shown(cell)} {error}"
        for row, cell in zip(self.body, cells, strict=True) if faults else ():
            if cell in faults:
                self.refuse(row.number, faults[cell])
        return list(map(values.get, cells))

    def all_places(self) -> list[Place]:
        return [place for places in self.places.values() for place in places.values()]

    def finish(self, options: ReadOptions) -> Loaded[T]:
        """Check for far-off places, then give every row or else name every bad one."""
        self._check_distances(options)
        bad = [f"row {n}{self._id(n)}: {'; '.join(self.faults[n])}" for n in sorted(self.faults)]
        good = {number: item for number, item in self.items.items() if number not in self.faults}
        if bad and not (options.skip_bad_rows and good):
            count = f"{len(bad):,} of {len(bad) + len(good):,} rows cannot be used"
            advice = ["Correct them, or leave them out with --skip-bad-rows."] if good else []
            lines = [f"{self.source}: {count}:", *(f"  {line}" for line in bad), *advice]
            raise InputError("\n".join(lines))
        notes = [note for note in (*self.warnings, self.calendar.warning) if note]
        return Loaded(list(good.values()), list(good), [f"{self.source}: {n}" for n in notes], bad)

    def _check_distances(self, options: ReadOptions) -> None:
        near = options.near or centre_of(self.all_places())
        for number, places in self.places.items():
            for name, place in places.items():
                fault = place_fault(place, near, options.radius_km)
                if fault and not place_fault(place):  # the row's own checks have named the rest
                    self.refuse(number, f"{name} {fault}")

    def _id(self, number: int) -> str:
        row = self.body[bisect_left(self.body, number, key=lambda row: row.number)]
        text = row.cells[self.columns["id"]] if "id" in self.columns else ""
        return f" (id {shown(text)})" if text else ""


def _plain(cell: str) -> str:
    if len(cell) > 100:
        raise ValueError("is far too long")
    return cell if cell.isascii() else cell.translate(_PLAIN)


def open_table(path: Path, layout: Layout, options: ReadOptions) -> Draft[Any]:
    found = find_header(path, layout, options.mapping, options.encoding, options.sheet)
    calendar = Calendar(options.date_order, options.zone)
    draft: Draft[Any] = Draft(found.source, found.columns, [], calendar, [])
    _take_rows(found, draft)
    if not draft.body:
        raise InputError(f"{found.source}: there is a header but no {layout.table} under it")
    if found.encoding_doubt:
        # A garbled name is mended by importing again, but a garbled id would stay as a twin.
        if any(map(_GARBLED.search, draft.cells("id"))):
            raise InputError(f"{found.source}: the ids look garbled: {found.encoding_doubt}")
        draft.warnings.append(found.encoding_doubt)
    unnamed = [index for index, name in enumerate(found.header) if not name]
    filled = {i for i in unnamed if any(any(row.cells[i : i + 1]) for row in draft.body)}
    draft.warnings += header_notes(found.header, found.columns, layout, filled)
    return draft


def _take_rows(found: Found, draft: Draft[Any]) -> None:
    width, needed = len(found.header), max(found.columns.values()) + 1
    for row in found.rows:
        if row.cells == found.header:  # printed again on each page, or files were joined
            continue
        row.cells.extend([""] * (needed - len(row.cells)))
        if _is_remark(row, found.columns):
            text = " ".join(filter(None, row.cells))
            draft.warnings.append(f"passed over row {row.number}, a remark: {shown(text)}")
            continue
        if found.delimited and any(row.cells[width:]):
            draft.refuse(
                row.number,
                f"has {len(row.cells)} cells under a header of {width}: is there a decimal comma, "
                "or a comma in text without quotation marks?",
            )
        draft.body.append(row)


def _is_remark(row: Row, columns: Columns) -> bool:
    """A total, a comment or a row of units. Any other stray row may be half a booking."""
    for name in ("pickup_time", "appointment_time", "shift_start"):
        if name in columns and row.cells[columns[name]][:1].isdigit():
            return False
    filled = [cell for cell in row.cells if cell]
    comment = len(filled) == 1 and _COMMENT.match(filled[0])
    return bool(comment or _TOTAL.match(filled[0]) or all(map(_UNIT.fullmatch, filled)))
