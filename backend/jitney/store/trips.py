"""A day's requests: what was booked, its status, and what the rider was promised."""

import dataclasses
import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection, Text, any_, exists, func, literal, select, update
from sqlalchemy.dialects.postgresql import ARRAY

from jitney.domain.bookings import Trip
from jitney.domain.clock import Clock
from jitney.domain.problem import EARLIEST_MS, LATEST_MS, Request
from jitney.domain.travel import Leg, Place
from jitney.store.days import Day
from jitney.store.db import copy_rows, update_rows
from jitney.store.tables import events, request_revisions, requests

Status = Literal["booked", "cancelled", "no_show", "refused"]
PERSONAL = ("rider", "pickup_address", "dropoff_address", "notes", "phone")
_PLAIN = (
    *("pickup_time", "appointment_time", "seats", "wheelchairs", "max_ride_min", "boarding_min"),
    *(*PERSONAL, "pickup_match", "dropoff_match", "awaits_call"),
)
BOOKING_COLUMNS = ("pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon", *_PLAIN)
_KEY = ("service_date", "id")
_WRITTEN = (
    *(*_KEY, "trip_date", *BOOKING_COLUMNS),
    *("requested_pickup_at", "appointment_at", "from_standing_order"),
)
_LIMITS = (
    "pickup_from",
    "pickup_until",
    "dropoff_until",
    "ride_limit_ms",
    "direct_ms",
    "direct_km",
)
_REVISED = request_revisions.next_value()
_PROMISE = ("promised_from", "promised_until")


class StoredTrip(NamedTuple):
    trip: Trip
    status: Status
    promised_from: dt.datetime | None
    promised_until: dt.datetime | None
    from_standing_order: bool
    revision: int


@dataclasses.dataclass
class Upserted:
    """`changed` holds (before, after)."""

    added: list[Trip] = dataclasses.field(default_factory=list)
    changed: list[tuple[Trip, Trip]] = dataclasses.field(default_factory=list)
    unchanged: int = 0

    def note(self, before: Trip | None, after: Trip) -> None:
        if before is None:
            self.added.append(after)
        elif before != after:
            self.changed.append((before, after))
        else:
            self.unchanged += 1


def load_bookings(
    conn: Connection, date: dt.date, ids: Iterable[str] | None = None, *, after_revision: int = 0
) -> dict[str, StoredTrip]:
    """By trip id, whatever their status."""
    names = (
        "id",
        "status",
        *_PROMISE,
        "from_standing_order",
        "revision",
        "trip_date",
        *BOOKING_COLUMNS,
    )
    query = select(*requests.c[names]).where(
        requests.c.service_date == date, requests.c.revision > after_revision
    )
    if ids is not None:
        query = query.where(requests.c.id == any_(literal(list(ids), ARRAY(Text))))
    return {
        row[0]: StoredTrip(trip_from(row[0], row[6], row[7:]), *row[1:6])
        for row in conn.execute(query.order_by(requests.c.id)).all()
    }


def upsert_trips(
    conn: Connection, day: Day, trips: Sequence[Trip], *, from_standing_order: bool = False
) -> Upserted:
    """Add or update a locked day's trips by id. A trip keeps its status.

    A change of place or time withdraws the promise, which was given for another journey.
    """
    known = load_bookings(conn, day.date, [trip.id for trip in trips])
    result = Upserted()
    for trip in trips:
        result.note(known[trip.id].trip if trip.id in known else None, trip)
    added = [_row(day.clock, trip, from_standing_order) for trip in result.added]
    copy_rows(conn, requests.name, _WRITTEN, added)
    changed = [_row(day.clock, after, from_standing_order) for _, after in result.changed]
    update_rows(conn, requests, _WRITTEN, changed, revision=_REVISED, **dict.fromkeys(_LIMITS))
    moved = [(day.date, new.id) for old, new in result.changed if _journey(old) != _journey(new)]
    update_rows(conn, requests, _KEY, moved, **dict.fromkeys(_PROMISE))
    return result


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
    conn.execute(
        update(requests)
        .where(booking.service_date == next_date, booking.trip_date == next_date)
        .where(func.coalesce(booking.pickup_time, booking.appointment_time) < until)
        .where(~exists().where(here.c.service_date == date, here.c.id == booking.id))
        .where(
            ~exists().where(events.c.service_date == next_date, events.c.request_id == booking.id)
        )
        .values(service_date=date, revision=_REVISED)
    )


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


def _journey(trip: Trip) -> tuple[object, ...]:
    return trip.date, trip.pickup, trip.dropoff, trip.pickup_time, trip.appointment_time


def trip_from(trip_id: str, date: dt.date, values: Sequence[Any]) -> Trip:
    plain = dict(zip(_PLAIN, values[4:], strict=True))
    return Trip(trip_id, date, Place(*values[:2]), Place(*values[2:4]), **plain)


def booking_values(trip: Trip) -> tuple[Any, ...]:
    return *trip.pickup, *trip.dropoff, *(getattr(trip, name) for name in _PLAIN)


def _row(clock: Clock, trip: Trip, from_standing_order: bool) -> tuple[Any, ...]:
    pickup, appointment = (
        None if wall is None else dt.datetime.combine(trip.date, wall, clock.zone)
        for wall in (trip.pickup_time, trip.appointment_time)
    )
    if pickup and appointment and pickup - appointment > dt.timedelta(hours=12):
        appointment += dt.timedelta(days=1)
    key = clock.service_date, trip.id
    return *key, trip.date, *booking_values(trip), pickup, appointment, from_standing_order
