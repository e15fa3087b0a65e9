"""Trips whose stored instants no longer read as the wall times that were booked."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping

from sqlalchemy import Connection, Text, any_, func, literal, select, update
from sqlalchemy.dialects.postgresql import ARRAY

from jitney.domain.clock import Clock
from jitney.store.tables import request_revisions, requests

_trip = requests.c
_INSTANTS = (
    *("requested_pickup_at", "appointment_at", "wanted_at", "promised_from", "promised_until"),
    *("pickup_from", "pickup_until", "dropoff_until"),
)


def drifted_trips(conn: Connection, clock: Clock) -> dict[dt.timedelta, list[str]]:
    """Their ids, by how far they must move."""
    query = select(
        _trip.id,
        _trip.trip_date,
        func.coalesce(_trip.pickup_time, _trip.appointment_time),
        func.coalesce(_trip.requested_pickup_at, _trip.appointment_at),
    ).where(_trip.service_date == clock.service_date)
    found = defaultdict(list)
    for trip_id, date, wall, stored in conn.execute(query):
        if wall is not None and stored is not None:
            right = dt.datetime.combine(date, wall, clock.zone).astimezone(dt.UTC)
            if drift := right - stored.astimezone(dt.UTC):
                found[drift].append(trip_id)
    return found


def shift_trips(conn: Connection, date: dt.date, moves: Mapping[dt.timedelta, list[str]]) -> None:
    """Hold the day's lock."""
    for drift, ids in moves.items():
        those = (_trip.service_date == date) & (_trip.id == any_(literal(ids, ARRAY(Text))))
        moved = update(requests).values({name: _trip[name] + drift for name in _INSTANTS})
        conn.execute(moved.where(those).values(revision=request_revisions.next_value()))
