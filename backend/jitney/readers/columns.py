"""Which column holds which field."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from jitney.domain.errors import InputError
from jitney.readers.synonyms import LAST_RESORT_NAMES, TRIP_NAMES, VEHICLE_NAMES, key
from jitney.readers.text import shown

# Field: the index of its column.
Columns = dict[str, int]

_REMARK = re.compile(r"\s*[(\[][^()\[\]]{0,40}[)\]]$")
# A remark that changes what the column means, unlike "(optional)" or "(hh:mm)".
_OTHER_UNIT = re.compile(r"[(\[](h|hrs?|hours?|s|secs?|seconds?|utc|gmt)[)\]]", re.IGNORECASE)
_BARE = {"lat": ("lat", "latitude"), "lon": ("lon", "lng", "long", "longitude")}
_COORDINATE = ("_lat", "_lon")


@dataclass(frozen=True)
class Layout:
    """A kind of table. Each entry of `required` is met by any one of its fields."""

    table: str
    names: Mapping[str, Sequence[str]]
    required: tuple[tuple[str, ...], ...]

    @cached_property
    def ranked_names(self) -> dict[str, tuple[int, str]]:
        return {
            name: (rank, field)
            for field, others in self.names.items()
            for rank, name in reversed(list(enumerate([key(field), *others])))
        }

    def missing(self, columns: Columns) -> list[tuple[str, ...]]:
        return [choice for choice in self.required if not any(f in columns for f in choice)]


def _each(fields: str) -> tuple[tuple[str, ...], ...]:
    return tuple(tuple(choice.split("|")) for choice in fields.split())


# A date may come with the time, so only a row can be said to lack one.
TRIPS = Layout(
    "trips",
    TRIP_NAMES,
    _each("id pickup_lat pickup_lon dropoff_lat dropoff_lon pickup_time|appointment_time"),
)
VEHICLES = Layout(
    "vehicles", VEHICLE_NAMES, _each("id depot_lat depot_lon shift_start shift_end seats")
)
DRIVES = Layout(
    "drives",
    {"pickup_at": [], "dropoff_at": []}
    | {name: others for name, others in TRIP_NAMES.items() if name.endswith(_COORDINATE)},
    _each("pickup_at dropoff_at pickup_lat pickup_lon dropoff_lat dropoff_lon"),
)


def parse_mapping(entries: Sequence[str], layout: Layout) -> dict[str, str]:
    """`--map FIELD=COLUMN` entries as a dictionary. Those for the other table are left out."""
    mapping = {}
    for entry in split_entries(entries):
        table, field, column = parse_entry(entry)
        if table not in (None, layout.table):
            continue
        if field not in layout.names:
            raise InputError(
                f"--map {shown(entry)}: {layout.table} have no field {shown(field)}. Write "
                f"--map FIELD=COLUMN, where FIELD is one of: {', '.join(layout.names)}."
            )
        mapping[field] = column
    return mapping


def split_entries(entries: Sequence[str]) -> list[str]:
    return [part for entry in entries for part in re.split(r",(?=[^,=]+=)", entry)]


def parse_entry(entry: str) -> tuple[str | None, str, str]:
    """The table if one is named, the field and the column."""
    left, equals, right = (part.strip() for part in entry.partition("="))
    if not equals:
        raise InputError(f"--map {shown(entry)}: write FIELD=COLUMN, as in --map pickup_time=Ready")
    table, _, field = left.lower().rpartition(".")
    fields = TRIP_NAMES.keys() | VEHICLE_NAMES.keys()
    if field not in fields and right in fields:  # written the other way round
        return None, right, left
    if table not in ("", TRIPS.table, VEHICLES.table):
        return None, left, right
    return table or None, field, right


def find_column(header: Sequence[str], wanted: str) -> int | None:
    """By name, or else by position: from 1, or as a spreadsheet's letter."""
    keys = [key(name) for name in header]
    # A number is always a position: with no header, these cells are the first row of data.
    if wanted and not wanted.isdigit():
        if wanted in header:
            return header.index(wanted)
        if key(wanted) and key(wanted) in keys:
            return keys.index(key(wanted))
    if position := re.fullmatch(r"#?([0-9]{1,3})", wanted):
        index = int(position[1]) - 1
    elif re.fullmatch("[A-Z]", wanted):
        index = ord(wanted) - ord("A")
    else:
        return None
    return index if 0 <= index < len(header) else None


