"""Small days on a plane, where a kilometre takes a minute, so that answers can be read off."""

import dataclasses
import datetime as dt
from zoneinfo import ZoneInfo

from jitney.domain.bookings import Rules, Trip, VehicleShift
from jitney.domain.clock import Clock
from jitney.domain.day_problem import build_problem
from jitney.domain.problem import MINUTE_MS, Rates
from jitney.domain.travel import Place, Plane

TUESDAY = dt.date(2027, 1, 5)
CLOCK = Clock(TUESDAY, ZoneInfo("Asia/Singapore"))
NO_DWELL = Rules(address_min=0, boarding_min=0, wheelchair_boarding_min=0)


def at(text):
    """Milliseconds of "HH:MM", where the hours may run past 24."""
    hours, minutes = map(int, text.split(":"))
    return (hours * 60 + minutes) * MINUTE_MS


def place(where):
    return Place(*where) if isinstance(where, tuple) else Place(0, where)


def trip(name, origin, destination, pickup=None, *, by=None, date=TUESDAY, **fields):
    return Trip(name, date, place(origin), place(destination), _time(pickup), _time(by), **fields)


def vehicle(name="V1", start="06:00", end="22:00", *, depot=0, seats=8, rest=None, **fields):
    if rest:
        fields |= {
            "break_min": rest[0],
            "break_from": _time(rest[1]),
            "break_until": _time(rest[2]),
        }
    return VehicleShift(name, place(depot), _time(start), _time(end), seats, **fields)


def day(trips, vehicles, rules=NO_DWELL, clock=CLOCK):
    return build_problem(clock, trips, vehicles, rules, Rates(), Plane())


def with_request(problem, name, **changes):
    requests = (dataclasses.replace(r, **changes) if r.id == name else r for r in problem.requests)
    return dataclasses.replace(problem, requests=tuple(requests))


def with_shifts(problem, **changes):
    shifts = (dataclasses.replace(shift, **changes) for shift in problem.shifts)
    return dataclasses.replace(problem, shifts=tuple(shifts))


def _time(text):
    return text and dt.time.fromisoformat(text)
