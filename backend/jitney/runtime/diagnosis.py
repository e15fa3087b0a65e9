"""What is wrong with the service and what to do about it. Nothing is left running by asking."""

import socket
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from jitney.domain.errors import JitneyError
from jitney.embedded.home import Home
from jitney.embedded.osrm import osrm_folder
from jitney.embedded.postgres import Postgres
from jitney.embedded.record import Record, running_record
from jitney.embedded.road_server import own_roads, service_address
from jitney.logs import redact
from jitney.queries import health
from jitney.runtime.connect import engine_of, first_line, with_running_broker
from jitney.runtime.probes import api_answers, check_roads, url_of
from jitney.settings import Settings
from jitney.store.db import driver, engine_for
from jitney.store.migrate import SchemaError, check_schema, current_revision
from jitney.travel.streets.maps import current_map

_LONG_WAIT_SECONDS = 30
_WITHOUT = {
    "worker": "No plan is made without one.",
    "scheduler": "Nightly plans and lost jobs wait for one.",
}


@dataclass(frozen=True)
class Check:
    """The service is ready unless a check is "down". A warning wants a person's attention."""

    name: str
    state: Literal["ok", "warning", "down"]
    detail: str
    advice: str | None = None


def run_checks(settings: Settings) -> list[Check]:
    home = Home(settings.home)
    record = running_record(home)
    settings = with_running_broker(settings)
    checks = []
    if record or not settings.database_url:
        checks.append(_supervisor(home, record))
    if not settings.database_url:
        if not (record and Postgres(home).process()):
            return checks + ([_no_database(home)] if record and record.ready else [])
        settings = settings.model_copy(update={"database_url": Postgres(home).url()})
    checks += _from_database(settings)
    checks += [_broker(settings), _roads(settings, record)]
    if record and not record.ready:  # parts that are still loading need no remedy
        return [checks[0], *(replace(check, advice=None) for check in checks[1:])]
    if record and record.api_url:
        checks.append(_api(record.api_url))
    return checks


def check_part(settings: Settings, part: str) -> list[Check]:
    """Only whether this machine's API, worker or scheduler is alive: a container's health."""
    if part == "api":
        record = running_record(Home(settings.home))
        return [_api((record and record.api_url) or url_of(settings.host, settings.port))]
    url = settings.database_url or Postgres(Home(settings.home)).url()
    try:
        with engine_for(url).connect() as conn:
            alive = health.live_workers(conn, settings)
    except DBAPIError as error:
        return [_database_down(error)]
    here = [worker for worker in alive if socket.gethostname() in worker.name]
    return [_role(part, part, here)]


def _supervisor(home: Home, record: Record | None) -> Check:
    if record is None:
        advice = "Run `jitney up`, or set JITNEY_HOME to the running service's home."
        return Check("service", "down", f"not running on {home.path}", advice)
    if not record.ready:
        return Check("service", "down", "starting", "Wait a moment, and watch `jitney up`.")
    return Check("service", "ok", f"process {record.supervisor[0]} on {home.path}")


def _no_database(home: Home) -> Check:
    advice = f"`jitney up` starts it again. If it stays down, read {home.log('postgres')}."
    return Check("database", "down", "the embedded Postgres is not running", advice)


def _from_database(settings: Settings) -> list[Check]:
    engine = engine_of(settings)
    try:
        with engine.connect() as conn:
            version = conn.exec_driver_sql("SHOW server_version").scalar()
            place = driver(conn).info.host
            database = Check("database", "ok", f"Postgres {version} at {place}")
            return [database, *_schema_and_work(conn, settings)]
    except DBAPIError as error:
        return [_database_down(error)]


def _database_down(error: DBAPIError) -> Check:
    advice = "Start Postgres, or correct JITNEY_DATABASE_URL. No event is accepted until then."
    return Check("database", "down", first_line(error.orig or error), advice)


