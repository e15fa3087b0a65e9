"""The vehicles table, which has a row per shift."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from jitney.domain.bookings import VehicleShift
from jitney.domain.checks import shift_faults, shifts_overlap
from jitney.domain.errors import InputError
from jitney.domain.problem import MAX_SHIFTS
from jitney.domain.travel import Place
from jitney.readers import values
from jitney.readers.columns import VEHICLES
from jitney.readers.dates import Calendar
from jitney.readers.limits import MAX_SHIFTS_PER_VEHICLE
from jitney.readers.table import DEFAULTS, Draft, Loaded, Parsers, ReadOptions, open_table
from jitney.readers.text import shown

_REQUIRED = ("id", "depot_lat", "depot_lon", "shift_start", "shift_end", "seats")
_TIMES = ("shift_start", "shift_end", "break_from", "break_until")
_KINDS = dict.fromkeys(("owned", "own"), "owned") | dict.fromkeys(
    ("rental", "rented", "rent", "hire", "hired"), "rental"
)


def read_vehicles(
    path: Path, options: ReadOptions = DEFAULTS, *, stored: Collection[str] = ()
) -> Loaded[VehicleShift]:
    """Raises `InputError`, which lists every bad row.

    A `stored` vehicle with a bad row is skipped whole, or its other rows would replace that shift.
    """
    draft = draft_vehicles(path, options)
    loaded = draft.finish(options)
    ids = zip(draft.body, draft.cells("id"), strict=True)
    spoiled = {name for row, name in ids if row.number in draft.faults and name in stored}
    rows = dict(zip(loaded.row_numbers, loaded.rows, strict=True))
    kept = {number: row for number, row in rows.items() if row.id not in spoiled}
    skipped = [
        f"row {number} (id {shown(row.id)}): the vehicle has a bad row, so it stays as it was"
        for number, row in rows.items()
        if number not in kept
    ]
    return replace(
        loaded, rows=list(kept.values()), row_numbers=list(kept), skipped=loaded.skipped + skipped
    )


def draft_vehicles(path: Path, options: ReadOptions) -> Draft[VehicleShift]:
    draft: Draft[VehicleShift] = open_table(path, VEHICLES, options)
    if len(draft.body) > MAX_SHIFTS:
        raise InputError(f"{draft.source}: the file is over the limit of {MAX_SHIFTS:,} shifts")
    draft.calendar.learn_times(cell for name in _TIMES for cell in draft.cells(name))
    for line, days in zip(draft.body, draft.cells("days"), strict=False):
        if days.lower() == "none":  # elsewhere it means an empty cell, which here is every day
            draft.refuse(line.number, "days 'none' is unclear: leave it empty for every day")
    by_vehicle: dict[str, dict[int, VehicleShift]] = {}
    for number, row in draft.parsed(_parsers(draft.calendar), _REQUIRED):
        depot = Place(row.pop("depot_lat"), row.pop("depot_lon"))
        shift = draft.items[number] = VehicleShift(depot=depot, **row)
        draft.places[number] = {"depot": depot}
        earlier = by_vehicle.setdefault(shift.id, {})
        if faults := shift_faults(shift) or _clashes(shift, earlier):
            draft.refuse(number, *faults)
        else:
            earlier[number] = shift
    return draft


def _parsers(calendar: Calendar) -> Parsers:
    return {
        **dict.fromkeys(_TIMES, calendar.shift_time),
        "depot_lat": values.latitude,
        "depot_lon": values.longitude,
        "seats": values.count,
        "wheelchairs": values.count_or_tick,
        "seats_per_wheelchair": values.count,
        "max_duration_min": values.minutes,
        "break_min": values.minutes,
        "days": values.weekdays,
        "kind": _kind,
    }


def _kind(text: str) -> str:
    if text.lower() not in _KINDS:
        raise ValueError("is neither owned nor rental")
    return _KINDS[text.lower()]


def _clashes(shift: VehicleShift, earlier: dict[int, VehicleShift]) -> list[str]:
    if len(earlier) >= MAX_SHIFTS_PER_VEHICLE:
        return [f"the vehicle is over the limit of {MAX_SHIFTS_PER_VEHICLE} shifts"]
    for number, other in earlier.items():
        if shift == other:
            return [f"duplicate of row {number}"]
        if shifts_overlap(shift, other):
            return [f"the shift overlaps the same vehicle's shift in row {number}"]
        if shift.kind != other.kind:
            return [f"kind is {shift.kind}, but the same vehicle is {other.kind} in row {number}"]
    return []
