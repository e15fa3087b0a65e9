"""A database that turns read-only, fills its disk or falls silent. Each ends with no restart."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
from sqlalchemy.exc import OperationalError

from jitney.embedded.child import Child
from jitney.jobs.worker import work
from jitney.queries.health import is_ready
from jitney.runtime.children import environment, serve_command
from jitney.runtime.probes import api_answers
from jitney.store import sessions
from jitney.store.days import lock_day
from jitney.store.db import copy_rows, engine_for
from ops.chaos.network import relayed
from tests.office import DATE, Office, trip, van
from tests.running import free_port, wait_for


@pytest.fixture
def network(database_url):
    """The relay, and the database's URL by way of it."""
    with tempfile.TemporaryDirectory() as folder, relayed(database_url, Path(folder)) as found:
        yield found
        engine_for(found[1]).dispose()


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(sessions, "_QUIET_SECONDS", 0.3)


def set_read_only(postgres, engine, value):
    """Sessions keep what they began with, as those do that a failover leaves on the old server."""
    with engine_for(postgres.url("postgres")).begin() as conn:
        name = engine.url.database
        conn.exec_driver_sql(f"ALTER DATABASE {name} SET default_transaction_read_only = {value}")


def test_writes_go_on_after_a_failover_left_connections_read_only(postgres, engine, settings):
    office = Office(settings)
    office.planned([trip("A", "09:00")], [van("V1")])
    set_read_only(postgres, engine, "on")
    engine.dispose()
    with ExitStack() as stack:
        for _ in range(4):
            stack.enter_context(engine.connect())
    set_read_only(postgres, engine, "off")
    assert office.refusal("delay", "08:00", 503, vehicle="V1", minutes=5)["code"] == "unavailable"
    for minutes in range(1, 5):
        office.send("delay", "08:00", vehicle="V1", minutes=minutes)
    assert office.plan()["version"] == 2


def test_a_bulk_write_too_gives_up_a_read_only_connection(postgres, engine):
    def write():
        with engine.begin() as conn:
            copy_rows(conn, "vehicles", ["id", "kind"], [("V1", "owned")])

    set_read_only(postgres, engine, "on")
    with pytest.raises(OperationalError, match="read-only"):
        write()
    set_read_only(postgres, engine, "off")
    write()


def test_a_full_disk_uses_up_none_of_a_jobs_attempts(engine, settings):
    """The error is raised by a trigger here. `make chaos` fills a real disk."""
    office = Office(settings.model_copy(update={"max_attempts": 1}))
    office.planned([trip("A", "09:00")], [van("V1")])
    job = office.send("replan", "08:00")["job"]
    with engine.begin() as conn:
        conn.exec_driver_sql("""
            CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql
            AS 'BEGIN RAISE disk_full; END';
            CREATE TRIGGER no_room BEFORE INSERT ON plans EXECUTE FUNCTION no_room()
        """)
    work(office.service, job, "test")
    assert office.get(f"/jobs/{job}")["status"] == "waiting"
    with engine.begin() as conn:
        conn.exec_driver_sql("DROP FUNCTION no_room CASCADE; UPDATE jobs SET due_at = now()")
    assert office.plan()["version"] == 2


def test_a_statement_that_the_server_is_working_on_is_waited_for(engine, impatient, monkeypatch):
    with engine.connect() as conn:
        assert conn.exec_driver_sql("SELECT 1 FROM pg_sleep(1)").scalar() == 1
        monkeypatch.setattr(sessions, "_longest_wait_seconds", 0.5)
        with pytest.raises(OperationalError, match="did not answer"):
            conn.exec_driver_sql("SELECT pg_sleep(600)")
    query = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'"
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as conn:
        wait_for(lambda: conn.exec_driver_sql(query).scalar() == 0)


def test_one_silent_connection_is_given_up_with_its_locks(network, engine, settings, impatient):
    relay, url = network
    with engine_for(url).connect() as conn:
        lock_day(conn, DATE, settings.zone)
        relay.cut()
        relay.heal()
        with pytest.raises(OperationalError, match="did not answer"):
            conn.exec_driver_sql("SELECT 1")
    with engine_for(url).begin() as conn:
        lock_day(conn, DATE, settings.zone)


def test_in_a_cut_the_api_answers_503_and_all_recover_or_stop_when_asked(
    network, settings, broker_url
):
    relay, url = network
    office = Office(settings)
    office.planned([trip("A", "09:00")], [van("V1")])
    given = {"database_url": url, "broker_url": broker_url, "port": free_port()}
    served, api = settings.model_copy(update=given), f"http://127.0.0.1:{given['port']}"
    replan = {"kind": "replan", "date": str(DATE)}
    with ExitStack() as stack:
        parts = [
            Child(name, serve_command(name), environment(served))
            for name in ("api", "worker", "scheduler")
        ]
        for part in parts:
            part.start()
            stack.callback(part.kill)
        http = httpx.Client(base_url=api, headers=office.http.headers, timeout=90, trust_env=False)
        stack.enter_context(http)
        threads = stack.enter_context(ThreadPoolExecutor(100))

        def send(_=None):
            return http.post("/v1/events", json=replan).status_code

        direct = served.model_copy(update={"database_url": settings.database_url})
        wait_for(lambda: api_answers(api) and is_ready(direct), 180)
        relay.cut()
        assert set(threads.map(send, range(100))) == {503}
        relay.heal()
        wait_for(lambda: send() == 202)
        wait_for(lambda: office.get(f"/plans/{DATE}/current")["version"] == 2)

        assert not any(part.has_exited() for part in parts)
        relay.cut()
        threads.submit(send)
        for part in parts:
            part.terminate()
        wait_for(lambda: all(part.has_exited() for part in parts))
