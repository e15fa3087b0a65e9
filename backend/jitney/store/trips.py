"""A day's requests: what was booked, its status, and what the rider was promised."""

import dataclasses
import datetime as dt
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from psycopg.types.json import Jsonb
from sqlalchemy import Connection, Text, any_, exists, func, literal, select, update
from sqlalchemy.dialects.postgresql import ARRAY

from jitney.domain.bookings import Trip
from jitney.domain.clock import Clock
from jitney.domain.problem import EARLIEST_MS, LATEST_MS, Request
from jitney.domain.travel import Leg, Place
from jitney.store.days import Day
from jitney.store.db import copy_rows, update_rows
from jitney.store.fields import differing, to_fields
from jitney.store.tables import edits, events, request_revisions, requests

Status = Literal["booked", "cancelled", "no_show", "refused", "closed", "suspended", "undone"]
# Booked, whether or not a span stops it at present.
ON_THE_BOOKS = ("booked", "closed", "suspended")
# The row only keeps an id that events name, and the id may be booked again.
VOID = ("refused", "undone")
# How a file called a trip off: by its status column, by lacking it, or by ending its order.
DroppedBy = Literal["status", "absence", "series"]
PERSONAL = ("rider", "pickup_address", "dropoff_address", "notes", "phone")
_PLAIN = (
    *("pickup_time", "appointment_time", "seats", "wheelchairs", "max_ride_min", "boarding_min"),
    *(*PERSONAL, "pickup_match", "dropoff_match", "awaits_call"),
    *("needs", "ride_alone", "taxi_fare", "no_taxi"),
)
BOOKING_COLUMNS = ("pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon", *_PLAIN)
_KEY = ("service_date", "id")
_PROMISE = ("promised_from", "promised_until")
# In the order of `StoredTrip`'s fields.
_STATE = ("status", *_PROMISE, "from_standing_order", "filed", "dropped_by", "denied", "wanted_at")
_WRITTEN = (*_KEY, "trip_date", *BOOKING_COLUMNS, "requested_pickup_at", "appointment_at", *_STATE)
_LIMITS = (
    "pickup_from",
    "pickup_until",
    "dropoff_until",
    "ride_limit_ms",
    "direct_ms",
    "direct_km",
)
_REVISED = request_revisions.next_value()


class StoredTrip(NamedTuple):
    trip: Trip
    status: Status = "booked"
    promised_from: dt.datetime | None = None
    promised_until: dt.datetime | None = None
    from_standing_order: bool = False
    # What its file or standing order last said, in the fields where the trip now differs.
    filed: Mapping[str, Any] | None = None
    dropped_by: DroppedBy | None = None
    denied: bool = False
    # The time first asked for, if that was refused.
    wanted_at: dt.datetime | None = None
    revision: int = 0

    @property
    def as_filed(self) -> dict[str, Any]:
        return to_fields(self.trip) | dict(self.filed or {})

    def changed_to(self, trip: Trip, filed: Mapping[str, Any] | None = None) -> "StoredTrip":
        """`filed` is what a file now says. A new place or time withdraws the promise."""
        source = self.as_filed if filed is None else filed
        changed = self._replace(trip=trip, filed=differing(source, to_fields(trip)) or None)
        if journey(trip) == journey(self.trip):
            return changed
        return changed._replace(promised_from=None, promised_until=None)


class Rewrite(NamedTuple):
    before: StoredTrip | None
    after: StoredTrip

    @property
    def is_new(self) -> bool:
        return (self.before is None or self.before.status in VOID) and self.after.status not in VOID

    @property
    def fields(self) -> list[str]:
        """The names of those that change. Only names go into events, which cannot be erased."""
        return changed_fields(self.before.trip, self.after.trip) if self.before else []


def changed_fields(before: Trip, after: Trip) -> list[str]:
    names = (field.name for field in dataclasses.fields(Trip))
    return [name for name in names if getattr(before, name) != getattr(after, name)]


def load_bookings(
    conn: Connection, date: dt.date, ids: Iterable[str] | None = None, *, after_revision: int = 0
) -> dict[str, StoredTrip]:
    """By trip id, whatever their status."""
    names = ("id", "trip_date", *BOOKING_COLUMNS, *_STATE, "revision")
    state = names.index("status")
    query = select(*requests.c[names]).where(
        requests.c.service_date == date, requests.c.revision > after_revision
    )
    if ids is not None:
        query = query.where(requests.c.id == any_(literal(list(ids), ARRAY(Text))))
    return {
        row[0]: StoredTrip(trip_from(row[0], row[1], row[2:state]), *row[state:])
        for row in conn.execute(query.order_by(requests.c.id)).all()
    }


def write_bookings(conn: Connection, day: Day, rewrites: Sequence[Rewrite]) -> None:
    """Store what becomes of a locked day's trips."""
    added = (_row(day.clock, after, Jsonb) for before, after in rewrites if before is None)
    copy_rows(conn, requests.name, _WRITTEN, added)
    changed = [_row(day.clock, after, dict) for before, after in rewrites if before]
    update_rows(conn, requests, _WRITTEN, changed, revision=_REVISED)
    edited = [(day.date, one.after.trip.id) for one in rewrites if one.fields]
    update_rows(conn, requests, _KEY, edited, **dict.fromkeys(_LIMITS))


