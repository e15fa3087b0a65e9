"""Which trips may go by taxi, at what fare, and when the taxi is to come."""

import math
from decimal import Decimal

from jitney.domain.bookings import Rules, Trip, words
from jitney.domain.cost import money
from jitney.domain.forecast import decides
from jitney.domain.plan import Taxi
from jitney.domain.problem import EARLIEST_MS, LATEST_MS, MINUTE_MS, Problem, Request
from jitney.domain.timing import direct_ms, last_pickup_ms


def taxi_bar(trip: Trip, rules: Rules) -> str | None:
    """Why it may not go by taxi at any fare."""
    if trip.no_taxi:
        return "its rider is barred from taxis"
    if trip.wheelchairs and not rules.taxi_wheelchairs:
        return "it has a wheelchair, and the setting taxi_wheelchairs is off"
    return None


def fare_of(trip: Trip, rules: Rules, direct_km: float) -> Decimal | None:
    """A trip's own fare says that a taxi can meet its needs. The tariff's taxis must list them."""
    if taxi_bar(trip, rules) or not math.isfinite(direct_km):
        return None
    if trip.taxi_fare is not None:
        return money(trip.taxi_fare)
    base, per_km = rules.taxi_base_fare, rules.taxi_per_km
    if (base is None and per_km is None) or not words(trip.needs) <= words(rules.taxi_features):
        return None
    taxis = max(math.ceil(trip.seats / rules.taxi_seats), trip.wheelchairs)
    metered = (base or 0) + (per_km or 0) * Decimal(f"{direct_km:.3f}")
    return money(max(metered, rules.taxi_minimum_fare)) * taxis


def may_take_taxi(request: Request) -> bool:
    return request.fare is not None and request.aboard is None and request.pinned is None


def taxi_for(problem: Problem, request: Request) -> Taxi:
    """It comes at the time booked, or so as to arrive in the middle of the appointment's window."""
    assert request.fare is not None, "only a trip with a fare goes by taxi"
    (opens_ms, closes_ms), dropoff = request.pickup.window, request.dropoff.window
    if opens_ms > EARLIEST_MS and closes_ms < LATEST_MS:
        at_ms = (opens_ms + closes_ms) // 2
    elif decides(request) == "dropoff" and dropoff.earliest_ms > EARLIEST_MS:
        at_ms = sum(dropoff) // 2 - direct_ms(problem, request)
    else:
        at_ms = opens_ms if opens_ms > EARLIEST_MS else closes_ms
    at_ms = min(at_ms, closes_ms, last_pickup_ms(problem, request)) // MINUTE_MS * MINUTE_MS
    return Taxi(request.id, request.fare, request.pickup.place, max(at_ms, opens_ms))
