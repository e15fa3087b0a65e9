"""Bookings that can be planned, but that a dispatcher should look at."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Literal, NamedTuple

from jitney.domain.bookings import Trip
from jitney.domain.clock import Clock
from jitney.domain.day_problem import requested_ms, rider_key
from jitney.domain.timing import MOST_TRIPS_OF_A_RIDER
from jitney.domain.travel import Travel, great_circle_km

_SAME_ADDRESS_KM = 0.15


class DayWarning(NamedTuple):
    kind: Literal["orphaned_return", "return_before_outward", "overlapping_trips", "clock_change"]
    trips: tuple[str, ...]
    detail: str


class _Span(NamedTuple):
    """When the rider would be on the road, going by the booking."""

    start_ms: float
    end_ms: float
    trip: Trip


def day_warnings(clock: Clock, trips: Sequence[Trip], travel: Travel) -> list[DayWarning]:
    return [*_clock_changes(clock, trips), *_rider_conflicts(clock, trips, travel.estimate())]


def is_return_of(trip: Trip, other: Trip) -> bool:
    """Whether one rider's two trips run between the same two addresses in opposite ways."""
    return (
        rider_key(trip) != ""
        and rider_key(trip) == rider_key(other)
        and trip.id != other.id
        and great_circle_km(trip.pickup, other.dropoff) <= _SAME_ADDRESS_KM
        and great_circle_km(trip.dropoff, other.pickup) <= _SAME_ADDRESS_KM
    )


def _clock_changes(clock: Clock, trips: Sequence[Trip]) -> Iterator[DayWarning]:
    changing = {date for date in {trip.date for trip in trips} if _clocks_change(clock, date)}
    for trip in (trip for trip in trips if trip.date in changing):
        for time in (trip.pickup_time, trip.appointment_time):
            if time is None:
                continue
            wall = dt.datetime.combine(trip.date, time, clock.zone)
            if wall.utcoffset() == wall.replace(fold=1).utcoffset():
                continue
            taken = wall.astimezone(dt.UTC).astimezone(clock.zone)
            what = (
                f"the clocks repeat {time:%H:%M}; the first ({taken:%Z}) is planned"
                if taken.time() == time
                else f"the clocks skip {time:%H:%M}; {taken:%H:%M} is planned"
            )
            yield DayWarning("clock_change", (trip.id,), f"Trip {trip.id}: on {trip.date} {what}.")


def _clocks_change(clock: Clock, date: dt.date) -> bool:
    first = dt.datetime.combine(date, dt.time.min, clock.zone)
    last = dt.datetime.combine(date, dt.time.max, clock.zone).replace(fold=1)
    return first.utcoffset() != last.utcoffset()


def _rider_conflicts(clock: Clock, trips: Sequence[Trip], travel: Travel) -> Iterator[DayWarning]:
    by_rider: dict[str, list[Trip]] = defaultdict(list)
    for trip in trips:
        by_rider[rider_key(trip)].append(trip)
    by_rider.pop("", None)
    for own in by_rider.values():
        if 1 < len(own) <= MOST_TRIPS_OF_A_RIDER:
            spans = sorted((_span(clock, trip, travel) for trip in own), key=lambda s: s.start_ms)
            for first, second in combinations(spans, 2):
                if warning := _conflict(first, second, only_pair=len(own) == 2):
                    yield warning


def _span(clock: Clock, trip: Trip, travel: Travel) -> _Span:
    pickup_ms, appointment_ms = requested_ms(clock, trip)
    direct_ms = travel.leg(trip.pickup, trip.dropoff).time_ms
    start_ms = (appointment_ms or 0) - direct_ms if pickup_ms is None else pickup_ms
    end_ms = start_ms + direct_ms if appointment_ms is None else appointment_ms
    return _Span(start_ms, end_ms, trip) if math.isfinite(direct_ms) else _Span(0, 0, trip)


def _conflict(first: _Span, second: _Span, *, only_pair: bool) -> DayWarning | None:
    overlap = second.start_ms < first.end_ms
    if is_return_of(first.trip, second.trip):
        # The leg with the appointment is the outward one; otherwise the earlier is.
        swapped = first.trip.appointment_time is None and second.trip.appointment_time is not None
        outward, back = (second.trip, first.trip) if swapped else (first.trip, second.trip)
        if overlap or (swapped and only_pair):
            return DayWarning(
                "return_before_outward",
                (outward.id, back.id),
                f"Trip {back.id} is the return of trip {outward.id}, "
                "but is booked to leave before that one arrives.",
            )
    elif overlap:
        ids = (first.trip.id, second.trip.id)
        detail = f"Trips {ids[0]} and {ids[1]} are for one rider at the same time."
        return DayWarning("overlapping_trips", ids, detail)
    return None
