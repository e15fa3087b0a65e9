"""A trips table and a vehicles table read together, under one set of options."""

from dataclasses import replace
from pathlib import Path

from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.checks import centre_of, place_fault
from jitney.domain.errors import InputError
from jitney.domain.travel import Place
from jitney.readers.columns import TRIPS, VEHICLES, parse_entry, split_entries
from jitney.readers.table import DEFAULTS, Loaded, ReadOptions
from jitney.readers.trips import draft_trips
from jitney.readers.vehicles import draft_vehicles


def read_day(
    trips_path: Path, vehicles_path: Path, options: ReadOptions = DEFAULTS
) -> tuple[Loaded[Trip], Loaded[VehicleShift]]:
    """`sheet`, and a mapped field that both tables have, are taken to mean the trips."""
    options = replace(options, mapping=[_with_table(e) for e in split_entries(options.mapping)])
    trips = draft_trips(trips_path, options)
    vehicles = draft_vehicles(vehicles_path, replace(options, sheet=None))
    stops, depots = trips.all_places(), vehicles.all_places()
    near = options.near or _centre(stops, depots, options.radius_km)
    if near is None and (stop := centre_of(stops)) and (depot := centre_of(depots)):
        raise InputError(
            f"{trips.source} and {vehicles.source} are in different places, so every row of one "
            f"is wrong. A stop at {place_fault(stop, depot, options.radius_km)}."
        )
    options, errors = replace(options, near=near), []
    try:
        loaded_trips = trips.finish(options)
    except InputError as error:
        errors.append(str(error))
    try:
        loaded_vehicles = vehicles.finish(options)
    except InputError as error:
        errors.append(str(error))
    if errors:
        raise InputError("\n".join(errors))
    return loaded_trips, loaded_vehicles


def _with_table(entry: str) -> str:
    table, field, column = parse_entry(entry)
    only_vehicles = field in VEHICLES.names and field not in TRIPS.names
    return f"{table or (VEHICLES if only_vehicles else TRIPS).table}.{field}={column}"


def _centre(stops: list[Place], depots: list[Place], radius_km: float) -> Place | None:
    """A place that both tables have something close to."""
    for own, others in ((stops, depots), (depots, stops)):
        centre = centre_of(own)
        if centre and any(place_fault(place, centre, radius_km) is None for place in others):
            return centre
    return None
