"""Plan and re-route jobs on a real database, with the test as the worker so it can interleave."""

import dataclasses
import datetime as dt
import socket
from concurrent.futures import ThreadPoolExecutor
from zoneinfo import ZoneInfo

import pytest

from jitney import live
from jitney.days.filing import save_trips
from jitney.days.from_store import to_stored
from jitney.domain.events import Breakdown, Cancellation, Delay, Position
from jitney.jobs import nightly, worker
from jitney.jobs.connections import Service
from jitney.jobs.queueing import JobFailed, request_reroute, wait_for_job
from jitney.jobs.slices import Stretch
from jitney.jobs.sweeper import sweep
from jitney.solver import parts
from jitney.solver.options import Removal
from jitney.solver.orders import served
from jitney.store import leases
from jitney.store.days import lock_day
from jitney.store.events import append_event
from jitney.store.heartbeats import beat
from tests.stored import (
    DATE,
    ZONE,
    ask_plan,
    at,
    backdate,
    book_day,
    claim,
    current,
    job_of,
    report,
    rows,
)

NEXT = DATE + dt.timedelta(days=1)


@pytest.fixture
def service(settings):
    service = Service(settings.model_copy(update={"max_attempts": 2, "reroute_seconds": 0.02}))
    book_day(service)
    return service


def run(service, job_id):
    """Deliver messages until the job has ended."""
    while not (job := job_of(service, job_id)).ended:
        worker.work(service, job_id, "test")
    assert job.status == "done", job.error
    return job


@pytest.fixture
def planned(service):
    run(service, ask_plan(service))
    return current(service)


def meanwhile(monkeypatch, module, name, *actions):
    """Follow each of a function's next calls with an action, before its caller goes on."""
    original, left = getattr(module, name), list(actions)

    def call(*args, **options):
        result = original(*args, **options)
        if left:
            left.pop(0)()
        return result

    monkeypatch.setattr(module, name, call)


def carried(stored):
    return {stop.request for _, stop in stored.plan.stops() if stop.kind == "dropoff"}


def breakdown_with_a_rider(stored, index=0):
    route = stored.plan.routes[index]
    pickup = next(stop for stop in route.stops if stop.kind == "pickup")
    return Breakdown(stored.clock.to_instant(pickup.depart_ms + 1000), route.vehicle)


def accounts(service):
    found = rows(service, "SELECT data FROM events WHERE kind = 'plan_published' ORDER BY id")
    return [data for (data,) in found]


def promises(service):
    return rows(service, "SELECT id, promised_from, promised_until FROM requests ORDER BY id")


def test_each_version_has_an_event_with_its_cause_cost_and_search(service, planned):
    job = run(service, report(service, breakdown_with_a_rider(planned)))
    after, (first, second) = current(service), accounts(service)
    assert (job.plan_id, after.version, after.record["audited"]) == (after.id, 2, True)
    assert (first["trigger"], first["change"], second["trigger"]) == ("nightly", None, "breakdown")
    assert [(i,) for i in second["events"]] == rows(
        service, "SELECT id FROM events WHERE kind = 'breakdown'"
    )
    assert second["cost"]["total"] == float(after.record["total_cost"])
    difference = second["cost"]["total"] - first["cost"]["total"]
    assert second["change"]["total_cost"] == pytest.approx(difference)
    assert second["change"]["trips"]["transferred"] >= 1
    assert (second["rates"]["upkeep_per_day"], second["road_estimates"]) == (54, False)
    assert (second["solver"]["budget_seconds"], second["solver"]["device"]) == (0.02, "cpu")
    assert "Rider" not in str(rows(service, "SELECT data FROM events"))


def test_planning_a_stored_day_again_moves_no_promise(service, planned, settings):
    before = promises(service)
    assert all(promised for trip, promised, _ in before if trip in carried(planned))
    # Other settings have no copy of the day, so all of it is read back from the database.
    fresh = Service(settings)
    run(fresh, ask_plan(fresh, seconds=0.2))
    again = current(service)
    assert (again.version, again.record["late"], carried(again)) == (2, 0, carried(planned))
    assert promises(service) == before


def test_a_job_delivered_twice_publishes_once_and_honours_what_changed(service, monkeypatch):
    trips, _ = book_day(service)
    job_id = ask_plan(service, seconds=0.3)

    def cancel_one_and_add_one():
        assert report(service, Cancellation(at(5), trips[0].id)) == job_id
        with service.engine.begin() as conn:
            save_trips(conn, [dataclasses.replace(trips[1], id="added")], ZONE)

    meanwhile(monkeypatch, nightly, "solve", cancel_one_and_add_one)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(run, [service] * 2, [job_id] * 2))
    stored = current(service)
    assert (stored.version, len(accounts(service))) == (1, 1)
    assert carried(stored) == {trip.id for trip in trips[1:]} | {"added"}


