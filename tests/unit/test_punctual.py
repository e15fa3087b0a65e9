"""Planning for a share of riders on time, and the forecast of that share."""

import random
from dataclasses import replace
from functools import cache
from statistics import fmean

import pytest

import jitney
from jitney.domain.audit import audit
from jitney.domain.forecast import forecast
from jitney.domain.problem import EARLIEST_MS, HOUR_MS, MINUTE_MS
from jitney.domain.travel import StraightLine
from jitney.simulation.samples.tables import write_table
from jitney.simulation.samples.traffic import MadeUpTraffic
from jitney.solver import Options, parts, shortfall, solve
from jitney.solver.shortfall import more_vehicles
from ops.bench.drivers import Drivers, World
from tests.traffic import FLEET, PLACES, TRIPS, TUESDAY, day, drives, drives_csv

SEARCH = Options("fleet", iterations=2000, threads=1, device="cpu")


@cache
def planned(target):
    problem = day(target)
    return problem, solve(problem, SEARCH).plan


def share_on_time(problem, plan):
    """Driven through the traffic that the drives came from, by code that the forecast lacks."""

    def once(seed):
        traffic = MadeUpTraffic(TUESDAY, PLACES[0], seed)

        def drive_ms(origin, destination, at_ms, luck):
            return traffic.minutes(origin, destination, at_ms / HOUR_MS, luck) * MINUTE_MS

        drivers = Drivers(problem, World(drive_ms, problem.address_ms, seed=seed))
        drivers.follow(plan, EARLIEST_MS)
        list(drivers.taps())
        return 1 - len(drivers.late()) / len(problem.requests)

    return fmean(map(once, range(60)))


@pytest.mark.parametrize("target", [0.9, 0.98])
def test_the_target_is_kept_and_the_forecast_holds(target):
    problem, plan = planned(target)
    expected, driven = forecast(problem, plan), share_on_time(problem, plan)
    assert not audit(problem, plan) and not plan.unserved and not expected.falls_short
    assert driven >= target - 0.01
    assert expected.on_time == pytest.approx(driven, abs=0.03)
    assert 1 - fmean(expected.risks.values()) == pytest.approx(expected.on_time, abs=0.001)


def test_punctuality_is_paid_for_and_straight_lines_leave_riders_late():
    (problem, usual), (_, careful) = planned(None), planned(0.98)
    assert len(usual.vehicles) <= len(careful.vehicles) < len(problem.shifts)
    assert forecast(problem, usual).on_time < forecast(problem, careful).on_time - 0.03
    plain = replace(problem, travel=StraightLine())
    hopeful = solve(plain, SEARCH).plan
    assert share_on_time(problem, hopeful) < 0.7
    assert forecast(plain, hopeful).in_words() == "not known: travel times are uncalibrated"
    assert audit(problem, hopeful), "the audit drives at the learned times too"


def test_a_fleet_too_small_serves_everyone_and_says_what_it_would_take():
    problem, usual = planned(None)
    out = tuple(shift for shift in problem.shifts if shift.vehicle in usual.vehicles)
    small = replace(problem, shifts=out, on_time_target=0.99)
    plan = solve(small, SEARCH).plan
    expected = forecast(small, plan)
    assert expected.falls_short and not plan.unserved
    more = more_vehicles(small, plan, expected, replace(SEARCH, iterations=20_000))
    assert more == pytest.approx(len(planned(0.99)[1].vehicles) - len(out), abs=1)
    assert f"about {more} more vehicle" in replace(expected, more_vehicles=more).in_words()
    assert more_vehicles(small, plan, expected, replace(SEARCH, iterations=0)) is None


def test_a_large_day_keeps_the_target_part_by_part(monkeypatch):
    monkeypatch.setattr(parts, "_SHARED_REQUESTS", 30)
    monkeypatch.setattr(parts, "_ROAD_PART_REQUESTS", 30)
    problem = day(0.95)
    plan = solve(problem, replace(SEARCH, iterations=4000)).plan
    assert not audit(problem, plan) and not plan.unserved
    assert share_on_time(problem, plan) > 0.94
    monkeypatch.setattr(shortfall, "_PARTS_SAMPLED", 1)
    problem = replace(problem, on_time_target=0.995)
    assert 1 <= more_vehicles(problem, plan, forecast(problem, plan), SEARCH) <= 12


def test_progress_ends_on_the_plan_that_is_given():
    seen = []
    plan = solve(day(0.98), replace(SEARCH, on_progress=seen.append)).plan
    assert seen[-1].vehicles == len(plan.vehicles)


def test_from_files_with_and_without_drives(tmp_path):
    write_table(trips := tmp_path / "trips.csv", random.Random(0).sample(TRIPS, 12))
    write_table(vehicles := tmp_path / "vehicles.csv", FLEET)
    options = {"iterations": 200, "settings": {"timezone": "Asia/Singapore", "threads": 1}}
    plain = jitney.solve(trips, vehicles, **options)["summary"]
    assert (plain["travel_times"], plain["expected_on_time"]) == ("uncalibrated", None)
    past = drives_csv(tmp_path / "drives.csv", drives(100))
    taught = jitney.solve(trips, vehicles, drives=past, **options)["summary"]
    assert (taught["travel_times"], taught["on_time_target"]) == ("learned", 0.95)
    assert 0.945 <= taught["expected_on_time"] <= 1
