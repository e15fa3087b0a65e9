"""The facts by which the service's health is judged, for `jitney status` and for metrics."""

import datetime as dt
from dataclasses import dataclass
from typing import NamedTuple

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry
from sqlalchemy import Connection, exists, func, select
from sqlalchemy.exc import OperationalError

from jitney.days.trip_days import unstored_trips
from jitney.domain.errors import InputError
from jitney.jobs.broker_url import split_tls
from jitney.jobs.messages import SOLVER_QUEUE
from jitney.settings import Settings
from jitney.store import heartbeats
from jitney.store.db import engine_for
from jitney.store.fleet import load_fleet
from jitney.store.tables import jobs, plans, requests, service_days

_MISSED_BEATS = 3


class Worker(NamedTuple):
    name: str
    role: str  # "worker", "scheduler" or "api"
    device: str | None


class FailedJob(NamedTuple):
    id: int
    kind: str
    service_date: dt.date


@dataclass(frozen=True)
class Backlog:
    counts: dict[str, int]  # of jobs not yet ended, by status
    oldest_waiting_seconds: float | None
    # Failed in the last 24 hours, with no plan of their day published since.
    failed: list[FailedJob]


@dataclass(frozen=True)
class DayHealth:
    date: dt.date
    has_trips: bool
    version: int | None
    unserved: int
    late: int
    # It has trips, its planning time is well past, and there is no plan.
    overdue: bool


def live_workers(conn: Connection, settings: Settings) -> list[Worker]:
    silence = max(settings.lease_seconds, _MISSED_BEATS * settings.sweep_seconds)
    return [
        Worker(found.name, "worker" if found.queue == SOLVER_QUEUE else found.queue, found.device)
        for found in heartbeats.live_workers(conn, silence)
    ]


def is_ready(settings: Settings, workers: int = 1, schedulers: int = 1) -> bool:
    """Whether database and broker answer, and at least so many of each role are alive."""
    try:
        with engine_for(settings.database_url or "").connect() as conn:
            roles = [worker.role for worker in live_workers(conn, settings)]
    except OperationalError:
        return False
    return (
        roles.count("worker") >= workers
        and roles.count("scheduler") >= schedulers
        and broker_fault(settings.broker_url or "") is None
    )


def broker_client(url: str) -> redis.Redis:
    """A client that gives up quickly. It connects on first use."""
    try:
        url, tls = split_tls(url)
        return redis.Redis.from_url(
            url.replace("redis+socket://", "unix://", 1).replace("virtual_host=", "db="),
            socket_timeout=2,
            socket_connect_timeout=2,
            retry=Retry(NoBackoff(), 0),
            **tls,
        )
    except ValueError:
        raise InputError("JITNEY_BROKER_URL must look like redis://:password@host:6379/0") from None


def broker_fault(url: str) -> str | None:
    try:
        with broker_client(url) as client:
            client.ping()
    except (redis.RedisError, OSError) as error:
        return str(error)
    return None


def backlog(conn: Connection) -> Backlog:
    now, job = func.clock_timestamp(), jobs.c
    open_jobs = select(job.status, func.count()).where(job.status.not_in(["done", "failed"]))
    counts = dict.fromkeys(("waiting", "running", "split"), 0)
    counts |= dict(conn.execute(open_jobs.group_by(job.status)).all())
    waited = conn.scalar(
        select(now - func.min(job.due_at)).where(job.status == "waiting", job.due_at <= now)
    )
    made_good = exists().where(
        plans.c.service_date == job.service_date, plans.c.created_at > job.finished_at
    )
    failed = select(job.id, job.kind, job.service_date).where(
        job.status == "failed",
        job.parent_id.is_(None),
        job.finished_at > func.now() - dt.timedelta(days=1),
        ~made_good,
    )
    return Backlog(
        counts,
        None if waited is None else waited.total_seconds(),
        [FailedJob(*row) for row in conn.execute(failed.order_by(job.id))],
    )


def day_health(conn: Connection, settings: Settings, days_ahead: int) -> DayHealth:
    now = dt.datetime.now(settings.zone)
    date = now.date() + dt.timedelta(days=days_ahead)
    current = conn.execute(
        select(plans.c.version, plans.c.requests - plans.c.served, plans.c.late)
        .join(service_days, service_days.c.current_plan_id == plans.c.id)
        .where(service_days.c.service_date == date)
    ).first()
    if current:
        return DayHealth(date, True, *current, overdue=False)
    booked = exists().where(requests.c.service_date == date, requests.c.status == "booked")
    ordered = (one.status == "booked" for one in unstored_trips(conn, date, load_fleet(conn)))
    has_trips = bool(conn.scalar(select(booked))) or any(ordered)
    planning = dt.datetime.combine(date - dt.timedelta(days=1), settings.plan_at, settings.zone)
    expected = planning + dt.timedelta(seconds=settings.plan_seconds, minutes=10)
    return DayHealth(date, has_trips, None, 0, 0, overdue=has_trips and now > expected)