def test_a_superseded_attempt_stores_no_plan(service, planned):
    job_id = report(service, breakdown_with_a_rider(planned))
    stale = claim(service, job_id)
    backdate(service, job_id, "lease_until")
    sweep(service)
    heir = claim(service, job_id)
    worker.run_attempt(service, stale)
    assert current(service).version == 1
    worker.run_attempt(service, heir)
    assert (current(service).version, len(accounts(service))) == (2, 2)


def test_a_job_that_keeps_failing_leaves_the_last_good_plan(service, planned, monkeypatch):
    def fail(*_):
        raise KeyError("Rider 001")

    monkeypatch.setattr(live, "reroute", fail)
    job_id = report(service, breakdown_with_a_rider(planned))
    worker.work(service, job_id, "test")
    with pytest.raises(JobFailed, match="KeyError; see the worker's log"):
        wait_for_job(service, job_id, timeout_seconds=1)
    ((data,),) = rows(service, "SELECT data FROM events WHERE kind = 'job_failed'")
    assert (data["attempts"], "Rider" in data["error"]) == (2, False)
    assert current(service).id == planned.id


def test_a_reroute_cut_short_stores_a_usable_plan(service, planned, monkeypatch):
    monkeypatch.setattr(worker.Attempt, "should_stop", lambda _: True)
    patient = Service(service.settings.model_copy(update={"reroute_seconds": 86_400}))
    run(patient, report(service, breakdown_with_a_rider(planned)))
    assert (current(service).version, carried(current(service))) == (2, carried(planned))


def test_positions_during_a_solve_cause_no_second_one(service, planned, monkeypatch):
    breakdown, other = breakdown_with_a_rider(planned), planned.plan.routes[1]

    def send_position():
        position = Position(breakdown.at, other.vehicle, other.stops[0].place)
        with service.engine.begin() as conn:
            append_event(conn, to_stored(position, DATE, "test"))

    meanwhile(monkeypatch, live, "reroute", send_position)
    assert run(service, report(service, breakdown)).solves == 1


