"""Addresses in bookings and events, and the operator's places, over a real database."""

import datetime as dt
import shutil
from dataclasses import replace

import pytest

from jitney.domain.addresses import Address, OwnPlace
from jitney.domain.bookings import Trip
from jitney.domain.travel import Place
from jitney.embedded.road_server import own_roads
from jitney.intake.addresses import service_addresses
from jitney.intake.places import add_places
from jitney.travel.addresses.own_copy import read_copy
from jitney.travel.streets.load import load_map
from tests.addresses import MockNominatim, finder, two_towns
from tests.filled import contents
from tests.office import DATE, SENDER, Office, van
from tests.streets import require_osrm

TOWNS = two_towns()
AHEAD = dt.date(2090, 1, 2)
HOME, CLINIC = "12 Pine St, Northam", "St Marys Hospital"
ON_MAP, OTHER = (TOWNS.doors["Northam", "Pine Street", number] for number in (12, 20))
BACK_DOOR = Place(ON_MAP.lat + 0.001, ON_MAP.lon)


@pytest.fixture(scope="module")
def towns(tmp_path_factory):
    require_osrm()
    home = tmp_path_factory.mktemp("towns")
    return load_map(home, TOWNS.write(home / "towns.osm")).folder.parent


@pytest.fixture
def office(settings, towns):
    shutil.copytree(towns, settings.home / "streets", symlinks=True)
    with own_roads():
        office = Office(settings)
        office.load(vehicles=[replace(van("V1"), depot=OTHER)])
        yield office


def filed(office, name, date=AHEAD, pickup=HOME, **more):
    """A trip as a file would give it."""
    book = service_addresses(office.service)
    a, b = (book.find(Address(text)) for text in (pickup, CLINIC))
    more |= {"pickup_address": pickup, "dropoff_address": CLINIC}
    more |= {"pickup_match": a.match, "dropoff_match": b.match}
    return Trip(name, date, a.place, b.place, dt.time(9), **more)


def put(office, address, place):
    return office.call("PUT", "/places", json={"address": address, **place._asdict()})


def pickups(office):
    rows = office.sql(
        "SELECT id, pickup_lat, pickup_lon, pickup_match FROM requests UNION ALL"
        " SELECT 'order ' || id, pickup_lat, pickup_lon, pickup_match FROM standing_orders"
    )
    return {name: (Place(lat, lon), match) for name, lat, lon, match in rows}


def book(office, name, status=201, **fields):
    form = {"id": name, "date": str(AHEAD), "pickup_time": "11:00", "dropoff_address": CLINIC}
    return office.call("POST", "/trips", status, json=form | fields)


def change(office, name, **fields):
    return office.call("PATCH", f"/trips/{AHEAD}/{name}", json=fields)


def test_a_booking_takes_addresses_and_records_how_they_matched(office):
    book(office, "A", pickup_address="16 Main St", pickup_city="Southam", awaits_call=True)
    error = book(office, "B", 422, pickup_address="12 Main St")["error"]["message"]
    assert "12 Main Street, Northam" in error
    assert "12 Main Street, Southam" in error
    (listed,) = office.get("/addresses/matches", match="interpolated")["items"]
    assert (listed["address"], listed["ids"]) == ("16 Main St, Southam", ["A"])
    view = office.sql("SELECT stop, match FROM reporting.trip_addresses ORDER BY stop")
    assert view == [("dropoff", "name"), ("pickup", "interpolated")]


def test_an_event_takes_an_address_and_the_log_keeps_only_its_place(office):
    office.planned([filed(office, "A", DATE)], [])
    at = f"{DATE}T07:00"
    assert (
        "Did you mean"
        in office.refusal("position", None, 422, at=at, vehicle="V1", address="12 Main St")[
            "message"
        ]
    )
    office.send("breakdown", at=at, vehicle="V1", address=HOME)
    ((data,),) = office.sql("SELECT data::text FROM events WHERE kind = 'breakdown'")
    assert str(ON_MAP.lat) in data
    assert "Pine" not in data


def test_a_search_shows_the_answer_or_the_candidates(office):
    assert office.get("/addresses", q=HOME)["lat"] == ON_MAP.lat
    doubt = office.get("/addresses", q="Kidney Center")
    assert (doubt["lat"], doubt["match"], len(doubt["candidates"])) == (None, "ambiguous", 2)


