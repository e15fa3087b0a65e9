"""The rows under a header. Only the cells of known fields are kept, so no other can be stored."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from jitney.domain.errors import InputError
from jitney.readers.codes import Codes
from jitney.readers.headers.concerns import Concern, Watch, watches
from jitney.readers.headers.finding import Part
from jitney.readers.headers.labels import unit_of
from jitney.readers.headers.layouts import Layout
from jitney.readers.headers.matching import Rival
from jitney.readers.headers.remarks import twins
from jitney.readers.headers.synonyms import key
from jitney.readers.kinds import agree
from jitney.readers.limits import MAX_ROWS
from jitney.readers.sheets.delimited import has_comma_in_text
from jitney.readers.sheets.rows import UNSAVED, Row, trim
from jitney.readers.text import shown

_TOTAL = re.compile(r"(grand |sub ?)?totals?\b", re.IGNORECASE)
_COMMENT = re.compile(r"# |```|(printed|generated|exported|end of|page) ", re.IGNORECASE)
_UNIT = re.compile(r"\(?([-=_:]+|min|minutes|deg|degrees|hh:mm|[dmy]+[-/.][dmy/.-]+)\)?", re.I)
_HALF_DAY = re.compile(r"[ap]\.?m\.?", re.IGNORECASE)
_TWELVE_HOUR = re.compile(r"(0?[1-9]|1[0-2])([:.]\d\d){0,2}")
_ROWS_NAMED = 5


@dataclass
class Body:
    """By column. A row is known by its index here."""

    cells: dict[str, list[str]] = field(default_factory=dict)
    # The unit that each field's header names.
    units: dict[str, str | None] = field(default_factory=dict)
    # As a spreadsheet shows them.
    numbers: list[int] = field(default_factory=list)
    # For each row, its sheet's name if several are read.
    sheets: list[str | None] = field(default_factory=list)
    # Rows whose cells are not under their own headers, with the fault.
    shifted: dict[int, str] = field(default_factory=dict)
    # By what an unread column says, and the sentence for it, the rows of which it says so.
    concerns: dict[tuple[Concern, str], set[int]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def where(self, index: int) -> str:
        sheet = self.sheets[index]
        return f"row {self.numbers[index]}" + (f" of sheet {shown(sheet)}" if sheet else "")

    def some(self, indexes: Sequence[int]) -> str:
        return first_few([self.where(at) for at in indexes[:_ROWS_NAMED]], len(indexes))


def first_few(names: Sequence[str], count: int) -> str:
    more = count - min(len(names), _ROWS_NAMED)
    return ", ".join(names[:_ROWS_NAMED]) + (f" and {more:,} more" if more else "")


class Taker:
    """Adds one sheet's rows to a body."""

    def __init__(self, part: Part, layout: Layout, body: Body, source: str, named: bool) -> None:
        self._part, self._layout, self._body, self._source = part, layout, body, source
        self._sheet = part.sheet.name if named else None
        self._columns, self._header = part.match.columns, part.match.header
        self._anchors = [self._columns[name] for name in layout.anchors if name in self._columns]
        self._halves = {
            name: at + 1
            for name, at in self._columns.items()
            if layout.fields[name].kind == "time" and self._is_half_day(at + 1)
        }
        rivals = (rival.column for rival in part.match.rivals)
        self._kept: dict[int, list[str]] = {
            at: [] for at in (*self._columns.values(), *self._halves.values(), *rivals)
        }
        self._width = len(self._header)
        # Some programs end every row but the header with a delimiter.
        widths = [len(row.cells) for row in part.sheet.head[part.first :]]
        self._padded = min((width for width in widths if width >= self._width), default=0)
        self._unnamed = {at for at, name in enumerate(self._header) if not name}
        # The columns with no name that have a value.
        self.in_use: set[int] = set()

    def take(self, skip_hidden: bool, codes: Codes) -> None:
        body, start = self._body, len(self._body.numbers)
        hidden, struck, left_out = [], [], 0
        watched = list(watches(self._part.match, self._layout, codes))
        self._kept |= {watch.column: [] for watch in watched}
        for row in self._part.rows():
            if row.damage:
                raise InputError(f"{self._source}, {row.damage}")
            if row.hidden and skip_hidden:
                left_out += 1
            elif self._is_data(row):
                hidden += [len(body.numbers)] * row.hidden
                struck += [len(body.numbers)] * row.struck_out
                self._add(row)
        if self._part.sheet.name is None and 1 < self._width < self._padded:
            body.warnings.append(
                f"every row has more cells than the header's {self._width}, and they are empty. "
                "Check that no text holds a comma without quotation marks."
            )
        if left_out:
            body.notes.append(f"left out {left_out:,} hidden row{'s' * (left_out > 1)}")
        if hidden:
            body.warnings.append(
                f"read rows that are hidden or filtered out: {body.some(hidden)}. "
                "To leave them out, use --skip-hidden-rows."
            )
        if struck:
            body.warnings.append(
                f"read rows that are struck through: {body.some(struck)}. If they no longer "
                "count, delete them."
            )
        for rival in self._part.match.rivals:
            self._judge(rival, codes)
        self._note_concerns(watched, start)
        self._store(start)

    def _note_concerns(self, watched: Sequence[Watch], start: int) -> None:
        for concern, at, shows in watched:
            cells, label = self._kept[at], self._part.match.label(at)
            telling = set(filter(shows, set(cells)))
            text = f"the unread column {label} {concern.value.format(column=at + 1)}"
            rows = self._body.concerns.setdefault((concern, text), set())
            rows.update(index for index, cell in enumerate(cells, start) if cell in telling)

    def _is_half_day(self, at: int) -> bool:
        name = key(self._header[at][:100]) if at < len(self._header) else ""
        return name.endswith(("ampm", "amorpm", "meridiem")) and at not in self._columns.values()

    def _is_data(self, row: Row) -> bool:
        """Not if it is the header again, a total or a comment. Any other may be half a booking."""
        if any(row.cells[at][:1].isdigit() for at in self._anchors if at < len(row.cells)):
            return True
        filled = [cell for cell in map(trim, row.cells) if cell and cell != UNSAVED]
        written = list(filter(None, self._part.written))
        if filled == written:  # printed again on each page, or files were joined
            return False
        if len(filled) > 2 and sorted(filled) == sorted(written):
            raise InputError(
                f"{self._source}, row {row.number}: the header comes again with its columns in "
                "another order. Save the rows under it as a file of their own."
            )
        if row.is_one_empty_cell:
            return self._width == 1
        if not filled:
            return any(UNSAVED in row.cells[at : at + 1] for at in self._columns.values())
        comment = len(set(filled)) == 1 and _COMMENT.match(filled[0])
        remark = comment or _TOTAL.match(filled[0]) or all(map(_UNIT.fullmatch, filled))
        if not remark or not self._layout.anchors or (not comment and self._has_place(row)):
            return True
        self._body.warnings.append(f"passed over row {row.number}, a remark: {shown(filled[0])}")
        return False

    def _has_place(self, row: Row) -> bool:
        """A row for "Total Care Clinic" is no total."""
        names = [name for name in self._columns if name.endswith(("address", "name", "rider"))]
        cells = [cell for name in names for cell in row.cells[self._columns[name] :][:1] if cell]
        return any(not re.fullmatch(rf"{_TOTAL.pattern}.{{0,9}}|[-=_:]+", c, re.I) for c in cells)

    def _add(self, row: Row) -> None:
        body, cells = self._body, row.cells
        if len(body.numbers) > MAX_ROWS:
            raise InputError(f"{self._source}: the file is over the limit of {MAX_ROWS:,} rows")
        if len(cells) > self._width and self._part.sheet.name is None:
            if self._width == 1:  # with one column, a comma can only be text
                cells = [", ".join(filter(None, map(trim, cells)))]
            elif self._is_shifted(row):
                body.shifted[len(body.numbers)] = (
                    f"has {len(cells)} cells under a header of {self._width}: is there a decimal "
                    "comma, or a comma in text without quotation marks?"
                )
                cells = cells[:1]  # any other may belong to a column that is not to be kept
        count = len(cells)
        for at, column in self._kept.items():
            column.append(trim(cells[at]) if at < count else "")
        for at in self._unnamed:
            if at < count and trim(cells[at]):
                self.in_use.add(at)
        body.numbers.append(row.number)
        body.sheets.append(self._sheet)

    def _is_shifted(self, row: Row) -> bool:
        beyond = any(map(trim, row.cells[self._width :]))
        return beyond or len(row.cells) > self._padded or has_comma_in_text(row)

    def _judge(self, rival: Rival, codes: Codes) -> None:
        found, name = self._part.match, rival.field
        at, kind = self._columns[name], self._layout.fields[name].kind
        pairs = set(zip(self._kept[at], self._kept[rival.column], strict=True))
        units = {unit_of(self._header[column]) or "minutes" for column in (at, rival.column)}
        alike = kind != "minutes" or len(units) == 1
        if alike and all(agree(kind, ours, other, codes) for ours, other in pairs if other):
            return
        is_text = kind in ("id", "text", "name", "address", "phone")
        if (
            rival.tied
            and kind in ("text", "phone")
            and (rival.loose or name in ("phone", "status"))
        ):
            return  # of two phone numbers, either reaches the rider
        if rival.tied or (kind in ("date", "mobility", "status") and not rival.loose):
            raise InputError(f"{self._source}: {twins(found, name, *sorted((at, rival.column)))}")
        (self._body.notes if is_text else self._body.warnings).append(
            f"columns {found.label(at)} and {found.label(rival.column)} could both be {name}, and "
            f"differ. The first was read; for the other, use --map {name}={rival.column + 1}."
        )

    def _store(self, start: int) -> None:
        body = self._body
        for name, at in self._columns.items():
            cells, unit = self._kept[at], unit_of(self._header[at])
            if UNSAVED in cells:
                raise InputError(
                    f"{self._source}, {body.where(start + cells.index(UNSAVED))}: {name} is a "
                    "formula with no saved value. Open the workbook in a spreadsheet program and "
                    "save it, so that its formulas are worked out."
                )
            if name in self._halves:
                cells = _with_halves(cells, self._kept[self._halves[name]])
            if body.units.setdefault(name, unit) != unit:
                raise InputError(f"{self._source}: the sheets give {name} in different units")
            body.cells.setdefault(name, [""] * start).extend(cells)
        for cells in body.cells.values():
            cells.extend([""] * (len(body.numbers) - len(cells)))


def _with_halves(times: list[str], halves: list[str]) -> list[str]:
    """Times with the AM or PM of the next column, unless they are on the 24-hour clock."""
    if not all(_TWELVE_HOUR.fullmatch(time) for time in times if time[:1].isdigit()):
        return times
    return [
        f"{time} {half}" if time[:1].isdigit() and _HALF_DAY.fullmatch(half) else time
        for time, half in zip(times, halves, strict=True)
    ]
