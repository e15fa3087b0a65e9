"""Which column holds which field. Names decide, then values, and never the columns' order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from jitney.readers.codes import Codes, is_surely_mobility
from jitney.readers.headers.entries import find_column
from jitney.readers.headers.labels import Reading, readings
from jitney.readers.headers.layouts import Layout, Name
from jitney.readers.headers.synonyms import APPOINTMENT_DATES, BARE_NAMES, key
from jitney.readers.kinds import filled, fits, meaning
from jitney.readers.text import shown


class Rival(NamedTuple):
    """A column that could be a field which another was given."""

    field: str
    column: int
    # Nothing in the two names prefers either.
    tied: bool
    loose: bool


@dataclass
class Match:
    header: Sequence[str]
    # Each column's first values.
    samples: Sequence[Sequence[str]]
    # By field, the index of its column.
    columns: dict[str, int] = field(default_factory=dict)
    rivals: list[Rival] = field(default_factory=list)
    # By column, the field that it would be but for a word of its name.
    barred: dict[int, Reading] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def label(self, index: int) -> str:
        name = self.header[index]
        if name and self.header.count(name) == 1:
            return shown(name)
        return f"{index + 1} ({shown(name) if name else 'no name'})"

    def unused(self) -> list[int]:
        return sorted(set(range(len(self.header))) - set(self.columns.values()))


def known_names(header: Sequence[str], layout: Layout, mapping: Mapping[str, str]) -> int:
    """How much a row looks like the header."""
    mapped = {find_column(header, wanted) for wanted in mapping.values()} - {None}
    named = {name for at, name in enumerate(header) if at not in mapped and readings(name, layout)}
    return len(mapped) + len(named)


def match(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    layout: Layout,
    mapping: Mapping[str, str],
    codes: Codes,
) -> Match:
    """What `mapping` says, then the fields' own names, then their other names."""
    samples = [[row[at] for row in rows if at < len(row)] for at in range(len(header))]
    found = Match(header, samples)
    for name, wanted in mapping.items():
        if (index := find_column(header, wanted)) is not None:
            found.columns[name] = index
    options = {at: _options(found, at, layout, codes) for at in found.unused()}
    if len(layout.places) == 2:
        options |= _bare_columns(found, options, layout)
    _time_beside_appointment_date(found, options, layout)
    _assign(found, options, layout, mapping, codes)
    return found


def _options(found: Match, at: int, layout: Layout, codes: Codes) -> list[Reading]:
    """The fields that a column could be. A sure name with other values is left to fail by row."""
    every = readings(found.header[at], layout)
    if len(every) > 1 or any(one.name.loose or one.barred_by for one in every):
        kinds = [layout.fields[one.name.field].kind for one in every]
        cells = found.samples[at]
        fitting = [
            one
            for one, kind in zip(every, kinds, strict=True)
            if fits(kind, cells, codes)
            or (kind == "mobility" and any(map(is_surely_mobility, cells)))
        ]
        # An address may be any text, so it keeps its sure name whatever else its values fit.
        sure = [o for o, k in zip(every, kinds, strict=True) if not o.name.loose]
        texts = [one for one in sure if layout.fields[one.name.field].kind == "address"]
        every = tuple(dict.fromkeys([*fitting, *texts] if fitting else sure))
    if barred := next((one for one in every if one.barred_by), None):
        found.barred[at] = barred
        return []
    return list(every)


def _bare_columns(
    found: Match, options: dict[int, list[Reading]], layout: Layout
) -> dict[int, list[Reading]]:
    """Two columns named just "City" or "Latitude" belong to the addresses that they follow."""
    owner, by_part = None, dict[str, list[tuple[int, str | None]]]()
    for at, name in enumerate(found.header):
        fields = [one.name.field for one in options.get(at, ())]
        if part := BARE_NAMES.get(key(name.partition("(")[0][:100]).rstrip("12")):
            if at in options and not fields and at not in found.barred:
                by_part.setdefault(part, []).append((at, owner))
        else:
            owner = next(
                (p for p in layout.places if {p + "address", p + "name"} & {*fields}), None
            )
    given = {}
    for part, pair in by_part.items():
        if len(pair) != 2:
            continue
        owners = [owner for _, owner in pair]
        if set(owners) != set(layout.places):
            if part not in ("lat", "lon"):
                continue
            pair.sort(key=lambda one: key(found.header[one[0]]).endswith("2"))
            owners = list(layout.places)
            if part == "lat" and not any(
                o.name.field == "pickup_lat" for c in options.values() for o in c
            ):
                found.warnings += [] if "pickup_lat" in found.columns else [_by_order(pair)]
        for (at, _), place in zip(pair, owners, strict=True):
            given[at] = [Reading(Name(False, 1000, f"{place}{part}"))]
    return given


