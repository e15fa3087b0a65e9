"""What is erased stays erased: a whole dump and the home are searched after the day has gone on."""

import datetime as dt
import subprocess
from dataclasses import replace

import pytest

from jitney.admin.retention import erase_old_days
from jitney.domain.travel import Place
from jitney.embedded.binaries import postgres_folder
from jitney.embedded.child import Child
from jitney.runtime.children import environment, serve_command
from tests.filled import contents
from tests.office import DATE, Office, place, trip, van
from tests.running import wait_for

DOOR, KERB, STREET = Place(1.312345, 103.812345), (1.312399, 103.812301), (1.308777, 103.808777)
RIDER = {"rider": "Rider Gone", "pickup_address": "7 Lost Lane", "phone": "555 0199"}
TRACES = [*RIDER.values(), *map(str, (*DOOR, *KERB, *STREET))]
DRIVER, DRIVERS_HOME = "Driver Gone", Place(1.334567, 103.834567)
DRIVERS_TRACES = [DRIVER, *map(str, DRIVERS_HOME)]
LATER = DATE + dt.timedelta(days=2)
FIGURES = ("plan_costs", "daily_service", "monthly_service", "fleet_savings", "breakdowns")


@pytest.fixture
def office(settings):
    """The worker and the API are this process, so they keep the day as they last read it."""
    settings.home.mkdir()
    office = Office(settings)
    trips = [replace(trip("A", "09:00", **RIDER), pickup=DOOR), trip("B", "15:00", rider="Rider 2")]
    shift = van("V1", driver=DRIVER, end=DRIVERS_HOME, last_date=DATE)
    office.planned([*trips, trip("C", "15:00", date=LATER, rider="Rider 3")], [shift])
    for time, (lat, lon) in (("08:45", STREET), ("09:10", KERB), ("09:11", place(30))):
        office.send("position", time, vehicle="V1", lat=lat, lon=lon)
        office.work()
    office.send("breakdown", "09:12", vehicle="V1", lat=KERB[0], lon=KERB[1])
    office.work()
    office.send("back_in_service", "09:20", vehicle="V1", lat=KERB[0], lon=KERB[1])
    office.work()
    return office


def found(office, traces):
    settings = office.service.settings
    dump = subprocess.check_output([postgres_folder() / "bin/pg_dump", settings.database_url])
    kept = dump + b"".join(path.read_bytes() for path in settings.home.rglob("*") if path.is_file())
    return [trace for trace in traces if trace.encode() in kept]


def go_on(office):
    office.send("delay", "10:00", vehicle="V1", minutes=20)
    office.work()
    office.send("cancellation", "10:30", trip="B")
    office.send("replan", "10:31")
    office.work()


def figures(office):
    views = contents(office.service.engine, "reporting")
    return [views[name] for name in FIGURES]


def test_a_rider_stays_erased_through_later_events(office, jitney):
    assert found(office, TRACES) == TRACES
    jitney("erase", RIDER["rider"], "--yes")
    assert found(office, TRACES) == []
    go_on(office)
    assert found(office, TRACES) == []
    others = ["Rider 2", str(place(30).lat)]
    assert found(office, others) == others


def test_a_driver_stays_erased_through_later_events(office, jitney):
    assert found(office, DRIVERS_TRACES) == DRIVERS_TRACES
    office.load(vehicles=[van("V2", driver="Driver Staying")])
    assert "still has" in jitney("erase", "--driver", "driver staying", "--yes", status=2).stderr
    before = figures(office)
    jitney("erase", "--driver", DRIVER.upper(), "--yes")
    assert figures(office) == before
    go_on(office)
    assert found(office, [*DRIVERS_TRACES, RIDER["rider"]]) == [RIDER["rider"]]


def test_retention_erases_old_days_once_and_keeps_their_figures(office):
    service, before = office.service, figures(office)
    service.settings = service.settings.model_copy(update={"keep_details_days": 30})
    traces = [*TRACES, *DRIVERS_TRACES, "Rider 2", str(place(30).lat)]
    erase_old_days(service, DATE + dt.timedelta(days=30))
    assert found(office, traces) == traces
    for _ in range(2):
        erase_old_days(service, DATE + dt.timedelta(days=31))
    assert figures(office) == before
    assert len(office.events("details_erased")) == 1
    go_on(office)
    assert found(office, [*traces, "Rider 3"]) == ["Rider 3"]


def test_the_scheduler_applies_retention(office):
    given = {"keep_details_days": 30, "broker_url": f"unix://{office.service.settings.home}/none"}
    settings = office.service.settings.model_copy(update=given)
    scheduler = Child("scheduler", serve_command("scheduler"), environment(settings))
    scheduler.start()
    try:
        wait_for(lambda: office.events("details_erased"))
    finally:
        scheduler.kill()
    assert found(office, TRACES) == []


def test_the_log_lets_nothing_but_a_place_be_changed(office):
    for change in ("data = data - 'vehicle'", 'data = data || \'{"cause": "x"}\'', "sender = ''"):
        with pytest.raises(Exception, match="append-only"):
            office.sql(f"UPDATE events SET {change} WHERE kind = 'breakdown' RETURNING id")