def _schema_and_work(conn: Connection, settings: Settings) -> Iterator[Check]:
    try:
        check_schema(conn)
    except SchemaError as error:
        detail, _, advice = str(error).rpartition(": ")
        yield Check("schema", "down", detail, f"{advice[0].upper()}{advice[1:]}.")
        return
    yield Check("schema", "ok", f"version {current_revision(conn)}")
    alive = health.live_workers(conn, settings)
    yield _role("workers", "worker", alive)
    yield _role("scheduler", "scheduler", alive)
    yield _jobs(health.backlog(conn))
    yield _day("today", health.day_health(conn, settings, 0), settings)
    yield _day("tomorrow", health.day_health(conn, settings, 1), settings)


def _role(name: str, role: str, alive: list[health.Worker]) -> Check:
    found = [f"{w.name} on {w.device}" if w.device else w.name for w in alive if w.role == role]
    if found:
        return Check(name, "ok", "; ".join(found))
    advice = f"Run `jitney up` or `jitney serve {role}`, or read its log. {_WITHOUT[role]}"
    return Check(name, "down", "none is alive", advice)


def _jobs(backlog: health.Backlog) -> Check:
    waited = backlog.oldest_waiting_seconds
    detail = f"{backlog.counts['running']} running, {backlog.counts['waiting']} waiting"
    if waited is not None:
        detail += f", the oldest for {waited:.0f} s"
    if backlog.failed:
        job = backlog.failed[-1]
        detail += f"; {job.kind} job {job.id} for {job.service_date} failed"
        advice = (
            f"The last good plan is still current. Look for job_id {job.id} in the workers' log, "
            f"then run `jitney plan {job.service_date}`."
        )
        return Check("jobs", "warning", detail, advice)
    if waited and waited > _LONG_WAIT_SECONDS:
        return Check("jobs", "warning", detail, "Workers are missing or busy: start another.")
    return Check("jobs", "ok", detail)


def _day(name: str, day: health.DayHealth, settings: Settings) -> Check:
    if day.version and day.unserved:
        detail = f"{day.date} has plan version {day.version}, with {day.unserved} unserved"
        advice = f"`jitney show trips {day.date} --outcome unserved` gives the reasons."
        return Check(name, "warning", detail, advice)
    if day.version:
        return Check(name, "ok", f"{day.date} has plan version {day.version}")
    if not day.has_trips:
        return Check(name, "ok", f"{day.date} has no trips")
    if day.overdue:
        advice = f"Run `jitney plan {day.date} --wait`, which says what stops it."
        return Check(name, "warning", f"{day.date} has trips but no plan", advice)
    when = f"{settings.plan_at:%H:%M} {settings.timezone}"
    return Check(name, "ok", f"{day.date} has no plan yet; planning starts at {when}")


def _broker(settings: Settings) -> Check:
    if not settings.broker_url:
        return Check(
            "broker", "down", "none is running", "Run `jitney up`, or set JITNEY_BROKER_URL."
        )
    if fault := health.broker_fault(settings.broker_url):
        advice = "Start it, or correct JITNEY_BROKER_URL. Events are kept, and their jobs wait."
        return Check("broker", "down", redact(fault), advice)
    return Check("broker", "ok", redact(settings.broker_url))


def _roads(settings: Settings, record: Record | None) -> Check:
    """Never "down": without roads the service takes events, and re-routes on estimates."""
    try:
        loaded = current_map(settings.home)
        if not (loaded or settings.osrm_url):
            return Check("roads", "ok", "straight lines; `jitney streets load` gives real roads")
        if loaded and not settings.osrm_url:
            osrm_folder()
            if record and not service_address(Home(settings.home), loaded.graph):
                log = Home(settings.home).log("roads")
                advice = f"`jitney up` starts it again. If it stays down, read {log}."
                return Check("roads", "warning", "the road server is not running", advice)
        with own_roads():
            name = check_roads(settings)
    except JitneyError as error:
        detail, _, advice = redact(str(error)).rpartition(". ")
        return Check("roads", "warning", detail or advice, advice if detail else None)
    return Check("roads", "ok", name)


def _api(url: str) -> Check:
    if api_answers(url):
        return Check("api", "ok", url)
    advice = "`jitney up` starts it again if it dies. Read its log."
    return Check("api", "down", f"{url} does not answer", advice)
