"""Events, sent through the API."""

import datetime as dt
from concurrent.futures import ThreadPoolExecutor

import pytest

from jitney import live
from jitney.jobs.connections import Service
from jitney.jobs.worker import work
from tests.office import DATE, Office, at, at_noon, carriers, place, trip, van

NEXT = DATE + dt.timedelta(days=1)


@pytest.fixture
def office(settings):
    return Office(settings)


@pytest.fixture
def day(office):
    """V1, the nearer, carries A from about 09:00 for 40 minutes, and B at 14:00."""
    trips = [trip("A", "09:00", 1, 21), trip("B", "14:00")]
    plan = office.planned(trips, [van("V1"), van("V2", km=-3)])
    assert carriers(plan) == {"A": "V1", "B": "V1"}
    return office


def test_a_breakdown_is_recorded_with_its_job_and_leads_to_a_rescue(day):
    answer = day.send("breakdown", "09:20", vehicle="V1", cause="flat tyre")
    event = answer["event"]
    assert (event["happened_at"], event["sender"]) == (at("09:20"), "dispatcher")
    assert event["recorded_at"] > event["happened_at"] and event["key"]
    assert day.get(f"/jobs/{answer['job']}")["status"] == "waiting"

    plan = day.plan()
    assert (plan["version"], plan["trigger"]) == (2, "breakdown")
    assert carriers(plan) == {"A": "V2", "B": "V2"}
    assert day.get(f"/jobs/{answer['job']}")["version"] == 2
    changes = day.get(f"/plans/{DATE}/2/changes")["items"]
    assert {(c["trip"], c["kind"]) for c in changes} == {("A", "transferred"), ("B", "moved")}
    assert carriers(day.get(f"/plans/{DATE}/1")) == {"A": "V1", "B": "V1"}


def test_copies_that_race_count_once(day):
    def send(_):
        return day.send("delay", vehicle="V1", minutes=10, date=str(DATE), key="k")

    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(send, range(6)))
    assert sorted(answer["repeat"] for answer in answers) == [False] + [True] * 5
    assert {answer["event"]["id"] for answer in answers} == {day.events("delay")[0]["id"]}
    assert len(day.events("delay")) == 1


def test_a_key_is_not_reused_for_something_else(day):
    day.send("delay", "09:10", vehicle="V1", minutes=10, key="k")
    assert day.refusal("delay", "09:10", vehicle="V1", minutes=11, key="k")["code"] == "key_reused"


def test_the_same_fact_at_the_same_time_is_a_repeat_without_a_key(day):
    day.send("delay", "09:10", vehicle="V1", minutes=10)
    assert day.send("delay", "09:10", vehicle="V1", minutes=10)["repeat"]
    assert not day.send("delay", "09:11", vehicle="V1", minutes=10)["repeat"]


def test_impossible_events_are_refused_with_their_cause_and_leave_nothing(day):
    day.send("picked_up", "09:00", trip="A")
    before = day.sql("SELECT (SELECT count(*) FROM events), (SELECT count(*) FROM jobs)")
    assert day.refusal("back_in_service", "09:10", vehicle="V1")["code"] == "vehicle_not_down"
    assert day.refusal("cancellation", "09:10", trip="A")["code"] == "trip_under_way"
    assert day.refusal("unpin", "09:10", trip="B")["code"] == "not_pinned"
    assert "V9" in day.refusal("breakdown", "09:10", 404, vehicle="V9")["message"]
    assert "Z" in day.refusal("cancellation", "09:10", 404, trip="Z")["message"]
    swapped = day.refusal("position", "09:10", 422, vehicle="V1", lat=-1.3, lon=-103.8)
    assert "km from the rest of the service" in swapped["message"]
    late = day.refusal("breakdown", vehicle="V1", date=str(DATE), at="2024-04-05T09:00")
    assert late["code"] == "wrong_day"
    assert day.sql("SELECT (SELECT count(*) FROM events), (SELECT count(*) FROM jobs)") == before


def test_an_event_is_accepted_while_the_broker_is_down(day, settings, tmp_path):
    nowhere = f"redis+socket://{tmp_path}/no.sock"
    day.app.state.settings = settings.model_copy(update={"broker_url": nowhere})
    day.send("cancellation", "08:00", trip="B")
    assert carriers(day.plan()) == {"A": "V1"}


