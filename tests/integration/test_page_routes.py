"""The routes that the board and the driver's page rest on."""

import datetime as dt
import tempfile
from dataclasses import replace

import pytest
from fastapi.testclient import TestClient

from tests.office import DATE, Office, at, at_noon, carriers, place, trip, van
from tests.small_day import DATE as SMALL_DATE
from tests.small_day import RULES, play_small_day

CSV = "id,date,pickup_time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,notes\n"


@pytest.fixture
def office(settings):
    return Office(settings)


def found(office, q, date=DATE, **more):
    return [one["id"] for one in office.get("/search", q=q, date=str(date), **more)["items"]]


def board(office, date=DATE, **looking):
    return office.get("http://test/board/day", date=str(date), **looking)


def test_search_says_of_each_trip_what_the_reports_say(settings):
    play_small_day(settings)
    office = Office(settings.model_copy(update=RULES))
    same = ("outcome", "promised_from", "promised_until", "actual_pickup_at", "actual_dropoff_at")

    def facts(path):
        items = office.get(path, date=str(SMALL_DATE))["items"]
        return {one["id"]: [one[name] for name in same] for one in items}

    searched, reported = facts("/search"), facts("/trips")
    assert searched == reported and len({row[0] for row in reported.values()}) == 7


def test_search_finds_by_what_a_caller_says_and_follows_reports(office):
    office.planned(
        [
            trip("T1", "09:00", rider="Zoë Ames", phone="(555) 010-7788"),
            trip("T2", "08:00", rider="James Dean", pickup_address="4 Zoe Lane"),
            trip("T3", "14:00", rider="Zoë Ames", pickup_address="100% Road"),
        ],
        [van("V1")],
    )
    assert found(office, "zoe") == ["T1", "T3", "T2"]
    assert found(office, "ames, z") == ["T1", "T3"]
    assert found(office, "dean lane") == found(office, "nobody") == []
    assert found(office, "010 7788") == ["T1"] and found(office, "t2") == ["T2"]
    riders = office.get("/search/riders", q="AMES zoe", date=str(DATE + dt.timedelta(30)))["items"]
    assert sorted(one["id"] for one in riders) == ["T1", "T3"]
    assert office.get("/search/riders", q="%%", date=str(DATE))["items"] == []

    def card():
        return office.get("/search", trip="T3", date=str(DATE))["items"][0]

    planned = card()
    late = dt.datetime.fromisoformat(planned["expected_pickup_at"]) + dt.timedelta(minutes=4)
    office.send("picked_up", f"{late:%H:%M}", trip="T3")
    assert card()["expected_dropoff_at"] > planned["expected_dropoff_at"]


def test_a_change_to_a_trip_that_another_has_changed_is_refused(office):
    office.planned([trip("A", "09:00")], [van("V1")])
    edition = office.get("/search", trip="A", date=str(DATE))["items"][0]["edition"]
    office.send("delay", "08:00", vehicle="V1", minutes=5)
    office.work()
    path = f"/trips/{DATE}/A"
    office.call("PATCH", path, json={"notes": "first", "edition": edition})
    second = office.call("PATCH", path, 409, json={"notes": "second", "edition": edition})
    assert second["error"]["code"] == "changed_meanwhile" and office.trip("A")["notes"] == "first"


def test_an_order_that_meets_another_dispatchers_is_refused(office):
    office.planned([trip("A", "09:00"), trip("B", "14:00")], [van("V1"), van("V2")])

    def read():
        (card,) = office.get("/search", trip="B", date=str(DATE))["items"]
        return {"trip": "B", "date": str(DATE), "last_order": card["last_order"]}

    stale = read()
    office.send("cancellation", "07:00", trip="A")
    office.work()
    theirs = office.send("pin", "07:01", vehicle="V2", key="once", **stale)["event"]["id"]
    assert office.send("pin", "07:01", vehicle="V2", key="once", **stale)["event"]["id"] == theirs
    office.work()
    for kind, more in (("move", {"vehicle": "V1"}), ("cancellation", {}), ("by_taxi", {})):
        error = office.refusal(kind, "07:02", **stale, **more)
        assert error["code"] == "changed_meanwhile"
        assert "pinned to V2 by dispatcher at 07:01" in error["message"]
    stale = read()
    office.send("undo", event=theirs)
    assert "put back" in office.refusal("cancellation", "07:03", **stale)["message"]
    stale = read()
    office.call("PATCH", f"/trips/{DATE}/B", json={"notes": "Side door"})
    assert "edited" in office.refusal("cancellation", "07:03", **stale)["message"]
    office.send("cancellation", "07:04", **read())


