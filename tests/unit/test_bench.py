"""The benchmarks' own instruments: a wrong one would misreport every figure."""

import json
import math
import sys

import pytest

from jitney.domain.bookings import Rules
from jitney.domain.errors import JitneyError
from jitney.domain.plan import Plan, Unserved
from jitney.solver import Options, solve
from ops.bench import __main__ as harness
from ops.bench import bad_day, instances, optima, storage, trials
from ops.bench.city_probe import left_out
from ops.bench.figures import at_most
from ops.bench.fleet_bound import fewest_vehicles
from tests.scenes import day, trip, vehicle
from tests.support import shared


def test_the_very_large_instances_have_the_papers_sizes():
    shared("data/cordeau-2003")
    problems = [instances.load(name) for name in instances.VERY_LARGE]
    sizes = [(2 * len({r.id for r in p.requests}), len(p.shifts)) for p in problems]
    assert sizes == [(336, 16), (480, 22), (720, 33), (1008, 45)]


@pytest.mark.parametrize("name", ["R1a", "R2a", "R3a", "R7a"])
def test_the_lower_bound_is_no_more_than_a_real_plan_uses(name):
    shared("data/cordeau-2003")
    problem = instances.load(name)
    plan = solve(problem, Options("fleet", iterations=3000, threads=1, device="cpu")).plan
    assert not plan.unserved
    assert 1 < fewest_vehicles(problem) <= len(plan.vehicles)


def test_the_lower_bound_adds_up_over_shifts_that_cannot_help_each_other():
    """Three lone riders at once, twice a day, in vehicles of one seat."""
    trips = [trip(f"{h}-{k}", (k, 0), (k, 30), f"{h}:00") for h in ("09", "17") for k in range(3)]
    hours = [("08:00", "11:00"), ("16:00", "19:00")]
    fleet = [vehicle(f"{shift[0]}-{k}", *shift, seats=1) for shift in hours for k in range(5)]
    rules = Rules(pickup_window_min=0, ride_base_min=3, ride_factor=1)
    assert fewest_vehicles(day(trips, fleet, rules)) == 6


def test_only_trips_that_some_vehicle_could_serve_count_as_left_out():
    trips = [trip("EASY", 0, 5, "09:00"), trip("BIG", 0, 5, "09:00", seats=9)]
    trips += [trip("FAR", 300, 305, "09:00"), trip("LATE", 0, 30, "21:50")]
    plan = Plan(unserved=tuple(Unserved(booking.id, "", "") for booking in trips))
    assert left_out(day(trips, [vehicle()]), plan) == 1


def test_a_bad_days_search_that_leaves_a_rider_out_is_not_timed():
    trips = [trip("A", 0, 5, "09:00")]
    result, _ = bad_day._searched(bad_day.Day(day(trips, [vehicle()]), {}), 0.01)
    assert result.orders
    with pytest.raises(JitneyError, match="left out 1 promised"):
        bad_day._rate(bad_day.Day(day(trips, []), {}), 0.01, 1)


def test_a_refused_plan_cannot_improve_the_mean_gap():
    shared("data/best-known.csv")
    exact = trials.Trial("R1a", 1, 1.0, 190.0187, 3, 0.0, None)
    assert trials.mean_gap_percent([exact]) == 0
    assert trials.mean_gap_percent([exact, exact._replace(distance_km=9, refusal="no")]) == math.inf


def test_a_plan_that_beats_the_best_known_value_is_kept(tmp_path, monkeypatch):
    published = json.loads(shared("data/cordeau-2003/solutions/R1a.json").read_text())
    monkeypatch.setattr(trials, "_RECORDS", tmp_path)
    trials.checked_distance("R1a", published)
    assert not list(tmp_path.iterdir())
    monkeypatch.setattr(instances, "best_known", lambda: {"R1a": 191.0})
    trials.checked_distance("R1a", published)
    assert json.loads((tmp_path / "R1a.json").read_text())["routes"] == published["routes"]


@pytest.mark.parametrize(("value", "status"), [(1, 0), (3, 1)])
def test_a_missed_target_fails_the_run_and_its_report(tmp_path, monkeypatch, capsys, value, status):
    monkeypatch.setattr(storage, "FOLDER", tmp_path)
    monkeypatch.setattr(optima, "run", lambda quick: [at_most("Gap", value, "%", 2)])
    for flags in ([], ["--report"]):
        monkeypatch.setattr(sys, "argv", ["bench", *flags, "optima"])
        assert harness.main() == status
        assert f"| Gap | {value}% |  | at most 2% |" in capsys.readouterr().out