def test_trips_to_come_follow_a_place_and_go_back_when_it_is_removed(office):
    given = replace(filed(office, "given"), pickup_match=None)
    order = filed(office, "S", days=frozenset(range(7)))
    office.load([filed(office, "A"), filed(office, "past", DATE), given, order])
    before = pickups(office)

    assert "A, S" in put(office, "12 Pine Street", BACK_DOOR)["warnings"][0]
    moved = {name for name, stop in pickups(office).items() if stop == (BACK_DOOR, "own")}
    assert moved == {"A", "order S"}
    assert put(office, "12 PINE ST", BACK_DOOR)["changed"] is False

    (place,) = office.get("/places")["items"]
    office.call("DELETE", f"/places/{place['id']}")
    assert pickups(office) == before
    office.call("DELETE", f"/places/{place['id']}", 404)


def test_a_moved_place_keeps_promises_and_a_dispatchers_edits(office):
    office.planned([filed(office, "A"), filed(office, "B", pickup="4 Pine St")], [], AHEAD)
    change(office, "B", pickup_address=HOME)
    office.work()
    promises = "SELECT id, promised_from FROM requests WHERE promised_from IS NOT NULL ORDER BY id"
    before = office.sql(promises)
    put(office, HOME, BACK_DOOR)
    assert office.sql(promises) == before != []

    again = office.load([filed(office, "A"), filed(office, "B", pickup="4 Pine St")])
    assert again.unchanged == 2
    stops = [stop for route in office.plan(AHEAD)["routes"] for stop in route["stops"]]
    assert [Place(s["lat"], s["lon"]) for s in stops if s["kind"] == "pickup"] == [BACK_DOOR] * 2


def test_a_correction_made_once_is_remembered(office):
    office.load([filed(office, "A"), filed(office, "later", AHEAD + dt.timedelta(1))])
    change(office, "A", pickup_lat=BACK_DOOR.lat, pickup_lon=BACK_DOOR.lon)
    book(office, "B", pickup_address="12 Pine Street")
    assert pickups(office) == dict.fromkeys(("A", "B", "later"), (BACK_DOOR, "own"))

    stale = add_places(office.service, [OwnPlace(HOME, OTHER)], SENDER)
    assert "corrected since" in stale.warnings[0]
    assert [own.place for own in read_copy(office.service.settings.home)] == [BACK_DOOR]


def test_a_pickup_moved_across_town_corrects_no_address(office):
    office.load([filed(office, "A")])
    far = TOWNS.doors["Northam", "Main Street", 2]
    change(office, "A", pickup_lat=far.lat, pickup_lon=far.lon)
    assert office.get("/places")["items"] == []


def test_erasure_reaches_a_riders_places_and_every_copy(office, jitney, monkeypatch):
    home = office.service.settings.home
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with MockNominatim() as mock:
        finder(home, **mock.settings)("7 Quarry Rd")
    clinic = TOWNS.doors["Northam", "Saint Mary's Hospital"]
    places = {"7 Quarry Rd": BACK_DOOR, "9 Gravel Rd": ON_MAP, "Ann Lee's home": OTHER}
    for address, place in (places | {CLINIC: clinic}).items():
        put(office, address, place)
    ann = {"rider": "Ann Lee", "phone": "555-0101"}
    office.load([filed(office, "A", DATE, "9 Gravel Rd", **ann)])
    office.load([filed(office, "A", DATE, "7 Quarry Rd", **ann)])
    office.load([filed(office, "B", DATE, "4 Pine St", rider="Bo Yu")])
    office.call("PATCH", f"/trips/{DATE}/A", json={"phone": "555-0102", "at": f"{DATE}T05:00"})
    office.send("suspension", rider="Ann Lee", **{"from": str(AHEAD), "until": str(AHEAD)})

    def traces():
        files = [file.read_bytes() for file in home.iterdir() if file.is_file()]
        everything = str([contents(office.service.engine), files]).lower()
        words = ("ann lee", "quarry", "gravel", "555-0101", "555-0102", str(BACK_DOOR.lat))
        return [word for word in words if word in everything]

    assert len(traces()) == 6
    assert "3 saved places" in jitney("erase", "Ann Lee", "--yes").stdout
    assert traces() == []
    assert [own.address for own in read_copy(home)] == [CLINIC]


def test_a_suspended_trip_to_come_keeps_its_details(office, jitney):
    office.load([filed(office, "A", rider="Ann Lee")])
    office.send("suspension", rider="Ann Lee", **{"from": str(AHEAD), "until": str(AHEAD)})
    assert "still to be driven" in jitney("erase", "Ann Lee", "--yes", status=2).stderr
