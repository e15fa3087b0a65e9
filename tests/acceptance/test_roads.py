"""A day on Monaco's real roads: solved, planned, re-routed, and re-routed with the server down."""

import datetime as dt
import json
from contextlib import ExitStack
from dataclasses import replace
from itertools import pairwise

import pytest

from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.travel import Place
from jitney.runtime.stack import run_service
from jitney.simulation.samples.tables import write_table
from tests.roads import STADIUM, MockOsrm, around_town, ask, build_monaco, real_osrm
from tests.running import make_settings, run_jitney

DAY = dt.date(2025, 3, 4)
AT_SEA = Place(43.70, 7.47)


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    return build_monaco(tmp_path_factory.mktemp("monaco"))


def write_day(folder, depot=STADIUM):
    places = around_town(24)
    trips = [
        Trip(f"T{n}", DAY, places[2 * n], places[2 * n + 1], dt.time(9 + n // 4, n % 4 * 10))
        for n in range(12)
    ]
    trips.append(replace(trips[0], id="sea", dropoff=AT_SEA))
    fleet = [VehicleShift(f"V{n}", depot, dt.time(8), dt.time(14), 4) for n in range(4)]
    write_table(folder / "trips.csv", trips)
    write_table(folder / "vehicles.csv", fleet)
    return {trip.id: trip for trip in trips}


def solve(folder, url, status=0):
    words = "trips.csv", "--vehicles", "vehicles.csv", "--iterations", 200, "--json"
    return run_jitney("solve", *words, env={"JITNEY_OSRM_URL": url}, cwd=folder, status=status)


def test_solve_drives_real_roads_and_an_address_at_sea_costs_one_trip(graph, tmp_path):
    trips = write_day(tmp_path)
    with real_osrm(graph) as url:
        plan = json.loads(solve(tmp_path, url).stdout)
        driven_m = 0
        for route in plan["routes"]:
            stops = [s for s in route["stops"] if s["kind"] in ("pickup", "dropoff")]
            places = [STADIUM, *(getattr(trips[s["request"]], s["kind"]) for s in stops), STADIUM]
            driven_m += sum(
                ask(url, "route", leg)["routes"][0]["distance"] for leg in pairwise(places)
            )
    assert plan["summary"]["distance_km"] == pytest.approx(driven_m / 1000, rel=0.01)
    (lost,) = plan["unserved"]
    assert (lost["request"], lost["reason"]) == ("sea", "unreachable")
    assert "from the nearest road" in lost["detail"]


def test_an_error_page_from_the_server_ends_solve_readably(tmp_path):
    write_day(tmp_path)
    with MockOsrm() as server:
        server.faults = [(503, "<html><h1>Down for maintenance</h1></html>")] * 50
        done = solve(tmp_path, server.url, status=1)
    assert "Down for maintenance" in done.stderr and "<" not in done.stderr and not done.stdout


def mid_ride(plan, after):
    """A vehicle, and a moment at which it is driving a rider to the drop-off."""
    for route in plan["routes"]:
        for stop, following in pairwise(route["stops"]):
            if (stop["kind"], following["kind"]) == ("pickup", "dropoff"):
                leaves, arrives = map(
                    dt.datetime.fromisoformat, (stop["depart"], following["arrive"])
                )
                if leaves.hour >= after and arrives - leaves > dt.timedelta(seconds=30):
                    return route["vehicle"], "--at", (leaves + (arrives - leaves) / 2).isoformat()
    raise AssertionError("no such ride")


def test_breakdowns_on_real_roads_with_the_server_up_and_then_down(graph, database_url, tmp_path):
    write_day(tmp_path)
    with ExitStack() as osrm:
        url = osrm.enter_context(real_osrm(graph))
        settings = make_settings(
            home=tmp_path / "home", database_url=database_url, osrm_url=url, max_attempts=1
        )
        with run_service(settings, api=False) as service:

            def jitney(*words):
                done = run_jitney(*words, "--json", settings=service.settings, cwd=tmp_path)
                return json.loads(done.stdout)

            jitney("import", "vehicles", "vehicles.csv")
            jitney("import", "trips", "trips.csv")
            plans = [jitney("plan", DAY, "--wait")]
            plans.append(jitney("event", "breakdown", *mid_ride(plans[-1], 9), "--wait"))
            stops = (stop for route in plans[-1]["routes"] for stop in route["stops"])
            (halt,) = (Place(s["lat"], s["lon"]) for s in stops if s["kind"] == "breakdown")
            assert ask(url, "nearest", [halt])["waypoints"][0]["distance"] < 1

            osrm.close()
            plans.append(jitney("event", "breakdown", *mid_ride(plans[-1], 11), "--wait"))
            versions = jitney(
                "sql", "SELECT road_estimates FROM reporting.plan_costs ORDER BY version"
            )
    assert [version["road_estimates"] for version in versions] == [False, False, True]
    assert [[trip["request"] for trip in plan["unserved"]] for plan in plans] == [["sea"]] * 3
