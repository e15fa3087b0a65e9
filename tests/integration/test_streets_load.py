"""`jitney streets load`: what it builds, what it refuses, and what it leaves when it fails."""

import json
import os
import signal
import subprocess
import sys

import osmium
import pytest
from osmium.osm.mutable import Node, Relation, Way

from jitney.domain.errors import InputError, JitneyError
from jitney.domain.scenery import Box
from jitney.embedded import osrm
from jitney.embedded.road_server import own_roads
from jitney.settings import Settings
from jitney.travel import make_travel
from jitney.travel.streets import maps, memory
from jitney.travel.streets.drawing import streets_within
from jitney.travel.streets.extract import cut
from jitney.travel.streets.load import load_map
from jitney.travel.streets.maps import current_map, roads_identity
from tests.running import JITNEY, processes_of, run_jitney, wait_for
from tests.streets import corner, village_home, write_village
from tests.support import ROOT


@pytest.fixture
def home(tmp_path, tmp_path_factory):
    with own_roads():
        yield village_home(tmp_path / "a home, v1.2?", tmp_path_factory)


def folders(home):
    return sorted((home / "streets").glob("map-*"))


def test_a_new_map_replaces_the_old_and_its_cached_legs(home, tmp_path):
    settings, leg = Settings(home=home, database_url="unused"), (corner(0, 0.5), corner(0, 6.5))
    old_job, old_roads = make_travel(settings, fallback=True), roads_identity(settings)
    before = old_job.leg(*leg)
    assert (home / "roads.sqlite").exists()

    file = write_village(tmp_path / "slow.osm", kmh=10)
    done = run_jitney("streets", "load", file, "--json", env={"JITNEY_HOME": str(home)})
    said = json.loads(done.stdout)
    assert (said["travel"], said["map"]["source"], said["map"]["roads"]) == ("map", "slow.osm", 16)
    shares = [int(line.partition("%")[0]) for line in done.stderr.splitlines()]
    assert shares == sorted(shares) and len(set(shares)) > 4 and shares[-1] == 100
    assert not (home / "roads.sqlite").exists()
    assert roads_identity(settings) != old_roads

    after = make_travel(settings, fallback=True).leg(*leg)
    assert after == pytest.approx((3 * before.time_ms, before.distance_km), rel=0.05)
    # A job that began on the old map ends on it.
    assert old_job.leg(*reversed(leg)) == pytest.approx(before, rel=0.01)

    maps.unload_map(home)
    assert roads_identity(settings) is None and len(folders(home)) == 1


def test_a_box_cuts_one_town_out(home, tmp_path):
    file = write_village(tmp_path / "two.osm.pbf", island=True)
    box = Box.around([corner(-1, 15), corner(2.5, 30)])
    loaded = load_map(home, file, box)
    streets = streets_within(loaded.drawing, Box(-180, -90, 180, 90), 10_000)
    names = [f"Avenue {n}" for n in range(8)] + [f"Street {n}" for n in range(3)]
    assert sorted(street.name for street in streets) == names
    assert loaded.box == pytest.approx(Box.around([corner(0, 16), corner(2.5, 23)]), abs=2e-5)
    travel = make_travel(Settings(home=home))
    assert travel.leg(corner(0, 16), corner(2, 18)).distance_km == pytest.approx(0.89, abs=0.02)
    assert travel.leg(corner(0, 0), corner(2, 2)).distance_km == float("inf")


def test_a_cut_keeps_the_whole_outline_of_the_town_that_it_lies_in(tmp_path):
    with osmium.SimpleWriter(file := tmp_path / "towns.osm.pbf") as writer:
        for node, at in enumerate([(0, 0), (3, 0), (0, 3), (5, 0), (8, 0), (5, 3)], 1):
            writer.add_node(Node(id=node, location=at))
        for way, nodes in enumerate([[1, 2, 3, 1], [4, 5, 6, 4]], 1):
            writer.add_way(Way(id=way, nodes=nodes))
        for town in (1, 2):
            tags = {"boundary": "administrative", "admin_level": "8"}
            writer.add_relation(Relation(id=town, members=[("w", town, "outer")], tags=tags))
    cut(file, Box(0.9, 0.9, 1.1, 1.1), part := tmp_path / "part.osm.pbf")
    kept = [f"{found.type_str()}{found.id}" for found in osmium.FileProcessor(part)]
    assert kept == ["n1", "n2", "n3", "w1", "r1"]


