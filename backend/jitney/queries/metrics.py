"""Prometheus metrics. They are read from the database, so one address speaks for all workers."""

import datetime as dt
from collections.abc import Iterator, Mapping

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy import Connection, func, select
from sqlalchemy.exc import DBAPIError

from jitney.queries import health
from jitney.settings import Settings
from jitney.store.db import engine_for
from jitney.store.tables import events, jobs

_DAYS = ("today", "tomorrow")


def metrics_text(settings: Settings) -> bytes:
    """The text format. A database that is down is reported, not raised."""
    registry = CollectorRegistry()
    registry.register(_ServiceCollector(settings))
    return generate_latest(registry)


class _ServiceCollector(Collector):
    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def collect(self) -> Iterator[Metric]:
        settings = self._settings
        broker_up = bool(settings.broker_url and not health.broker_fault(settings.broker_url))
        yield _gauge("broker_up", "1 if the broker answers", broker_up)
        try:
            with engine_for(settings.database_url or "").connect() as conn:
                stored = [*_work(conn, settings), *_days(conn, settings)]
        except DBAPIError:
            stored = []
        yield _gauge("database_up", "1 if the database answers", bool(stored))
        yield from stored


def _work(conn: Connection, settings: Settings) -> Iterator[Metric]:
    roles = [worker.role for worker in health.live_workers(conn, settings)]
    backlog = health.backlog(conn)
    yield _gauge("workers", "Workers with a fresh heartbeat", roles.count("worker"))
    yield _gauge("schedulers", "Schedulers with a fresh heartbeat", roles.count("scheduler"))
    yield _gauges("jobs", "Jobs not yet ended", "status", backlog.counts)
    waited = backlog.oldest_waiting_seconds or 0
    yield _gauge("oldest_waiting_job_seconds", "Longest wait for a worker now", waited)
    yield _gauge("failed_jobs", "Failed in 24 hours with no plan since", len(backlog.failed))
    yield _gauge("slowest_reroute_seconds", "Job to plan, last 15 minutes", _slowest_reroute(conn))
    recorded = conn.scalar(select(func.max(events.c.id)))
    yield CounterMetricFamily("jitney_events", "Events recorded", recorded or 0)


def _slowest_reroute(conn: Connection) -> float:
    slowest = conn.scalar(
        select(func.max(jobs.c.finished_at - jobs.c.created_at)).where(
            jobs.c.kind == "reroute", jobs.c.finished_at > func.now() - dt.timedelta(minutes=15)
        )
    )
    return slowest.total_seconds() if slowest else 0


def _days(conn: Connection, settings: Settings) -> Iterator[Metric]:
    days = {name: health.day_health(conn, settings, n) for n, name in enumerate(_DAYS)}
    for name, field, meaning in (
        ("plan_version", "version", "The current plan's version, or 0"),
        ("plan_overdue", "overdue", "1 if the day has trips and should have a plan by now"),
        ("unserved_trips", "unserved", "Trips that the current plan does not serve"),
        ("late_trips", "late", "Trips that the current plan serves late"),
    ):
        yield _gauges(name, meaning, "day", {k: getattr(v, field) or 0 for k, v in days.items()})


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"jitney_{name}", meaning, value)


def _gauges(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    family = GaugeMetricFamily(f"jitney_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