def dates_undone(conn: Connection, ids: Iterable[str]) -> set[dt.date]:
    """The days on which an undo has left a row in the way of these standing orders."""
    own = requests.c.id == any_(literal(list(ids), ARRAY(Text)))
    return set(
        conn.scalars(select(requests.c.service_date).where(own, requests.c.status == "undone"))
    )


def count_booked(conn: Connection, date: dt.date) -> int:
    booked = (requests.c.service_date == date) & (requests.c.status == "booked")
    return conn.execute(select(func.count()).where(booked)).scalar_one()


def revision_sum(conn: Connection, date: dt.date) -> int:
    """Revisions are never used twice, so a copy of the day with the same sum is up to date."""
    query = select(func.sum(requests.c.revision)).where(requests.c.service_date == date)
    return int(conn.scalar(query) or 0)


def take_small_hours(conn: Connection, date: dt.date, until: dt.time) -> None:
    """Move the next day's trips before `until` to this day, whose night shifts cover them.

    Both days are locked, and the next has no plan. A trip that an event names stays where it is.
    """
    here, booking = requests.alias("here"), requests.c
    next_date = date + dt.timedelta(days=1)
    moved = conn.scalars(
        update(requests)
        .where(booking.service_date == next_date, booking.trip_date == next_date)
        .where(~booking.awaits_call)
        .where(func.coalesce(booking.pickup_time, booking.appointment_time) < until)
        .where(~exists().where(here.c.service_date == date, here.c.id == booking.id))
        .where(
            ~exists().where(events.c.service_date == next_date, events.c.request_id == booking.id)
        )
        .values(service_date=date, revision=_REVISED)
        .returning(booking.id)
    ).all()
    if moved:
        theirs = (edits.c.subject == "trip") & (edits.c.date == next_date) & edits.c.name.in_(moved)
        conn.execute(update(edits).where(theirs).values(date=date))


def set_status(
    conn: Connection,
    date: dt.date,
    trip_id: str,
    status: Status,
    *,
    reason: str | None = None,
    detail: str | None = None,
) -> None:
    """`reason` and `detail` explain a refusal. Hold the day's lock."""
    _update(conn, date, trip_id, status=status, refusal_reason=reason, refusal_detail=detail)


def set_promises(conn: Connection, clock: Clock, windows: Mapping[str, tuple[int, int]]) -> None:
    """Record the pickup windows that riders are told, by trip id. Hold the day's lock."""
    rows = [
        (clock.service_date, trip_id, *map(clock.to_instant, window))
        for trip_id, window in windows.items()
    ]
    update_rows(conn, requests, (*_KEY, *_PROMISE), rows, revision=_REVISED)


def clear_promises(conn: Connection, date: dt.date, ids: Iterable[str]) -> None:
    """Hold the day's lock."""
    keys = [(date, trip_id) for trip_id in ids]
    update_rows(conn, requests, _KEY, keys, revision=_REVISED, **dict.fromkeys(_PROMISE))


def lacking_limits(conn: Connection, date: dt.date) -> list[str]:
    """The trips that are new or changed since a plan last covered them."""
    lacking = (requests.c.service_date == date) & requests.c.ride_limit_ms.is_(None)
    return list(conn.scalars(select(requests.c.id).where(lacking)))


def set_limits(conn: Connection, clock: Clock, trips: Iterable[tuple[Request, Leg]]) -> None:
    """Record, for reports, what each request is held to and its direct drive."""

    def instant(ms: int) -> dt.datetime | None:
        return clock.to_instant(ms) if EARLIEST_MS < ms < LATEST_MS else None

    rows = [
        (
            *(clock.service_date, request.id),
            *map(instant, (*request.pickup.window, request.dropoff.window.latest_ms)),
            request.max_ride_ms,
            *((round(leg.time_ms), leg.distance_km) if leg.time_ms < LATEST_MS else (None, None)),
        )
        for request, leg in trips
    ]
    update_rows(conn, requests, (*_KEY, *_LIMITS), rows)


def _update(conn: Connection, date: dt.date, trip_id: str, **values: Any) -> None:
    this = (requests.c.service_date == date) & (requests.c.id == trip_id)
    conn.execute(update(requests).where(this).values(revision=_REVISED, **values))


def journey(trip: Trip) -> tuple[object, ...]:
    """What a promise is given for."""
    times = trip.pickup_time, trip.appointment_time, trip.awaits_call
    return trip.date, trip.pickup, trip.dropoff, *times


def trip_from(trip_id: str, date: dt.date, values: Sequence[Any]) -> Trip:
    plain = dict(zip(_PLAIN, values[4:], strict=True))
    return Trip(trip_id, date, Place(*values[:2]), Place(*values[2:4]), **plain)


def booking_values(trip: Trip) -> tuple[Any, ...]:
    return *trip.pickup, *trip.dropoff, *(getattr(trip, name) for name in _PLAIN)


def _row(clock: Clock, booking: StoredTrip, as_json: Callable[[Any], Any]) -> tuple[Any, ...]:
    trip = booking.trip
    pickup, appointment = (
        None if wall is None else dt.datetime.combine(trip.date, wall, clock.zone)
        for wall in (trip.pickup_time, trip.appointment_time)
    )
    if pickup and appointment and pickup - appointment > dt.timedelta(hours=12):
        appointment += dt.timedelta(days=1)
    key = clock.service_date, trip.id
    state = booking._replace(filed=as_json(booking.filed) if booking.filed else None)[1:-1]
    return *key, trip.date, *booking_values(trip), pickup, appointment, *state
