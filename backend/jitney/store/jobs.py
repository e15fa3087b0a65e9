"""Asking for work and reading how it goes. `leases` is the workers' side.

waiting -> running -> done
   ^         |  \\---> failed
   +---------+-> split -> waiting     (a plan job, while its slices run)
"""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal
from uuid import UUID

from sqlalchemy import (
    Connection,
    Row,
    and_,
    case,
    exists,
    func,
    insert,
    literal,
    select,
    text,
    update,
)

from jitney.store.tables import jobs

NOW = func.clock_timestamp()
# Spelled as in the partial index, which keeps the queue quick however many jobs have ended.
OPEN = text("jobs.status NOT IN ('done', 'failed')")
WAITING_REROUTE = and_(
    jobs.c.kind == "reroute", jobs.c.status == "waiting", jobs.c.parent_id.is_(None)
)
# A re-route that gathers a burst starts after this much quiet, or else at its longest hold.
_QUIET = dt.timedelta(seconds=0.4)
_LONGEST_HOLD = dt.timedelta(seconds=5)
_LONGEST_URGENT_HOLD = dt.timedelta(seconds=0.4)


@dataclass(frozen=True, slots=True)
class Job:
    id: int
    kind: Literal["plan", "reroute", "slice"]
    service_date: dt.date
    trigger: str
    status: Literal["waiting", "running", "split", "done", "failed"]
    parent_id: int | None
    urgent: bool
    attempts: int
    token: UUID | None
    worker: str | None
    created_at: dt.datetime
    started_at: dt.datetime | None
    finished_at: dt.datetime | None
    solves: int
    # fraction (0 to 1), seconds, iterations, unserved, vehicles and distance_km.
    progress: Mapping[str, Any] | None
    error: str | None
    plan_id: int | None
    params: Mapping[str, Any]

    @property
    def ended(self) -> bool:
        return self.status in ("done", "failed")


JOB_COLUMNS = [jobs.c[field.name] for field in fields(Job)]


def job_from(row: Row[*tuple[Any, ...]] | None) -> Job | None:
    return Job(*row) if row else None


def get_job(conn: Connection, job_id: int) -> Job | None:
    return job_from(conn.execute(select(*JOB_COLUMNS).where(jobs.c.id == job_id)).first())


def list_jobs(
    conn: Connection, date: dt.date | None = None, *, after: int = 0, limit: int = 100
) -> list[Job]:
    """Oldest first, without the slices of plan jobs."""
    query = select(*JOB_COLUMNS).where(jobs.c.id > after, jobs.c.kind != "slice")
    if date is not None:
        query = query.where(jobs.c.service_date == date)
    return [Job(*row) for row in conn.execute(query.order_by(jobs.c.id).limit(limit))]


def open_jobs(conn: Connection, date: dt.date | None = None) -> list[Job]:
    """Those not ended, oldest first, without slices."""
    query = select(*JOB_COLUMNS).where(OPEN, jobs.c.kind != "slice")
    if date is not None:
        query = query.where(jobs.c.service_date == date)
    return [Job(*row) for row in conn.execute(query.order_by(jobs.c.id))]


def add_job(conn: Connection, kind: str, date: dt.date, trigger: str, **values: Any) -> int:
    statement = insert(jobs).values(kind=kind, service_date=date, trigger=trigger, **values)
    job_id: int = conn.execute(statement.returning(jobs.c.id)).scalar_one()
    return job_id


def join_reroute(conn: Connection, date: dt.date, trigger: str, *, urgent: bool) -> int | None:
    """Share the day's waiting re-route, if there is one, and hold it while events keep coming.

    The row stays locked until commit, so no worker starts it without seeing the caller's event.
    """
    newest = select(func.max(jobs.c.id)).where(OPEN, WAITING_REROUTE, jobs.c.service_date == date)
    longest = case((jobs.c.urgent, _LONGEST_URGENT_HOLD), else_=_LONGEST_HOLD)
    values: dict[str, Any] = {"due_at": func.least(NOW + _QUIET, jobs.c.created_at + longest)}
    if urgent:
        first_cause = case((jobs.c.urgent, jobs.c.trigger), else_=trigger)
        values = {"due_at": NOW, "urgent": True, "trigger": first_cause}
    statement = update(jobs).where(
        WAITING_REROUTE, jobs.c.id == newest.correlate(None).scalar_subquery()
    )
    job_id: int | None = conn.scalar(statement.values(values).returning(jobs.c.id))
    return job_id


def set_seconds_left(conn: Connection, job_id: int, seconds: float) -> None:
    """Give a plan job a new budget, counted from now if it has started."""
    spent = func.coalesce(func.date_part("epoch", NOW - jobs.c.started_at), 0)
    budget = func.jsonb_build_object("seconds", spent + seconds)
    conn.execute(
        update(jobs).where(jobs.c.id == job_id).values(params=jobs.c.params.concat(budget))
    )


def load_checkpoint(conn: Connection, job_id: int) -> Any:
    return conn.scalar(select(jobs.c.checkpoint).where(jobs.c.id == job_id))


def seconds_since(conn: Connection, instant: dt.datetime | None) -> float:
    """By the database's clock, the only one that all machines share."""
    now: dt.datetime = conn.execute(select(NOW)).scalar_one()
    return (now - (instant or now)).total_seconds()


def note_progress(conn: Connection, job_id: int, progress: Mapping[str, Any]) -> None:
    merged = jobs.c.progress.concat(literal(progress, jobs.c.progress.type))
    conn.execute(update(jobs).where(jobs.c.id == job_id).values(progress=merged))


def last_slices(conn: Connection, parent_id: int) -> Sequence[Row[Any, Any]]:
    """The parameters and results (None if lost) of a plan job's last round of slices."""
    query = select(jobs.c.params, jobs.c.checkpoint).where(jobs.c.parent_id == parent_id)
    return conn.execute(query.where(jobs.c.params != {}).order_by(jobs.c.id)).all()


def empty_slices(conn: Connection, parent_id: int) -> None:
    """Drop the bulky data of slices that have been merged. Their rows stay as a record."""
    merged = (jobs.c.parent_id == parent_id) & (jobs.c.params != {})
    conn.execute(update(jobs).where(merged).values(params={}, checkpoint=None))


def failed_lately(conn: Connection, date: dt.date, within: dt.timedelta) -> bool:
    failed = (jobs.c.kind == "plan") & (jobs.c.status == "failed")
    lately = jobs.c.finished_at > NOW - within
    return bool(conn.scalar(select(exists().where(jobs.c.service_date == date, failed, lately))))
