"""A day of rides to dialysis, day care, hospitals and clinics, and a fleet to drive them."""

import datetime as dt
import math
import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice
from typing import Literal, NamedTuple

from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.errors import InputError
from jitney.domain.problem import MAX_REQUESTS
from jitney.simulation.samples.city import City


class _Purpose(NamedTuple):
    centre: str
    share: float
    wheelchair_share: float
    # Minutes from midnight, and minutes there.
    appointments: range
    stays: range


_PURPOSES = (
    _Purpose("Dialysis Centre", 0.12, 0.35, range(420, 481, 15), range(255, 286, 15)),
    _Purpose("Dialysis Centre", 0.12, 0.35, range(735, 796, 15), range(255, 286, 15)),
    _Purpose("Day Care", 0.30, 0.20, range(510, 601, 30), range(390, 451, 30)),
    _Purpose("Hospital", 0.26, 0.25, range(510, 916, 15), range(90, 181, 15)),
    _Purpose("Clinic", 0.20, 0.15, range(510, 991, 15), range(75, 121, 15)),
)
_NOTES = ("Walking frame", "Meet at the lift lobby", "Hard of hearing", "Phone on arrival")


def made_up_day(
    trips: int, seed: int = 0, date: dt.date = dt.date(2027, 1, 5)
) -> tuple[list[Trip], list[VehicleShift]]:
    """The same arguments give the same day. The fleet has vehicles to spare, and rentals."""
    if not 1 <= trips <= MAX_REQUESTS:
        raise InputError(f"a made-up day has from 1 to {MAX_REQUESTS:,} trips, not {trips:,}")
    rng = random.Random(seed)
    city = City(trips, rng)
    digits = max(3, len(str(trips)))
    riders = (f"Rider {number:0{digits}}" for number in count(1))
    rides = (trip for rider in riders for trip in _outing(rider, date, city, rng))
    day = [
        replace(trip, id=f"T{number:0{digits}}")
        for number, trip in enumerate(islice(rides, trips), 1)
    ]
    return day, _fleet(trips, city)


def _outing(rider: str, date: dt.date, city: City, rng: random.Random) -> Iterator[Trip]:
    """There by an appointment, and nearly always home again."""
    (purpose,) = rng.choices(_PURPOSES, [purpose.share for purpose in _PURPOSES])
    home = city.home()
    centre = city.centre_for(purpose.centre, home)
    wheelchairs = int(rng.random() < purpose.wheelchair_share)
    companions = int(purpose.centre != "Day Care" and rng.random() < 0.2)
    due = rng.choice(purpose.appointments)
    there = Trip(
        id="",
        date=date,
        pickup=home.place,
        dropoff=centre.place,
        appointment_time=_time(due),
        seats=1 - wheelchairs + companions,
        wheelchairs=wheelchairs,
        rider=rider,
        pickup_address=home.name,
        dropoff_address=centre.name,
        notes=rng.choice(_NOTES[wheelchairs:]) if rng.random() < 0.15 else None,
    )
    yield there
    if rng.random() < 0.92:
        yield replace(
            there,
            pickup=centre.place,
            dropoff=home.place,
            pickup_time=_time(due + rng.choice(purpose.stays)),
            appointment_time=None,
            pickup_address=centre.name,
            dropoff_address=home.name,
        )


def _fleet(trips: int, city: City) -> list[VehicleShift]:
    # Rides pool better as the day grows.
    owned = 2 + math.ceil(0.09 * trips**0.9)
    rentals = 1 + owned // 12
    digits = max(2, len(str(owned)))
    return [
        *(_vehicle(f"V{n + 1:0{digits}}", n, "owned", city) for n in range(owned)),
        *(_vehicle(f"R{n + 1:0{digits}}", n, "rental", city) for n in range(rentals)),
    ]


def _vehicle(name: str, number: int, kind: Literal["owned", "rental"], city: City) -> VehicleShift:
    minibus = number % 3 != 2
    shift = VehicleShift(
        id=name,
        depot=city.depots[number % len(city.depots)],
        shift_start=dt.time(5, 30),
        shift_end=dt.time(20, 30),
        seats=10 if minibus else 6,
        wheelchairs=2 if minibus else 1,
        seats_per_wheelchair=2,
        kind=kind,
    )
    if kind == "rental":
        return shift
    return replace(shift, break_min=30, break_from=dt.time(10, 30), break_until=dt.time(14))


def _time(minutes: int) -> dt.time:
    return dt.time(*divmod(minutes, 60))
