"""Travel on a loaded map, and the server that a process runs for it."""

import math
import os
import random
import subprocess
import sys

import numpy as np
import psutil
import pytest

from jitney.domain.errors import RoutingError
from jitney.embedded.home import Home
from jitney.embedded.processes import kill_all
from jitney.embedded.road_server import own_roads, road_url
from jitney.settings import Settings
from jitney.travel import make_travel, road_fault, used_estimates
from jitney.travel.streets.load import load_map
from jitney.travel.streets.maps import current_map
from tests.roads import MockOsrm, mock_seconds, real_osrm
from tests.running import processes_of, wait_for
from tests.streets import HELSINKI, LONDON, corner, village_home, write_village


@pytest.fixture
def home(tmp_path, tmp_path_factory):
    with own_roads():
        yield village_home(tmp_path / "home", tmp_path_factory)


def scattered(count):
    rng = random.Random(0)
    return [corner(rng.uniform(0, 7), rng.uniform(0, 7)) for _ in range(count)]


def servers(home):
    return [process for process in processes_of(home) if process.name() == "osrm-routed"]


def test_binary_tables_say_what_json_does_even_where_there_is_no_way(home):
    twins = corner(0.02, 0.5), corner(-0.02, 0.5)
    places = [*twins, corner(3, 19), corner(-9, 0), *scattered(40)]
    ours = make_travel(Settings(home=home))
    url = road_url(Home(home), current_map(home).graph)
    table, outside = ours.table(places), make_travel(Settings(home=home, osrm_url=url))
    np.testing.assert_allclose(table, outside.table(places), atol=1e-3)
    assert table.time_ms[0, 1] == 0
    assert np.isinf(table.time_ms[0, 2:4]).all() and np.isinf(table.time_ms[2:4, 0]).all()
    assert "2.0 km from the nearest road" in road_fault(ours, places[3])


def test_a_tile_that_the_server_drops_as_too_long_is_split(home):
    places = scattered(300)
    with real_osrm(
        current_map(home).graph, "--max-table-size=999", "--max-header-size=3000"
    ) as url:
        settings = Settings(home=home, osrm_url=url, osrm_table_size=300)
        table = make_travel(settings).table(places)
    np.testing.assert_allclose(table, make_travel(Settings(home=home)).table(places), atol=1e-2)


@pytest.mark.parametrize(("origin", "near_side"), [(HELSINKI, -1), (LONDON, 1)])
def test_kerb_side_brings_the_door_to_the_side_that_traffic_keeps_to(
    home, tmp_path, origin, near_side
):
    if origin != HELSINKI:
        load_map(home, write_village(tmp_path / "left.osm.pbf", origin=origin))
    # Eastwards along a street, to doors that face one another across it.
    start, near, far = (
        corner(3 + 0.05 * side, east, origin)
        for side, east in ((near_side, 1.5), (near_side, 4.5), (-near_side, 4.5))
    )
    either = make_travel(Settings(home=home, database_url="unused"), fallback=True)
    direct = either.leg(start, near).distance_km
    assert either.leg(start, far).distance_km == pytest.approx(direct, abs=0.001)
    kerb = make_travel(Settings(home=home, database_url="unused", kerb_side=True), fallback=True)
    assert kerb.leg(start, near).distance_km == pytest.approx(direct, abs=0.001)
    assert kerb.leg(start, far).distance_km > direct + 0.2


def test_the_server_is_on_loopback_and_is_replaced_when_it_dies(home):
    a, b, c = scattered(3)
    travel = make_travel(Settings(home=home), fallback=True)
    travel.leg(a, b)
    (server,) = servers(home)
    sockets = server.net_connections("all")
    assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    kill_all([server])
    assert math.isfinite(travel.leg(b, c).time_ms) and not used_estimates(travel)
    assert len(servers(home)) == 1
    assert not (home / "roads.sqlite").exists()


def test_a_process_that_is_killed_takes_its_server_with_it(home):
    script = (
        "import sys, pathlib; from jitney.embedded import home, road_server as r;"
        "path = pathlib.Path(sys.argv[1]); r.road_url(home.Home(path), path);"
        "print(flush=True); input()"
    )
    command = [sys.executable, "-c", script, current_map(home).graph]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        assert servers(home)
        process.kill()
    wait_for(lambda: not servers(home))


def test_a_damaged_map_stops_a_plan_readably_and_a_reroute_not_at_all(home):
    os.truncate(f"{current_map(home).graph}.hsgr", 100)
    with pytest.raises(RoutingError, match=r"cannot open the map.*jitney streets load"):
        make_travel(Settings(home=home)).leg(*scattered(2))
    live = make_travel(Settings(home=home), fallback=True)
    assert math.isfinite(live.leg(*scattered(2)).time_ms) and used_estimates(live)


def test_osrm_url_wins_over_the_map(home):
    ends = corner(0, 0.5), corner(5, 6.5)
    with MockOsrm() as outside:
        travel = make_travel(Settings(home=home, osrm_url=outside.url, osrm_speed_factor=1))
        assert travel.leg(*ends).time_ms == round(mock_seconds(*ends) * 1000)
    assert not servers(home)
