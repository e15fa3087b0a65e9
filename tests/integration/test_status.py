"""What `jitney status` and the metrics say, with the rows set by hand."""

import datetime as dt
import re
from dataclasses import replace

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import text

from jitney.intake.imports import import_trips
from jitney.jobs.connections import Service
from jitney.queries.metrics import metrics_text
from jitney.runtime.diagnosis import run_checks
from jitney.store.heartbeats import beat
from tests.filled import SENDER, TRIPS, fill, loaded
from tests.running import free_port, make_settings, run_jitney
from tests.support import ROOT


def checks(settings):
    return {check.name: check for check in run_checks(settings)}


def metrics(settings):
    families = text_string_to_metric_families(metrics_text(settings).decode())
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def execute(engine, statement):
    with engine.begin() as conn:
        conn.execute(text(statement))


def test_ready_needs_a_worker_a_scheduler_and_a_broker(settings, engine, broker_url):
    down = {name for name, check in checks(settings).items() if check.state == "down"}
    assert down == {"workers", "scheduler", "broker"}
    with engine.begin() as conn:
        beat(conn, "here:1", "gpu", "cpu")
        beat(conn, "here:2", "scheduler")
    found = checks(settings.model_copy(update={"broker_url": broker_url}))
    assert {check.state for check in found.values()} == {"ok"}
    assert found["workers"].detail == "here:1 on cpu"
    execute(engine, "update workers set seen_at = now() - interval '1 minute'")
    assert "jitney serve worker" in checks(settings)["workers"].advice


@pytest.mark.parametrize(
    ("found", "advice"), [("9999", "Upgrade Jitney"), ("0001", "jitney migrate")]
)
def test_a_schema_of_another_release_is_named(settings, engine, found, advice):
    execute(engine, f"update alembic_version set version_num = '{found}'")
    assert advice in checks(settings)["schema"].advice


def test_servers_that_are_down_are_named_without_their_passwords(tmp_path):
    nowhere = f"s3cret@127.0.0.1:{free_port()}"
    settings = make_settings(
        home=tmp_path, database_url=f"postgresql://u:{nowhere}/j", broker_url=f"redis://:{nowhere}"
    )
    shown = run_jitney("status", settings=settings, status=1).stdout
    assert "JITNEY_DATABASE_URL" in shown
    assert "JITNEY_BROKER_URL" in shown
    assert "s3cret" not in shown + run_jitney("up", settings=settings, status=1).stderr
    assert metrics(settings) == {("jitney_broker_up",): 0, ("jitney_database_up",): 0}


def test_a_long_wait_and_a_failed_job_are_warned_of(settings, engine):
    fill(settings)
    assert checks(settings)["jobs"].state == "ok"
    execute(
        engine, "update jobs set status = 'waiting', due_at = now() - interval '90 s' where id = 2"
    )
    assert re.search(r"the oldest for 9\d s", checks(settings)["jobs"].detail)
    assert metrics(settings)["jitney_oldest_waiting_job_seconds",] >= 90
    execute(engine, "update jobs set status = 'failed', finished_at = now() where id = 2")
    assert "job 2" in checks(settings)["jobs"].detail
    assert metrics(settings)["jitney_failed_jobs",] == 1


def test_a_day_with_trips_and_no_plan_is_a_warning_only_after_planning_time(settings):
    # A zone where it is now about noon, so that the test never meets midnight.
    zone = f"Etc/GMT{dt.datetime.now(dt.UTC).hour - 12:+d}"
    settings = make_settings(database_url=settings.database_url, timezone=zone)
    tomorrow = dt.datetime.now(settings.zone).date() + dt.timedelta(1)
    assert "no trips" in checks(settings)["tomorrow"].detail
    import_trips(Service(settings), loaded([replace(TRIPS[0], date=tomorrow)]), SENDER)
    assert checks(settings)["tomorrow"].state == "ok"
    late = settings.model_copy(update={"plan_at": dt.time(9)})
    assert f"jitney plan {tomorrow}" in checks(late)["tomorrow"].advice
    assert metrics(late)["jitney_plan_overdue", "tomorrow"] == 1


def test_the_example_alerts_use_metrics_that_exist(settings):
    (group,) = yaml.safe_load((ROOT / "ops/alerts.yml").read_text())["groups"]
    used = {name for rule in group["rules"] for name in re.findall(r"jitney_\w+", rule["expr"])}
    assert used
    assert used <= {name for name, *_ in metrics(settings)}
