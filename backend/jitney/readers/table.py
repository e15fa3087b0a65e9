"""What reading every kind of table shares: the header, the cells and the bad rows."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, TypeVar
from unicodedata import normalize

from jitney.domain.checks import centre_of, place_fault
from jitney.domain.errors import InputError
from jitney.domain.travel import Place
from jitney.readers import kinds, saved
from jitney.readers.body import Body, Taker
from jitney.readers.codes import Codes
from jitney.readers.counted_times import check_clock_times
from jitney.readers.dates import AmbiguousDateError, Calendar
from jitney.readers.headers import remarks
from jitney.readers.headers.entries import by_field
from jitney.readers.headers.finding import Found, Part, find_table
from jitney.readers.headers.layouts import Layout
from jitney.readers.kinds import Parser
from jitney.readers.options import DEFAULTS, ReadOptions
from jitney.readers.text import shown

__all__ = ["DEFAULTS", "Draft", "Loaded", "ReadOptions", "Values", "open_table"]

T = TypeVar("T")
# A row's values by field, without the empty ones.
Values = dict[str, Any]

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
    # The ids of the bad rows, which the file does not lack. One that cannot be told is empty.
    skipped_ids: frozenset[str] = frozenset()
    # The ids and dates of cancelled trips whose rows are too bare to give a trip.
    cancellations: Sequence[tuple[str, dt.date]] = ()


@dataclass
class Draft(Generic[T]):
    """A table being read. A row may have both an item and faults; only sound ones are loaded."""

    source: str
    layout: Layout
    # With those of a saved mapping.
    options: ReadOptions
    part: Part
    body: Body
    calendar: Calendar
    codes: Codes
    # Each of these is by the row's index in the body.
    items: dict[int, T] = field(default_factory=dict)
    places: dict[int, dict[str, Place]] = field(default_factory=dict)
    faults: dict[int, list[str]] = field(default_factory=dict)
    fields: frozenset[str] | None = None
    cancellations: list[tuple[str, dt.date]] = field(default_factory=list)
    # Whether its clock times could as well be minutes since midnight.
    may_be_counts: bool = False

    def refuse(self, index: int, *faults: str) -> None:
        if faults:
            self.faults.setdefault(index, []).extend(faults)

    def warn(self, indexes: Sequence[int], text: str) -> None:
        """One warning for all the rows, if there are any."""
        if indexes:
            self.body.warnings.append(f"{self.body.some(indexes)}: {text}")

    def cells(self, name: str) -> list[str]:
        return self.body.cells.get(name, [])

    def parser(self, name: str) -> Parser | None:
        kind = self.layout.fields[name].kind
        return kinds.parser(kind, self.body.units.get(name), self.calendar, self.codes)

    def parsed(
        self, required: Sequence[str] = (), own: Mapping[str, Parser] | None = None
    ) -> Iterator[tuple[int, Values]]:
        """Each row whose cells all make sense. `own` parsers replace those of the fields' kinds."""
        names = list(self.body.cells)
        parsers = {name: self.parser(name) for name in names} | dict(own or {})
        columns = [self._column(name, parsers[name], name in required) for name in names]
        for index, values in enumerate(zip(*columns, strict=True)):
            if index not in self.faults:
                pairs = zip(names, values, strict=True)
                yield index, {name: value for name, value in pairs if value is not None}

    def _column(self, name: str, parse: Parser | None, required: bool) -> list[Any]:
        cells = self.cells(name)
        values: dict[str, Any] = {}
        errors = {"": "is empty"} if required else {}
        for cell in dict.fromkeys(cells):
            if not cell or (parse and not required and cell.lower() in kinds.NO_VALUE):
                continue
            try:
                text = normalize("NFC", cell)  # some systems store an accent apart from its letter
                values[cell] = parse(kinds.plain(text)) if parse else kinds.as_text(text)
            except AmbiguousDateError as error:
                where = f"{self.source}, {self.body.where(cells.index(cell))}"
                raise InputError(f"{where}: {name} {shown(cell)} {error}.") from None
            except ValueError as error:
                errors[cell] = f"{shown(cell)} {error}"
        unit = self.body.units.get(name)
        if self.layout.fields[name].kind == "time" and not self.calendar.for_column(unit).counts_in:
            self.may_be_counts |= check_clock_times(name, self.body, errors, self.source)
        for index, cell in enumerate(cells) if errors else ():
            if cell in errors and index not in self.body.shifted:
                self.refuse(index, f"{name} {errors[cell]}")
        return list(map(values.get, cells))

    def all_places(self) -> list[Place]:
        return [place for places in self.places.values() for place in places.values()]

    def finish(self, near: Place | None = None, *, always_skip: bool = False) -> Loaded[T]:
        """Check for far-off places, then give every row or else name every bad one."""
        self._check_distances(near or self.options.near or centre_of(self.all_places()))
        bad = [f"{self.named(at)}: {'; '.join(self.faults[at])}" for at in sorted(self.faults)]
        good = {index: item for index, item in self.items.items() if index not in self.faults}
        if bad and not ((self.options.skip_bad_rows or always_skip) and good):
            count = f"{len(bad):,} of {len(self.body.numbers):,} rows cannot be used"
            advice = ["Correct them, or leave them out with --skip-bad-rows."] if good else []
            lines = [f"{self.source}: {count}:", *(f"  {line}" for line in bad), *advice]
            raise InputError("\n".join(lines))
        for (concern, text), rows in self.body.concerns.items():
            self.warn([at for at in sorted(rows) if at in good and concern.touches(good[at])], text)
        if name := self.options.save_mapping:
            # Tomorrow's dates may not show their order, as today's did.
            options = replace(self.options, date_order=self.calendar.order)
            file = saved.save(name, self.part, self.layout, options)
            self.body.notes.append(f"saved the mapping {name!r} in {file}")
        notes = [f"{self.source}: {note}" for note in self.body.notes]
        warnings = [f"{self.source}: {w}" for w in (*self.body.warnings, *self.calendar.warnings)]
        ids = self.cells("id")
        return Loaded(
            rows=list(good.values()),
            row_numbers=[self.body.numbers[index] for index in good],
            warnings=list(dict.fromkeys(notes + warnings)),
            skipped=bad,
            fields=self.fields,
            routine=frozenset(notes),
            cancellations=self.cancellations,
            skipped_ids=frozenset(ids[index] if ids else "" for index in self.faults),
        )

    def named(self, index: int) -> str:
        text = self.cells("id")[index] if "id" in self.body.cells else ""
        return self.body.where(index) + (f" (id {shown(text)})" if text else "")

    def _check_distances(self, near: Place | None) -> None:
        for index, places in self.places.items():
            for name, place in places.items():
                fault = place_fault(place, near, self.options.radius_km)
                if fault and not place_fault(place):  # the row's own checks have named the rest
                    self.refuse(index, f"{name} {fault}")