def test_past_midnight_is_the_same_service_day(office):
    trips = [trip("A", "23:55", 1, 21), trip("B", "00:50", date=NEXT)]
    office.planned(trips, [van("V1", ("20:00", "02:00")), van("V2", ("20:00", "02:00"), km=-3)])
    event = office.send("breakdown", vehicle="V1", at=f"{NEXT}T00:10")["event"]
    assert (event["service_date"], event["happened_at"]) == (str(DATE), at("00:10", NEXT))
    assert carriers(office.plan()) == {"A": "V2", "B": "V2"}
    assert office.sql("SELECT service_date FROM reporting.breakdowns") == [(DATE,)]

    assert office.trip("B", NEXT)["service_date"] == str(DATE)
    cancelled = office.send("cancellation", trip="B", date=str(NEXT), at=f"{NEXT}T00:12")
    assert cancelled["event"]["service_date"] == str(DATE)


def test_a_trip_on_several_days_needs_its_date(office):
    office.load([trip("A", "09:00"), trip("A", "09:00", date=NEXT)], [van("V1")])
    assert "give the date" in office.refusal("cancellation", status=422, trip="A")["message"]
    office.send("cancellation", trip="A", date=str(NEXT))
    assert (office.trip("A")["outcome"], office.trip("A", NEXT)["outcome"]) == (
        "awaiting_plan",
        "cancelled",
    )


def test_one_day_of_a_standing_order_can_be_cancelled_before_it_is_planned(office):
    office.load([trip("S", "09:00", days=frozenset(range(7))), trip("A", "12:00")], [van("V1")])
    office.send("cancellation", trip="S", date=str(DATE))
    for date in (DATE, NEXT):
        office.call("POST", "/jobs", 202, json={"date": str(date), "seconds": 0})
    assert (set(carriers(office.plan())), set(carriers(office.plan(NEXT)))) == ({"A"}, {"S"})


def test_a_position_reroutes_only_when_a_promise_is_at_risk(day):
    pickup = dt.datetime.fromisoformat(day.trip("A")["estimated_pickup_at"])
    when = (pickup + dt.timedelta(minutes=21)).isoformat()
    on_time = day.send("position", vehicle="V1", at=when, **place(11)._asdict())
    assert on_time["job"] is None
    astray = day.send("position", "09:45", vehicle="V1", **place(-40)._asdict())
    assert astray["job"] is not None
    assert day.plan()["summary"]["late"] == 1


def test_reports_give_actual_times_and_overrule_a_no_show(day):
    day.send("no_show", "09:05", trip="A")
    assert day.trip("A")["outcome"] == "no_show"
    day.send("picked_up", "09:02", trip="A")
    day.send("dropped_off", "09:47", trip="A")
    day.work()
    done = day.trip("A")
    assert (done["outcome"], done["actual_pickup_at"]) == ("completed", at("09:02"))
    assert done["actual_dropoff_at"] == at("09:47")
    assert (done["promised_from"], done["promised_until"]) == (at("08:45"), at("09:15"))


def test_a_move_is_carried_out_or_refused_with_the_rule(office):
    trips = [trip("A", "09:00"), trip("W", "12:00", seats=0, wheelchairs=1)]
    office.planned(trips, [van("V1", wheelchairs=1), van("V2", km=-3)])
    assert "wheelchair" in office.refusal("move", "08:00", trip="W", vehicle="V2")["message"]
    office.send("move", "08:00", trip="A", vehicle="V2")
    assert carriers(office.plan()) == {"A": "V2", "W": "V1"}


def test_a_rider_whom_nothing_can_reach_raises_an_alert_until_help_comes(office):
    office.planned([trip("W", "09:00", 1, 21, seats=0, wheelchairs=1)], [van("V1", wheelchairs=1)])
    office.send("breakdown", "09:20", vehicle="V1")
    office.work()
    (alert,) = office.get("/alerts", date=str(DATE))["items"]
    assert (alert["kind"], alert["trips"], office.trip("W")["outcome"]) == (
        "stranded",
        ["W"],
        "stranded",
    )

    shift = {"depot_lat": 1.3, "depot_lon": 103.8, "shift_start": "06:00", "shift_end": "20:00"}
    hire = {"at": at("09:30"), "kind": "rental", "shifts": [shift | {"seats": 2, "wheelchairs": 1}]}
    assert office.call("PUT", "/vehicles/R/1", json=hire)["added"] == ["R/1"]
    plan = office.plan()
    assert carriers(plan) == {"W": "R/1"}
    assert plan["routes"][-1]["depart"] >= at("09:30")
    assert office.get("/alerts", date=str(DATE))["items"] == []


