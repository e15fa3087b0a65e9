"""How a file's columns would be read, even where the table itself cannot be."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from jitney.domain.errors import InputError
from jitney.readers import saved
from jitney.readers.codes import Codes
from jitney.readers.headers.finding import Part, likeliest_part
from jitney.readers.headers.layouts import Layout
from jitney.readers.options import ReadOptions

_SAMPLES = 3
_LONGEST = 80


@dataclass(frozen=True)
class Column:
    # From 1, as a mapping gives it.
    position: int
    header: str
    samples: list[str]
    # None if it is not read.
    field: str | None


class Survey(NamedTuple):
    table: str
    columns: list[Column]
    sheets: list[str]


def survey(path: Path, layouts: Sequence[Layout], options: ReadOptions) -> Survey:
    """As the kind of table that its header fits best. The first wins a tie."""
    found: list[tuple[Layout, Part, list[str]]] = []
    faults = []
    for layout in layouts:
        try:
            sheets, own, _ = saved.recall(path, layout, options)
            part = likeliest_part(path, sheets, layout, own, Codes(own.codes))
        except InputError as fault:  # perhaps only for a field that this kind lacks
            faults.append(fault)
        else:
            found.append((layout, part, [sheet.name for sheet in sheets if sheet.name]))
    if not found:
        raise faults[0]
    # Bookings may have all the columns of a record, so a record needs more to speak for it.
    whole = {kind.is_record for kind, part, _ in found if not kind.missing(part.match.columns)}
    likely = [one for one in found if not one[0].is_record or whole == {True} or _is_own(*one[:2])]
    layout, part, names = max(likely or found, key=lambda one: _fit(*one[:2]))
    fields = {at: field for field, at in part.match.columns.items()}
    columns = [
        Column(
            at + 1,
            header[:_LONGEST],
            [cell[:_LONGEST] for cell in dict.fromkeys(filter(None, cells))][:_SAMPLES],
            fields.get(at),
        )
        for at, (header, cells) in enumerate(
            zip(part.match.header, part.match.samples, strict=True)
        )
    ]
    return Survey(layout.table, columns, names)


def _is_own(layout: Layout, part: Part) -> bool:
    """Whether what it requires is there under the fields' own names."""
    return all(set(choice) & set(part.match.header) for choice in layout.required)


def _fit(layout: Layout, part: Part) -> int:
    return len(part.match.columns) - len(layout.missing(part.match.columns))
