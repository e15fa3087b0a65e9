"""Erasing riders' personal details. Distances, times and costs are stored apart, and stay."""

import datetime as dt
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import (
    ColumnElement,
    Connection,
    Numeric,
    Table,
    and_,
    cast,
    func,
    or_,
    select,
    update,
)

from jitney.admin.erasure_drives import erase_drives
from jitney.admin.erasure_places import erase_places, visits_of
from jitney.domain.errors import InputError
from jitney.store.days import lock_day
from jitney.store.edits import erase_history
from jitney.store.events import NewEvent, append_event
from jitney.store.tables import request_revisions, requests, routes, standing_orders, stops, taxis
from jitney.store.trips import ON_THE_BOOKS, PERSONAL

# A home's coordinates name a rider as well as an address does. Two decimals are about 1 km.
_DECIMALS_KEPT = 2
_COORDINATES = ("pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon")


@dataclass(frozen=True)
class Whose:
    """Trips that meet every condition given. The name is matched whole, in any letter case."""

    rider: str | None = None
    trip_id: str | None = None
    before: dt.date | None = None


@dataclass(frozen=True)
class Erased:
    trips: int
    standing_orders: int
    places: int = 0
    drives: int = 0


def erase_details(conn: Connection, whose: Whose, zone: ZoneInfo, sender: str) -> Erased:
    """Raises `InputError` if a trip is still to be driven, as its driver needs the details."""
    if whose == Whose():
        raise InputError("say whose details to erase: a rider's name, --trip ID or --before DATE")
    now = dt.datetime.now(zone)
    trips = _matching(requests, requests.c.service_date, whose)
    orders = _matching(standing_orders, standing_orders.c.last_date, whose)
    dates = conn.scalars(select(requests.c.service_date).where(trips).distinct()).all()
    for date in sorted(dates):
        lock_day(conn, date, zone)
    _refuse_trips_to_come(conn, trips, orders, now)
    visits = visits_of(conn, trips, orders)
    everyone = whose == Whose(before=whose.before)
    drives = erase_drives(conn, trips, orders, whose.before if everyone else None, zone)
    _blur_stops(conn, trips)
    if whose.trip_id is None:
        erase_history(conn, trips, orders, rider=whose.rider, before=whose.before)
    else:  # the rider's suspensions are no part of one trip
        erase_history(conn, trips, orders)
    revision = request_revisions.next_value()
    erased = Erased(
        _erase(conn, requests, trips, revision=revision),
        _erase(conn, standing_orders, orders),
        erase_places(conn, visits, whose.rider if whose == Whose(whose.rider) else None),
        drives,
    )
    if erased != Erased(0, 0):
        event = NewEvent(
            kind="details_erased",
            service_date=None,
            happened_at=now,
            sender=sender,
            data=vars(erased),
        )
        append_event(conn, event)
    return erased


def _matching(table: Table, date: ColumnElement[Any], whose: Whose) -> ColumnElement[bool]:
    conditions = []
    if whose.rider is not None:
        conditions.append(func.lower(func.trim(table.c.rider)) == func.lower(whose.rider.strip()))
    if whose.trip_id is not None:
        conditions.append(table.c.id == whose.trip_id)
    if whose.before is not None:
        conditions.append(date < whose.before)
    return and_(*conditions)


def _refuse_trips_to_come(
    conn: Connection, trips: ColumnElement[bool], orders: ColumnElement[bool], now: dt.datetime
) -> None:
    today, last_date = now.date(), standing_orders.c.last_date
    # Yesterday's service day can run past midnight.
    ahead = (requests.c.service_date >= today) | (requests.c.dropoff_until > now)
    booked = select(requests.c.id, requests.c.service_date).where(
        trips, ahead, requests.c.status.in_(ON_THE_BOOKS)
    )
    running = select(standing_orders.c.id).where(
        orders, ~standing_orders.c.cancelled, last_date.is_(None) | (last_date >= today)
    )
    found = [f"trip {row.id} on {row.service_date}" for row in conn.execute(booked.limit(10))]
    found += [f"standing order {name}" for name in conn.scalars(running.limit(10))]
    if found:
        raise InputError(
            f"nothing was erased, because these are still to be driven: {', '.join(found)}. "
            "Cancel the trips and give standing orders an `until` date, "
            f"or erase only the past with --before {today}."
        )


def _blur_stops(conn: Connection, trips: ColumnElement[bool]) -> None:
    stop, trip = stops.c, requests.c
    # A vehicle that set off for a trip since cancelled has a nameless stop at its address.
    nameless_at_address = and_(
        stop.request_id.is_(None),
        stop.kind.not_in(["start", "end"]) | (stop.leg == 0),
        or_(
            (stop.lat == trip.pickup_lat) & (stop.lon == trip.pickup_lon),
            (stop.lat == trip.dropoff_lat) & (stop.lon == trip.dropoff_lon),
        ),
    )
    # By way of routes, whose index finds a day's stops.
    same_day = (routes.c.service_date == trip.service_date) & (stop.route_id == routes.c.id)
    for theirs in (stop.request_id == trip.id, nameless_at_address):
        blurred = update(stops).values(lat=_coarse(stop.lat), lon=_coarse(stop.lon))
        conn.execute(blurred.where(trips, same_day, theirs))
    own = (taxis.c.service_date == trip.service_date) & (taxis.c.request_id == trip.id)
    coarse = {axis: _coarse(taxis.c[axis]) for axis in ("lat", "lon")}
    conn.execute(update(taxis).values(coarse).where(trips, own))


def _erase(conn: Connection, table: Table, which: ColumnElement[bool], **more: Any) -> int:
    coarse = {name: _coarse(table.c[name]) for name in _COORDINATES}
    values = dict.fromkeys((*PERSONAL, "needs")) | coarse | more
    return conn.execute(update(table).where(which).values(values)).rowcount


def _coarse(degrees: ColumnElement[Any]) -> ColumnElement[Any]:
    return func.round(cast(degrees, Numeric), _DECIMALS_KEPT)
