"""Reporting over a year of 500-trip days at 30 versions a day.

One day is really simulated, with every pickup and drop-off reported, and then copied in SQL to
the other dates. Queries run as the read-only role, and the time includes fetching all rows.
"""

import datetime as dt
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import psycopg
from sqlalchemy import BigInteger, Column, Date, DateTime, Engine, text

from jitney.jobs.connections import Service
from jitney.runtime.connect import connect
from jitney.settings import Settings
from jitney.store.reader import reader_login
from jitney.store.reports import REPORTS
from jitney.store.tables import metadata
from ops.bench.figures import Figure, at_most
from ops.bench.reported_day import run_day

_FIRST_DATE = dt.date(2025, 1, 1)
_TRIPS, _VERSIONS, _YEAR = 500, 30, 365
_COPIED = (
    *("service_days", "requests", "jobs", "plans", "routes", "plan_routes", "stops"),
    *("unserved", "plan_changes", "events", "event_feed"),
)
# More than any id of the simulated day.
_IDS_PER_DAY = 100_000


def run(quick: bool) -> list[Figure]:
    days = 31 if quick else _YEAR
    with tempfile.TemporaryDirectory() as home, connect(_settings(Path(home))) as settings:
        service = Service(settings)
        print("Simulating a day", file=sys.stderr)
        run_day(service, _FIRST_DATE, _TRIPS, _VERSIONS, seed=1)
        print(f"Copying it to {days} days", file=sys.stderr)
        copy_day(service.engine, days)
        figures = _timings(service.engine, days) + _storage(service.engine, days)
    if quick:
        return [Figure(f.measure, f.value, f.unit, f.target) for f in figures]
    return figures


def copy_day(engine: Engine, days: int) -> None:
    """Day by day, so that rows lie on disk as they would after a year's work."""
    with engine.begin() as conn:
        conn.execute(text("SET LOCAL session_replication_role = replica"))  # no key checks
        statements = []
        for name in _COPIED:
            conn.execute(text(f"CREATE TEMP TABLE one_{name} ON COMMIT DROP AS TABLE {name}"))
            columns = metadata.tables[name].columns
            names = ", ".join(column.name for column in columns)
            values = ", ".join(map(_moved, columns))
            statements.append(f"INSERT INTO {name} ({names}) SELECT {values} FROM one_{name};")
        loop = f"FOR n IN 1..{days - 1} LOOP {' '.join(statements)} END LOOP;"
        conn.exec_driver_sql(f"DO $$ BEGIN {loop} END $$")
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as conn:
        conn.execute(text("VACUUM ANALYZE"))
        conn.execute(text("CHECKPOINT"))


def _moved(column: Column[Any]) -> str:
    if isinstance(column.type, Date):
        return f"{column.name} + n"
    if isinstance(column.type, DateTime):
        return f"{column.name} + n * interval '24 hours'"
    if isinstance(column.type, BigInteger):
        return f"{column.name} + n * {_IDS_PER_DAY}"
    return f"{column.name} || n" if column.name == "idempotency_key" else column.name


def _timings(engine: Engine, days: int) -> list[Figure]:
    login = reader_login(engine, 60)
    url = engine.url.set("postgresql", login.user, login.password)
    dates = [_FIRST_DATE + dt.timedelta(days=days * fifth // 5) for fifth in range(5)]
    figures = []
    with psycopg.connect(url.render_as_string(hide_password=False), autocommit=True) as session:

        def seconds(query: str) -> float:
            started = time.perf_counter()
            session.execute(query.encode(), prepare=False).fetchall()
            return time.perf_counter() - started

        for view in (view for view in REPORTS if view != "monthly_service"):
            slowest = max(
                seconds(f"SELECT * FROM {view} WHERE service_date = '{d}'") for d in dates
            )
            figures.append(at_most(f"`{view}`, one day, slowest of 5", slowest * 1000, "ms", 200))
        for label, where in ("one month", f"month = '{_FIRST_DATE}'"), (f"all {days} days", "true"):
            runs = [seconds(f"SELECT * FROM monthly_service WHERE {where}") for _ in range(3)]
            measure = f"`monthly_service`, {label}, median of 3"
            figures.append(at_most(measure, statistics.median(runs), "s", 2))
    return figures


def _storage(engine: Engine, days: int) -> list[Figure]:
    with engine.connect() as conn:

        def count(table: str) -> int:
            return int(conn.execute(text(f"SELECT count(*) FROM {table}")).scalar_one())

        size = text("SELECT pg_total_relation_size(CAST(:name AS regclass))")
        megabytes = sum(conn.execute(size, {"name": name}).scalar_one() for name in _COPIED) / 1e6
        stored = 100 * count("routes") / count("plan_routes")
        return [
            Figure("Versions a day", count("plans") / days),
            Figure("Routes stored, of those that the versions list", stored, "%"),
            Figure("Storage per day with indexes, no position reports", megabytes / days, "MB"),
        ]


def _settings(home: Path) -> Settings:
    """The defaults, whatever the environment says, with short searches."""
    return Settings.model_construct(
        home=home, timezone="Asia/Singapore", device="cpu", plan_seconds=3, reroute_seconds=0.2
    )