def test_the_return_of_a_cancelled_trip_is_flagged_and_not_cancelled(office):
    trips = [trip("out", "09:00", rider="Rider 1"), trip("back", "14:00", 11, 1, rider="rider 1")]
    office.planned(trips, [van("V1")])
    (warning,) = office.send("cancellation", "07:00", trip="out")["warnings"]
    assert "back is the return of trip out" in warning
    assert carriers(office.plan()) == {"back": "V1"}
    assert [a["kind"] for a in office.get("/alerts", date=str(DATE))["items"]] == [
        "orphaned_return"
    ]
    assert office.send("cancellation", "07:05", trip="back")["warnings"] == []
    assert office.get("/alerts", date=str(DATE))["items"] == []


def test_a_time_yet_to_come_is_refused_on_a_running_day_but_rehearses_a_later_one(settings):
    office, now = at_noon(settings)
    today, later = now.date(), now.date() + dt.timedelta(days=7)
    office.planned([trip("B", "16:00", date=today)], [van("V1")], today)
    office.planned([trip("C", "16:00", date=later)], [van("V1")], later)
    assert office.refusal("breakdown", vehicle="V1", at=f"{today}T18:00")["code"] == "in_the_future"
    office.send("breakdown", vehicle="V1", at=f"{later}T10:00")
    assert office.send("cancellation", trip="C")["event"]["happened_at"].startswith(
        f"{later}T10:00"
    )
    assert office.send("cancellation", trip="B")["event"]["happened_at"].startswith(str(today))


def test_the_key_can_be_a_header_and_guards_positions_too(day):
    report = {"kind": "position", "vehicle": "V2", "date": str(DATE), **place(-3)._asdict()}
    options = {"json": report, "headers": {"Idempotency-Key": "p1"}}
    assert [day.call("POST", "/events", 202, **options)["repeat"] for _ in "12"] == [False, True]
    assert [event["key"] for event in day.events("position")] == ["p1"]


def test_a_report_after_the_last_shift_is_not_dated_back_into_the_day(settings):
    office, now = at_noon(settings)
    office.planned(
        [trip("A", "07:00", date=now.date())], [van("V1", ("06:00", "09:00"))], now.date()
    )
    assert office.send("breakdown", vehicle="V1")["event"]["happened_at"] >= now.isoformat()
    assert carriers(office.plan(now.date())) == {"A": "V1"}


def test_a_failed_job_is_an_alert_until_the_day_has_a_new_plan(day, settings, monkeypatch):
    job = day.send("cancellation", "08:00", trip="B")["job"]
    with monkeypatch.context() as patch:
        patch.setattr(live, "reroute", lambda *_: 1 / 0)
        work(Service(settings.model_copy(update={"max_attempts": 1})), job, "test")
    (alert,) = day.get("/alerts", date=str(DATE))["items"]
    assert (alert["kind"], alert["job"]) == ("job_failed", job)

    work(day.service, day.send("replan", "08:05")["job"], "test")
    assert day.get("/alerts", date=str(DATE))["items"] == []
    assert carriers(day.get(f"/plans/{DATE}/current")) == {"A": "V1"}


def test_a_fast_clock_does_not_move_the_day_on(settings):
    office, now = at_noon(settings)
    office.planned([trip("B", "16:00", date=now.date())], [van("V1"), van("V2")], now.date())
    ahead = now + dt.timedelta(minutes=4)
    office.send("position", vehicle="V2", at=ahead.isoformat(), **place(0)._asdict())
    stamp = office.send("breakdown", vehicle="V1")["event"]["happened_at"]
    assert dt.datetime.fromisoformat(stamp) <= dt.datetime.now(dt.UTC)


def test_a_late_first_plan_takes_no_rider_as_carried(settings):
    office, now = at_noon(settings)
    today = now.date()
    trips = [trip("A", "09:00", date=today), trip("B", "16:00", date=today)]
    assert carriers(office.planned(trips, [van("V1")], today)) == {"B": "V1"}
    (alert,) = office.get("/alerts", date=str(today))["items"]
    assert (alert["kind"], alert["trips"]) == ("unserved", ["A"])
    office.send("picked_up", trip="A", vehicle="V1", at=f"{today}T09:00")
    office.work()
    assert office.get("/alerts", date=str(today))["items"] == []


def test_a_first_plan_after_the_last_shift_lists_the_riders_that_it_takes_as_carried(settings):
    office, now = at_noon(settings)
    today = now.date()
    office.planned([trip("A", "09:00", date=today)], [van("V1", ("06:00", "11:00"))], today)
    (alert,) = office.get("/alerts", date=str(today))["items"]
    assert (alert["kind"], alert["trips"]) == ("assumed_done", ["A"])
    office.send("picked_up", trip="A", at=f"{today}T09:00")
    assert office.get("/alerts", date=str(today))["items"] == []
