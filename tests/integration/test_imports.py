"""Storing a file's rows. Reading files is tested with the readers."""

import datetime as dt

import pytest

from jitney.days import trip_days
from jitney.domain.bookings import EVERY_DAY
from jitney.domain.errors import InputError
from tests.office import DATE, Office, at, at_noon, booking, carriers, trip, van

TRIPS = [trip("A", "09:00", rider="Rider 1"), trip("B", "14:00")]
COUNTS = "SELECT (SELECT count(*) FROM requests), (SELECT count(*) FROM events)"


@pytest.fixture
def office(settings):
    return Office(settings)


def counts(result):
    return result.added, result.changed, result.unchanged


def test_importing_again_changes_nothing(office):
    office.planned(TRIPS, [van("V1")])
    before = office.sql(COUNTS)
    assert counts(office.load(TRIPS)) == (0, 0, 2)
    assert counts(office.load(vehicles=[van("V1")])) == (0, 0, 1)
    assert (office.sql(COUNTS), office.plan()["version"]) == (before, 1)


def test_a_dry_run_counts_and_stores_nothing(office):
    assert counts(office.load(vehicles=[van("V1")], dry_run=True)) == (1, 0, 0)
    assert counts(office.load(TRIPS, dry_run=True)) == (2, 0, 0)
    assert office.sql(COUNTS) == [(0, 0)]
    assert office.sql("SELECT * FROM vehicles") == office.sql("SELECT * FROM service_days") == []


def test_a_changed_row_updates_its_trip_and_leaves_an_event_without_the_details(office):
    office.load(TRIPS)
    assert counts(office.load([trip("A", "09:30", rider="Rider 2"), TRIPS[1]])) == (0, 1, 1)
    (event,) = office.events("trip_changed")
    assert (event["trip"], event["data"]) == ("A", {"fields": ["pickup_time", "rider"]})
    assert office.trip("A")["pickup_time"] == "09:30:00"


def test_a_change_to_a_planned_day_leads_to_a_new_plan(office):
    office.planned(TRIPS, [van("V1")])
    assert list(office.load([trip("B", "16:00"), trip("C", "12:00")]).jobs) == [DATE]
    plan = office.plan()
    assert (plan["version"], set(carriers(plan))) == (2, {"A", "B", "C"})
    assert office.trip("B")["promised_from"] == at("15:45")


def test_withdrawing_a_wheelchair_place_moves_its_trips_on_days_to_come(office):
    date = dt.datetime.now(dt.UTC).date() + dt.timedelta(days=9)
    fleet = [van("V1", wheelchairs=1), van("V2", km=-3, wheelchairs=1)]
    for day in (DATE, date):
        plan = office.planned([trip("W", "09:00", date=day, wheelchairs=1)], fleet, day)
        assert carriers(plan) == {"W": "V1"}
    result = office.load(vehicles=[van("V1")])
    assert list(result.jobs) == [date]
    assert result.warnings == ["not in the file, and still in the fleet: V2"]
    assert (carriers(office.plan(date)), office.plan()["version"]) == ({"W": "V2"}, 1)


def test_a_ride_that_has_begun_cannot_be_rewritten(office):
    office.planned(TRIPS, [van("V1")])
    office.send("picked_up", "09:00", trip="A")
    edited = [trip("A", "10:00"), trip("B", "15:00")]
    with pytest.raises(InputError, match=r"row 2 \(id 'A'\): the rider has been picked up"):
        office.load(edited)
    assert office.trip("B")["pickup_time"] == "14:00:00"

    result = office.load(edited, skip_bad_rows=True)
    assert (counts(result), len(result.skipped)) == ((0, 1, 0), 1)
    assert [office.trip(name)["pickup_time"] for name in "AB"] == ["09:00:00", "15:00:00"]


def test_a_cancelled_trip_stays_cancelled_and_a_refused_one_is_booked(office):
    office.planned(TRIPS, [van("V1", seats=1)])
    office.send("cancellation", "07:00", trip="A")
    office.call("POST", "/trips", 409, json=booking("N", "11:00", seats=2))
    result = office.load([*TRIPS, trip("N", "11:00", seats=2)])
    assert counts(result) == (1, 0, 2)
    assert "undo the cancellation" in result.warnings[0]
    office.work()
    assert [office.trip(name)["outcome"] for name in "ABN"] == ["cancelled", "planned", "unserved"]


