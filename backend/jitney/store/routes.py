"""Routes and their stops. A stored route never changes, and plan versions share it."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, text

from jitney.domain.clock import Clock
from jitney.domain.plan import Route, Stop
from jitney.domain.problem import OwnRates
from jitney.domain.route_totals import route_totals
from jitney.domain.travel import Place
from jitney.store.db import copy_rows, raw_cursor
from jitney.store.fleet import ensure_vehicles

_TOTALS = (
    *("distance_km", "empty_km", "revenue_km", "passenger_km", "driving_ms", "empty_ms"),
    *("idle_ms", "break_ms", "revenue_ms", "boardings", "peak_passengers"),
)
_OF_ITS_SHIFT = (
    *("shift_id", "vehicle_id", "rental", "driver"),
    *("cost_per_day", "cost_per_km", "cost_per_hour"),
)
_ROUTE_COLUMNS = (
    *("id", "service_date", *_OF_ITS_SHIFT),
    *("started_at", "ended_at", "revenue_start_at", "revenue_end_at", *_TOTALS),
)
_STOP_COLUMNS = (
    *("route_id", "sequence", "service_date", "kind", "lat", "lon"),
    *("arrive_at", "start_at", "depart_at", "distance_km", "wait_ms", "request_id", "leg"),
    "reported",
)
# The database subtracts the day's origin much faster than Python would build the instants.
_SELECT_STOPS = """
    SELECT route_id, kind, lat, lon,
        round(date_part('epoch', arrive_at - %(origin)s) * 1000)::int,
        round(date_part('epoch', start_at - %(origin)s) * 1000)::int,
        round(date_part('epoch', depart_at - %(origin)s) * 1000)::int,
        distance_km, wait_ms, request_id, leg, reported
    FROM stops WHERE route_id = ANY(%(ids)s::bigint[]) ORDER BY route_id, sequence
"""
_SELECT_ROUTES = (
    f"SELECT id, {', '.join(_OF_ITS_SHIFT)} FROM routes WHERE id = ANY(%(ids)s::bigint[])"
)


def load_routes(conn: Connection, clock: Clock, ids: Sequence[int]) -> dict[int, Route]:
    if not ids:
        return {}
    values = {"ids": list(ids), "origin": clock.origin}
    stops = defaultdict(list)
    with raw_cursor(conn) as cursor:
        for row in cursor.execute(_SELECT_STOPS, values, binary=True).fetchall():
            stops[row[0]].append(Stop(row[1], Place(row[2], row[3]), *row[4:]))
        return {
            route_id: Route(shift, vehicle, tuple(stops[route_id]), rental, OwnRates(*own), driver)
            for route_id, shift, vehicle, rental, driver, *own in cursor.execute(
                _SELECT_ROUTES, values
            )
        }


def save_routes(
    conn: Connection, clock: Clock, routes: Sequence[Route], people: Mapping[str, int]
) -> list[int]:
    """Returns their ids. `people` gives the size of each request's party."""
    if not routes:
        return []
    ensure_vehicles(conn, {r.vehicle: "rental" if r.rental else "owned" for r in routes})
    next_ids = text("SELECT nextval('routes_id_seq') FROM generate_series(1, :count)")
    ids: list[int] = list(conn.scalars(next_ids, {"count": len(routes)}))
    numbered = list(zip(ids, routes, strict=True))
    copy_rows(conn, "routes", _ROUTE_COLUMNS, (_route_row(clock, *r, people) for r in numbered))
    # The session may have planned the stops' key checks as scans, back when the tables were small.
    conn.execute(text("DISCARD PLANS"))
    copy_rows(conn, "stops", _STOP_COLUMNS, (s for r in numbered for s in _stop_rows(clock, *r)))
    return ids


def _route_row(
    clock: Clock, route_id: int, route: Route, people: Mapping[str, int]
) -> tuple[Any, ...]:
    totals = route_totals(route, people)
    first, last = route.stops[0], route.stops[-1]
    times = first.depart_ms, last.arrive_ms, totals.revenue_start_ms, totals.revenue_end_ms
    return (
        *(route_id, clock.service_date, route.shift, route.vehicle, route.rental),
        *(route.driver, *route.rates),
        *(None if ms is None else clock.to_instant(ms) for ms in times),
        *(getattr(totals, name) for name in _TOTALS),
    )


def _stop_rows(clock: Clock, route_id: int, route: Route) -> Iterator[tuple[Any, ...]]:
    origin, millisecond = clock.origin, dt.timedelta(milliseconds=1)
    for sequence, stop in enumerate(route.stops):
        yield (
            *(route_id, sequence, clock.service_date, stop.kind, *stop.place),
            origin + stop.arrive_ms * millisecond,
            origin + stop.start_ms * millisecond,
            origin + stop.depart_ms * millisecond,
            *(stop.distance_km, stop.wait_ms, stop.request, stop.leg, stop.reported),
        )