def open_table(path: Path, layout: Layout, options: ReadOptions) -> Draft[Any]:
    sheets, options, mapping_name = saved.recall(path, layout, options)
    codes = Codes(options.codes)
    found = find_table(path, sheets, layout, options, codes)
    body = _body(found, layout, options, codes)
    if mapping_name:
        body.notes.insert(0, f"used the saved mapping {mapping_name!r}")
    if found.parts[0].sheet.guessed_encoding:
        _doubt_encoding(body, found.source)
    calendar = Calendar(options.date_order, options.zone, options.time_unit)
    by_kind = [(layout.fields[name].kind, set(cells)) for name, cells in body.cells.items()]
    calendar.learn_times(cell for kind, cells in by_kind if kind == "time" for cell in cells)
    calendar.learn_order(
        c for kind, cells in by_kind if kind in ("date", "time") for c in sorted(cells)
    )
    draft: Draft[Any] = Draft(found.source, layout, options, found.parts[0], body, calendar, codes)
    for index, fault in body.shifted.items():
        draft.refuse(index, fault)
    return draft


def _body(found: Found, layout: Layout, options: ReadOptions, codes: Codes) -> Body:
    body = Body(notes=list(found.notes), warnings=list(found.warnings))
    for part in found.parts:
        taker = Taker(part, layout, body, found.source, named=len(found.parts) > 1)
        taker.take(options.skip_hidden_rows, codes)
        ignored, has_hint = remarks.ignored(part.match, layout, codes, taker.in_use)
        body.notes += remarks.renamed(part.match)
        (body.warnings if has_hint else body.notes).extend(ignored)
        body.warnings += part.match.warnings
        body.warnings += remarks.barred_lines(part.match, layout.fields, bracketed=True)
    if not body.numbers:
        raise InputError(f"{found.source}: there is a header but no {layout.table} under it")
    for name, value in by_field(options.constants, layout, "--set").items():
        cells = body.cells.get(name) or [""] * len(body.numbers)
        body.cells[name] = [cell or value for cell in cells]
    return body


def _doubt_encoding(body: Body, source: str) -> None:
    """Shows what the guess made of one cell."""
    cells = (cell for column in body.cells.values() for cell in column if not cell.isascii())
    sample = next(cells, None)
    doubt = (
        f"not UTF-8, so read as Windows-1252{f': a cell has {shown(sample)}' if sample else ''}. "
        "If that is wrong, name the code page, as in --encoding cp1250."
    )
    # A garbled name is mended by importing again, but a garbled id would stay as a twin.
    if any(map(_GARBLED.search, body.cells.get("id", ()))):
        raise InputError(f"{source}: the ids look garbled: {doubt}")
    body.warnings.append(doubt)
