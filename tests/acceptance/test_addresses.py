"""Addresses on real maps, through the commands."""

import csv
import json

import pytest

from jitney.domain.travel import Place
from jitney.travel.addresses.grid import metres
from jitney.travel.streets.load import load_map
from tests.running import make_settings, run_jitney
from tests.streets import require_osrm
from tests.support import shared

EMPIRE_STATE, BELLEVUE = Place(40.7484, -73.9857), Place(40.7392, -73.9755)


def loaded(name, home):
    require_osrm()
    load_map(home, shared(f"data/osm/{name}.osm.pbf"))
    settings = make_settings(home=home, timezone="America/New_York")
    return lambda *words, **options: run_jitney(*words, settings=settings, **options)


@pytest.fixture(scope="module")
def midtown(tmp_path_factory):
    return loaded("midtown", tmp_path_factory.mktemp("midtown"))


def table(file, *rows):
    with file.open("w", encoding="utf-8", newline="") as out:
        csv.writer(out).writerows(rows)
    return file


def geocoded(jitney, file):
    return json.loads(jitney("geocode", file, "--json").stdout)


def place(row):
    return Place(float(row["lat"]), float(row["lon"]))


def test_midtowns_addresses_are_placed_well_or_refused(midtown):
    file = shared("data/addresses/midtown.csv")
    rows = list(csv.DictReader(file.read_text("utf-8").splitlines()))
    pairs = list(zip(rows, geocoded(midtown, file), strict=True))
    off = [(row, metres(place(row), place(got))) for row, got in pairs if got["lat"] is not None]
    near = sum(error <= 100 and row["on_map"] == "yes" for row, error in off)
    assert near >= 0.97 * sum(row["on_map"] == "yes" for row in rows)
    assert sum(error > 250 for _, error in off) <= 0.003 * len(rows)


def test_a_brokers_file_of_addresses_is_planned_on_the_roads(midtown, tmp_path):
    fleet = table(
        tmp_path / "vehicles.csv",
        ("id", "depot_address", "shift_start", "shift_end", "seats", "wheelchairs"),
        ("V1", "175 Fifth Avenue, New York", "07:00", "18:00", 4, 1),
    )
    words = "solve", shared("cases/files/broker.csv"), "--vehicles", fleet, "--seconds", 0.2
    (route,) = json.loads(midtown(*words, "--json").stdout)["routes"]
    stops = {(stop.get("request"), stop["kind"]): stop for stop in route["stops"]}
    assert {request for request, kind in stops if kind == "dropoff"} == {"K100A", "K200A"}
    assert metres(place(stops["K100A", "pickup"]), EMPIRE_STATE) < 100
    assert metres(place(stops["K100A", "dropoff"]), BELLEVUE) < 100


def test_a_refused_address_is_a_bad_row_that_names_its_candidates(midtown, tmp_path):
    trips = table(
        tmp_path / "trips.csv",
        ("id", "date", "pickup_time", "pickup_address", "dropoff_address"),
        ("A", "2027-04-13", "09:00", "151 34th St", "Empire State Building"),
    )
    error = midtown("solve", trips, status=2).stderr
    assert "row 2" in error
    assert "151 West 34th Street" in error


def test_every_row_of_a_table_has_an_answer_in_its_place(tmp_path):
    texts = [
        "Mannerheimintie 5 A 12, 00100 Helsinki",
        "",
        "Mikonkatu 8, Tampere",
        "Total",
        "Ateneum",
    ]
    file = table(tmp_path / "list.csv", *([text] for text in ("address", *texts)))
    answers = geocoded(loaded("helsinki", tmp_path), file)
    assert [each["address"] for each in answers] == texts
    assert [each["match"] for each in answers] == ["exact", *["unknown"] * 3, "name"]
    assert metres(place(answers[0]), Place(60.1695, 24.9399)) < 100


def test_imported_places_serve_the_commands_that_open_no_database(jitney, settings, tmp_path):
    rows = ("name", "address", "lat", "lon"), ("Dialysis North", "7 Quarry Road", 1.31, 103.81)
    places = table(tmp_path / "places.csv", *rows)
    jitney("import", "places", places, "--dry-run")
    assert "2 added" in jitney("import", "places", places).stdout
    jitney("places", "set", "9 Quarry Rd", "--lat", 1.32, "--lon", 103.81)
    asked = table(tmp_path / "list.csv", ["address"], ["DIALYSIS NORTH"], ["9 Quarry Road"])
    alone = make_settings(home=settings.home)
    answers = geocoded(lambda *words: run_jitney(*words, settings=alone), asked)
    assert [(each["lat"], each["match"]) for each in answers] == [(1.31, "own"), (1.32, "own")]
