"""The vehicles table, which has a row per shift."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from jitney.domain.bookings import VehicleShift
from jitney.domain.checks import driver_clashes, shift_faults, shifts_overlap
from jitney.domain.errors import InputError
from jitney.domain.problem import MAX_SHIFTS
from jitney.domain.units import KM_PER_MILE, amount
from jitney.readers.ends import end_reader
from jitney.readers.headers.layouts import VEHICLES
from jitney.readers.headers.synonyms import key
from jitney.readers.limits import MAX_SHIFTS_PER_VEHICLE
from jitney.readers.table import DEFAULTS, Draft, Loaded, ReadOptions, Values, open_table
from jitney.readers.text import shown
from jitney.readers.unlikely import warn_of_shifts

_REQUIRED = ("id", "shift_start", "shift_end", "seats")
_END = {"end_lat", "end_lon", "end_coordinates", "end_address"}
# What a roster says of a shift that nobody has yet.
_NO_DRIVER = {"", "na", "none", "null", "tba", "tbc", "tbd", "unassigned", "vacant", "open"}
_TIMES = [name for name, field in VEHICLES.fields.items() if field.kind == "time"]
_DATES = [name for name, field in VEHICLES.fields.items() if field.kind == "date"]


def read_vehicles(
    path: Path, options: ReadOptions = DEFAULTS, *, stored: Collection[str] = ()
) -> Loaded[VehicleShift]:
    """Raises `InputError`, which lists every bad row.

    A `stored` vehicle with a bad row is skipped whole, or its other rows would replace that shift.
    """
    loaded = draft_vehicles(path, options).finish()
    spoiled = loaded.skipped_ids.intersection(stored)
    rows = list(zip(loaded.row_numbers, loaded.rows, strict=True))
    return replace(
        loaded,
        rows=[row for _, row in rows if row.id not in spoiled],
        row_numbers=[number for number, row in rows if row.id not in spoiled],
        skipped=loaded.skipped
        + [
            f"row {number} (id {shown(row.id)}): the vehicle has a bad row, so it stays as it was"
            for number, row in rows
            if row.id in spoiled
        ],
    )


def draft_vehicles(path: Path, options: ReadOptions) -> Draft[VehicleShift]:
    draft: Draft[VehicleShift] = open_table(path, VEHICLES, options)
    body = draft.body
    if len(body.numbers) > MAX_SHIFTS:
        raise InputError(f"{draft.source}: the file is over the limit of {MAX_SHIFTS:,} shifts")
    if "id" not in body.cells:
        body.cells["id"] = [f"V{count}" for count in range(1, len(body.numbers) + 1)]
        body.warnings.append(
            "there is no id column, so each row is a vehicle of its own, named V1, V2 and so on. "
            "For a column under another name, use --map vehicles.id=COLUMN."
        )
    for index, days in enumerate(draft.cells("days")):
        if days.lower() == "none":  # elsewhere it means an empty cell, which here is every day
            draft.refuse(index, "days 'none' is unclear: leave it empty for every day")
    take_end = end_reader(options.addresses)
    times = {name: draft.calendar.for_column(body.units.get(name)).shift_time for name in _TIMES}
    by_vehicle: dict[str, dict[str, VehicleShift]] = {}
    for index, row in draft.parsed(_REQUIRED, times):
        try:
            row["depot"], row["depot_address"], row["depot_match"] = take_end(row, "depot_")
            if row.keys() & _END:
                row["end"], row["end_address"], row["end_match"] = take_end(row, "end_")
            _settle_mileage(row)
        except ValueError as error:
            draft.refuse(index, str(error))
            continue
        if key(row.get("driver", "")) in _NO_DRIVER:
            row.pop("driver", None)
        row.pop("status", None)  # it is only warned of
        dates = {name: row[name].date for name in _DATES if name in row}
        shift = draft.items[index] = VehicleShift(**row | dates)
        draft.places[index] = {"depot": shift.depot} | ({"end": shift.end} if shift.end else {})
        earlier = by_vehicle.setdefault(shift.id, {})
        if faults := shift_faults(shift) or _clashes(shift, earlier):
            draft.refuse(index, *faults)
        else:
            earlier[body.where(index)] = shift
    _refuse_double_drivers(draft)
    warn_of_shifts(draft)
    return draft


def _settle_mileage(row: Values) -> None:
    if (per_mile := row.pop("cost_per_mile", None)) is not None:
        if "cost_per_km" in row:
            raise ValueError("cost_per_km and cost_per_mile are both given: leave one out")
        row["cost_per_km"] = amount(float(per_mile) / KM_PER_MILE)


def _refuse_double_drivers(draft: Draft[VehicleShift]) -> None:
    sound = {index: shift for index, shift in draft.items.items() if index not in draft.faults}
    indexes = {id(shift): index for index, shift in sound.items()}
    for shift, other in driver_clashes(sound.values()):
        where = draft.body.where(indexes[id(other)])
        fault = (
            f"driver {shown(shift.driver or '')} is on vehicle {shown(other.id)} then, in {where}"
        )
        draft.refuse(indexes[id(shift)], fault)


def _clashes(shift: VehicleShift, earlier: dict[str, VehicleShift]) -> list[str]:
    if len(earlier) >= MAX_SHIFTS_PER_VEHICLE:
        return [f"the vehicle is over the limit of {MAX_SHIFTS_PER_VEHICLE} shifts"]
    for where, other in earlier.items():
        if shift == other:
            return [f"duplicate of {where}"]
        if shifts_overlap(shift, other):
            return [f"the shift overlaps the same vehicle's shift in {where}"]
        if shift.kind != other.kind:
            return [f"kind is {shift.kind}, but the same vehicle is {other.kind} in {where}"]
    return []
