"""Find the service day that a moment, a trip or a vehicle's report belongs to."""

import datetime as dt
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, select, text

from jitney.domain.calendar import service_day_trips
from jitney.domain.errors import InputError
from jitney.store.fleet import load_fleet
from jitney.store.standing_orders import load_standing_orders
from jitney.store.tables import requests

_ONE_DAY = dt.timedelta(days=1)
# Whether the vehicle (any, if null) is on the day before's night shift or still out on its plan.
_STILL_YESTERDAY = text("""
    SELECT EXISTS (
        SELECT FROM service_days day
        JOIN plan_routes link ON link.plan_id = day.current_plan_id
        JOIN routes route ON route.id = link.route_id
        WHERE day.service_date = :yesterday AND route.ended_at >= :at
            AND route.vehicle_id = coalesce(:vehicle, route.vehicle_id)
    ) OR EXISTS (
        SELECT FROM shifts
        WHERE vehicle_id = coalesce(:vehicle, vehicle_id) AND shift_end <= shift_start
            AND :weekday = ANY(days) AND :time < shift_end
    )
""")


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
    conn: Connection, trip_id: str, at: dt.datetime, given: dt.date | None = None
) -> dt.date:
    """The service day of a trip. `given` may also be its calendar date.

    An id can recur, and cancelling the wrong day's trip strands a rider. So with no date given
    it must be the running day's, or else have only one day to come or only one at all.
    """
    query = select(requests.c.service_date, requests.c.trip_date).where(requests.c.id == trip_id)
    stored = {row.service_date: row.trip_date for row in conn.execute(query)}
    orders = [order for order in load_standing_orders(conn) if order.id == trip_id]
    today = at.date()
    for date in [given] if given else [running_date(conn, at), today]:
        if date in stored or (orders and service_day_trips(date, orders, load_fleet(conn))):
            return date
    if given:
        if stored.get(given - _ONE_DAY) == given:
            return given - _ONE_DAY
        raise NotFoundError(f"there is no trip {trip_id!r} on {given}")
    dates: list[dt.date] = sorted([date for date in stored if date > today] or stored)
    if orders or len(dates) > 1:
        which = "a standing order" if orders else f"booked on {', '.join(map(str, dates[-5:]))}"
        raise InputError(f"trip {trip_id!r} is {which}: give the date")
    if not dates:
        raise NotFoundError(f"there is no trip {trip_id!r}")
    return dates[0]
