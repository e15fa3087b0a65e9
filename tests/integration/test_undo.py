"""An event and its undo leave the same riders served, on the same promises, with the same facts.

UNDO_SEEDS=50 makes a longer run of the random days.
"""

import datetime as dt
import os
import random
from dataclasses import replace

import pytest

from jitney.domain.bookings import EVERY_DAY
from tests.office import DATE, Office, at, booking, carriers, place, trip, van

AHEAD = dt.date(2100, 1, 5)
FLEET = [van("V1", wheelchairs=1), van("V2", km=-3, wheelchairs=1)]
KEPT = (
    *("id", "outcome", "promised_from", "promised_until", "actual_pickup_at", "actual_dropoff_at"),
    *("pickup_time", "seats", "notes", "awaits_call"),
)
FIGURES = """
    SELECT requested_trips, planned_trips, actual_trips, cancelled_trips, no_show_trips,
        denied_trips, stranded_trips, transferred_trips, breakdowns, stopped_trips,
        will_call_trips, (SELECT count(*) FROM reporting.breakdowns),
        (SELECT count(*) FROM reporting.transfers), (SELECT count(*) FROM reporting.spans)
    FROM reporting.daily_service WHERE service_date = '{}'
"""


class Day:
    def __init__(self, settings, date):
        self.office, self.date = Office(settings), date
        self.trips = [
            trip("A", "09:00", 1, 21, date, rider="Ann"),
            trip("B", "11:00", date=date, rider="Bo", wheelchairs=1),
            trip("S", "14:00", date=date, rider="Sue", days=EVERY_DAY, until=date),
            trip("W", "23:59", date=date, awaits_call=True),
        ]
        self.office.planned(self.trips, FLEET, date)

    def facts(self):
        office, date = self.office, str(self.date)
        office.work()
        return {
            "trips": [[t[k] for k in KEPT] for t in office.get("/trips", date=date)["items"]],
            "alerts": [(a["kind"], a["trips"]) for a in office.get("/alerts", date=date)["items"]],
            "fleet": office.get("/vehicles")["items"],
            "spans": office.get("/spans", **{"from": date})["items"],
            "figures": office.sql(FIGURES.format(date)),
        }

    def send(self, kind, time=None, **fields):
        """The event's id, or None if it is refused."""
        return self.call("POST", "/events", time, kind=kind, **fields)

    def call(self, method, path, time, **fields):
        when = {"at": at(time, self.date)} if time else {}
        answer = self.office.http.request(method, path, json=when | fields)
        assert answer.status_code in (200, 201, 202, 409), answer.text
        event = answer.json().get("event")
        self.office.work()
        return event["id"] if isinstance(event, dict) else event

    def undo(self, event):
        return self.office.send("undo", event=event)["event"]["id"]

    def orders(self, time):
        """By name, one of each kind of thing that can be taken back."""
        send, load, date = self.send, self.office.load, str(self.date)
        dates = {"from": date, "until": date}
        new = booking(f"N{time}", "16:00", date=date)
        shift = {"depot_lat": 1.3, "depot_lon": 103.8, "shift_start": "06:00", "seats": 4}
        edited = [
            replace(self.trips[1], pickup_time=dt.time(12), notes=time),
            replace(self.trips[2], seats=2),
            trip(f"M{time}", "17:00", date=self.date),
        ]
        hours = {"date": date, "shift_start": "06:00", "shift_end": "10:00"}
        return {
            "breakdown": lambda: send("breakdown", time, vehicle="V1"),
            "delay": lambda: send("delay", time, vehicle="V1", minutes=120),
            "position": lambda: send("position", time, vehicle="V1", **place(70)._asdict()),
            "arrived": lambda: send("arrived", time, trip="B"),
            "picked up": lambda: send("picked_up", time, trip="B"),
            "dropped off": lambda: send("dropped_off", time, trip="A"),
            "no-show": lambda: send("no_show", "10:50", trip="B"),
            "cancellation": lambda: send("cancellation", time, trip="S"),
            "cancelled will-call": lambda: send("cancellation", time, trip="W"),
            "ready": lambda: send("ready", time, trip="W"),
            "pin": lambda: send("pin", time, trip="B", vehicle="V2"),
            "move": lambda: send("move", time, trip="S", vehicle="V2", force=True),
            "replan": lambda: send("replan", time),
            "booking": lambda: self.call("POST", "/trips", time, **new),
            "change": lambda: self.call("PATCH", f"/trips/{date}/S", time, pickup_time="15:00"),
            "vehicle off": lambda: send("vehicle_off", time, vehicle="V1", until=date),
            "closure": lambda: send("closure", **dates),
            "suspension": lambda: send("suspension", rider="sue", **dates),
            "vehicle": lambda: self.call(
                "PUT", "/vehicles/V3", time, shifts=[shift | {"shift_end": "20:00"}]
            ),
            "hours": lambda: self.call("POST", "/vehicles/hours", time, vehicle="V1", **hours),
            "fleet import": lambda: _id(load(vehicles=[van("V1"), van("V2")])),
            "import": lambda: _id(load(edited, skip_bad_rows=True)),
            "replacing import": lambda: _id(load(edited[2:], replace=True)),
        }


def _id(imported):
    return imported.event and imported.event.id


