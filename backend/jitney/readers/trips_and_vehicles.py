"""A trips table and a vehicles table read together, under one set of options."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.checks import centre_of, place_fault
from jitney.domain.errors import InputError
from jitney.domain.travel import Place
from jitney.readers.counted_times import CountedTimesError
from jitney.readers.headers.entries import parse_entry, split_entries
from jitney.readers.headers.layouts import TRIPS, VEHICLES
from jitney.readers.table import DEFAULTS, Draft, Loaded, ReadOptions
from jitney.readers.trips import draft_trips
from jitney.readers.vehicles import draft_vehicles


def read_day(
    trips_path: Path, vehicles_path: Path, options: ReadOptions = DEFAULTS
) -> tuple[Loaded[Trip], Loaded[VehicleShift]]:
    """`sheet`, and a mapped field that both tables have, are taken to mean the trips."""
    options = replace(
        options,
        mapping=[_with_table(entry, "--map") for entry in split_entries(options.mapping)],
        constants=[_with_table(entry, "--set") for entry in split_entries(options.constants)],
    )
    trips = draft_trips(trips_path, options)
    vehicles = _draft_fleet(vehicles_path, replace(options, sheet=None))
    stops, depots = trips.all_places(), vehicles.all_places()
    near = options.near or _centre(stops, depots, options.radius_km)
    if near is None and (stop := centre_of(stops)) and (depot := centre_of(depots)):
        raise InputError(
            f"{trips.source} and {vehicles.source} are in different places, so every row of one "
            f"is wrong. A stop at {place_fault(stop, depot, options.radius_km)}."
        )
    errors = []
    try:
        loaded_trips = trips.finish(near)
    except InputError as error:
        errors.append(str(error))
    try:
        loaded_vehicles = vehicles.finish(near)
    except InputError as error:
        errors.append(str(error))
    if errors:
        raise InputError("\n".join(errors))
    return loaded_trips, loaded_vehicles


def _draft_fleet(path: Path, options: ReadOptions) -> Draft[VehicleShift]:
    """The trips' time unit is the vehicles' too, unless theirs are plainly clock times."""
    if options.time_unit:
        with suppress(CountedTimesError):
            draft = draft_vehicles(path, replace(options, time_unit=None))
            cells = (*draft.cells("shift_start"), *draft.cells("shift_end"))
            # 1800 can only be 18:00, whatever 700 could be.
            small = all(int(cell) <= 1440 for cell in cells if cell.isdecimal() and len(cell) < 7)
            if not (draft.may_be_counts and small and options.time_unit == "minutes"):
                return draft
    return draft_vehicles(path, options)


def _with_table(entry: str, flag: str) -> str:
    table, field, column = parse_entry(entry, {*TRIPS.fields, *VEHICLES.fields}, flag)
    only_vehicles = field in VEHICLES.fields and field not in TRIPS.fields
    return f"{table or (VEHICLES if only_vehicles else TRIPS).table}.{field}={column}"


def _centre(stops: list[Place], depots: list[Place], radius_km: float) -> Place | None:
    """A place that both tables have something close to."""
    for own, others in ((stops, depots), (depots, stops)):
        centre = centre_of(own)
        if centre and any(place_fault(place, centre, radius_km) is None for place in others):
            return centre
    return None