def _by_order(pair: list[tuple[int, str | None]]) -> str:
    return (
        f"the header does not say whose coordinates are whose, so column {pair[0][0] + 1} is taken "
        f"for the pickup and {pair[1][0] + 1} for the drop-off. If that is wrong, use --map."
    )


def _time_beside_appointment_date(
    found: Match, options: dict[int, list[Reading]], layout: Layout
) -> None:
    keys = [key(name[:100]) for name in found.header]
    if "appointment_time" not in layout.fields or keys.count("time") != 1:
        return
    at, sure = (
        keys.index("time"),
        {o.name.field for c in options.values() for o in c if not o.name.loose},
    )
    dates = [index for index, name in enumerate(keys) if name in APPOINTMENT_DATES]
    beside = dates and (at - 1 in dates or "date" not in sure)
    if beside and at in options and "appointment_time" not in sure | found.columns.keys():
        options[at] = [Reading(Name(False, 0, "appointment_time"))]
        found.warnings.append(
            f"read {found.label(at)} as the appointment time, since it is beside "
            f"{found.label(dates[0])}. If it is the pickup's, use --map pickup_time={at + 1}."
        )


def _assign(
    found: Match,
    options: dict[int, list[Reading]],
    layout: Layout,
    mapping: Mapping[str, str],
    codes: Codes,
) -> None:
    def merit(one: Reading) -> tuple[bool, bool, int]:
        return one.name.loose, one.unknown is not None, one.name.rank

    def unfit(at: int, one: Reading) -> bool:
        return not fits(layout.fields[one.name.field].kind, found.samples[at], codes)

    claims = [(at, one) for at, some in options.items() for one in some]
    claims = [(at, one) for at, one in claims if one.name.field not in mapping]
    wanted = [one.name.field for _, one in claims]
    # Among several columns for a field, one of other values comes last, but for the field's own.
    odd = {c for c in claims if wanted.count(c[1].name.field) > 1 and unfit(*c)}
    claims.sort(key=lambda c: (c in odd and c[1].name.rank > 0, merit(c[1])))
    chosen: dict[str, Reading] = {}
    for at, one in claims:
        name = one.name.field
        if at in found.columns.values() or layout.gives_way(one.name, {*wanted, *found.columns}):
            continue
        if name not in chosen:
            chosen[name], found.columns[name] = one, at
        elif (at, one) not in odd or merit(one) == merit(chosen[name]):
            found.rivals.append(Rival(name, at, merit(one) == merit(chosen[name]), one.name.loose))
    found.rivals = [one for one in found.rivals if one.column not in found.columns.values()]
    for name, one in chosen.items():
        at = found.columns[name]
        if one.unknown and layout.fields[name].kind not in ("id", "text", "name", "address"):
            found.warnings.append(
                f"read {found.label(at)} as {name} without understanding {shown(one.unknown)}. "
                f"If it is something else, use --map {name}= to leave it out."
            )
    if "mobility" in chosen and "wheelchairs" in found.columns:
        _drop_other_type(found, codes)


def _drop_other_type(found: Match, codes: Codes) -> None:
    """Beside a wheelchairs column, a "Passenger type" with no wheelchair in it is no mobility."""
    at = found.columns["mobility"]
    meanings = {meaning("mobility", cell, codes) for cell in filled(found.samples[at])}
    if (
        None in meanings
        and "wheelchair" not in meanings
        and "mobility" not in key(found.header[at])
    ):
        del found.columns["mobility"]
