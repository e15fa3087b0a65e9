"""Erasing riders' personal details. Distances, times and costs are stored apart, and stay."""

import datetime as dt
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import (
    ColumnElement,
    Connection,
    Table,
    and_,
    func,
    or_,
    select,
    update,
)

from jitney.admin.erasure_drivers import erase_driver, erase_past_drivers
from jitney.admin.erasure_drives import erase_drives
from jitney.admin.erasure_places import erase_places, visits_of
from jitney.admin.erasure_tracks import blur_tracks, breaks_down_at_door, coarse
from jitney.domain.errors import InputError
from jitney.store.days import lock_to_erase
from jitney.store.edits import erase_history
from jitney.store.events import NewEvent, append_event
from jitney.store.fleet import lock_fleet
from jitney.store.tables import request_revisions, requests, standing_orders
from jitney.store.trips import ON_THE_BOOKS, PERSONAL

_GONE = (*PERSONAL, "needs")
# A home's coordinates name a rider as well as an address does.
_COORDINATES = ("pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon")


@dataclass(frozen=True)
class Whose:
    """Trips that meet every condition given. The name is matched whole, in any letter case."""

    rider: str | None = None
    trip_id: str | None = None
    before: dt.date | None = None
    since: dt.date | None = None


@dataclass(frozen=True)
class Erased:
    trips: int
    standing_orders: int
    places: int = 0
    drives: int = 0
    driver_records: int = 0


def erase_details(conn: Connection, whose: Whose, zone: ZoneInfo, sender: str) -> Erased:
    """Raises `InputError` if a trip is still to be driven, as its driver needs the details."""
    if whose == Whose():
        raise InputError("say whose details to erase: a rider's name, --trip, --driver or --before")
    now = dt.datetime.now(zone)
    trips = _matching(requests, requests.c.service_date, whose)
    if whose.since:
        trips &= requests.c.service_date >= whose.since
    orders = _matching(standing_orders, standing_orders.c.last_date, whose)
    orders &= has_details(standing_orders)
    everyone_before = whose.before if whose.rider is None and whose.trip_id is None else None
    if everyone_before:
        lock_fleet(conn)
    dates = conn.scalars(select(requests.c.service_date).where(trips).distinct()).all()
    lock_to_erase(conn, dates, zone)
    _refuse_trips_to_come(conn, trips, orders, now)
    visits = visits_of(conn, trips, orders)
    drives = erase_drives(conn, trips, orders, everyone_before, zone)
    if everyone_before:
        erase_past_drivers(conn, whose.since or dt.date.min, everyone_before, zone)
    blur_tracks(conn, trips, everyone=everyone_before is not None)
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
    return _logged(conn, erased, now, sender)


def erase_drivers_details(conn: Connection, name: str, zone: ZoneInfo, sender: str) -> Erased:
    erased = Erased(0, 0, driver_records=erase_driver(conn, name, zone))
    return _logged(conn, erased, dt.datetime.now(zone), sender)


def _logged(conn: Connection, erased: Erased, now: dt.datetime, sender: str) -> Erased:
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
    if breaks_down_at_door(conn, trips, today):
        raise InputError(
            "nothing was erased, because a vehicle broke down at one of these doors today, and "
            f"its riders must be found. Erase tomorrow, or only the past with --before {today}."
        )


def has_details(table: Table) -> ColumnElement[bool]:
    named = (table.c[name].is_not(None) for name in _GONE)
    return or_(*named, *(table.c[name] != coarse(table.c[name]) for name in _COORDINATES))


def _erase(conn: Connection, table: Table, which: ColumnElement[bool], **more: Any) -> int:
    values = dict.fromkeys(_GONE) | {name: coarse(table.c[name]) for name in _COORDINATES} | more
    return conn.execute(update(table).where(which).values(values)).rowcount