def test_a_price_is_what_the_move_then_costs_and_stores_nothing(office):
    before = office.planned([trip("A", "09:00"), trip("B", "14:00")], [van("V1"), van("V2", km=4)])
    other = ({"V1", "V2"} - {carriers(before)["B"]}).pop()
    order = {"kind": "pin", "trip": "B", "vehicle": other, "at": at("13:00")}
    events = office.sql("SELECT count(*) FROM events")
    price = office.call("POST", "/prices", json=order)
    assert office.sql("SELECT count(*) FROM events") == events and price["price"] == []
    office.call("POST", "/events", 202, json=order)
    old, new = before["summary"], office.plan()["summary"]
    assert price["extra_km"] == pytest.approx(new["distance_km"] - old["distance_km"], abs=0.01)
    assert price["extra_cost"] == pytest.approx(new["cost"]["total"] - old["cost"]["total"], abs=1)
    done = office.call("POST", "/prices", 409, json=order | {"trip": "A", "vehicle": other})
    assert done["error"]["code"] == "trip_under_way"


def test_the_board_is_sent_only_what_is_in_view_and_has_changed(office):
    trips = [trip(f"T{n}", "09:00", start=n / 10, seats=4) for n in range(12)]
    office.planned(trips, [van(f"V{n:02}") for n in range(14)])
    first = board(office, first=2, count=3)
    order = first["parts"]["fleet"]
    assert len(order) == 14
    assert [name for name in first["parts"] if name.startswith("lane ")] == [
        f"lane {vehicle}" for vehicle in order[2:5]
    ]
    seen = ",".join(first["tags"].values())
    assert board(office, first=2, count=3, seen=seen)["parts"] == {}

    *_, trip_id, _ = first["parts"][f"lane {order[3]}"]["marks"][0]
    office.call("PATCH", f"/trips/{DATE}/{trip_id}", json={"rider": "Ada", "at": at("05:00")})
    news = board(office, first=2, count=3, seen=seen)["parts"]
    assert [name for name in news if name.startswith(("lane ", "path "))] == [f"lane {order[3]}"]


def test_what_needs_action_now_is_above_what_is_hours_away(settings):
    office, now = at_noon(settings)

    def soon(name, minutes, **more):
        return trip(name, f"{now + dt.timedelta(minutes=minutes):%H:%M}", date=now.date(), **more)

    crowds = [soon(f"U{n}", 200, seats=9) for n in range(45)]
    trips = [soon("A", 5, wheelchairs=1), soon("B", 20, start=60, end=65), *crowds]
    fleet = [van("V1", wheelchairs=1), van("V2", km=60), van("R1", wheelchairs=1, kind="rental")]
    office.planned(trips, fleet, now.date())
    office.send("picked_up", trip="A")
    office.send("breakdown", vehicle=carriers(office.plan(now.date()))["A"])
    office.send("delay", vehicle="V2", minutes=38)
    office.work()
    attention = board(office, now.date())["parts"]["attention"]
    assert [(one["kind"], one["trip"]) for one in attention["items"][:3]] == [
        ("roadside", "A"),
        ("breakdown", None),
        ("late", "B"),
    ]
    assert attention["counts"]["unserved"] == 45 and len(attention["items"]) == 40


def test_a_breakdown_that_harms_no_rider_needs_action_until_the_repair(settings):
    office, now = at_noon(settings)
    later = trip("A", f"{now + dt.timedelta(hours=3):%H:%M}", date=now.date())
    office.planned([later], [van("V1"), van("V2")], now.date())

    def after(kind):
        office.send(kind, vehicle="V1")
        office.work()
        items = board(office, now.date())["parts"]["attention"]["items"]
        return [(one["kind"], one["vehicle"]) for one in items]

    assert after("breakdown") == [("breakdown", "V1")]
    assert after("back_in_service") == []


