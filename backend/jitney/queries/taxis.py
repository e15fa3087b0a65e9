"""The list for the taxi firm."""

import datetime as dt

from pydantic import Field
from sqlalchemy import Connection, text

from jitney.domain.plan import TaxiStatus
from jitney.queries.base import View
from jitney.store.days import get_day

# Not through `reporting.taxis`, whose times are local and so repeat when the clocks go back.
_TAXIS = text("""
    SELECT t.request_id AS trip, t.status, t.pickup_at, t.fare, t.lat AS pickup_lat,
        t.lon AS pickup_lon, r.appointment_at, r.rider, r.phone, r.dropoff_address, r.dropoff_lat,
        r.dropoff_lon, r.seats, r.wheelchairs, r.needs, r.notes, from_roadside,
        CASE WHEN NOT from_roadside THEN r.pickup_address END AS pickup_address
    FROM taxis t
    JOIN requests r ON (r.service_date, r.id) = (t.service_date, t.request_id)
    CROSS JOIN LATERAL (SELECT (t.lat, t.lon) <> (r.pickup_lat, r.pickup_lon)) at (from_roadside)
    WHERE t.plan_id = :plan AND r.status = 'booked'
    ORDER BY t.sequence
""")


class TaxiRide(View):
    trip: str
    status: TaxiStatus
    pickup_at: dt.datetime = Field(description="When the taxi is to be there.")
    appointment_at: dt.datetime | None
    rider: str | None
    phone: str | None
    pickup_address: str | None
    dropoff_address: str | None
    pickup_lat: float
    pickup_lon: float
    dropoff_lat: float
    dropoff_lon: float
    from_roadside: bool = Field(description="The rider is collected from a broken vehicle.")
    seats: int
    wheelchairs: int
    needs: str | None
    notes: str | None
    fare: float


def list_taxis(conn: Connection, date: dt.date) -> list[TaxiRide]:
    """Those of the current plan, in order of time."""
    if (day := get_day(conn, date)) is None:
        return []
    rows = conn.execute(_TAXIS, {"plan": day.current_plan_id}).mappings()
    return [TaxiRide.of(row, day.clock.zone) for row in rows]
