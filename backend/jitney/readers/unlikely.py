"""Values that are legal, but more often a slip than meant. docs/files.md lists them."""

import datetime as dt
import re
from collections.abc import Callable, Mapping
from statistics import median_low
from typing import TypeVar

from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.travel import great_circle_km
from jitney.readers.table import Draft

T = TypeVar("T")

_OFF_THE_ROAD = re.compile(
    r"\b(out of|off|oos|vor|not|inactive|unavailable|retired|sold|workshop|repairs?|maintenance)\b",
    re.IGNORECASE,
)

_TRIPS: dict[str, Callable[[Trip], object]] = {
    "the pickup and the drop-off are the same place": lambda t: t.pickup == t.dropoff,
    "the ride is over 150 km": lambda t: great_circle_km(t.pickup, t.dropoff) > 150,
    "a party of over 20 seats or 4 wheelchairs": lambda t: t.seats > 20 or t.wheelchairs > 4,
    "boarding_min is over 30 minutes. Is it in seconds?": lambda t: (t.boarding_min or 0) > 30,
    "max_ride_min is under 5 minutes. Is it in hours?": lambda t: (t.max_ride_min or 5) < 5,
    "it has a taxi_fare, but no_taxi bars it": lambda t: t.taxi_fare is not None and t.no_taxi,
    "taxi_fare is 0, so a taxi would be free. For no taxi, leave it empty.": lambda t: (
        t.taxi_fare == 0
    ),
    "the appointment is before the pickup, or over 6 hours after it": lambda t: (
        t.pickup_time and t.appointment_time and _hours(t.pickup_time, t.appointment_time) > 6
    ),
}
_SHIFTS: dict[str, Callable[[VehicleShift], object]] = {
    "the shift starts in the small hours. If it is pm, write it as 14:00 or 2 pm.": lambda s: (
        1 <= s.shift_start.hour <= 3 and s.shift_end.hour <= 12
    ),
    "the date is not one of its days, and the date counts": lambda s: (
        s.date and s.date.weekday() not in s.days
    ),
    "the shift is under 30 minutes": lambda s: 0 < _hours(s.shift_start, s.shift_end) < 0.5,
    "a vehicle of over 100 seats or 12 wheelchairs": lambda s: s.seats > 100 or s.wheelchairs > 12,
    "max_duration_min is under 30 minutes. Is it in hours?": lambda s: (
        (s.max_duration_min or 30) < 30
    ),
    "break_min is under 5 minutes or over 4 hours": lambda s: not 5 <= (s.break_min or 5) <= 240,
}


def warn_of_trips(draft: Draft[Trip]) -> None:
    trips = {at: t for at, t in draft.items.items() if at not in draft.faults and not t.cancelled}
    if not trips:
        return
    _apply(draft, trips, _TRIPS)
    middle = median_low(trip.date for trip in trips.values())
    far = [at for at, t in trips.items() if t.days is None and abs(t.date - middle).days > 300]
    draft.warn(far, f"the date is far from the file's others, around {middle}. Is the year right?")
    hours = {
        at: t.hour for at, trip in trips.items() if (t := trip.pickup_time or trip.appointment_time)
    }
    # A service that runs by night has trips in the late evening too.
    if 1 <= max(hours.values(), default=0) < 21:
        last = 5 if max(hours.values()) <= 12 else 3
        small = [at for at, hour in hours.items() if hour <= last]
        draft.warn(
            small, "the time is in the small hours. If it is pm, write it as 14:30 or 2:30 pm."
        )
    seen: dict[object, int] = {}
    twins = [
        at
        for at, t in trips.items()
        if t.rider
        and seen.setdefault(
            (t.rider, t.date, t.days, t.pickup_time, t.appointment_time, t.pickup, t.dropoff), at
        )
        != at
    ]
    draft.warn(
        twins, "an earlier row has the same rider, date, times and places. Is it booked twice?"
    )


def warn_of_shifts(draft: Draft[VehicleShift]) -> None:
    shifts = {at: shift for at, shift in draft.items.items() if at not in draft.faults}
    _apply(draft, shifts, _SHIFTS)
    draft.warn(
        [at for at, status in enumerate(draft.cells("status")) if _OFF_THE_ROAD.search(status)],
        "the status says that the vehicle is off the road, but it will be given trips. Delete "
        "the row, or use `jitney event vehicle-off`.",
    )
    long: dict[tuple[dt.time, dt.time], list[int]] = {}
    for at, shift in shifts.items():
        start, end = shift.shift_start, shift.shift_end
        # Into the next day only: from 05:00 to 23:00 is plainly meant, and so is until midnight.
        longest = 12 if start.hour <= 12 else 14
        if end <= start and end != dt.time() and (_hours(start, end) or 24) > longest:
            long.setdefault((start, end), []).append(at)
    for (start, end), rows in list(long.items())[:10]:
        hint = f" If it ends in the afternoon, write {end.hour + 12}:{end:%M}." * (end.hour < 12)
        draft.warn(
            rows,
            f"the shift from {start:%H:%M} to {end:%H:%M} lasts "
            f"{round(_hours(start, end) or 24, 1):g} hours, into the next day.{hint}",
        )


def _apply(
    draft: Draft[T], items: Mapping[int, T], checks: Mapping[str, Callable[[T], object]]
) -> None:
    for text, is_so in checks.items():
        draft.warn([at for at, item in items.items() if is_so(item)], text)


def _hours(start: dt.time, end: dt.time) -> float:
    return (end.hour - start.hour + (end.minute - start.minute) / 60) % 24
