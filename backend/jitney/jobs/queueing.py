"""Ask for a plan or a re-route in the caller's transaction; wake the workers after its commit."""

import datetime as dt
import time
from collections.abc import Callable

from sqlalchemy import Connection, func
from sqlalchemy.exc import OperationalError

from jitney.days.trip_days import open_day, require_plannable
from jitney.domain.errors import InputError, JitneyError
from jitney.jobs.connections import Service
from jitney.settings import Settings
from jitney.store import jobs
from jitney.store.days import Day
from jitney.store.jobs import Job

_POLL_SECONDS = 0.05
_PATIENCE_SECONDS = 30


class JobFailed(JitneyError):
    """The job used up its attempts. The day's last good plan is still current."""


def request_plan(
    conn: Connection,
    settings: Settings,
    date: dt.date,
    *,
    seconds: float | None = None,
    seed: int = 0,
    even_closed: bool = False,
) -> int:
    """Queue the planning of a day, or join the job that is planning it and give it `seconds`.

    Raises `InputError` if the day has no trips or no vehicles, or is larger than is supported.
    With `even_closed`, a day whose trips are all stopped gets an empty plan.
    """
    if seconds is not None and not 0 <= seconds <= 86_400:
        raise InputError("seconds must be between 0 and 86400")
    open_day(conn, date, settings.zone)
    require_plannable(conn, date, even_closed=even_closed)
    if job_id := _open_plan_job(conn, date):
        if seconds is not None:
            jobs.set_seconds_left(conn, job_id, seconds)
        return job_id
    params = {"seconds": settings.plan_seconds if seconds is None else seconds, "seed": seed}
    return jobs.add_job(conn, "plan", date, "nightly", params=params)


def request_reroute(conn: Connection, day: Day, trigger: str) -> int | None:
    """The job that will answer what the caller is recording on a day that it has locked.

    `trigger` is the kind of event. A day with no plan needs no re-route: the answer is then the
    job that is planning it, if any.
    """
    if day.current_plan_id is None:
        return _open_plan_job(conn, day.date)
    urgent = trigger == "breakdown"
    shared = jobs.join_reroute(conn, day.date, trigger, urgent=urgent)
    # A breakdown's wait began with the transaction that reports it, which a busy day may hold up.
    began = {"created_at": func.transaction_timestamp()} if urgent else {}
    return shared or jobs.add_job(conn, "reroute", day.date, trigger, urgent=urgent, **began)


def wait_for_job(
    service: Service,
    job_id: int,
    on_progress: Callable[[Job], None] | None = None,
    timeout_seconds: float | None = None,
) -> Job:
    """Return the job once it is done, outlasting a database restart. Raises `JobFailed`."""
    started = answered = time.monotonic()
    while timeout_seconds is None or time.monotonic() - started < timeout_seconds:
        try:
            job = _read(service, job_id)
        except OperationalError:
            if time.monotonic() - answered > _PATIENCE_SECONDS:
                raise
        else:
            if job.status == "done":
                return job
            answered = time.monotonic()
            if on_progress:
                on_progress(job)
        time.sleep(_POLL_SECONDS)
    raise JitneyError(f"job {job_id} has not ended in {timeout_seconds:g} s: see `jitney status`")


def _read(service: Service, job_id: int) -> Job:
    with service.engine.connect() as conn:
        job = jobs.get_job(conn, job_id)
    if job is None:
        raise InputError(f"there is no job {job_id}")
    if job.status == "failed":
        raise JobFailed(f"job {job_id} failed: {job.error}")
    return job


def _open_plan_job(conn: Connection, date: dt.date) -> int | None:
    return next((job.id for job in jobs.open_jobs(conn, date) if job.kind == "plan"), None)
