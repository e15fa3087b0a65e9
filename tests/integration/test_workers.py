"""Real Celery workers, a real broker and the scheduler."""

import datetime as dt
import signal

import pytest

from jitney.domain.events import Breakdown
from jitney.jobs.connections import Service
from jitney.jobs.queueing import wait_for_job
from jitney.runtime.stack import run_service
from tests.running import make_settings, wait_for
from tests.stored import DATE, ZONE, ask_plan, at, book_day, current, job_of, report, rows


@pytest.fixture(scope="module")
def stack(new_database, tmp_path_factory):
    with new_database() as url:
        home = tmp_path_factory.mktemp("workers")
        settings = make_settings(home=home, database_url=url, workers=2, slice_seconds=1)
        with run_service(settings, api=False) as running:
            yield running


@pytest.fixture
def service(stack):
    return Service(stack.settings)


def test_two_workers_share_a_plan_job(service):
    book_day(service)
    job_id = ask_plan(service, seconds=600)
    service.wake(job_id)
    sharers = "SELECT DISTINCT worker FROM jobs WHERE parent_id = :id AND status = 'done'"
    wait_for(lambda: len(rows(service, sharers, id=job_id)) == 2)
    assert 0 < wait_for(lambda: job_of(service, job_id).progress["fraction"]) < 1
    ask_plan(service, seconds=0)
    job = wait_for_job(service, job_id, timeout_seconds=60)
    assert (current(service).id, current(service).record["served"]) == (job.plan_id, 30)


def test_an_event_whose_message_was_never_sent_is_answered(service):
    date = DATE + dt.timedelta(days=7)
    book_day(service, date=date)
    wait_for_job(service, ask_plan(service, date), timeout_seconds=60)
    vehicle = current(service, date).plan.routes[0].vehicle
    job_id = report(service, Breakdown(at(9, date=date), vehicle), date)
    wait_for_job(service, job_id, timeout_seconds=60)
    assert current(service, date).record["trigger"] == "breakdown"


def test_the_scheduler_plans_today_when_it_has_no_plan(service):
    today = dt.datetime.now(ZONE).date()
    book_day(service, date=today)
    assert wait_for(lambda: current(service, today)).record["trigger"] == "nightly"


def test_workers_that_lose_the_broker_in_mid_job_go_on_taking_messages(stack, service):
    date = DATE + dt.timedelta(days=21)
    book_day(service, date=date)
    job_id = ask_plan(service, date, seconds=600)
    running = "SELECT id FROM jobs WHERE parent_id = :id AND status = 'running'"
    wait_for(lambda: len(rows(service, running, id=job_id)) == 2)
    broker = stack.children["broker"]
    broker.signal_tree(signal.SIGSTOP)
    wait_for(lambda: not rows(service, running, id=job_id))
    broker.signal_tree(signal.SIGKILL)
    wait_for(lambda: len(rows(service, running, id=job_id)) == 2)
    ask_plan(service, date, seconds=0)
    assert wait_for_job(service, job_id, timeout_seconds=60).plan_id == current(service, date).id


def test_a_worker_told_to_stop_ends_its_slice_and_signs_off(stack, service):
    names = "SELECT name FROM workers WHERE queue = 'gpu'"
    before = set(rows(service, names))
    date = DATE + dt.timedelta(days=14)
    book_day(service, date=date)
    job_id = ask_plan(service, date, seconds=600)
    slices = "SELECT status FROM jobs WHERE parent_id = :id"
    wait_for(lambda: rows(service, slices, id=job_id).count(("running",)) == 2)
    stack.children["worker-1"].terminate()
    wait_for(lambda: before - set(rows(service, names)))
    ask_plan(service, date, seconds=0)
    wait_for_job(service, job_id, timeout_seconds=60)
    assert ("failed",) not in rows(service, slices, id=job_id)
