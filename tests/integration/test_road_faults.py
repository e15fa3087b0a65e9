"""What a road server can do wrong, and what is asked of it, shown on a mock."""

import json
import math
import random
from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
import pytest

from jitney.domain.errors import InputError, RoutingError
from jitney.domain.travel import Place, StraightLine, great_circle_km
from jitney.settings import Settings
from jitney.travel import disk, make_travel, network, road_fault, used_estimates
from jitney.travel.cache import LegCache
from tests.roads import MockOsrm, mock_seconds

HTML_ERROR = (502, "<html><body><h1>Bad Gateway</h1> for /7.412345,43.712345</body></html>")


def places(count, seed=0):
    rng = random.Random(seed)
    return [
        Place(round(rng.uniform(43.7, 43.8), 6), round(rng.uniform(7.3, 7.5), 6))
        for _ in range(count)
    ]


def true_ms(some):
    return np.array([[round(mock_seconds(a, b) * 1000) for b in some] for a in some])


def restart_process():
    network._network.cache_clear()


@pytest.fixture
def server():
    with MockOsrm() as mock:
        yield mock


@pytest.fixture
def travel(server, tmp_path):
    def make(fallback=False, **changes):
        values = {"osrm_url": server.url, "osrm_speed_factor": 1, "home": tmp_path} | changes
        return make_travel(Settings(**values), fallback=fallback)

    return make


@pytest.mark.parametrize("max_cells", [10_000, 900])
def test_tiles_reassemble_exactly_whatever_the_servers_limit(server, travel, max_cells):
    server.max_cells = max_cells
    some = places(130)
    some.append(some[7])
    assert (travel().table(some).time_ms == true_ms(some)).all()
    assert len(server.tables) > 1


def test_the_speed_factor_changes_times_but_not_distances(travel):
    a, b = places(2)
    car, bus = travel().leg(a, b), travel(osrm_speed_factor=0.8).leg(a, b)
    assert bus == pytest.approx((car.time_ms / 0.8, car.distance_km))


def test_null_is_no_way_and_never_zero(server, travel):
    a, b, _, island = some = places(4)
    server.seconds = lambda *ends: None if island in ends or ends == (a, b) else mock_seconds(*ends)
    table = travel().table(some)
    no_way = [[0, 1, 0, 1], [0, 0, 0, 1], [0, 0, 0, 1], [1, 1, 1, 0]]
    assert (np.isinf(table.time_ms) == no_way).all()
    assert (np.isinf(table.distance_km) == no_way).all()


def test_a_point_far_from_any_road_gives_no_free_travel(server, travel):
    a, b, lost = places(3)
    server.snaps_m[lost] = 9_981_000
    roads = travel()
    assert roads.leg(a, lost) == roads.leg(lost, b) == (math.inf, math.inf)
    assert "9,981.0 km" in road_fault(roads, lost) and "swapped" in road_fault(roads, lost)
    assert road_fault(roads, a) is None


@pytest.mark.parametrize("restart", [False, True])
def test_a_reroute_asks_only_about_new_points(server, travel, restart):
    old, new = places(120), places(3, seed=1)
    travel().table(old)
    server.tables.clear()
    if restart:
        restart_process()
    assert (travel(fallback=True).table(new + old).time_ms == true_ms(new + old)).all()
    asked = [(a, b) for origins, ends in server.tables for a in origins for b in ends]
    assert asked and all(a in new or b in new for a, b in asked)


def test_many_legs_need_few_calls_and_no_full_table(server, travel):
    pairs = list(zip(places(600), places(600, seed=1), strict=True))
    roads = travel()
    assert [leg.time_ms for leg in roads.legs(pairs)] == [true_ms(pair)[0, 1] for pair in pairs]
    assert all(travel().leg(*pair) == roads.leg(*pair) for pair in pairs)
    assert len(server.tables) == 30
    assert sum(len(origins) * len(ends) for origins, ends in server.tables) == 20 * len(pairs)


