"""Queues a plan job for each day that should have a plan and has none.

It asks the database on every tick and remembers nothing, so a missed night, a clock change and a
second scheduler are not special cases.
"""

import datetime as dt
import logging

from sqlalchemy import Connection

from jitney.domain.errors import InputError
from jitney.jobs.connections import Service
from jitney.jobs.queueing import request_plan
from jitney.settings import Settings
from jitney.store import jobs
from jitney.store.days import get_day, lock_day
from jitney.store.db import limit_idling

_AFTER_FAILURE = dt.timedelta(minutes=15)

log = logging.getLogger(__name__)


def due_dates(settings: Settings, now: dt.datetime) -> list[dt.date]:
    local = now.astimezone(settings.zone)
    today = local.date()
    return [today, today + dt.timedelta(days=1)] if local.time() >= settings.plan_at else [today]


def schedule(service: Service, now: dt.datetime) -> list[int]:
    """Returns the jobs that it queued."""
    queued = []
    for date in due_dates(service.settings, now):
        try:
            job_id = _queue(service, date)
        except InputError:  # no trips or no vehicles yet; the day is left unopened
            continue
        if job_id is not None:
            log.info("plan job queued", extra={"job_id": job_id, "service_date": date})
            service.wake(job_id)
            queued.append(job_id)
    return queued


def _queue(service: Service, date: dt.date) -> int | None:
    settings = service.settings
    with service.engine.begin() as conn:
        if not _lacks_plan(conn, date):
            return None
        limit_idling(conn, settings.lease_seconds)
        lock_day(conn, date, settings.zone)
        return request_plan(conn, settings, date) if _lacks_plan(conn, date) else None


def _lacks_plan(conn: Connection, date: dt.date) -> bool:
    day = get_day(conn, date)
    if day is None:
        return True
    return not (
        day.current_plan_id
        or jobs.open_jobs(conn, date)
        or jobs.failed_lately(conn, date, _AFTER_FAILURE)
    )