def test_a_driver_is_told_of_others_changes_and_not_of_their_own_stops(settings):
    office, now = at_noon(settings)
    date = now.date()
    times = [f"{now + dt.timedelta(minutes=minutes):%H:%M}" for minutes in (5, 90, 180, 270)]
    a, b, c, d = (
        trip(n, t, date=date, rider=f"Rider {n}") for n, t in zip("ABCD", times, strict=True)
    )
    office.planned([a, b, c, replace(d, id="X", seats=9)], [van("V1")], date)
    page = {"vehicle": "V1", "page": "https://example.org/driver"}

    def phone():
        link = office.call("POST", "/driver-links", 201, json=page)["link"]
        headers = {"Authorization": f"Bearer {link.removeprefix(page['page'] + '#key=')}"}
        return TestClient(office.app, "http://test/v1", headers=headers)

    def listed():
        return office.get("/driver-list", vehicle="V1")

    def changes():
        office.work()
        return [(one["kind"], one["trip"]) for one in listed()["changes"]]

    def acknowledge(stops):
        marks = [stop["mark"] for stop in stops if stop["mark"]]
        return driver.post("/driver-list/seen", json={"date": str(date), "stops": marks})

    lost, driver = phone(), phone()
    assert lost.get("/driver-list").status_code == 401
    assert driver.get("/driver-list", params={"vehicle": "V2"}).status_code == 403
    assert changes() == [("added", name) for name in "ABC"]
    shown = listed()["stops"]
    assert acknowledge(shown).status_code == 202
    assert driver.post("/events", json={"kind": "no_show", "trip": "A"}).status_code == 202
    assert changes() == []

    office.send("cancellation", trip="B")
    office.call("PATCH", f"/trips/{date}/C", json={"notes": "Side door"})
    office.load([d])
    expected = {("removed", "B"), ("changed", "C"), ("added", "D")}
    assert set(changes()) == expected
    # One that was queued offline is of the old list.
    acknowledge(shown)
    assert set(changes()) == expected
    assert board(office, date)["parts"]["lane V1"]["unseen"]
    acknowledge(listed()["stops"])
    assert changes() == [] and not board(office, date)["parts"]["lane V1"]["unseen"]
    assert acknowledge([{"mark": "pickup:00000000:X"}]).status_code == 403
    assert "Rider" not in str(office.events("list_seen"))


def test_past_drives_can_be_dropped_and_taken_back(office):
    office.load(vehicles=[van("V1")])
    ends = "pickup_lat,pickup_lon,dropoff_lat,dropoff_lon"

    def send(header, km=1, **options):
        row = ",".join(map(str, (f"{DATE} 08:00", f"{DATE} 08:12", *place(km), *place(km + 4))))
        text = f"{header},{ends}\n{row}\n"
        return office.call("POST", "/imports", params={"name": "a.csv", **options}, content=text)

    assert send("pickup_time,dropoff_time", dry_run=True)["table"] == "trips"
    assert send("pickup_time,dropoff_time", dry_run=True, table="drives")["result"]["added"] == 1
    assert send("left_at,ended_at", km=900)["fault"].startswith("a.csv: its drives are 692 km")
    event = send("left_at,ended_at")["result"]["event"]["id"]
    assert send("pickup_at,dropoff_at", dry_run=True)["result"]["unchanged"] == 1
    office.send("undo", event=event)
    assert send("left_at,ended_at", dry_run=True)["result"]["added"] == 1


def test_a_file_is_imported_whole_or_not_at_all(office, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    office.load(vehicles=[van("V1")])
    ends = ",".join(map(str, (*place(1), *place(5))))
    rows = [f"T{n},{DATE},09:00,{ends},{'x' * 400}\n" for n in range(200)]

    def send(text, client=office.http, **options):
        return client.post("/imports", params={"name": "a.csv", **options}, content=text)

    def stored():
        return office.sql("SELECT count(*) FROM requests WHERE status = 'booked'")[0][0]

    bad = CSV + "".join(rows) + f"Z,{DATE},noonish,{ends},\n"
    answer = send(bad).json()
    assert answer["fault"].startswith("a.csv: 1 of 201 rows") and "row 202" in answer["fault"]
    assert [column["field"] for column in answer["columns"]] == CSV.strip().split(",")
    assert send(bad, skip_bad_rows=True, dry_run=True).json()["result"]["added"] == 200
    assert send(bad, office.client("read-only"), skip_bad_rows=True).status_code == 403
    assert stored() == 0
    result = send(bad, skip_bad_rows=True, map="notes=").json()["result"]
    assert stored() == 200 and office.trip("T0")["notes"] is None
    office.send("undo", event=result["event"]["id"])
    assert stored() == 0
    for junk in (b"", b"%PDF-1.7", b"PK\x03\x04 cut short", bytes(range(256))):
        assert send(junk).json()["fault"].startswith("a.csv")
    assert send(b" " * (51 * 2**20)).status_code == 413
    assert send(iter([b" " * (51 * 2**20)])).status_code == 413
    assert list(scratch.iterdir()) == []
