"""The job protocol, step by step. Time passes by backdating rows."""

import datetime as dt
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy.exc import DBAPIError

from jitney.domain.errors import InputError
from jitney.jobs.attempt import Attempt
from jitney.jobs.connections import Service
from jitney.jobs.queueing import JobFailed, request_plan, wait_for_job
from jitney.jobs.scheduler import schedule
from jitney.jobs.sweeper import sweep
from jitney.store import leases
from jitney.store.days import lock_day
from jitney.store.heartbeats import beat
from tests.stored import DATE, ask_plan, at, backdate, book_day, claim, job_of, rows

DAY = dt.timedelta(days=1)


@pytest.fixture
def service(settings):
    service = Service(settings.model_copy(update={"max_attempts": 2, "sweep_seconds": 60}))
    book_day(service, trips=5)
    return service


def test_a_job_is_unseen_before_commit_gone_on_rollback_and_kept_on_commit(service):
    with service.engine.connect() as conn:
        job_id = request_plan(conn, service.settings, DATE)
        assert claim(service, job_id) is None
        conn.rollback()
    assert job_of(service, job_id) is None
    assert claim(service, ask_plan(service)).status == "running"


def test_of_many_workers_one_gets_the_job(service):
    job_id = ask_plan(service)
    with ThreadPoolExecutor(4) as pool:
        claims = list(pool.map(lambda name: claim(service, job_id, name), "abcd"))
    assert sum(job is not None for job in claims) == 1


def test_asking_again_joins_the_job_and_gives_it_the_new_budget(service):
    job_id = ask_plan(service, seconds=60)
    assert ask_plan(service, seconds=2) == job_id
    assert job_of(service, job_id).params["seconds"] == 2


def test_a_day_without_trips_is_refused_at_once(service):
    with pytest.raises(InputError, match="no trips are booked for 2024-03-06"):
        ask_plan(service, DATE + DAY)


def test_only_a_lapsed_lease_is_taken_away_and_its_token_then_writes_nothing(service):
    first = claim(service, ask_plan(service))
    sweep(service)
    assert job_of(service, first.id).token == first.token
    backdate(service, first.id, "lease_until")
    sweep(service)
    second = claim(service, first.id)
    assert second.attempts == 2
    with service.engine.begin() as conn:
        for write in (leases.finish, leases.release, lambda *a: leases.renew(*a, 60, None)):
            with pytest.raises(leases.LeaseLost):
                write(conn, first)
        leases.finish(conn, second)
    assert job_of(service, first.id).status == "done"


def test_the_last_attempt_ends_as_failed_with_an_event(service):
    job_id = ask_plan(service)
    for _ in range(2):
        assert claim(service, job_id)
        backdate(service, job_id, "lease_until")
        sweep(service)
    assert claim(service, job_id) is None
    assert rows(service, "SELECT kind, job_id FROM events") == [("job_failed", job_id)]
    with pytest.raises(JobFailed, match="its worker stopped answering"):
        wait_for_job(service, job_id)


def test_a_worker_frozen_in_a_transaction_loses_the_days_lock(service):
    frozen = Attempt(service, claim(service, ask_plan(service)))
    with pytest.raises(DBAPIError), frozen.transaction() as conn:
        frozen.lock_day(conn)
        backdate(service, frozen.job.id, "lease_until")
        sweep(service)
        assert ask_plan(service) == frozen.job.id  # takes the lock
        frozen.lock_day(conn)


def test_the_server_is_told_to_end_a_silent_holder_of_the_days_lock(engine, settings):
    limit = "show idle_in_transaction_session_timeout"
    with engine.connect() as conn:
        lock_day(conn, dt.date(2027, 1, 5), settings.zone)
        assert conn.exec_driver_sql(limit).scalar() == "1min"
        conn.commit()
        assert conn.exec_driver_sql(limit).scalar() == "0"


def test_a_lost_message_is_sent_again_once_there_is_a_worker(service):
    job_id = ask_plan(service)
    backdate(service, job_id, "sent_at")
    assert sweep(service) == []
    with service.engine.begin() as conn:
        beat(conn, "test", "gpu", "cpu")
    assert [sweep(service), sweep(service)] == [[job_id], []]


def test_a_hung_broker_does_not_hold_up_the_sender(settings):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"redis://127.0.0.1:{silent.getsockname()[1]}/0"
        service = Service(settings.model_copy(update={"broker_url": url}))
        service.wake(1)
        with silent.accept()[0]:
            service.wake(2)
            assert not service.messenger.flush(0)
    assert service.messenger.flush(30)


def test_tomorrow_is_planned_after_the_planning_time_and_today_if_it_was_missed(service):
    eve = DATE - DAY
    assert schedule(service, at(19, 59, eve)) == []
    (job_id,) = schedule(service, at(20, 0, eve))
    assert job_of(service, job_id).service_date == DATE
    book_day(service, trips=5, date=DATE + DAY)
    (missed,) = schedule(service, at(6, 0, DATE + DAY))
    assert job_of(service, missed).service_date == DATE + DAY
    assert rows(service, "SELECT count(*) FROM service_days") == [(2,)]


def test_two_schedulers_queue_one_job(service):
    with ThreadPoolExecutor(4) as pool:
        queued = list(pool.map(lambda _: schedule(service, at(6)), range(4)))
    assert sum(map(len, queued)) == 1


def test_a_day_that_failed_is_tried_again_only_after_a_while(service):
    job = claim(service, ask_plan(service))
    with service.engine.begin() as conn:
        leases.give_up(conn, job, "no", max_attempts=1)
    assert schedule(service, at(6)) == []
    backdate(service, job.id, "finished_at")
    assert len(schedule(service, at(6))) == 1


@pytest.mark.parametrize(("given", "kept"), [("0", "1min"), ("4h", "1min"), ("1500ms", "1500ms")])
def test_a_days_lock_is_held_idle_for_the_shorter_of_our_limit_and_the_servers(
    engine, settings, given, kept
):
    with engine.connect() as conn:
        conn.exec_driver_sql(f"SET idle_in_transaction_session_timeout = '{given}'")
        lock_day(conn, dt.date(2024, 3, 5), settings.zone)
        assert conn.exec_driver_sql("SHOW idle_in_transaction_session_timeout").scalar() == kept
