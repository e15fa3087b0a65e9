"""One day read from files, for planning without a database."""

import dataclasses
import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.calendar import booked_time, service_date_of, service_day_trips, trips_on
from jitney.domain.checks import centre_of
from jitney.domain.clock import Clock
from jitney.domain.day_problem import build_problem, build_shift
from jitney.domain.day_warnings import day_warnings
from jitney.domain.errors import InputError
from jitney.domain.problem import MAX_SHIFTS, Capacity, Problem, Shift, Window
from jitney.readers.cordeau import is_cordeau, read_cordeau
from jitney.readers.table import Loaded, ReadOptions
from jitney.readers.trips import read_trips
from jitney.readers.trips_and_vehicles import read_day
from jitney.settings import Settings
from jitney.travel import make_travel

_ASSUMED_CAPACITY = Capacity(seats=8, wheelchairs=2)
_DATES_SHOWN = 7


@dataclass(frozen=True)
class FileDay:
    problem: Problem
    # None for a Cordeau instance, whose times are minutes.
    clock: Clock | None = None
    trips: Sequence[Trip] = ()
    # What the readers made of each table, for their warnings and skipped rows.
    tables: Sequence[Loaded[Trip] | Loaded[VehicleShift]] = ()
    warnings: Sequence[str] = ()


def day_from_files(
    file: Path,
    vehicles: Path | None,
    settings: Settings,
    options: ReadOptions,
    date: dt.date | None = None,
) -> FileDay:
    """`file` is a Cordeau instance or a trips table. Raises `InputError`."""
    if is_cordeau(file):
        if vehicles is not None or date is not None:
            raise InputError(
                f"{file} is a Cordeau instance, which holds its own fleet and has no date: "
                f"leave out {'--date' if vehicles is None else '--vehicles'}"
            )
        return FileDay(dataclasses.replace(read_cordeau(file), rates=settings.rates))
    if vehicles is None:
        trips = read_trips(file, options)
        return dataclasses.replace(_day_of(file, trips.rows, None, settings, date), tables=[trips])
    trips, fleet = read_day(file, vehicles, options)
    day = _day_of(file, trips.rows, fleet.rows, settings, date)
    return dataclasses.replace(day, tables=[trips, fleet])


def _day_of(
    file: Path,
    booked: Sequence[Trip],
    fleet: Sequence[VehicleShift] | None,
    settings: Settings,
    asked: dt.date | None,
) -> FileDay:
    rows = fleet or []
    date, trips = _choose_day(file, booked, rows, asked)
    clock, travel = Clock(date, settings.zone), make_travel(settings)
    problem = build_problem(clock, trips, rows, settings.rules, settings.rates, travel)
    warnings = [warning.detail for warning in day_warnings(clock, trips, travel)]
    if len(trips) < len(booked):
        warnings.insert(0, f"Planning {date}: {len(trips):,} of the {len(booked):,} trips.")
    if fleet is None:
        shifts, assumption = _assumed_fleet(clock, trips)
        warnings.insert(0, assumption)
    else:
        shifts = problem.shifts + _night_before(clock, trips, rows)
        if not shifts:
            warnings.insert(0, f"No vehicle has a shift on {date:%A} {date}.")
    return FileDay(dataclasses.replace(problem, shifts=shifts), clock, trips, warnings=warnings)


def _choose_day(
    file: Path, booked: Sequence[Trip], rows: Sequence[VehicleShift], asked: dt.date | None
) -> tuple[dt.date, list[Trip]]:
    if not booked:
        raise InputError(f"{file}: there are no trips in it")
    # Rows with the same hours decide alike, and a large fleet has few kinds.
    rows = list({(row.shift_start, row.shift_end, row.days): row for row in rows}.values())
    single = [trip for trip in booked if trip.days is None] or _first_runs(file, booked)
    service_dates = sorted({service_date_of(trip, rows) for trip in single})
    if asked is not None or len(service_dates) == 1:
        date = asked or service_dates[0]
        if trips := service_day_trips(date, booked, rows):
            return date, trips
        raise InputError(f"{file}: no trip runs on {date}; it has {_listed(service_dates)}")
    if len({trip.date for trip in single}) == 1:
        return single[0].date, trips_on(single[0].date, booked)
    raise InputError(
        f"{file}: the trips fall on {len(service_dates)} days ({_listed(service_dates)}). "
        f"Choose one, as with --date {service_dates[0]}"
    )


def _first_runs(file: Path, orders: Sequence[Trip]) -> list[Trip]:
    """The trips of the first date on which any of these standing orders runs."""
    starts = {order.date for order in orders}
    for date in sorted({start + dt.timedelta(days=n) for start in starts for n in range(7)}):
        if trips := trips_on(date, orders):
            return trips
    raise InputError(f"{file}: none of its standing orders ever runs; check days and until")


def _listed(dates: Sequence[dt.date]) -> str:
    more = " and more" if len(dates) > _DATES_SHOWN else ""
    return ", ".join(map(str, dates[:_DATES_SHOWN])) + more


def _night_before(
    clock: Clock, trips: Sequence[Trip], rows: Sequence[VehicleShift]
) -> tuple[Shift, ...]:
    """The shifts still out from the evening before, if only they can serve the first trips."""
    if not rows or all(trip.date != clock.service_date for trip in trips):
        return ()
    first = min((trip for trip in trips if trip.date == clock.service_date), key=booked_time)
    if service_date_of(first, rows) == clock.service_date:
        return ()
    weekday = (clock.service_date.weekday() - 1) % 7
    return tuple(
        build_shift(clock, row, days_later=-1)
        for row in rows
        if weekday in row.days and row.shift_end <= row.shift_start
    )


def _assumed_fleet(clock: Clock, trips: Sequence[Trip]) -> tuple[tuple[Shift, ...], str]:
    """Enough like vehicles that the plan answers: how many would this day need?"""
    depot = centre_of(trip.pickup for trip in trips) or trips[0].pickup
    count = min(len(trips), max(200, len(trips) // 4), MAX_SHIFTS)
    hours = Window(clock.wall_ms(dt.time(18), -1), clock.wall_ms(dt.time(6), 1))
    names = (f"V{number:0{len(str(count))}d}" for number in range(1, count + 1))
    shifts = tuple(Shift(name, name, depot, depot, hours, _ASSUMED_CAPACITY) for name in names)
    return shifts, (
        f"No vehicles were given (--vehicles FILE), so the plan assumes up to {count:,}, each with "
        f"{_ASSUMED_CAPACITY.seats} seats and {_ASSUMED_CAPACITY.wheelchairs} wheelchair places, "
        f"free at any hour, based amid the pickups at {depot.lat:.5f}, {depot.lon:.5f}."
    )
