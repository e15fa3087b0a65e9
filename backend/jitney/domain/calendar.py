"""Which trips run on a date, and which service day each belongs to."""

import dataclasses
import datetime as dt
from collections.abc import Iterable, Sequence

from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.errors import InputError

_ONE_DAY = dt.timedelta(days=1)


def trips_on(date: dt.date, trips: Iterable[Trip]) -> list[Trip]:
    """The trips of a calendar date. A trip booked for it replaces a standing order of its id."""
    found: dict[str, Trip] = {}
    # Later orders replace earlier ones, and single bookings replace both.
    for trip in sorted(trips, key=lambda trip: (trip.days is None, trip.date)):
        if trip.days is None:
            if trip.date == date:
                found[trip.id] = trip
        elif trip.date <= date <= (trip.until or date) and date.weekday() in trip.days:
            found[trip.id] = dataclasses.replace(trip, date=date, days=None, until=None)
    return list(found.values())


def shifts_on(date: dt.date, shifts: Iterable[VehicleShift]) -> list[VehicleShift]:
    """The shifts that start on a date. A vehicle's dated shifts replace its weekly ones."""
    due = [row for row in shifts if row.covers(date)]
    dated = {row.id for row in due if row.date}
    return [row for row in due if row.date or row.id not in dated]


def outside(shifts: Iterable[VehicleShift], first: dt.date, last: dt.date) -> list[VehicleShift]:
    """What is left of the shifts once those dates, both included, are taken out."""
    left = []
    for row in shifts:
        begins = row.date or row.first_date or dt.date.min
        ends = row.date or row.last_date or dt.date.max
        if ends < first or begins > last:
            left.append(row)
            continue
        if begins < first:
            left.append(dataclasses.replace(row, last_date=first - _ONE_DAY))
        if ends > last:
            left.append(dataclasses.replace(row, first_date=last + _ONE_DAY))
    return left


def day_begins(date: dt.date, shifts: Iterable[VehicleShift]) -> dt.time:
    """Trips of `date` before this time are the night before's work, since only it has a vehicle.

    Midnight, unless a shift of the day before runs on while none of this day's has started.
    """
    fleet = list(shifts)
    nights = (row for row in shifts_on(date - _ONE_DAY, fleet) if row.shift_end <= row.shift_start)
    night_ends = max((row.shift_end for row in nights), default=dt.time.min)
    return min([night_ends, *(row.shift_start for row in shifts_on(date, fleet))])


def service_date_of(trip: Trip, shifts: Iterable[VehicleShift]) -> dt.date:
    """The day whose plan carries a single trip."""
    before = booked_time(trip) < day_begins(trip.date, shifts)
    return trip.date - _ONE_DAY if before else trip.date


def service_day_trips(
    date: dt.date, trips: Sequence[Trip], shifts: Sequence[VehicleShift]
) -> list[Trip]:
    """Like `trips_on`, but the small hours go with the night shifts that cover them."""
    begins, ends = day_begins(date, shifts), day_begins(date + _ONE_DAY, shifts)
    return [trip for trip in trips_on(date, trips) if booked_time(trip) >= begins] + [
        trip for trip in trips_on(date + _ONE_DAY, trips) if booked_time(trip) < ends
    ]


def is_due(trip: Trip) -> bool:
    """Whether a plan is to carry it."""
    return not (trip.awaits_call or trip.cancelled)


def booked_time(trip: Trip) -> dt.time:
    if trip.awaits_call:
        return dt.time.max  # a file's time for it is often a placeholder, so it keeps to its date
    time = trip.appointment_time if trip.pickup_time is None else trip.pickup_time
    if time is None:
        raise InputError(f"trip {trip.id}: it needs a pickup_time or an appointment_time")
    return time
