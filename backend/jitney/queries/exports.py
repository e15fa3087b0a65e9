"""A stored plan, for people to read or take elsewhere."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from jitney.days.lookup import NotFoundError, running_date
from jitney.domain.day_view import DayView
from jitney.domain.units import DistanceUnit
from jitney.settings import Settings
from jitney.store.day_view import load_day_view, nearest_planned_date
from jitney.travel.streets.scenery import page_scenery, route_scenery
from jitney.web.manifest import Sheet, driver_sheets, sheets_to_html
from jitney.web.page import day_page
from jitney.web.wording import natural_order
from jitney.writers.geojson import plan_to_geojson


def default_date(conn: Connection, zone: ZoneInfo) -> dt.date:
    """The day that is being driven, or the nearest with a plan."""
    running = running_date(conn, dt.datetime.now(zone))
    return nearest_planned_date(conn, running) or running


def day_view(
    conn: Connection, date: dt.date, version: int | None = None, unit: DistanceUnit = "km"
) -> DayView:
    if view := load_day_view(conn, date, version):
        return replace(view, distance_unit=unit)
    if version is not None:
        raise NotFoundError(
            f"{date} has no plan version {version}; `jitney report plan_costs` lists them"
        )
    raise NotFoundError(f"{date} has no plan; `jitney plan {date}` makes one")


def day_html(
    conn: Connection, date: dt.date, version: int | None = None, settings: Settings | None = None
) -> str:
    """With `settings`, it is drawn on their roads and streets."""
    view = day_view(conn, date, version, settings.distance_unit if settings else "km")
    if settings:
        view = replace(view, scenery=page_scenery(settings, view.plan))
    return day_page(view, f"Plan for {date:%A %Y-%m-%d}")


def day_geojson(
    conn: Connection, date: dt.date, version: int | None, settings: Settings
) -> dict[str, Any]:
    view = day_view(conn, date, version)
    return plan_to_geojson(replace(view, scenery=route_scenery(settings, view.plan)))


def sheets_of(view: DayView, vehicles: Sequence[str] = ()) -> list[Sheet]:
    """The sheets of these vehicles, or of all."""
    out = view.plan.vehicles
    if missing := [vehicle for vehicle in vehicles if vehicle not in out]:
        others = ", ".join(sorted(out, key=natural_order)) or "none"
        raise NotFoundError(f"vehicle {missing[0]!r} has no route that day; these have: {others}")
    wanted = set(vehicles) or out
    return driver_sheets(view, (route for route in view.plan.routes if route.vehicle in wanted))


def manifest_html(view: DayView, date: dt.date, vehicles: Sequence[str] = ()) -> str:
    return sheets_to_html(sheets_of(view, vehicles), f"Manifests for {date}")