def spoilt(folder, name):
    file = folder / "map.osm.pbf"
    whole = write_village(file, kind="footway" if name == "paths" else "pedestrian").read_bytes()
    contents = {
        "empty": b"",
        "page": b"<!doctype html><html>Not found</html>",
        "table": b"id,lat,lon\n" * 50,
        "short": whole[:-40],
        "stump": whole + bytes(2),
        "unfilled": whole + bytes(5000),
        "scrambled": whole[:-60] + bytes(30) + whole[-30:],
    }
    file.write_bytes(contents.get(name, whole))
    return {"missing": folder / "none.osm.pbf", "folder": folder}.get(name, file)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("missing", "No such file"),
        ("folder", "is not a file"),
        ("empty", "is empty"),
        ("page", "is a web page"),
        ("table", "is not an OpenStreetMap extract"),
        ("short", "damaged or cut short"),
        ("stump", "damaged or cut short"),
        ("unfilled", "damaged or cut short"),
        ("scrambled", "damaged or cut short"),
        ("paths", "has no roads"),
        ("precinct", "no road that a vehicle may drive on"),
    ],
)
def test_a_file_that_cannot_be_used_leaves_the_old_map(home, tmp_path, name, message):
    old, file = current_map(home), spoilt(tmp_path, name)
    with pytest.raises(InputError, match=message) as refusal:
        load_map(home, file)
    assert str(refusal.value).startswith(str(file))
    assert current_map(home) == old and folders(home) == [old.folder]


@pytest.mark.parametrize("text", ["1,2,3", "a,b,c,d", "25,60,24,61", "24,60,25,91", "nan,1,2,3"])
def test_a_box_must_be_one(text):
    with pytest.raises(InputError, match="WEST,SOUTH,EAST,NORTH"):
        Box.parse(text)


def test_a_box_with_latitude_first_is_told_the_order(home, tmp_path):
    with pytest.raises(InputError, match=r"no roads within 60,24,61,25\..*WEST,SOUTH"):
        load_map(home, write_village(tmp_path / "map.osm.pbf"), Box(60, 24, 61, 25))


@pytest.mark.parametrize(("free", "needs"), [(1000, "needs about"), (3_000_000, "needs more")])
def test_a_map_too_large_is_refused_at_once_or_stopped(home, tmp_path, monkeypatch, free, needs):
    old = current_map(home)
    monkeypatch.setattr(memory, "allowance", lambda: free)
    with pytest.raises(InputError, match=f"would not fit in memory.*{needs}.*--bbox"):
        load_map(home, write_village(tmp_path / "map.osm.pbf"))
    assert current_map(home) == old and folders(home) == [old.folder]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_load_leaves_the_old_map_and_no_process(home, tmp_path, number):
    old, file = current_map(home), write_village(tmp_path / "map.osm.pbf")
    command, env = [*JITNEY, "streets", "load", file], os.environ | {"JITNEY_HOME": str(home)}
    with subprocess.Popen(command, env=env, stderr=subprocess.PIPE, text=True) as load:
        # Held still while its first step, and the shell that would end that, are running.
        wait_for(lambda: len(processes_of(home)) >= 3)
        for process in processes_of(home):
            if "jitney.travel.streets.survey" in process.cmdline():
                process.suspend()
        with pytest.raises(JitneyError, match="another load is running"):
            load_map(home, file)
        load.send_signal(number)
        assert "Traceback" not in load.stderr.read()
    assert load.returncode == (130 if number == signal.SIGINT else -number)
    wait_for(lambda: not processes_of(home))
    assert current_map(home) == old
    with maps.changing(home):
        assert folders(home) == [old.folder]


def test_without_osrm_the_command_that_installs_it_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setattr(osrm.importlib.util, "find_spec", lambda _: None)
    with pytest.raises(JitneyError, match="Run `jitney streets install`"):
        load_map(tmp_path, write_village(tmp_path / "map.osm.pbf"))
    assert f"osrm-bindings=={osrm.OSRM_VERSION};" in (ROOT / "pyproject.toml").read_text()
