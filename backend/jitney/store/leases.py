"""The workers' side of jobs: claim one, keep it, and give it up, each under the attempt's token."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from sqlalchemy import ColumnElement, Connection, and_, exists, func, or_, select, update
from sqlalchemy.exc import IntegrityError

from jitney.store.events import JOB_FAILED, SENDER, NewEvent, append_event
from jitney.store.jobs import JOB_COLUMNS, NOW, OPEN, WAITING_REROUTE, Job, job_from
from jitney.store.tables import jobs

_other = jobs.alias("other")
_DAY_IS_FREE = ~exists().where(
    _other.c.kind == "reroute",
    _other.c.status == "running",
    _other.c.service_date == jobs.c.service_date,
)
_READY_REROUTE = and_(OPEN, WAITING_REROUTE, _DAY_IS_FREE)
_DUE = jobs.c.due_at <= NOW
_CLAIMABLE = and_(jobs.c.status == "waiting", _DUE, or_(jobs.c.kind != "reroute", _READY_REROUTE))
_UNHELD = {"token": None, "lease_until": None}
_RETRY_STEP = dt.timedelta(seconds=0.5)


class LeaseLost(Exception):
    """The job has been given to another attempt. This one must write nothing."""


def holds(job: Job) -> ColumnElement[bool]:
    """The token check that guards every write of an attempt."""
    return (jobs.c.id == job.id) & (jobs.c.token == job.token)


def claim(conn: Connection, job_id: int | None, worker: str, seconds: float) -> Job | None:
    """Start an attempt at the most pressing re-route that is due, or else at the job named."""
    chosen = (
        select(jobs.c.id)
        .where(OPEN, _CLAIMABLE, (jobs.c.kind == "reroute") | (jobs.c.id == job_id))
        .order_by(jobs.c.urgent.desc(), jobs.c.kind != "reroute", jobs.c.id)
        .limit(1)
        .with_for_update(key_share=True, of=jobs)
        .correlate(None)
    )
    statement = update(jobs).where(jobs.c.id == chosen.scalar_subquery())
    statement = statement.values(
        status="running",
        attempts=jobs.c.attempts + 1,
        token=func.gen_random_uuid(),
        lease_until=NOW + dt.timedelta(seconds=seconds),
        worker=worker,
        started_at=func.coalesce(jobs.c.started_at, NOW),
    )
    try:
        return job_from(conn.execute(statement.returning(*JOB_COLUMNS)).first())
    except IntegrityError:  # another worker has just started a re-route of the same day
        return None


def renew(conn: Connection, job: Job, seconds: float, progress: Mapping[str, Any] | None) -> None:
    values: dict[str, Any] = {"progress": progress} if progress else {}
    _write(conn, job, lease_until=NOW + dt.timedelta(seconds=seconds), **values)


def release(conn: Connection, job: Job, status: str = "waiting", **values: Any) -> None:
    """Give the job back after a step that went well, which is why its attempts start afresh."""
    _write(conn, job, status=status, attempts=0, due_at=NOW, sent_at=NOW, **_UNHELD, **values)


def finish(conn: Connection, job: Job, **values: Any) -> None:
    """Call it in the transaction that stores the result, which `LeaseLost` then rolls back."""
    _end(conn, job, status="done", error=None, **values)


def give_up(conn: Connection, job: Job, error: str, max_attempts: int) -> None:
    """End a bad attempt. The job waits for another, or after the last fails with an event."""
    if job.kind == "slice":  # not worth another try: its plan job goes on without it
        _end(conn, job, status="failed", error=error)
    elif job.attempts < max_attempts:
        retry_at = NOW + _RETRY_STEP * (job.attempts - 1)
        _write(conn, job, status="waiting", error=error, due_at=retry_at, **_UNHELD)
    else:
        _end(conn, job, status="failed", error=error)
        event = NewEvent(
            kind=JOB_FAILED,
            service_date=job.service_date,
            happened_at=dt.datetime.now(dt.UTC),
            sender=SENDER,
            job_id=job.id,
            data={"job_kind": job.kind, "attempts": job.attempts, "error": error},
        )
        append_event(conn, event)


def postpone(conn: Connection, job: Job, seconds: float) -> None:
    """End an attempt that failed through no fault of the job's, and do not count it."""
    later = NOW + dt.timedelta(seconds=seconds)
    _write(conn, job, status="waiting", attempts=job.attempts - 1, due_at=later, **_UNHELD)


