"""Addresses stand wherever coordinates do, any id is reachable, and unasked details stay out."""

from urllib.parse import quote

import pytest

from tests.filled import contents
from tests.office import DATE, carriers, place, trip, van
from tests.terminal import Terminal

PLACES = {"Garage": place(0), "Home": place(1), "Clinic": place(11)}


@pytest.fixture
def jitney(settings):
    jitney = Terminal(settings)
    for address, where in PLACES.items():
        jitney.office.call("PUT", "/places", json={"address": address, **where._asdict()})
    return jitney


def test_files_bookings_and_events_take_addresses(jitney, tmp_path):
    vehicles, trips = tmp_path / "vehicles.csv", tmp_path / "trips.csv"
    vehicles.write_text("id,depot_address,shift_start,shift_end,seats\nV1,Garage,06:00,20:00,4\n")
    trips.write_text(
        "id,pickup_time,pickup_address,dropoff_address,Date of Birth,Medicaid ID\n"
        "A,09:00,Home,Clinic,1941-02-03,ZX9137Q\n"
    )
    jitney("import vehicles", vehicles)
    jitney(f"import trips --date {DATE}", trips)
    jitney("event vehicle-added V2 --depot Garage --shift-start 06:00 --shift-end 20:00 --seats 4")
    jitney.plan(DATE)
    jitney(
        f"event booking B --pickup Clinic --dropoff-address Home --pickup-time 12:00 --date {DATE}"
    )
    jitney("event trip-changed B --dropoff Garage")
    stored = {
        name: (one["pickup_lat"], one["pickup_match"], one["dropoff_lat"], one["dropoff_match"])
        for name, one in jitney.trips(DATE).items()
    }
    garage, home, clinic = (where.lat for where in PLACES.values())
    assert stored == {"A": (home, "own", clinic, "own"), "B": (clinic, "own", garage, "own")}
    assert jitney.office.sql("SELECT depot_match FROM shifts") == [("own",), ("own",)]

    broken = jitney.json(f"event breakdown V1 --address Home --at {DATE}T08:50")
    assert broken["event"]["data"] == place(1)._asdict()
    assert "'Nowhere'" in jitney("event trip-changed B --pickup Nowhere", status=2).err
    everything = str(contents(jitney.office.service.engine))
    assert ("1941-02-03" in everything, "ZX9137Q" in everything) == (False, False)


def test_ids_that_look_like_routes_are_reachable(jitney):
    office, names = jitney.office, ("x", "x/route", "y/route", "hours")
    plan = office.planned([trip("x/route", "09:00")], [van(name) for name in names])
    for path, name in (("x%2Froute", "x/route"), ("y/route", "y/route"), ("hours", "hours")):
        assert office.get(f"/vehicles/{path}")["id"] == name
        assert office.get(f"/vehicles/{path}/route", date=str(DATE))["vehicle"] == name
    assert office.get("/vehicles/x/route", date=str(DATE))["vehicle"] == "x"
    assert office.trip("x/route")["vehicle"] == carriers(plan)["x/route"]
    assert office.client("vehicle", "x").get("/vehicles/x%2Froute").status_code == 403
    assert office.call("DELETE", "/vehicles/x%2Froute")["removed"] == ["x/route"]


def test_any_id_is_reachable_once_it_is_percent_encoded(jitney):
    office, names = jitney.office, ("a?b", "a#b", "50%", "a/", "/a", "..", "a/../b", "é ü")
    office.planned([trip(name, "09:00") for name in names], [van(name) for name in names])
    for name in names:
        path = quote(name, safe="").replace(".", "%2E")
        assert office.trip(path)["id"] == office.get(f"/vehicles/{path}")["id"] == name
        assert office.get(f"/vehicles/{path}/route", date=str(DATE))["vehicle"] == name