def test_a_burst_of_a_hundred_events_is_settled_by_three_solves(service, planned, monkeypatch):
    vehicles, job_ids = sorted(planned.plan.vehicles), set()

    def send(events):
        return lambda: job_ids.update(report(service, event) for event in events)

    delays = [Delay(at(9, k // 2), vehicles[k % len(vehicles)], 1) for k in range(98)]
    first, second = (Breakdown(at(10), vehicle) for vehicle in vehicles[:2])
    send(delays[:1])()
    meanwhile(
        monkeypatch, live, "reroute", send([*delays[1:50], first]), send([*delays[50:], second])
    )
    worker.work(service, min(job_ids), "test")
    ended = [job_of(service, job_id) for job_id in job_ids]
    assert {(job.status, job.plan_id) for job in ended} == {("done", current(service).id)}
    assert sum(job.solves for job in ended) == 3
    (_, settled) = accounts(service)
    assert (len(settled["events"]), settled["trigger"]) == (100, "breakdown")


def test_planning_a_day_under_way_keeps_its_past_and_its_promises(service, planned):
    breakdown = breakdown_with_a_rider(planned, -1)
    run(service, report(service, breakdown))
    before, promised = current(service), promises(service)
    run(service, ask_plan(service, seconds=0.1))
    after, now_ms = current(service), planned.clock.to_ms(breakdown.at)

    def past(stored):
        return {
            (r.vehicle, s) for r, s in stored.plan.stops() if s.request and s.start_ms <= now_ms
        }

    assert (after.version, after.record["trigger"]) == (3, "replan")
    assert past(after) == past(before) != set()
    assert promises(service) == promised


def test_a_long_plan_job_gives_way_to_a_reroute_and_then_goes_on(service, planned, monkeypatch):
    book_day(service, date=NEXT)
    patient = Service(service.settings.model_copy(update={"slice_seconds": 3600}))
    job_id, sent = ask_plan(patient, NEXT, seconds=3600), []
    breakdown = breakdown_with_a_rider(planned)
    meanwhile(monkeypatch, nightly, "solve", lambda: sent.append(report(service, breakdown)))
    worker.work(patient, job_id, "test")
    assert [job_of(service, i).status for i in (*sent, job_id)] == ["done", "waiting"]
    ask_plan(patient, NEXT, seconds=0)
    assert run(patient, job_id).attempts == 1
    assert current(service, NEXT).version == 1


def test_a_lost_worker_costs_only_its_slice(service, monkeypatch):
    job_id, (lost, kept) = split_in_two(service, monkeypatch)
    assert job_of(service, job_id).status == "split"
    brief = dataclasses.replace(kept, params={**kept.params, "stretch": [0, 1, 3600, 1]})
    worker.run_attempt(service, brief)
    assert job_of(service, job_id).status == "split"
    backdate(service, lost.id, "lease_until")
    assert job_id in sweep(service)
    with service.engine.begin() as conn, pytest.raises(leases.LeaseLost):
        leases.finish(conn, lost)
    ask_plan(service, seconds=0)
    run(service, job_id)
    (account,) = accounts(service)
    assert account["solver"]["iterations"] > 0
    assert account["summary"]["served"] == 30
    assert rows(service, "SELECT kind FROM events WHERE kind = 'job_failed'") == []


def split_in_two(service, monkeypatch, removal=None):
    """A plan job, and the claimed slices of its first round."""
    with service.engine.begin() as conn:
        for name in "ab":
            beat(conn, name, "gpu", "cpu")
    first_plan = nightly._first_plan

    def with_removal(*args):
        checkpoint, plan = first_plan(*args)
        checkpoint.removal = removal and removal(checkpoint.orders)
        return checkpoint, plan

    monkeypatch.setattr(nightly, "_first_plan", with_removal)
    worker.work(service, job_id := ask_plan(service, seconds=3600), "a")
    found = rows(service, "SELECT id FROM jobs WHERE kind = 'slice' ORDER BY id")
    return job_id, [claim(service, i) for (i,) in found]


def test_a_slice_carries_only_its_own_part_of_a_removal(service, monkeypatch):
    monkeypatch.setattr(parts, "_SHARED_REQUESTS", 10)
    monkeypatch.setattr(parts, "_FEWEST_ROUTES", 1)
    _, slices = split_in_two(
        service, monkeypatch, lambda orders: Removal(orders, dict.fromkeys(served(orders), 7), 0.5)
    )
    assert len(slices) == 2
    for job in slices:
        orders = job.params["orders"]
        assert 0 < len(served(orders)) < 30
        assert job.params["removal"] == [orders, dict.fromkeys(served(orders), 7), 0.5]


def test_a_small_day_goes_on_with_the_removal_of_the_slice_that_won(service, monkeypatch):
    job_id, slices = split_in_two(service, monkeypatch)
    for job, orders, until in zip(
        slices, ({}, slices[1].params["orders"]), (0.5, 0.7), strict=True
    ):
        result = {"orders": orders, "iterations": 1, "device": "cpu", "removal": [{}, {}, until]}
        with service.engine.begin() as conn:
            leases.finish(conn, job, checkpoint=result)
            leases.resume_split(conn)
    worker.work(service, job_id, "a")
    queued = rows(service, f"SELECT params FROM jobs WHERE id > {slices[1].id}")
    assert [params["removal"] for (params,) in queued] == [[{}, {}, 0.7]] * 2


def test_the_last_slice_ends_the_search_exactly():
    assert {Stretch(k / 10, 60 - k / 10, 60, 0).span[1] for k in range(600)} == {1}
    assert Stretch(15, 15, 60, 0).span == (0.25, 0.5)


def test_with_the_road_server_down_a_reroute_estimates_and_a_plan_job_fails(service, planned):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unheard.getsockname()[1]}"
        cut_off = Service(service.settings.model_copy(update={"osrm_url": url, "max_attempts": 1}))
        job_id = ask_plan(cut_off)
        worker.work(cut_off, job_id, "test")
        assert "road server" in job_of(service, job_id).error
        assert current(service).id == planned.id
        run(cut_off, report(service, breakdown_with_a_rider(planned)))
    assert [account["road_estimates"] for account in accounts(service)] == [False, True]


def test_a_late_report_on_a_running_day_is_rerouted_from_the_present(settings):
    # The zone in which it is now about noon. Its name has the offset's sign reversed.
    zone = ZoneInfo(f"Etc/GMT{dt.datetime.now(dt.UTC).hour - 12:+d}")
    service = Service(settings.model_copy(update={"timezone": zone.key}))
    began = dt.datetime.now(zone).replace(microsecond=0)
    today = began.date()
    with service.engine.begin() as conn:
        lock_day(conn, today, zone)
    book_day(service, date=today)
    run(service, ask_plan(service, today))
    vehicle = current(service, today).plan.routes[0].vehicle
    run(service, report(service, Breakdown(began - dt.timedelta(minutes=10), vehicle), today))
    assert current(service, today).record["as_of"] >= began


def test_a_breakdowns_wait_counts_from_the_start_of_its_transaction(service, planned):
    with service.engine.begin() as conn:
        began = conn.exec_driver_sql("SELECT now()").scalar_one()
        job_id = request_reroute(conn, lock_day(conn, DATE, ZONE), "breakdown")
    assert job_of(service, job_id).created_at == began
