"""Find the service day that a moment, a trip or a vehicle's report belongs to."""

import datetime as dt
from dataclasses import dataclass
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import WithJsonSchema
from sqlalchemy import Connection, case, func, select, text

from jitney.days.trip_days import ordered_trips
from jitney.domain.bookings import Trip
from jitney.domain.calendar import booked_time
from jitney.domain.errors import InputError
from jitney.live.snapshot import Refused
from jitney.store.fleet import load_fleet
from jitney.store.standing_orders import load_standing_orders
from jitney.store.tables import requests

_ONE_DAY = dt.timedelta(days=1)
# A ride is no longer the one that is meant this long after its time.
_LONG_PAST = dt.timedelta(hours=6)
# Whether the vehicle (any, if null) is on the day before's night shift or still out on its plan.
_STILL_YESTERDAY = text("""
    SELECT EXISTS (
        SELECT FROM service_days day
        JOIN plan_routes link ON link.plan_id = day.current_plan_id
        JOIN routes route ON route.id = link.route_id
        WHERE day.service_date = :yesterday AND route.ended_at >= :at
            AND route.vehicle_id = coalesce(:vehicle, route.vehicle_id)
    ) OR EXISTS (
        SELECT FROM shifts s
        WHERE vehicle_id = coalesce(:vehicle, vehicle_id) AND shift_end <= shift_start
            AND :time < shift_end
            AND coalesce(
                date = :yesterday,
                :weekday = ANY(days)
                    AND daterange(first_date, last_date, '[]') @> CAST(:yesterday AS date)
                    AND NOT EXISTS (
                        SELECT FROM shifts WHERE vehicle_id = s.vehicle_id AND date = :yesterday
                    )
            )
    )
""")


_RIDE = (
    requests.c.id,
    requests.c.trip_date,
    case((~requests.c.awaits_call, func.coalesce(*requests.c["pickup_time", "appointment_time"]))),
)
# What to do when a date is one ride's service day and another's calendar date.
Doubt = Literal["refuse", "nearest", "service_day"]


@dataclass(frozen=True)
class Ride:
    """A trip by the calendar. The time is of its pickup, or else its appointment, as booked."""

    trip: str
    date: dt.date
    # JSON Schema's own "time" demands an offset.
    time: Annotated[dt.time, WithJsonSchema({"type": "string"})] | None

    @classmethod
    def of(cls, trip: Trip) -> "Ride":
        return cls(trip.id, trip.date, None if trip.awaits_call else booked_time(trip))

    def __str__(self) -> str:
        return f"{self.date} {self.time:%H:%M}" if self.time is not None else str(self.date)


class NotFoundError(InputError):
    """There is no such trip, vehicle, plan or job."""


def local(at: dt.datetime, zone: ZoneInfo) -> dt.datetime:
    """A time without an offset is local; one that the clocks repeat is the first of the two."""
    return at.astimezone(zone) if at.tzinfo else at.replace(tzinfo=zone)


def running_date(conn: Connection, at: dt.datetime, vehicle: str | None = None) -> dt.date:
    """The service day under way at the local time `at`, for one vehicle or for any."""
    yesterday = at.date() - _ONE_DAY
    values = {"yesterday": yesterday, "weekday": yesterday.weekday(), "time": at.time()}
    overnight = conn.scalar(_STILL_YESTERDAY, values | {"at": at, "vehicle": vehicle})
    return yesterday if overnight else at.date()


def trip_date(
    conn: Connection,
    trip_id: str,
    at: dt.datetime,
    given: dt.date | None = None,
    *,
    ride_date: dt.date | None = None,
    doubt: Doubt = "refuse",
) -> dt.date:
    """The service day of a trip. `given` may also be its calendar date, as `ride_date` always is.

    An id can recur, and cancelling the wrong day's trip strands a rider. So with no date given
    it must be the running day's, or else have only one day to come or only one at all.
    """
    rides = _Rides(conn, trip_id)
    if date := ride_date or given:
        return _on_date(rides, date, at, doubt, by_calendar=ride_date is not None)
    for date in (running_date(conn, at), at.date()):
        if rides.on(date):
            return date
    dates = sorted([date for date in rides.stored if date > at.date()] or rides.stored)
    if rides.orders or len(dates) > 1:
        booked = f"booked on {', '.join(map(str, dates[-5:]))}"
        which = "a standing order" if rides.orders else booked
        raise InputError(f"trip {trip_id!r} is {which}: give the date")
    if not dates:
        raise NotFoundError(f"there is no trip {trip_id!r}")
    return dates[0]


def ride_of(conn: Connection, date: dt.date, trip_id: str) -> Ride | None:
    """A stored trip, whatever became of it."""
    query = select(*_RIDE).where(requests.c.service_date == date, requests.c.id == trip_id)
    row = conn.execute(query).first()
    return Ride(*row) if row else None


class _Rides:
    """One id's rides by service day: those stored, and those that its standing orders will add."""

    def __init__(self, conn: Connection, trip_id: str) -> None:
        self.conn, self.id = conn, trip_id
        own = (requests.c.id == trip_id) & (requests.c.status != "undone")
        rows = conn.execute(select(requests.c.service_date, *_RIDE).where(own))
        self.stored: dict[dt.date, Ride] = {row[0]: Ride(*row[1:]) for row in rows}
        self.orders = load_standing_orders(conn, trip_id)

    def on(self, date: dt.date) -> Ride | None:
        if date in self.stored or not self.orders:
            return self.stored.get(date)
        trip = ordered_trips(date, self.orders, load_fleet(self.conn)).get(self.id)
        ride = Ride.of(trip) if trip else None
        return None if ride in self.stored.values() else ride


def _on_date(
    rides: _Rides, date: dt.date, at: dt.datetime, doubt: Doubt, *, by_calendar: bool
) -> dt.date:
    own, night = rides.on(date), rides.on(date - _ONE_DAY)
    if night and night.date != date:
        night = None
    if own and by_calendar and own.date != date:
        own = None
    if not (own or night):
        raise NotFoundError(f"there is no trip {rides.id!r} on {date}")
    if not (own and night):
        return date if own else date - _ONE_DAY
    since = at.replace(tzinfo=None) - dt.datetime.combine(night.date, night.time or dt.time())
    if doubt == "service_day" or since > _LONG_PAST:
        return date
    if doubt == "nearest":
        return date - _ONE_DAY if since > -_LONG_PAST else date
    raise Refused(
        "ambiguous_date",
        f"{date} could mean two rides of trip {rides.id}: that of {night}, or that of {own}, which "
        f"the night shift of {date} carries. Give the ride's own date as --ride-date (ride_date).",
    )
