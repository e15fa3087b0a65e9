"""Trips, with their requested, promised, estimated and actual times."""

import dataclasses
import datetime as dt
from typing import Literal

from pydantic import Field
from sqlalchemy import Connection, text

from jitney.days.lookup import NotFoundError
from jitney.days.trip_days import unstored_trips
from jitney.intake.forms import Time
from jitney.queries.base import View
from jitney.store.days import get_day
from jitney.store.fleet import load_fleet
from jitney.store.trips import StoredTrip

Outcome = Literal[
    "awaiting_plan",
    "planned",
    "picked_up",
    "completed",
    "cancelled",
    "no_show",
    "refused",
    "unserved",
    "stranded",
    "will_call",
    "closed",
    "suspended",
    "by_taxi",
    "taxi_completed",
]
# Through the view behind `reporting.trips`, so that the API and the reports cannot disagree.
_TRIPS = text("""
    SELECT j.*, r.id, r.trip_date AS date, r.pickup_time, r.appointment_time,
        r.max_ride_min, r.boarding_min, r.phone, r.awaits_call, r.pickup_match, r.dropoff_match,
        r.taxi_fare, r.no_taxi,
        (SELECT vehicle_id FROM routes WHERE id = coalesce(j.last_route_id, j.first_route_id))
            AS vehicle
    FROM (
        SELECT * FROM reporting_private.journeys
        WHERE service_date = :date AND request_id > :after COLLATE "C"
            AND request_id = coalesce(:id, request_id) AND outcome = coalesce(:outcome, outcome)
        ORDER BY request_id COLLATE "C" LIMIT :limit
    ) j
    JOIN requests r ON r.service_date = j.service_date AND r.id = j.request_id
    ORDER BY r.id COLLATE "C"
""")


class Trip(View):
    id: str
    service_date: dt.date
    outcome: Outcome
    reason: str | None = Field(description="Why it is refused, unserved or stranded.")
    reason_detail: str | None
    vehicle: str | None = Field(description="After a transfer, the one that takes over.")
    date: dt.date
    pickup_time: Time | None
    appointment_time: Time | None
    promised_from: dt.datetime | None
    promised_until: dt.datetime | None
    estimated_pickup_at: dt.datetime | None
    estimated_dropoff_at: dt.datetime | None
    actual_pickup_at: dt.datetime | None
    actual_dropoff_at: dt.datetime | None
    pickup_lat: float
    pickup_lon: float
    dropoff_lat: float
    dropoff_lon: float
    seats: int
    wheelchairs: int
    max_ride_min: float | None
    boarding_min: float | None
    rider: str | None
    pickup_address: str | None
    dropoff_address: str | None
    notes: str | None
    from_standing_order: bool
    phone: str | None
    awaits_call: bool
    pickup_match: str | None = Field(description="How its address was placed; null if not by one.")
    dropoff_match: str | None
    needs: str | None
    ride_alone: bool
    taxi_fare: float | None = Field(description="As booked, in place of the tariff's.")
    no_taxi: bool
    taxi_cost: float | None = Field(description="Its fare, if it goes by taxi.")


def list_trips(
    conn: Connection,
    date: dt.date,
    *,
    after: str = "",
    limit: int | None = None,
    trip_id: str | None = None,
    outcome: Outcome | None = None,
) -> list[Trip]:
    """In order of id, with those that standing orders have yet to add to the day."""
    found = [
        trip
        for trip in (_ordered(date, one) for one in unstored_trips(conn, date, load_fleet(conn)))
        if trip.id > after and trip_id in (None, trip.id) and outcome in (None, trip.outcome)
    ]
    if day := get_day(conn, date):
        asked = {"date": date, "after": after, "limit": limit, "id": trip_id, "outcome": outcome}
        found += [Trip.of(row, day.clock.zone) for row in conn.execute(_TRIPS, asked).mappings()]
    return sorted(found, key=lambda trip: trip.id)[:limit]


def _ordered(date: dt.date, booking: StoredTrip) -> Trip:
    trip = booking.trip
    values = dict.fromkeys(Trip.model_fields) | dataclasses.asdict(trip)
    for end in ("pickup", "dropoff"):
        values[f"{end}_lat"], values[f"{end}_lon"] = getattr(trip, end)
    waiting = "will_call" if trip.awaits_call else "awaiting_plan"
    values["outcome"] = waiting if booking.status == "booked" else booking.status
    return Trip.model_validate(values | {"service_date": date, "from_standing_order": True})


def get_trip(conn: Connection, date: dt.date, trip_id: str) -> Trip:
    found = list_trips(conn, date, trip_id=trip_id)
    if not found:
        # In the small hours, `date` may be the trip's calendar date.
        night = list_trips(conn, date - dt.timedelta(days=1), trip_id=trip_id)
        found = [trip for trip in night if trip.date == date]
    if not found:
        raise NotFoundError(f"there is no trip {trip_id!r} on {date}")
    return found[0]
