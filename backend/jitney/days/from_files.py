"""One day read from files, for planning without a database."""

import dataclasses
import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jitney.days.drives_file import learn_from_file
from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.calendar import (
    booked_time,
    is_due,
    service_date_of,
    service_day_trips,
    shifts_on,
    trips_on,
)
from jitney.domain.checks import centre_of
from jitney.domain.clock import Clock
from jitney.domain.day_problem import build_problem, build_shift
from jitney.domain.day_warnings import day_warnings
from jitney.domain.errors import InputError
from jitney.domain.problem import MAX_SHIFTS, Capacity, Problem, Shift, Window
from jitney.domain.speeds import Speeds
from jitney.domain.taxis import taxi_bar
from jitney.readers.cordeau import is_cordeau, read_cordeau
from jitney.readers.pdptw import is_pdptw, read_pdptw
from jitney.readers.table import Loaded, ReadOptions
from jitney.readers.trips import read_trips
from jitney.readers.trips_and_vehicles import read_day
from jitney.settings import Settings
from jitney.solver.options import Objective
from jitney.travel import make_travel
from jitney.travel.speeds.choice import times_for

_ASSUMED_CAPACITY = Capacity(seats=8, wheelchairs=2)
_MOST_LISTED = 7


@dataclass(frozen=True)
class FileDay:
    problem: Problem
    # None for a benchmark instance, whose times are minutes.
    clock: Clock | None = None
    trips: Sequence[Trip] = ()
    # Those that await a call, and so are not in the problem.
    will_calls: Sequence[Trip] = field(default=(), kw_only=True)
    # What the readers made of each table, for their warnings and skipped rows.
    tables: Sequence[Loaded[Any]] = ()
    warnings: Sequence[str] = ()
    # What was learned from a drives file.
    notes: Sequence[str] = ()
    # The one by which a benchmark is judged.
    objective: Objective | None = None


def day_from_files(
    file: Path,
    vehicles: Path | None,
    settings: Settings,
    options: ReadOptions,
    date: dt.date | None = None,
    drives: Path | None = None,
) -> FileDay:
    """`file` is a benchmark instance or a trips table. Raises `InputError`."""
    if (carries_goods := is_pdptw(file)) or is_cordeau(file):
        given = {"--vehicles": vehicles, "--date": date, "--drives": drives}
        if flag := next((flag for flag, value in given.items() if value is not None), None):
            raise InputError(
                f"{file} is a benchmark instance, which holds its own fleet and has no date: "
                f"leave out {flag}"
            )
        problem = read_pdptw(file) if carries_goods else read_cordeau(file)
        problem = dataclasses.replace(problem, rates=settings.rates)
        return FileDay(problem, objective="fleet" if carries_goods else "distance")
    trips, fleet = (
        read_day(file, vehicles, options) if vehicles else (read_trips(file, options), None)
    )
    tables: list[Loaded[Any]] = [trips] if fleet is None else [trips, fleet]
    near = centre_of(trip.pickup for trip in trips.rows)
    taught = learn_from_file(drives, settings, options, near) if drives else None
    day = _day_of(
        file,
        trips.rows,
        fleet.rows if fleet else None,
        settings,
        date,
        taught.speeds if taught else None,
    )
    if taught is None:
        return dataclasses.replace(day, tables=tables)
    warnings = [*taught.warnings, *day.warnings]
    return dataclasses.replace(
        day, tables=[*tables, taught.table], warnings=warnings, notes=taught.notes
    )


def _day_of(
    file: Path,
    booked: Sequence[Trip],
    fleet: Sequence[VehicleShift] | None,
    settings: Settings,
    asked: dt.date | None,
    learned: Speeds | None,
) -> FileDay:
    rows = fleet or []
    date, of_the_day = _choose_day(file, booked, rows, asked)
    trips, clock = list(filter(is_due, of_the_day)), Clock(date, settings.zone)
    travel, rules, target = times_for(settings, make_travel(settings), clock, learned)
    problem = build_problem(clock, trips, rows, rules, settings.rates, travel)
    warnings = [*_left_out(of_the_day), *(w.detail for w in day_warnings(clock, trips, travel))]
    if barred := [t.id for t in trips if t.taxi_fare and not t.no_taxi and taxi_bar(t, rules)]:
        why = "wheelchairs go by taxi only with the setting taxi_wheelchairs"
        warnings.append(f"The taxi_fare of {_listed(barred)} is not used: {why}.")
    if len(of_the_day) < len(booked):
        warnings.insert(0, f"Planning {date}: {len(of_the_day):,} of the {len(booked):,} trips.")
    if fleet is None:
        shifts, assumption = _assumed_fleet(clock, trips or of_the_day)
        warnings.insert(0, assumption)
    else:
        shifts = problem.shifts + _night_before(clock, trips, rows)
        if not shifts:
            warnings.insert(0, f"No vehicle has a shift on {date:%A} {date}.")
    problem = dataclasses.replace(problem, shifts=shifts, on_time_target=target)
    waiting = [trip for trip in of_the_day if trip.awaits_call and not trip.cancelled]
    return FileDay(problem, clock, trips, warnings=warnings, will_calls=waiting)


def _left_out(trips: Sequence[Trip]) -> list[str]:
    kinds = {
        "cancelled": [trip.id for trip in trips if trip.cancelled],
        "awaiting a call": [trip.id for trip in trips if trip.awaits_call and not trip.cancelled],
    }
    return [f"Left out as {kind}: {_listed(ids)}." for kind, ids in kinds.items() if ids]


def _choose_day(
    file: Path, booked: Sequence[Trip], rows: Sequence[VehicleShift], asked: dt.date | None
) -> tuple[dt.date, list[Trip]]:
    if not booked:
        raise InputError(f"{file}: there are no trips in it")
    # Rows with the same hours decide alike, and a large fleet has few kinds.
    if not any(row.date or row.first_date or row.last_date for row in rows):
        rows = list({(row.shift_start, row.shift_end, row.days): row for row in rows}.values())
    due = list(filter(is_due, booked)) or booked
    single = [trip for trip in due if trip.days is None] or _first_runs(file, due)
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


def _listed(items: Sequence[object]) -> str:
    more = " and more" if len(items) > _MOST_LISTED else ""
    return ", ".join(map(str, items[:_MOST_LISTED])) + more


def _night_before(
    clock: Clock, trips: Sequence[Trip], rows: Sequence[VehicleShift]
) -> tuple[Shift, ...]:
    """The shifts still out from the evening before, if only they can serve the first trips."""
    if not rows or all(trip.date != clock.service_date for trip in trips):
        return ()
    first = min((trip for trip in trips if trip.date == clock.service_date), key=booked_time)
    if service_date_of(first, rows) == clock.service_date:
        return ()
    evening = shifts_on(clock.service_date - dt.timedelta(days=1), rows)
    return tuple(build_shift(clock, row, -1) for row in evening if row.shift_end <= row.shift_start)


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