@pytest.mark.parametrize("date", [DATE, AHEAD], ids=["replayed", "ahead"])
def test_every_kind_is_taken_back_and_the_log_keeps_both(settings, date):
    day = Day(settings, date)
    day.send("picked_up", "09:00", trip="A")
    day.send("replan", "09:10")
    before, cost = day.facts(), day.office.plan(date)["summary"]["cost"]
    for name, order in day.orders("09:10").items():
        event = order()
        assert event, name
        undo = day.undo(event)
        assert day.facts() == before, name
        assert day.office.plan(date)["summary"]["cost"] == cost, name
        log = {one["id"]: one for one in day.office.get("/events", limit=1000)["items"]}
        assert (log[event]["undone_by"], log[undo]["data"]["event"]) == (undo, event)


@pytest.mark.parametrize("seed", range(int(os.environ.get("UNDO_SEEDS", "2"))))
def test_on_a_random_day_an_undo_restores_and_its_own_undo_repeats(settings, seed):
    rng, day = random.Random(seed), Day(settings, (DATE, AHEAD)[seed % 2])
    day.send("picked_up", "09:00", trip="A")
    for minute in sorted(rng.sample(range(5, 40), 4)):
        time = f"09:{minute:02}"
        day.send("replan", time)
        before, (name, order) = day.facts(), rng.choice(list(day.orders(time).items()))
        if event := order():
            after = day.facts()
            undo = day.undo(event)
            assert day.facts() == before, name
            if rng.random() < 0.6:
                day.undo(undo)
                assert day.facts() == after, name


@pytest.mark.parametrize("room", ["cancellation", "vehicle"])
def test_a_promise_that_only_the_undone_event_made_possible_is_withdrawn(settings, room):
    day = Day(settings, AHEAD)
    office, far = day.office, [trip(f"X{km}", "09:00", km, km + 1, AHEAD) for km in (-40, 40)]
    office.load(far)
    office.work()
    before = day.facts()
    (entry, *_) = office.plan(AHEAD)["unserved"]
    left_out = entry["request"]
    if room == "cancellation":
        event = day.send("cancellation", trip="A")
    else:
        event = _id(office.load(vehicles=[van("V3")]))
    office.work()
    assert office.trip(left_out, AHEAD)["promised_from"]
    day.undo(event)
    assert day.facts() == before
    day.send("replan")
    assert day.facts() == before, "the rider is not taken for a stranded one afterwards"


def test_the_refusal_names_the_events_that_rest_on_it(settings):
    day = Day(settings, AHEAD)
    imported = _id(day.office.load([trip("M", "10:00", date=AHEAD)]))
    day.office.work()
    boarded = day.send("picked_up", "10:00", trip="M")
    alighted = day.send("dropped_off", "10:25", trip="M")
    refusal = day.office.refusal("undo", event=imported)
    assert (refusal["code"], refusal["events"]) == ("rests_on", [boarded, alighted])
    assert f"{boarded} (picked up M" in refusal["message"]
    for event in (alighted, boarded, imported):
        day.undo(event)
    assert "M" not in carriers(day.office.plan(AHEAD))
    assert day.office.refusal("undo", event=imported)["code"] == "already_undone"
    assert day.office.load([trip("M", "10:00", date=AHEAD)]).added == 1


def test_a_vehicle_takes_back_only_its_own_reports(settings):
    day = Day(settings, DATE)
    driver, cancelled = day.office.client("vehicle", "V1"), day.send("cancellation", trip="B")
    tap = {"kind": "picked_up", "trip": "A", "at": at("09:00")}
    own = driver.post("/events", json=tap).json()["event"]["id"]
    for event, status in ((cancelled, 403), (own, 202)):
        assert driver.post("/events", json={"kind": "undo", "event": event}).status_code == status
    assert driver.post("/events", json=tap).json()["repeat"], "a retry does not put it back"
    assert day.office.trip("A")["actual_pickup_at"] is None


def test_what_the_service_wrote_cannot_be_taken_back(settings):
    office = Day(settings, DATE).office
    (published,) = office.events("plan_published")
    assert office.refusal("undo", event=published["id"])["code"] == "not_undoable"
    assert office.refusal("undo", status=404, event=10**9)["code"] == "not_found"


def test_a_standing_order_that_was_taken_back_can_be_imported_again(settings):
    office, order = Office(settings), trip("S", "09:00", days=EVERY_DAY, until=DATE)
    office.planned([order], FLEET)
    office.send("undo", event=office.events("trips_imported")[0]["id"])
    assert carriers(office.plan()) == {}
    office.load([order])
    assert carriers(office.plan()) == {"S": "V1"}


@pytest.mark.parametrize("no_show_undone", [False, True])
def test_a_rider_who_comes_out_late_is_no_no_show(settings, no_show_undone):
    day = Day(settings, AHEAD)
    absent = day.send("no_show", "09:15", trip="A")
    boarded = day.send("picked_up", "09:17", trip="A")
    if no_show_undone:
        day.undo(absent)
    assert day.facts()["trips"][0][:2] == ["A", "picked_up"]
    assert day.office.sql("SELECT no_show_trips FROM reporting.daily_service") == [(0,)]
    day.undo(boarded)
    assert day.facts()["trips"][0][:2] == ["A", "planned" if no_show_undone else "no_show"]
