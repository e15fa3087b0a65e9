"""Merge what a file now says with what dispatchers changed since it last spoke."""

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.checks import shift_faults, trip_faults
from jitney.store.fields import Fields, differing, from_fields, to_fields
from jitney.store.trips import StoredTrip

# Stands for a file's value in a trip that was edited before such values were kept.
_UNKNOWN = {"unknown": True}
# A new place brings its own label, or a driver would be shown another door's address.
_GOES_WITH = {
    end: (f"{end}_address", f"{end}_match") for end in ("pickup", "dropoff", "depot", "end")
}
_TIMES = {"pickup_time", "appointment_time"}


class Clash(NamedTuple):
    """File and dispatcher changed one field. The file's word is the later, so it counts."""

    field: str
    dispatcher: Any
    file: Any
    # The edit stands after all, as nothing shows that the file has changed.
    kept: bool = False


class Merged(NamedTuple):
    fields: Fields
    filed: Fields
    clashes: list[Clash]


def merge(
    current: Mapping[str, Any],
    filed: Mapping[str, Any],
    given: Mapping[str, Any],
    columns: Collection[str] | None = None,
) -> Merged:
    """Take from `given` the fields that differ from `filed`, of those that it has `columns` for."""
    spoken = set(given if columns is None else columns) & set(given)
    if spoken & _TIMES:
        spoken |= _TIMES
    said = {name: value for name, value in given.items() if name in spoken}
    news = differing(said, filed)
    unsure = {name for name in news if filed.get(name) == _UNKNOWN}
    for place in _GOES_WITH.keys() & news.keys() - unsure:
        news |= {name: given[name] for name in _GOES_WITH[place]}
    clashes = [
        Clash(name, current[name], value, name in unsure)
        for name, value in news.items()
        if current[name] not in (filed.get(name), value) and not name.endswith("_match")
    ]
    taken = {name: value for name, value in news.items() if name not in unsure}
    return Merged({**current, **taken}, {**filed, **news}, clashes)


def merge_trip(
    booking: StoredTrip, given: Trip, columns: Collection[str] | None = None
) -> tuple[StoredTrip, list[Clash]]:
    if given == booking.trip and not booking.filed:
        return booking, []
    current, filed, said = to_fields(booking.trip), booking.as_filed, to_fields(given)
    merged = merge(current, filed, said, columns)
    trip = from_fields(Trip, merged.fields)
    if not trip_faults(trip):
        return booking.changed_to(trip, merged.filed), merged.clashes
    # Each side's change is sound, and the two together are not.
    lost = [name for name in differing(current, filed) if current[name] != said[name]]
    return booking.changed_to(given, said), [Clash(k, current[k], said[k]) for k in lost]


def merge_order(stored: Trip, given: Trip, columns: Collection[str] | None) -> Trip:
    """Only files change a standing order, so it merely keeps what this one has no column for."""
    fields = to_fields(stored)
    order = from_fields(Trip, merge(fields, fields, to_fields(given), columns).fields)
    return given if trip_faults(order) else order


def merge_shifts(
    current: Sequence[VehicleShift], filed: Sequence[VehicleShift], given: Sequence[VehicleShift]
) -> tuple[list[VehicleShift], list[VehicleShift], list[Clash]]:
    """One vehicle's shifts, what its file has now said, and where the two sides clash.

    Its weekly shifts and those of each date are merged apart, and what the file leaves out stays.
    """
    shifts, said, clashes = [], [], []
    for date in dict.fromkeys(row.date for row in (*current, *filed, *given)):
        now, then, new = ([r for r in rows if r.date == date] for rows in (current, filed, given))
        said += new or then
        if not new or set(new) == set(then):
            shifts += now
        elif set(now) in (set(then), set(new)):
            shifts += new
        else:
            rows, found = _merge_rows(now, then, new)
            shifts += rows
            clashes += found
    return shifts, said, clashes


def _merge_rows(
    current: Sequence[VehicleShift], filed: Sequence[VehicleShift], given: Sequence[VehicleShift]
) -> tuple[list[VehicleShift], list[Clash]]:
    if len(current) == len(filed) == len(given):
        merged = [merge(*map(to_fields, rows)) for rows in zip(current, filed, given, strict=True)]
        rows = [from_fields(VehicleShift, one.fields) for one in merged]
        if not any(map(shift_faults, rows)):
            return rows, [clash for one in merged for clash in one.clashes]
    return list(given), [Clash("shifts", hours(current), hours(given))]


def hours(rows: Sequence[VehicleShift]) -> str:
    def one(row: VehicleShift) -> str:
        dates = {"on": row.date, "from": row.first_date, "until": row.last_date}
        when = "".join(f" {word} {date}" for word, date in dates.items() if date)
        return f"{row.shift_start:%H:%M}-{row.shift_end:%H:%M}{when}"

    return ", ".join(map(one, rows)) or "none"


def without_status(trip: Trip) -> Trip:
    return dataclasses.replace(trip, cancelled=False) if trip.cancelled else trip
