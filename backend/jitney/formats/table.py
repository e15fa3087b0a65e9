"""What reading trips and reading vehicles share: the header, the cells and the bad rows."""

import datetime as dt
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

from jitney.domain.checks import centre_of, place_fault
from jitney.domain.errors import InputError
from jitney.domain.travel import Place
from jitney.formats.columns import Columns, Layout, header_notes
from jitney.formats.dates import AmbiguousDateError, Calendar, DateOrder
from jitney.formats.header import find_header
from jitney.formats.sheets import Row
from jitney.formats.text import shown

T = TypeVar("T")
Parsers = Mapping[str, Callable[[str], Any]]

# What people and exports write in a cell that has no number, date or time.
_NO_VALUE = {"-", "--", "\u2013", "\u2014", "n/a", "na", "null", "none", "\\n"}
_TOTAL = re.compile(r"(grand |sub ?)?totals?\b", re.IGNORECASE)


@dataclass(frozen=True)
class ReadOptions:
    """The options of docs/files.md. Places are checked against `near`, or else each other."""

    mapping: Sequence[str] = ()
    date_order: DateOrder | None = None
    encoding: str | None = None
    sheet: str | None = None
    skip_bad_rows: bool = False
    # For times that carry an offset. Without it they are taken as written.
    zone: dt.tzinfo | None = None
    near: Place | None = None
    radius_km: float = 300


DEFAULTS = ReadOptions()


@dataclass(frozen=True)
class Loaded(Generic[T]):
    """The good rows, with their numbers as a spreadsheet shows them."""

    rows: list[T]
    row_numbers: list[int]
    warnings: list[str]
    skipped: list[str]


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
        names = list(self.columns)
        columns = [self._column(name, parsers.get(name), name in required) for name in names]
        for row, values in zip(self.body, zip(*columns, strict=True), strict=True):
            if row.number not in self.faults:
                pairs = zip(names, values, strict=True)
                yield row.number, {name: value for name, value in pairs if value is not None}

    def _column(self, name: str, parse: Callable[[str], Any] | None, required: bool) -> list[Any]:
        cells = self.cells(name)
        values: dict[str, Any] = {}
        faults = {"": f"{name} is empty"} if required else {}
        for cell in dict.fromkeys(cells):
            if not cell or (parse and not required and cell.lower() in _NO_VALUE):
                continue
            try:
                values[cell] = parse(cell) if parse else cell.replace("\r\n", "\n")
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
        text = row.cells[self.columns["id"]]
        return f" (id {shown(text)})" if text else ""


def open_table(path: Path, layout: Layout, options: ReadOptions) -> Draft[Any]:
    found = find_header(path, layout, options.mapping, options.encoding, options.sheet)
    header, width = found.header, len(found.header)
    calendar = Calendar(options.date_order, options.zone)
    draft: Draft[Any] = Draft(found.source, found.columns, [], calendar, found.warnings)
    for row in found.rows:
        if row.cells == header:  # printed again on each page, or files were joined
            continue
        if _is_remark(row):
            draft.warnings.append(f"row {row.number} is a remark: {shown(max(row.cells))}")
            continue
        if any(row.cells[width:]) and found.delimited:
            draft.refuse(
                row.number,
                f"has {len(row.cells)} cells under a header of {width}: is there a decimal comma, "
                "or a comma in text without quotation marks?",
            )
        row.cells.extend([""] * (width - len(row.cells)))
        draft.body.append(row)
    if not draft.body:
        raise InputError(f"{found.source}: there is a header but no {layout.table} under it")
    unnamed = [index for index, name in enumerate(header) if not name]
    filled = {index for index in unnamed if any(row.cells[index] for row in draft.body)}
    draft.warnings += header_notes(header, found.columns, layout, filled)
    return draft


def _is_remark(row: Row) -> bool:
    """A comment or a total. Any other stray row is refused, as it may be half a booking."""
    filled = len(row.cells) - row.cells.count("")
    if filled > 3:
        return False
    first = next(cell for cell in row.cells if cell)
    return bool(_TOTAL.match(first) or (filled == 1 and first.startswith("# ")))
