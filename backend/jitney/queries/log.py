"""Events and jobs."""

import dataclasses
import datetime as dt
from collections.abc import Iterable
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import Field
from sqlalchemy import Connection, select

from jitney.days.lookup import NotFoundError, Ride
from jitney.intake.receipts import Limit, Receipt
from jitney.queries.base import View
from jitney.store import events, jobs
from jitney.store.edits import undone_by
from jitney.store.tables import plans


class Event(View):
    id: int
    kind: str
    service_date: dt.date | None
    happened_at: dt.datetime
    recorded_at: dt.datetime
    sender: str
    key: str | None
    trip: str | None
    vehicle: str | None
    job: int | None = Field(description="The job that answers the event, or that led to it.")
    data: dict[str, Any]
    part_of: int | None = Field(description="The event of several days that this is a part of.")


class FeedEvent(Event):
    cursor: int = Field(description="Rises in the order of commits, which `id` need not.")
    undone_by: int | None = Field(description="The undo that has taken it back, as of now.")


class Accepted(View):
    event: Event
    job: int | None = Field(description="Null if the event calls for no new plan.")
    repeat: bool = Field(description="It had been accepted before, and counts once.")
    warnings: list[str]
    jobs: dict[dt.date, int] = Field(description="By service day, the job that answers it.")
    rides: list[Ride] = Field(description="The rides that it names, stops or brings back.")
    price: list[Limit] = Field(description="The limits that `force` broke.")


class Job(View):
    id: int
    kind: Literal["plan", "reroute"]
    service_date: dt.date
    trigger: str
    status: Literal["waiting", "running", "done", "failed"]
    attempts: int
    created_at: dt.datetime
    started_at: dt.datetime | None
    finished_at: dt.datetime | None
    progress: dict[str, Any] | None
    error: str | None
    version: int | None = Field(description="Of the plan that it led to.")


def accepted(receipt: Receipt, zone: ZoneInfo) -> Accepted:
    event = Event.of(_event_row(receipt.event), zone)
    return Accepted(
        event=event,
        job=next(iter(receipt.jobs.values()), None),
        repeat=receipt.repeat,
        warnings=[*receipt.warnings],
        jobs=receipt.jobs,
        rides=[*receipt.rides],
        price=event.data.get("price", []),
    )


def follow_events(
    conn: Connection,
    zone: ZoneInfo,
    *,
    after: int = 0,
    limit: int = 100,
    date: dt.date | None = None,
    kinds: Iterable[str] = (),
) -> list[FeedEvent]:
    found = events.read_feed(conn, after, limit, date=date, kinds=kinds)
    undos = undone_by(conn, (event.id for event in found))
    return [FeedEvent.of(_event_row(event), zone, undone_by=undos.get(event.id)) for event in found]


def list_jobs(
    conn: Connection, zone: ZoneInfo, date: dt.date | None, *, after: int = 0, limit: int = 100
) -> list[Job]:
    return _job_views(conn, jobs.list_jobs(conn, date, after=after, limit=limit), zone)


def get_job(conn: Connection, zone: ZoneInfo, job_id: int) -> Job:
    job = jobs.get_job(conn, job_id)
    if job is None or job.kind == "slice":
        raise NotFoundError(f"there is no job {job_id}")
    return _job_views(conn, [job], zone)[0]


def job_view(job: jobs.Job, zone: ZoneInfo, version: int | None = None) -> Job:
    # Split among workers is, to a caller, running.
    status = "running" if job.status == "split" else job.status
    return Job.of(dataclasses.asdict(job), zone, status=status, version=version)


def _event_row(event: events.StoredEvent) -> dict[str, Any]:
    names = {"trip": event.request_id, "vehicle": event.vehicle_id, "job": event.job_id}
    data = {name: value for name, value in event.data.items() if name not in ("trip", "vehicle")}
    return (
        vars(event)
        | names
        | {"part_of": event.cause_id, "key": event.idempotency_key, "data": data}
    )


def _job_views(conn: Connection, found: list[jobs.Job], zone: ZoneInfo) -> list[Job]:
    led_to = select(plans.c.id, plans.c.version).where(plans.c.id.in_([j.plan_id for j in found]))
    versions = {row.id: row.version for row in conn.execute(led_to)}
    return [job_view(job, zone, versions.get(job.plan_id)) for job in found]