def waiting_reroute(conn: Connection, date: dt.date) -> Job | None:
    query = select(*JOB_COLUMNS).where(OPEN, WAITING_REROUTE, jobs.c.service_date == date)
    query = query.order_by(jobs.c.id.desc()).limit(1).with_for_update(key_share=True)
    return job_from(conn.execute(query).first())


def hand_over(conn: Connection, job: Job, heir: Job, solves: int) -> None:
    """Leave a re-route's work to a later one of the same day, and end when that does."""
    release(conn, job, parent_id=heir.id, solves=0)
    conn.execute(update(jobs).where(jobs.c.parent_id == job.id).values(parent_id=heir.id))
    values: dict[str, Any] = {"solves": jobs.c.solves + solves}
    if job.urgent:
        values |= {"urgent": True, "trigger": job.trigger, "due_at": NOW}
    conn.execute(update(jobs).where(jobs.c.id == heir.id).values(values))


def must_give_way(conn: Connection, job: Job) -> bool:
    """Planning gives way to any re-route that could start, and a re-route to a breakdown's."""
    if job.kind != "reroute":
        pressing = and_(_READY_REROUTE, _DUE)
    else:
        blocked_by_this = jobs.c.service_date == job.service_date
        pressing = and_(OPEN, WAITING_REROUTE, jobs.c.urgent, blocked_by_this | _DAY_IS_FREE)
    return not job.urgent and bool(conn.scalar(select(exists().where(pressing))))


def reroute_is_held(conn: Connection) -> bool:
    """Whether a re-route will be ready within a second, once its burst of events has passed."""
    soon = jobs.c.due_at < NOW + dt.timedelta(seconds=1)
    return bool(conn.scalar(select(exists().where(_READY_REROUTE, soon))))


def lapsed(conn: Connection, *, lock: bool) -> list[Job]:
    """Running jobs whose leases have run out."""
    query = select(*JOB_COLUMNS).where(OPEN, jobs.c.status == "running", jobs.c.lease_until < NOW)
    if lock:
        query = query.with_for_update(key_share=True, skip_locked=True)
    return [Job(*row) for row in conn.execute(query)]


def resume_split(conn: Connection) -> list[int]:
    """Put back in the queue the plan jobs whose slices have all ended."""
    unfinished = exists().where(
        _other.c.parent_id == jobs.c.id, _other.c.status.in_(("waiting", "running"))
    )
    ready = and_(OPEN, jobs.c.status == "split", ~unfinished)
    return _mark_sent(conn, ready, status="waiting", due_at=NOW)


def unanswered(conn: Connection, seconds: float) -> list[int]:
    """Jobs that could have started `seconds` after their last message. Marks them sent again."""
    overdue = jobs.c.sent_at < NOW - dt.timedelta(seconds=seconds)
    return _mark_sent(conn, and_(OPEN, _CLAIMABLE, overdue))


def _mark_sent(conn: Connection, which: ColumnElement[bool], **values: Any) -> list[int]:
    free = select(jobs.c.id).where(which).with_for_update(key_share=True, skip_locked=True, of=jobs)
    statement = update(jobs).where(jobs.c.id.in_(free.correlate(None)))
    return list(conn.scalars(statement.values(sent_at=NOW, **values).returning(jobs.c.id)))


def _write(conn: Connection, job: Job, **values: Any) -> None:
    if not conn.execute(update(jobs).where(holds(job)).values(values)).rowcount:
        raise LeaseLost


def _end(conn: Connection, job: Job, **values: Any) -> None:
    _write(conn, job, **{"finished_at": NOW, "checkpoint": None, **_UNHELD, **values})
    if job.kind == "reroute":
        shared = {name: values[name] for name in ("status", "error", "plan_id") if name in values}
        followers = update(jobs).where(jobs.c.parent_id == job.id)
        conn.execute(followers.values(finished_at=NOW, **shared))


def restart_clock(conn: Connection, job: Job) -> None:
    """Count a plan job's budget from now."""
    own = (jobs.c.id == job.id) & (jobs.c.token == job.token)
    conn.execute(update(jobs).where(own).values(started_at=NOW))