@pytest.mark.parametrize("drops", [1, 1000])
def test_hanging_up_once_or_on_everything_is_not_taken_for_a_limit(server, travel, drops):
    server.faults = ["drop"] * drops
    with pytest.raises(RoutingError, match="cannot be reached") if drops > 1 else nullcontext():
        travel().table(places(60))
    server.faults.clear()
    server.tables.clear()
    travel().table(places(60, seed=1))
    assert len(server.tables) == 1


def test_passing_faults_are_retried(server, travel):
    server.faults = [HTML_ERROR, "hang"]
    pair = places(2)
    assert travel(osrm_timeout_seconds=1).leg(*pair).time_ms == true_ms(pair)[0, 1]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (HTML_ERROR, "HTTP 502 .*Bad Gateway"),
        ((200, "<html>Please log in</html>"), "not OSRM's JSON but: Please log in"),
        ((400, json.dumps({"code": "InvalidQuery", "message": "Bad"})), "InvalidQuery: Bad"),
        ((200, json.dumps({"code": "Ok", "durations": [[1, 2]], "distances": []})), "malformed"),
        ("hang", "did not answer within 0.5 s"),
    ],
)
def test_a_lasting_fault_is_readable_and_gives_nothing_away(server, travel, fault, message):
    server.faults = [fault] * 3
    url = server.url.replace("//", "//user:secret@")
    with pytest.raises(RoutingError, match=message) as failure:
        travel(osrm_url=url, osrm_timeout_seconds=0.5).leg(*places(2))
    assert not any(text in str(failure.value) for text in ("<", "secret", "43.7"))


@pytest.mark.parametrize("url", ["localhost:5000", "ftp://localhost", "http://localhost:port"])
def test_a_bad_url_is_a_bad_setting(travel, url):
    with pytest.raises(InputError, match="JITNEY_OSRM_URL"):
        travel(osrm_url=url)


def test_with_the_server_down_a_reroute_uses_the_cache_and_then_estimates(server, travel):
    old, (new,) = places(20), places(1, seed=1)
    travel().table(old)
    restart_process()
    server.faults = [HTML_ERROR] * 100
    roads = travel(fallback=True)
    assert (roads.table(old).time_ms == true_ms(old)).all()
    assert not used_estimates(roads)

    table = roads.table([*old, new])
    assert used_estimates(roads)
    assert (table.time_ms[:-1, :-1] == true_ms(old)).all()
    # The mock's roads are half as long again as the straight line, and the estimate has learnt so.
    assert table.distance_km[0, -1] == pytest.approx(1.5 * great_circle_km(old[0], new), rel=1e-3)

    server.faults.clear()
    assert travel().leg(old[0], new).time_ms == true_ms([old[0], new])[0, 1]
    assert roads.leg(old[0], new).time_ms == table.time_ms[0, -1]


def test_with_the_server_down_and_nothing_cached_legs_are_straight_lines(server, travel):
    server.faults = [HTML_ERROR] * 100
    roads, pair = travel(fallback=True, osrm_speed_factor=0.8), places(2)
    assert roads.leg(*pair) == pytest.approx(StraightLine().leg(*pair))
    assert roads.point_along(*pair, 0.5) == StraightLine().point_along(*pair, 0.5)


def test_a_damaged_or_old_cache_file_is_not_trusted(server, travel, tmp_path):
    pair = places(2)
    (tmp_path / "roads.sqlite").write_text("not a database, but long enough to be read as one" * 9)
    for keep_seconds, calls in ((100, 1), (100, 1), (0, 2)):
        restart_process()
        with patch.object(disk, "KEEP_SECONDS", keep_seconds):
            assert travel(fallback=True).leg(*pair).time_ms == true_ms(pair)[0, 1]
        assert len(server.tables) == calls
    assert (tmp_path / "roads.sqlite").stat().st_mode & 0o077 == 0


def test_a_table_larger_than_the_cache_is_still_whole(server, travel):
    roads, some = travel(), places(40)
    roads._network.cache = cache = LegCache(max_legs=300)
    assert (roads.table(some).time_ms == true_ms(some)).all()
    assert 0 < sum(len(keys) for _, keys, _ in cache.recent(100)) <= 300
