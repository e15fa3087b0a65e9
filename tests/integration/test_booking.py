"""Same-day bookings and changes."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from jitney import live
from tests.office import DATE, Office, at, booking, carriers, place, trip, van


@pytest.fixture
def office(settings):
    """One van with two seats, one of them taken from 09:00 for an hour."""
    office = Office(settings)
    office.planned([trip("A", "09:00", 1, 31)], [van("V1", seats=2)])
    return office


def test_a_booking_gets_a_promise_and_is_in_the_plan_at_once(office):
    promise = office.call("POST", "/trips", 201, json=booking("N", "14:00", rider="Rider 2"))
    assert (promise["promised_from"], promise["promised_until"]) == (at("13:45"), at("14:15"))
    plan = office.get(f"/plans/{DATE}/current")
    assert (plan["trigger"], set(carriers(plan))) == ("booking", {"A", "N"})
    assert office.trip("N")["promised_from"] == at("13:45")
    assert "Rider" not in str(office.sql("SELECT * FROM events"))


def test_a_refusal_names_times_that_do_work(office):
    asked = booking("N", "09:00", 1, 31, seats=2)
    error = office.call("POST", "/trips", 409, json=asked)["error"]
    assert (error["code"], office.trip("N")["outcome"]) == ("fleet_busy", "refused")
    assert office.get(f"/plans/{DATE}/current")["version"] == 1

    time = error["alternatives"][0].partition("T")[2]
    office.call("POST", "/trips", 201, json=asked | {"pickup_time": time})
    plan = office.plan()
    assert (set(carriers(plan)), plan["summary"]["late"]) == ({"A", "N"}, 0)


def test_two_bookings_cannot_both_take_the_last_seat(office):
    def ask(name):
        return office.http.post("/trips", json=booking(name, "09:00", 1, 31)).status_code

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(ask, "WXYZ")) == [201, 409, 409, 409]
    assert len(carriers(office.plan())) == 2


def test_a_booking_made_while_a_reroute_is_solving_is_kept(office, monkeypatch):
    solve = live.reroute

    def solve_and_be_overtaken(snapshot, options):
        monkeypatch.undo()
        outcome = solve(snapshot, options)
        office.call("POST", "/trips", 201, json=booking("N", "14:00", at=at("09:21")))
        return outcome

    monkeypatch.setattr(live, "reroute", solve_and_be_overtaken)
    office.send("delay", "09:20", vehicle="V1", minutes=5)
    assert set(carriers(office.plan())) == {"A", "N"}
    assert office.trip("N")["promised_until"] == at("14:15")


def test_a_repeated_booking_gets_the_first_answer(office):
    asked = booking(None, "14:00", key="call-1")
    first, again = (office.call("POST", "/trips", 201, json=asked) for _ in range(2))
    assert again == first | {"repeat": True}
    assert len(office.get("/trips", date=str(DATE))["items"]) == 2

    too_many = booking("N", "14:00", seats=9, key="call-2")
    first, again = (office.call("POST", "/trips", 409, json=too_many) for _ in range(2))
    assert first == again and len(office.events("booking_refused")) == 1


def test_an_id_in_use_is_refused(office):
    error = office.call("POST", "/trips", 409, json=booking("A", "14:00"))["error"]
    assert (error["code"], office.trip("A")["pickup_time"]) == ("id_in_use", "09:00:00")


def test_a_will_call_gets_the_soonest_window(office):
    ready = booking("N", None, will_call=True, at=at("13:00"))
    assert office.call("POST", "/trips", 201, json=ready)["promised_from"] == at("13:00")
    # The van is far away until it has set the first rider down.
    busy = booking("M", None, -30, -20, will_call=True, at=at("13:01"))
    assert (
        at("13:01") < office.call("POST", "/trips", 201, json=busy)["promised_from"] < at("16:00")
    )
    assert office.plan()["summary"]["late"] == 0


def test_a_change_gets_a_new_promise_or_leaves_the_trip_as_it_was(office):
    path = f"/trips/{DATE}/A"
    office.call("PATCH", path, 409, json={"seats": 3})
    assert (office.trip("A")["seats"], office.trip("A")["promised_from"]) == (1, at("08:45"))

    assert office.call("PATCH", path, json={"pickup_time": "11:00"})["promised_from"] == at("10:45")
    assert at("10:45") <= office.trip("A")["estimated_pickup_at"] <= at("11:15")
    assert office.call("PATCH", path, json={"notes": "Ring"})["promised_from"] == at("10:45")
    office.work()
    changed = [event["data"]["fields"] for event in office.events("trip_changed")]
    assert (changed, office.trip("A")["notes"]) == ([["pickup_time"], ["notes"]], "Ring")


def test_a_booking_for_a_day_with_no_plan_is_kept_by_the_nightly_job(office):
    date = "2024-03-06"
    promise = office.call("POST", "/trips", 201, json=booking("N", "10:00", date=date))
    office.call("POST", "/jobs", 202, json={"date": date, "seconds": 0})
    assert carriers(office.plan(date)) == {"N": "V1"}
    assert office.trip("N", date)["promised_from"] == promise["promised_from"]


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({"wheelchair": 1}, "wheelchair: there is no such field"),
        ({"pickup_time": None}, "pickup_time or appointment_time is needed"),
        ({"pickup_lat": 0, "pickup_lon": 0}, "latitude 0, longitude 0"),
        ({"dropoff_lon": -103.8}, "wrong sign"),
        ({"rider": "a\x00b"}, "control character"),
        ({"pickup_time": "9 o'clock"}, "must be written like 09:30"),
    ],
)
def test_a_bad_booking_is_refused_with_its_cause(settings, edit, cause):
    office = Office(settings)
    office.load(vehicles=[van("V1")])
    error = office.call("POST", "/trips", 422, json=booking("N", "14:00") | edit)["error"]
    assert cause in error["message"]
    assert office.sql("SELECT id FROM requests") == []


def test_a_booking_that_takes_a_breakdown_in_still_leaves_it_a_search(settings):
    office = Office(settings)
    assert office.planned([trip("A", "09:00", 1, 31)], [van("V1"), van("V2", km=-2)])
    office.send("breakdown", "09:20", vehicle=carriers(office.plan())["A"])
    office.call("POST", "/trips", 201, json=booking("N", "14:00", at=at("09:21")))
    assert set(carriers(office.plan())) == {"A", "N"}
    assert office.events("plan_published")[-1]["data"]["solver"]["iterations"] > 0


def test_those_whom_a_new_dropoff_would_make_late_get_another_vehicle(settings):
    office = Office(settings)
    trips = [trip("A", "09:00", 1, 11), trip("B", "10:00", 11, 1)]
    fleet = [van("V1", seats=1), van("V2", seats=1, km=-5)]
    assert carriers(office.planned(trips, fleet)) == {"A": "V1", "B": "V1"}
    change = {"dropoff_lat": place(45).lat, "dropoff_lon": place(45).lon, "at": at("09:20")}
    assert office.call("PATCH", f"/trips/{DATE}/A", json=change)["job"]
    assert carriers(office.plan()) == {"A": "V1", "B": "V2"}
