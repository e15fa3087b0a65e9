"""Travel on real roads, from a real osrm-routed."""

import math
from itertools import pairwise

import numpy as np
import pytest

from jitney.domain.travel import Place, great_circle_km
from jitney.settings import Settings
from jitney.travel import make_travel, road_fault
from tests.roads import BEACH, CASINO, STADIUM, around_town, ask, build_monaco, real_osrm


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    return build_monaco(tmp_path_factory.mktemp("monaco"))


@pytest.fixture(scope="module")
def url(graph):
    with real_osrm(graph) as address:
        yield address


@pytest.fixture
def roads(url, tmp_path):
    return make_travel(Settings(osrm_url=url, osrm_speed_factor=1, home=tmp_path))


def test_a_leg_is_the_servers_route(url, roads):
    route = ask(url, "route", [STADIUM, CASINO])["routes"][0]
    expected = route["duration"] * 1000, route["distance"] / 1000
    assert roads.leg(STADIUM, CASINO) == pytest.approx(expected, rel=0.01)
    assert roads.leg(CASINO, STADIUM) != roads.leg(STADIUM, CASINO)


def test_a_table_over_the_servers_limit_equals_one_from_a_server_without(graph, url, roads):
    places = around_town(130)
    assert ask(url, "table", places)["code"] == "TooBig"
    with real_osrm(graph, "--max-table-size", "200") as roomy:
        whole = np.array(ask(roomy, "table", places)["durations"], float)
    whole[np.isnan(whole)] = np.inf
    assert roads.table(places).time_ms == pytest.approx(whole * 1000, abs=1)


@pytest.mark.parametrize("lost", [Place(CASINO.lon, CASINO.lat), Place(43.70, 7.47)])
def test_a_point_off_the_map_costs_only_its_own_legs(roads, lost):
    table = roads.table([STADIUM, CASINO, lost])
    assert np.isinf(table.time_ms).tolist() == [[0, 0, 1], [0, 0, 1], [1, 1, 0]]
    assert "from the nearest road" in road_fault(roads, lost)


def test_a_server_with_a_small_limit_and_a_radius_of_its_own(graph, tmp_path):
    places = [*around_town(12), Place(43.70, 7.47)]
    with real_osrm(graph, "--max-table-size", "5", "--default-radius", "400") as strict:
        roads = make_travel(Settings(osrm_url=strict, home=tmp_path))
        reachable = np.isfinite(roads.table(places).time_ms)
        assert "road" in road_fault(roads, places[-1])
    assert reachable[:-1, :-1].all()
    assert not reachable[-1, :-1].any() and not reachable[:-1, -1].any()


def test_a_moving_vehicle_is_on_its_road(url, roads):
    points = [roads.point_along(STADIUM, BEACH, step / 100) for step in range(1, 100)]
    assert all(ask(url, "nearest", [p])["waypoints"][0]["distance"] < 1 for p in points[::7])
    driven_km = math.fsum(great_circle_km(a, b) for a, b in pairwise(points))
    assert driven_km == pytest.approx(roads.leg(STADIUM, BEACH).distance_km, rel=0.1)


def test_the_estimate_learns_the_towns_detours_and_speed(roads):
    places = around_town(40)
    real = roads.table(places)
    guess = roads.estimate().table(places)
    assert guess.time_ms.sum() == pytest.approx(real.time_ms.sum(), rel=0.05)
    assert guess.distance_km.sum() == pytest.approx(real.distance_km.sum(), rel=0.05)