def match(header: Sequence[str], layout: Layout, mapping: Mapping[str, str]) -> Columns:
    """What `mapping` says, then the fields' own names, then their other names."""
    columns = {
        field: index
        for field, wanted in mapping.items()
        if (index := find_column(header, wanted)) is not None
    }
    for field, index in _candidates(header, layout):
        if field not in mapping and field not in columns and index not in columns.values():
            columns[field] = index
    if "pickup_time" not in columns:
        for field, names in LAST_RESORT_NAMES.items():
            found = [index for index, name in enumerate(header) if key(name) in names]
            if found and field in layout.names and field not in mapping:
                columns.setdefault(field, found[0])
    return columns


def _candidates(header: Sequence[str], layout: Layout) -> Iterator[tuple[str, int]]:
    keys = [_key(name, layout) for name in header]
    known = layout.ranked_names
    for _, field, index in sorted((*known[k], index) for index, k in enumerate(keys) if k in known):
        yield field, index
    if layout is TRIPS:  # latitude, longitude, latitude, longitude: the pickup comes first
        for axis, names in _BARE.items():
            found = [index for index, k in enumerate(keys) if k.rstrip("12") in names]
            if len(found) == 2:
                yield from zip((f"pickup_{axis}", f"dropoff_{axis}"), found, strict=True)


def _key(name: str, layout: Layout) -> str:
    name = name[:100].replace("#", " no")
    if key(name) in layout.ranked_names or _OTHER_UNIT.search(name):
        return key(name)
    return key(_REMARK.sub("", name))


def header_fault(
    header: Sequence[str], columns: Columns, layout: Layout, mapping: Mapping[str, str]
) -> str | None:
    has = f"The header has: {', '.join(shown(name) for name in header[:60] if name)}."
    for field, wanted in mapping.items():
        if wanted and field not in columns:
            return f"there is no column {shown(wanted)}, which --map names for {field}. {has}"
    if missing := layout.missing(columns):
        return _missing_text(header, columns, layout, missing, has)
    unused = {key(header[index]): index for index in _unused(header, columns)}
    for field, index in columns.items():
        twin = unused.get(key(header[index]))
        if twin is not None and header[index] and not mapping.get(field, "").lstrip("#").isdigit():
            return (
                f"columns {index + 1} and {twin + 1} are both named {shown(header[index])}. "
                f"Choose one by position, as in --map {field}={index + 1}."
            )
    return None


def _missing_text(
    header: Sequence[str],
    columns: Columns,
    layout: Layout,
    missing: list[tuple[str, ...]],
    has: str,
) -> str:
    lines = [f"no column for {', '.join(' or '.join(choice) for choice in missing)}. {has}"]
    other = VEHICLES if layout is TRIPS else TRIPS
    if not other.missing(match(header, other, {})):
        return f"{lines[0]}\nThis looks like a table of {other.table}, not of {layout.table}."
    guesses = {_guess(header[i], columns, layout): i for i in _unused(header, columns)}
    field = missing[0][0]
    if columns and any(f.endswith(_COORDINATE) and f not in guesses for f, *_ in missing):
        lines.append(
            "Jitney needs coordinates and does not look addresses up: add the latitude and "
            "longitude of each address, from a geocoder or a map."
        )
    column = shown(header[guesses[field]]) if field in guesses else "COLUMN"
    lines.append(f"For a column under another name, use --map {field}={column} (name or position).")
    return "\n".join(lines)


def header_notes(
    header: Sequence[str], columns: Columns, layout: Layout, filled: set[int]
) -> list[str]:
    """What was renamed and what was ignored. `filled` holds the columns that have any value."""
    renamed = [
        f"{_label(header, index)} as {field}"
        for field, index in sorted(columns.items(), key=lambda item: item[1])
        if key(header[index]) != key(field)
    ]
    ignored = []
    for index in _unused(header, columns):
        if header[index] or index in filled:
            guess = _guess(header[index], columns, layout)
            hint = f" (did you mean {guess}? Use --map {guess}={index + 1})" if guess else ""
            ignored.append(_label(header, index) + hint)
    notes = {"read column": renamed, "ignored column": ignored}
    return [
        f"{verb}{'s' * (len(items) > 1)} {', '.join(items)}"
        for verb, items in notes.items()
        if items
    ]


def _label(header: Sequence[str], index: int) -> str:
    name = header[index]
    if name and header.count(name) == 1:
        return shown(name)
    return f"{index + 1} ({shown(name) if name else 'no name'})"


def _unused(header: Sequence[str], columns: Columns) -> list[int]:
    return sorted(set(range(len(header))) - set(columns.values()))


def _guess(name: str, columns: Columns, layout: Layout) -> str | None:
    free = {k: field for k, (_, field) in layout.ranked_names.items() if field not in columns}
    close = difflib.get_close_matches(key(name[:100]), free, n=1, cutoff=0.8)
    return free[close[0]] if close else None
