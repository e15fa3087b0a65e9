"""Travel times in the service: drives and reports in, forecasts out."""

import datetime as dt
import json
from dataclasses import replace

import pytest

from jitney.admin.erasure import Whose, erase_details
from jitney.days.from_store import load_day
from jitney.days.learning import relearn
from jitney.domain.problem import EARLIEST_MS
from jitney.intake.drives import import_drives
from jitney.store.days import get_day
from ops.bench.drivers import Drivers, World
from tests.office import SENDER, Office
from tests.traffic import FLEET, TRIPS, TUESDAY, ZONE, drives, drives_csv

WEDNESDAY = TUESDAY + dt.timedelta(1)
FORECAST = "SELECT travel_times, on_time_target::float FROM reporting.forecasts WHERE is_current"


@pytest.fixture
def office(settings):
    return Office(settings)


def plan(office, date=TUESDAY, count=20):
    return office.planned([replace(trip, date=date) for trip in TRIPS[:count]], FLEET, date)


def reports(office, date, slower):
    """Of drivers whose every drive takes so many times its estimate."""
    with office.service.engine.connect() as conn:
        state = load_day(conn, office.service.settings, get_day(conn, date))
    travel = state.snapshot.booked.travel

    def drive_ms(origin, destination, at_ms, luck):
        return slower * travel.leg(origin, destination).time_ms * travel.pace(at_ms)

    drivers = Drivers(state.snapshot.booked, World(drive_ms))
    drivers.follow(state.snapshot.plan, EARLIEST_MS)
    for tap in drivers.taps():
        at = state.day.clock.to_instant(tap.at_ms).isoformat()
        yield office.send(tap.kind, trip=tap.trip, vehicle=tap.vehicle, at=at, date=str(date))


def test_imported_drives_time_the_next_plan_until_they_are_taken_back(office, jitney, tmp_path):
    assert plan(office)["summary"]["expected_on_time"] is None
    file = drives_csv(tmp_path / "drives.csv", drives(300))
    file.write_text(file.read_text() + "\nyesterday,later,1,2,3,4")
    imported = json.loads(jitney("import", "drives", file, "--json").stdout)
    assert imported["added"] > 290 and imported["set_aside"]["unreadable"] == 1
    shown = jitney("speeds").stdout
    assert f"from {imported['added']} drives on 28 days" in shown and "08:00" in shown
    assert office.sql("SELECT sum(drives) FROM reporting.travel_times") == [(imported["added"],)]
    assert office.sql(FORECAST) == [("uncalibrated", None)]

    summary = plan(office)["summary"]
    assert office.sql(FORECAST) == [("learned", 0.95)]
    ((trips, risk),) = office.sql("SELECT count(*), avg(risk)::float FROM reporting.trip_risks")
    assert (trips, 1 - risk) == (20, pytest.approx(summary["expected_on_time"], abs=0.001))
    words = "tradeoff", TUESDAY, "--seconds", 0.2, "--on-time", 0, "--on-time", 0.98, "--json"
    none, careful = json.loads(jitney(*words).stdout)
    assert none["expected_on_time"] < careful["expected_on_time"]

    office.send("undo", event=imported["event_id"])
    assert plan(office)["summary"]["travel_times"] == "uncalibrated"
    assert office.get("/speeds")["in_use"] is None


def test_drives_by_the_api_are_stored_once(office):
    names = ["pickup_at", "dropoff_at", "pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon"]
    rows = [(str(left), str(arrived), *a, *b) for left, arrived, a, b in drives(5)]
    body = {"drives": [dict(zip(names, row, strict=True)) for row in rows]}
    first, again = (office.call("POST", "/drives", json=body) for _ in range(2))
    assert (first["added"], again["added"], again["unchanged"]) == (5, 0, 5)


def test_a_worse_model_is_not_taken_up(office, monkeypatch):
    service = office.service
    import_drives(service, drives(400), SENDER)
    assert relearn(service.engine, service.settings)
    assert not relearn(service.engine, service.settings)
    import_drives(service, drives(40, seed=1, before=TUESDAY + dt.timedelta(28)), SENDER)
    monkeypatch.setattr("jitney.travel.speeds.learning.fit", lambda sample, prior: prior)
    assert relearn(service.engine, service.settings)
    shown = office.get("/speeds")
    assert shown["in_use"]["id"] < shown["passed_over"]["id"]
    assert shown["passed_over"]["error"] > shown["passed_over"]["error_of_previous"]


def test_a_days_reports_time_the_next_and_obey_erasure(office, engine):
    plan(office, count=30)
    list(reports(office, TUESDAY, 1.5))
    office.work()
    assert plan(office, WEDNESDAY)["summary"]["travel_times"] == "learned"
    shown = office.get("/speeds")
    assert shown["weekday"][9] == pytest.approx(1.5, abs=0.2)
    assert office.sql(FORECAST + " ORDER BY service_date")[0] == ("uncalibrated", None)

    private = next(trip for trip in TRIPS if trip.pickup_address.startswith("Blk"))
    home = private.pickup
    theirs = f"SELECT count(*) FROM drives WHERE {home.lat} IN (origin_lat, destination_lat)"
    import_drives(office.service, [drives(1)[0]._replace(origin=home)], SENDER)
    assert office.sql(theirs)[0][0] > 1
    with engine.begin() as conn:
        erase_details(conn, Whose(rider=private.rider), ZONE, "test")
    relearn(engine, office.service.settings)
    assert office.sql(theirs) == [(0,)]


def test_a_slow_day_is_retimed_and_its_promises_stand(office):
    date = dt.date(2100, 1, 5)  # a day that is over has no pace
    import_drives(office.service, drives(300), SENDER)
    plan(office, date, 40)
    promised = "SELECT id, promised_from, promised_until FROM requests ORDER BY id"
    promises = office.sql(promised)
    assert any(office.events("pace") for _ in reports(office, date, 1.8))
    assert office.plan(date)["summary"]["pace"] == pytest.approx(1.6, abs=0.25)
    assert office.sql(promised) == promises
