"""A day's plan versions, each as the whole day's JSON, and what each changed."""

import datetime as dt
from collections.abc import Mapping
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import Field
from sqlalchemy import Connection, RowMapping, select

from jitney.days.lookup import NotFoundError
from jitney.domain.cost import TERMS, Cost
from jitney.domain.day_problem import to_ms
from jitney.live.snapshot import ChangeKind
from jitney.queries.base import View
from jitney.store.day_view import load_limits
from jitney.store.days import get_day
from jitney.store.events import get_events
from jitney.store.forecasts import load_forecast
from jitney.store.plans import load_plan
from jitney.store.tables import plan_changes, plans
from jitney.writers.plan_json import plan_to_json


class PlanVersion(View):
    service_date: dt.date
    version: int
    is_current: bool
    trigger: str
    published_at: dt.datetime
    as_of: dt.datetime | None = Field(description="The plan is history up to this moment.")
    job: int | None
    requests: int
    served: int
    late: int
    owned_vehicles: int
    rented_vehicles: int
    distance_km: float
    parking_min: float
    currency: str
    total_cost: float


class PlanChange(View):
    sequence: int
    trip: str
    kind: ChangeKind
    from_vehicle: str | None
    to_vehicle: str | None
    before_at: dt.datetime | None = Field(description="Of the trip's next stop.")
    after_at: dt.datetime | None


def list_versions(
    conn: Connection, date: dt.date, *, after: int = 0, limit: int | None = None
) -> list[PlanVersion]:
    day = get_day(conn, date)
    if day is None:
        return []
    query = select(plans).where(plans.c.service_date == date, plans.c.version > after)
    return [
        PlanVersion.of(
            row,
            day.clock.zone,
            is_current=row["id"] == day.current_plan_id,
            published_at=row["created_at"],
            job=row["job_id"],
        )
        for row in conn.execute(query.order_by(plans.c.version).limit(limit)).mappings()
    ]


def version_row(
    conn: Connection, date: dt.date, version: int | None
) -> tuple[RowMapping, ZoneInfo]:
    """The row of `plans` for that version, or the current one, and the day's zone."""
    day = get_day(conn, date)
    if day is None or day.current_plan_id is None:
        raise _no_plan(date, None)
    which = plans.c.id == day.current_plan_id if version is None else plans.c.version == version
    row = conn.execute(select(plans).where(plans.c.service_date == date, which)).mappings().first()
    if row is None:
        raise _no_plan(date, version)
    return row, day.clock.zone


def plan_json(conn: Connection, date: dt.date, version: int | None = None) -> dict[str, Any]:
    """As `jitney solve --json` writes a plan, at the rates of its time, with its version."""
    stored = load_plan(conn, date, version)
    if stored is None:
        raise _no_plan(date, version)
    record = stored.record
    roadside_min = record["roadside_wait_min"]
    plan = plan_to_json(
        load_limits(conn, stored.clock),
        stored.plan,
        stored.clock,
        cost=_cost(record),
        forecast=load_forecast(conn, stored.id),
        roadside_limit_ms=None if roadside_min is None else to_ms(roadside_min),
    )
    as_of = record["as_of"] and record["as_of"].astimezone(stored.clock.zone).isoformat()
    newest = get_events(conn, [record["last_event_id"]])
    event = next(({"id": one.cause_id or one.id} for one in newest), None)
    cause = {"trigger": record["trigger"], "event": event}
    return {"version": stored.version, **cause, "as_of": as_of, **plan}


def list_changes(
    conn: Connection,
    date: dt.date,
    version: int | None = None,
    *,
    after: int = -1,
    limit: int | None = None,
) -> list[PlanChange]:
    """Against the version before, so the first version has none."""
    plan, zone = version_row(conn, date, version)
    change = plan_changes.c
    query = select(
        *change["sequence", "kind", "before_at", "after_at"],
        change.request_id.label("trip"),
        change.from_vehicle_id.label("from_vehicle"),
        change.to_vehicle_id.label("to_vehicle"),
    ).where(change.plan_id == plan["id"], change.sequence > after)
    rows = conn.execute(query.order_by(change.sequence).limit(limit)).mappings()
    return [PlanChange.of(row, zone) for row in rows]


def _cost(record: Mapping[str, Any]) -> Cost:
    return Cost(
        record["currency"],
        record["owned_vehicles"],
        record["rented_vehicles"],
        max(0, record["owned_fleet"] - record["owned_vehicles"]),
        Decimal(str(record["distance_km"])),
        Decimal(str(record["parking_min"])),
        **{term: record[f"{term}_cost"] for term in TERMS},
    )


def _no_plan(date: dt.date, version: int | None) -> NotFoundError:
    return NotFoundError(f"{date} has no plan" + (f" version {version}" if version else ""))