def test_a_day_over_the_supported_size_is_refused_whole(office, monkeypatch):
    monkeypatch.setattr(trip_days, "MAX_REQUESTS", 2)
    office.load(TRIPS)
    with pytest.raises(InputError, match="3 trips on 2024-03-05; at most 2"):
        office.load([trip("C", "10:00"), trip("D", "10:00", date=dt.date(2024, 3, 1))])
    assert office.sql("SELECT count(*) FROM requests") == [(2,)]


@pytest.mark.parametrize("edit", [{"time": "15:00"}, {"until": DATE}], ids=str)
def test_editing_a_standing_order_leaves_todays_ride_if_it_has_begun(settings, edit):
    office, now = at_noon(settings)
    today, tomorrow = now.date(), now.date() + dt.timedelta(days=1)
    order = {"name": "S", "time": "11:30", "end": 41, "days": EVERY_DAY}
    office.planned([trip(**order)], [van("V1")], today)
    office.planned([trip(**order)], [van("V1")], tomorrow)
    office.send("picked_up", trip="S", vehicle="V1", at=f"{today}T11:30")
    office.work()
    before, next_before = office.trip("S", today), office.trip("S", tomorrow)
    warnings = office.load([trip(**order | edit)]).warnings
    assert f"left as they were on {today}, as the riders were picked up: S" in warnings
    assert (carriers(office.plan(today)), office.trip("S", today)) == ({"S": "V1"}, before)
    assert office.trip("S", tomorrow) != next_before


def test_mending_a_standing_order_brings_back_only_what_the_file_had_ended(office):
    date = dt.datetime.now(dt.UTC).date() + dt.timedelta(days=9)
    order = trip("S", "09:00", days=EVERY_DAY)
    office.planned([order], [van("V1")], date)
    office.load([trip("S", "09:00", days=EVERY_DAY, until=DATE)])
    assert office.trip("S", date)["outcome"] == "cancelled"
    assert office.load([order]).warnings == []
    assert carriers(office.plan(date)) == {"S": "V1"}

    office.send("cancellation", trip="S", date=str(date))
    (warning,) = office.load([trip("S", "09:30", days=EVERY_DAY)]).warnings
    assert warning == f"cancelled on {date}, and left so (undo the cancellation): S"


def test_a_ride_that_has_begun_cannot_be_moved_to_another_service_day(office):
    after = DATE + dt.timedelta(days=1)
    office.planned([trip("T", "00:30", date=after)], [van("N", ("20:00", "02:00"))])
    office.send("picked_up", trip="T", at=at("00:30", after))
    with pytest.raises(InputError, match="the rider has been picked up"):
        office.load([trip("T", "21:00", date=after)])


def test_a_new_night_shift_takes_the_standing_orders_of_its_small_hours_once(office):
    date = dt.datetime.now(dt.UTC).date() + dt.timedelta(days=9)
    after = date + dt.timedelta(days=1)
    order = trip("S", "00:30", date=after, days=EVERY_DAY, until=after)
    office.planned([order, trip("A", "09:00", date=date)], [van("V1")], date)
    office.load(vehicles=[van("N", ("20:00", "02:00"))])
    assert carriers(office.plan(date)) == {"A": "V1", "S": "N"}
    plan = office.planned([trip("B", "09:00", date=after)], [van("V1", ("00:00", "20:00"))], after)
    assert plan["summary"]["requests"] == 1


def test_a_depot_far_from_the_rest_of_the_fleet_is_pointed_out(office):
    office.load(vehicles=[van("V1")])
    assert (
        office.load(vehicles=[van("V2", km=900)]).warnings[1].startswith("row 2 (id 'V2'): depot")
    )


def test_what_fsm_saves_is_counted_on_the_trips_as_they_now_are(office):
    fleet = [van(f"V{k}", seats=1) for k in range(3)]
    office.planned([trip("A", "09:00", 1, 31)], fleet)
    office.planned([trip(name, "09:00", 1, 31) for name in "BC"], fleet)
    query = "SELECT vehicles_before, vehicles_after FROM reporting.fleet_savings"
    assert office.sql(query) == [(3, 3)]
