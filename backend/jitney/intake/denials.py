"""Count a caller's attempts at one ride as one denial at most.

The US rule for paratransit lets a time be negotiated by up to an hour. A ride taken within that
is no denial, and one taken further off is, although it runs.
"""

import datetime as dt

from sqlalchemy import Connection, func, select

from jitney.days.from_store import DayState
from jitney.domain.bookings import Trip
from jitney.domain.calendar import booked_time
from jitney.domain.spans import plain, same_door
from jitney.store.tables import requests
from jitney.store.trips import Rewrite, StoredTrip

_NEGOTIABLE = dt.timedelta(hours=1)
# Attempts that give no name are one caller's only if they come this close together.
_ONE_CALL = dt.timedelta(minutes=30)


def attempt(conn: Connection, state: DayState, new: StoredTrip, wanted: Trip) -> list[Rewrite]:
    """Store a booking or a refusal, with what it makes of the caller's earlier refusals."""
    first = _first_refusal(conn, state, wanted)
    wanted_at = (first and first.wanted_at) or _asked_at(state, wanted)
    known = state.bookings.get(new.trip.id)
    if new.status == "refused":
        denied = first is None or first is known
        return [Rewrite(known, new._replace(denied=denied, wanted_at=wanted_at))]
    if not new.trip.awaits_call and abs(_asked_at(state, new.trip) - wanted_at) > _NEGOTIABLE:
        new = new._replace(denied=True, wanted_at=wanted_at)
    settled = [Rewrite(first, first._replace(denied=False))] if first and first is not known else []
    return [Rewrite(known, new), *settled]


def _first_refusal(conn: Connection, state: DayState, trip: Trip) -> StoredTrip | None:
    refused = [b for b in state.bookings.values() if b.status == "refused" and b.denied]
    same = [b for b in refused if b.trip.id == trip.id] or [
        booking
        for booking in refused
        if plain(booking.trip.rider) == plain(trip.rider)
        and same_door(booking.trip.pickup, trip.pickup)
        and same_door(booking.trip.dropoff, trip.dropoff)
        and (trip.rider or _is_recent(conn, state.day.date, booking.trip.id))
    ]
    return same[0] if same else None


def _is_recent(conn: Connection, date: dt.date, trip_id: str) -> bool:
    recent = select(requests.c.created_at > func.now() - _ONE_CALL)
    return bool(
        conn.scalar(recent.where(requests.c.service_date == date, requests.c.id == trip_id))
    )


def _asked_at(state: DayState, trip: Trip) -> dt.datetime:
    return dt.datetime.combine(trip.date, booked_time(trip), state.day.clock.zone)
