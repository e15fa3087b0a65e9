"""Immutable plan versions. A version lists its routes, and stores only those that are new."""

import datetime as dt
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, func, insert, select, update

from jitney.domain.clock import Clock
from jitney.domain.plan import Plan, Route, Taxi, Unserved
from jitney.domain.travel import Place
from jitney.store.days import Day, get_day
from jitney.store.db import copy_rows
from jitney.store.routes import load_routes, save_routes
from jitney.store.tables import plan_changes, plan_routes, plans, service_days, taxis, unserved

_OF_A_TAXI = ("request_id", "fare", "lat", "lon", "pickup_at", "status")


@dataclass(frozen=True)
class StoredPlan:
    id: int
    clock: Clock
    version: int
    plan: Plan
    # Beside `plan.routes`.
    route_ids: tuple[int, ...]
    # The version's row of `plans`: its trigger, counts, cost by term and so on.
    record: Mapping[str, Any]

    @property
    def as_of_ms(self) -> int | None:
        as_of = self.record["as_of"]
        return None if as_of is None else self.clock.to_ms(as_of)


def load_plan(
    conn: Connection, date: dt.date, version: int | None = None, *, known: StoredPlan | None = None
) -> StoredPlan | None:
    """The day's current version, or the one asked for. Routes of `known` are not read again."""
    day = get_day(conn, date)
    if day is None or day.current_plan_id is None:
        return None
    if known and version is None and known.id == day.current_plan_id:
        return known
    which = plans.c.id == day.current_plan_id if version is None else plans.c.version == version
    row = conn.execute(select(plans).where(plans.c.service_date == date, which)).first()
    if row is None:
        return None
    listed = select(plan_routes.c.route_id).where(plan_routes.c.plan_id == row.id)
    ids = tuple(conn.scalars(listed.order_by(plan_routes.c.sequence)))
    routes = dict(zip(known.route_ids, known.plan.routes, strict=True)) if known else {}
    routes |= load_routes(conn, day.clock, [i for i in ids if i not in routes])
    by_taxi = _load_taxis(conn, day.clock, row.id) if row.by_taxi else ()
    plan = Plan(tuple(routes[i] for i in ids), _load_unserved(conn, row.id), by_taxi)
    return StoredPlan(row.id, day.clock, row.version, plan, ids, row._asdict())


def last_version_before(conn: Connection, date: dt.date, event_id: int) -> int | None:
    """The day's newest version that had not taken that event in."""
    seen = func.greatest(plans.c.last_event_id, plans.c.last_position_id)
    query = select(func.max(plans.c.version)).where(plans.c.service_date == date, seen < event_id)
    version: int | None = conn.scalar(query)
    return version


def save_plan(
    conn: Connection,
    day: Day,
    plan: Plan,
    record: Mapping[str, Any],
    *,
    previous: StoredPlan | None,
    people: Mapping[str, int],
    revised: Collection[str] = (),
) -> StoredPlan:
    """Store the locked day's next version and make it current.

    `previous` is the current version. A route that it has too is shared, unless it carries a
    `revised` request, whose party may have changed and the route's totals with it.
    """
    version = previous.version + 1 if previous else 1
    values = {**record, "service_date": day.date, "version": version}
    row = conn.execute(insert(plans).returning(plans), values).one()
    ids = _shared_routes(plan.routes, previous, revised)
    fresh = [route for route in plan.routes if route.shift not in ids]
    ids |= zip((r.shift for r in fresh), save_routes(conn, day.clock, fresh, people), strict=True)
    route_ids = tuple(ids[route.shift] for route in plan.routes)
    links = ((row.id, sequence, route_id) for sequence, route_id in enumerate(route_ids))
    copy_rows(conn, plan_routes.name, ("plan_id", "sequence", "route_id"), links)
    _save_list(conn, unserved.name, ("request_id", "reason", "detail"), row.id, day, plan.unserved)
    if plan.taxis:
        at = day.clock.to_instant
        rides = ((t.request, t.fare, *t.place, at(t.pickup_ms), t.status) for t in plan.taxis)
        _save_list(conn, taxis.name, _OF_A_TAXI, row.id, day, rides)
    this_day = service_days.c.service_date == day.date
    conn.execute(update(service_days).where(this_day).values(current_plan_id=row.id))
    return StoredPlan(row.id, day.clock, version, plan, route_ids, row._asdict())


def save_changes(
    conn: Connection,
    day: Day,
    plan_id: int,
    changes: Iterable[tuple[str, str, str | None, str | None, int | None, int | None]],
) -> None:
    """Each is a request, what changed for it, and its vehicle and time before and after."""
    columns = ("request_id", "kind", "from_vehicle_id", "to_vehicle_id", "before_at", "after_at")
    rows = (
        (*change[:4], *(None if ms is None else day.clock.to_instant(ms) for ms in change[4:]))
        for change in changes
    )
    _save_list(conn, plan_changes.name, columns, plan_id, day, rows)


def _shared_routes(
    routes: Iterable[Route], previous: StoredPlan | None, revised: Collection[str]
) -> dict[str, int]:
    if previous is None:
        return {}
    by_shift = {route.shift: route for route in routes}
    return {
        old.shift: route_id
        for route_id, old in zip(previous.route_ids, previous.plan.routes, strict=True)
        if by_shift.get(old.shift) == old
        and not (revised and any(stop.request in revised for stop in old.stops))
    }


def _save_list(
    conn: Connection,
    table: str,
    columns: Iterable[str],
    plan_id: int,
    day: Day,
    items: Iterable[Iterable[Any]],
) -> None:
    rows = ((plan_id, day.date, sequence, *item) for sequence, item in enumerate(items))
    copy_rows(conn, table, ("plan_id", "service_date", "sequence", *columns), rows)


def _load_unserved(conn: Connection, plan_id: int) -> tuple[Unserved, ...]:
    query = select(*unserved.c["request_id", "reason", "detail"])
    rows = conn.execute(query.where(unserved.c.plan_id == plan_id).order_by(unserved.c.sequence))
    return tuple(Unserved(*row) for row in rows)


def _load_taxis(conn: Connection, clock: Clock, plan_id: int) -> tuple[Taxi, ...]:
    query = select(*taxis.c[_OF_A_TAXI]).where(taxis.c.plan_id == plan_id)
    return tuple(
        Taxi(trip, fare, Place(lat, lon), clock.to_ms(at), status)
        for trip, fare, lat, lon, at, status in conn.execute(query.order_by(taxis.c.sequence))
    )
