"""`jitney up` as an operator runs it, with everything embedded."""

import json
import re
import signal
import socket
import subprocess
from contextlib import contextmanager

import httpx
import psutil
import pytest

from jitney.embedded.home import Home
from jitney.embedded.postgres import Postgres
from jitney.embedded.processes import is_alive
from jitney.embedded.record import running_record
from jitney.intake.imports import import_trips, import_vehicles
from jitney.jobs.connections import Service
from jitney.jobs.queueing import request_plan, wait_for_job
from jitney.runtime.children import environment
from jitney.runtime.connect import connect
from jitney.runtime.diagnosis import run_checks
from tests.filled import DATE, FLEET, SENDER, TRIPS, loaded
from tests.running import JITNEY, make_settings, processes_of, run_jitney, wait_for


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    """One home for the module, which the tests use in turn."""
    return make_settings(home=tmp_path_factory.mktemp("up"), lease_seconds=3)


@contextmanager
def up(settings):
    with (settings.home / "up.log").open("w") as log:
        options = {"stdout": subprocess.PIPE, "stderr": log, "text": True}
        with subprocess.Popen([*JITNEY, "up"], env=environment(settings), **options) as process:
            try:
                yield process
            finally:
                process.terminate()


def wait_ready(process):
    assert "ready" in process.stdout.readline()
    return re.search(r"http://[\d.:]+", process.stdout.readline())[0]


def plan_a_day(settings):
    with connect(settings) as found:
        service = Service(found)
        import_vehicles(service, loaded(FLEET), SENDER)
        import_trips(service, loaded(TRIPS), SENDER)
        with service.engine.begin() as conn:
            job_id = request_plan(conn, found, DATE)
        service.wake(job_id)
        return wait_for_job(service, job_id, timeout_seconds=60)


def test_status_starts_nothing(settings):
    assert "Run `jitney up`" in run_jitney("status", settings=settings, status=1).stdout
    assert not list(settings.home.iterdir())


def test_ctrl_c_leaves_no_process_and_keeps_the_data(settings):
    with up(settings) as process:
        run_jitney("migrate", settings=settings)  # while it is starting
        url = wait_ready(process)
        report = json.loads(run_jitney("status", "--json", settings=settings).stdout)
        assert {check["state"] for check in report["checks"]} == {"ok"}
        assert "jitney_workers 1.0" in httpx.get(f"{url}/metrics", trust_env=False).text
        job = plan_a_day(settings)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
        assert not processes_of(settings.home)
    query = "select count(*) as n from reporting.plan_costs"
    assert json.loads(run_jitney("sql", query, "--json", settings=settings).stdout) == [{"n": 1}]

    log = (settings.home / "up.log").read_text()
    lines = [json.loads(line) for line in log.splitlines() if "Jitney" not in line]
    assert any((line.get("job_id"), line.get("plan_id")) == (job.id, job.plan_id) for line in lines)
    assert "Rider" not in log


def test_every_child_that_dies_is_started_again(settings):
    home = Home(settings.home)
    with up(settings) as process:
        url = wait_ready(process)
        children = running_record(home).children
        assert children.keys() == {"broker", "worker-1", "scheduler", "api"}
        victims = [*(psutil.Process(pid) for pid, _ in children.values()), Postgres(home).process()]
        pool = psutil.Process(children["worker-1"][0]).children()
        for victim in victims:
            victim.kill()
        wait_for(lambda: not any(map(is_alive, victims + pool)))
        wait_for(lambda: all(check.state == "ok" for check in run_checks(settings)))
        assert plan_a_day(settings).plan_id
        assert httpx.get(f"{url}/v1/health", trust_env=False).is_success


def test_a_second_start_is_refused_until_the_first_is_killed(settings):
    with up(settings) as first:
        wait_ready(first)
        refusal = run_jitney("up", settings=settings, status=1).stderr
        assert f"already running on {settings.home} as process {first.pid}" in refusal
        first.kill()
        wait_for(lambda: not processes_of(settings.home))


def test_it_recovers_from_kill_9_even_if_nothing_tidied_up(settings):
    with up(settings) as first:
        wait_ready(first)
        children = psutil.Process(first.pid).children()
        for watcher in (child for child in children if "tidy" in str(child.cmdline())):
            watcher.kill()
        first.kill()
    orphans = [child for child in children if is_alive(child) and child.name() != "postgres"]
    assert orphans
    with up(settings) as second:
        wait_ready(second)
        assert not any(map(is_alive, orphans))
        assert plan_a_day(settings).plan_id
    assert not processes_of(settings.home)


def test_a_busy_port_is_named(settings):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = run_jitney("up", "--port", port, settings=settings, status=2)
    assert f"port {port}: Address already in use. Set JITNEY_PORT" in done.stderr
    assert not processes_of(settings.home)
