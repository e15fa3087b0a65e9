"""What is said of a header: why it will not do, or how it was read."""

import datetime as dt
from collections.abc import Collection, Mapping

from rapidfuzz import fuzz, process

from jitney.readers.codes import Codes
from jitney.readers.headers.labels import contrary, unit_of, words
from jitney.readers.headers.layouts import DRIVES, TRIPS, VEHICLES, Layout
from jitney.readers.headers.matching import Match, match
from jitney.readers.headers.synonyms import key
from jitney.readers.kinds import filled, fits, meaning
from jitney.readers.text import shown
from jitney.readers.units import unit_fault


def header_fault(
    found: Match,
    layout: Layout,
    mapping: Mapping[str, str],
    constants: Collection[str],
    codes: Codes,
    zone: dt.tzinfo | None,
) -> str | None:
    header = found.header
    for field, wanted in mapping.items():
        if wanted and field not in found.columns:
            return (
                f"there is no column {shown(wanted)}, which --map names for {field}. {_has(found)}"
            )
        if wanted and not wanted.isdigit() and header.count(wanted) > 1:
            first = header.index(wanted)
            return twins(found, field, first, header.index(wanted, first + 1))
    if missing := layout.missing({*found.columns, *constants}):
        return lacking(found, layout, missing, codes)
    for field, at in found.columns.items():
        unit = unit_of(header[at])
        if unit and (fault := unit_fault(unit, layout.fields[field].kind, zone)):
            return (
                f"column {found.label(at)}, read as {field}, {fault}. Convert it, or leave it out "
                f"with --map {field}="
            )
    return None


def twins(found: Match, field: str, first: int, second: int) -> str:
    names = found.header[first], found.header[second]
    if key(names[0]) == key(names[1]):
        fault = f"columns {first + 1} and {second + 1} are both named {shown(names[0])}"
    else:
        fault = f"columns {shown(names[0])} and {shown(names[1])} could both be {field}, and differ"
    return f"{fault}. Choose one, with --map {field}={first + 1} or --map {field}={second + 1}."


def lacking(found: Match, layout: Layout, missing: list[tuple[str, ...]], codes: Codes) -> str:
    lines = [f"no column for {', '.join(' or '.join(c) for c in missing)}. {_has(found)}"]
    if other := other_table(found, layout, codes):
        return f"{lines[0]}\nThis looks like a table of {other}, not of {layout.table}."
    wanted = {field for choice in missing for field in choice}
    lines += barred_lines(found, wanted)
    hints = {hint(found, at, layout, codes): at for at in found.unused()}
    field = next((f for choice in missing for f in choice if f in hints), missing[0][0])
    if any(layout.places) and any(f.endswith("_lat") and f not in hints for f in wanted):
        lines.append("A place needs a latitude and a longitude, both in one cell, or an address.")
    column = shown(found.header[hints[field]]) if field in hints else "COLUMN"
    lines.append(
        f"For a column under another name, use --map {field}={column} (name or position). "
        f"For one value in every row, use --set {field}=VALUE."
    )
    return "\n".join(lines)


def other_table(found: Match, layout: Layout, codes: Codes) -> str | None:
    for other in (VEHICLES, TRIPS, DRIVES):
        columns = match(found.header, [], other, {}, codes).columns
        if other is not layout and not other.missing(columns):
            return other.table
    return None


def barred_lines(found: Match, fields: Collection[str], *, bracketed: bool = False) -> list[str]:
    """`bracketed` keeps to names such as "Date (booked)", where "Birth date" needs no word."""
    return [
        f"{found.label(at)} is not read as {one.name.field}, as it says {one.barred_by!r}. "
        f"If it should be, use --map {one.name.field}={at + 1}."
        for at, one in found.barred.items()
        if one.name.field in fields and not (bracketed and one.name.loose)
    ]


def renamed(found: Match) -> list[str]:
    items = [
        f"{found.label(at)} as {field}"
        for field, at in sorted(found.columns.items(), key=lambda item: item[1])
        if key(found.header[at]) != key(field)
    ]
    return _listed("read", items)


def ignored(
    found: Match, layout: Layout, codes: Codes, in_use: Collection[int]
) -> tuple[list[str], bool]:
    """The note, and whether it holds a hint. `in_use` are unnamed columns that have a value."""
    unused = [at for at in found.unused() if found.header[at] or at in in_use]
    hints = {at: hint(found, at, layout, codes) for at in unused}
    items = [
        found.label(at) + (f" (did you mean {field}? Use --map {field}={at + 1})" if field else "")
        for at, field in hints.items()
    ]
    return _listed("ignored", items), any(hints.values())


def hint(found: Match, at: int, layout: Layout, codes: Codes) -> str | None:
    """A field with no column that this one is nearly named after, and whose values it has."""
    name, cells = found.header[at][:100], found.samples[at]
    if at in found.barred or key(name) in layout.names:
        return None
    if {"id", "age"}.intersection(words(name)) and "id" in found.columns:
        return None
    close = process.extract(key(name), list(layout.names), scorer=fuzz.ratio, score_cutoff=80)
    for one in (one for other, *_ in close for one in layout.names[other]):
        field, kind = one.field, layout.fields[one.field].kind
        free = field not in found.columns and not layout.gives_way(one, found.columns)
        if (
            free
            and not one.loose
            and not contrary(name, field, layout)
            and fits(kind, cells, codes)
        ):
            return field
    return _hint_by_values(found, at, layout, codes)


def _hint_by_values(found: Match, at: int, layout: Layout, codes: Codes) -> str | None:
    """A wheelchair or a cancellation is too costly to lose, whatever its column is called."""
    cells = found.samples[at]
    # Two letters may as well be a state.
    some = [cell for cell in set(filled(cells)) if len(cell) > 2 or cell.upper() == "WC"]
    if "wheelchairs" in layout.fields and not {"wheelchairs", "mobility"} & found.columns.keys():
        if "wheelchair" in key(found.header[at][:100]) and fits("ticks", cells, codes):
            return "wheelchairs"
        if layout is TRIPS and any(meaning("mobility", c, codes) == "wheelchair" for c in some):
            return "mobility"
    cancels = layout is TRIPS and any(meaning("status", c, codes) == "cancelled" for c in some)
    return "status" if cancels and "status" not in found.columns else None


def _listed(verb: str, items: list[str]) -> list[str]:
    return [f"{verb} column{'s' * (len(items) > 1)} {', '.join(items)}"] if items else []


def _has(found: Match) -> str:
    return f"The header has: {', '.join(shown(name) for name in found.header[:60] if name)}."
