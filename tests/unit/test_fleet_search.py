"""Taking vehicles away: forcing requests in, slices that go on from each other, and large days."""

import json
import os
import sys
import time
from dataclasses import replace

import pytest

from jitney.domain.audit import audit
from jitney.domain.problem import MAX_REQUESTS, Capacity, Load
from jitney.jobs.slices import stored_removal
from jitney.readers.pdptw import read_pdptw
from jitney.solver import Options, _native, large, parts, solve, stages, threads
from jitney.solver.budget import Budget
from jitney.solver.chain import Chain
from jitney.solver.orders import served
from jitney.solver.packing import Packed
from jitney.solver.threads import run_all
from jitney.solver.tuning import TUNINGS, Cooling, Tuning
from jitney.solver.whole import solve_whole
from tests.live_days import place, problem, shift, trip
from tests.solver_cases import random_problem
from tests.support import shared

SEARCH = Options("fleet", iterations=2000, threads=2, device="cpu")


@pytest.fixture(scope="module")
def hard():
    return read_pdptw(shared("data/pdptw/lc1_4_3.txt"))


@pytest.mark.parametrize(("hard_to_place", "ejected"), [("A", {"B", "C"}), ("B", {"A"})])
def test_a_request_is_forced_in_over_those_that_were_out_least(hard_to_place, ejected):
    """X takes two of four seats. So does A; B and C take one each."""
    seats = {"A": 2, "B": 1, "C": 1, "X": 2}
    trips = [trip(n, place(1), place(30), "09:00", load=Load(k)) for n, k in seats.items()]
    packed = Packed(problem(trips, [shift("V", place(0))]), "fleet")
    search, segment = _native.Search(packed.instance, 0), _native.Segment()
    search.load(packed.to_nodes({"V": list("ABCABC")}))
    search.absences = [{hard_to_place: 1e9, "X": 1e10}.get(r.id, 0) for r in packed.requests]
    segment.iterations, segment.force, segment.penalty = 1, 1, 1e6
    segment.removal_weights = segment.repair_weights = [1, 0, 0, 0, 0, 0]
    search.run(segment)
    assert set(seats) - set(packed.to_orders(search.current)["V"]) == ejected


@pytest.mark.slow
def test_forcing_saves_vehicles_and_no_rider(hard, monkeypatch):
    def vehicles():
        plans = [solve(hard, replace(SEARCH, seed=seed)).plan for seed in range(4)]
        assert not any(plan.unserved or audit(hard, plan) for plan in plans)
        return sum(len(plan.vehicles) for plan in plans)

    forced = vehicles()
    monkeypatch.setitem(TUNINGS, "default", Tuning(force=0))
    assert forced < vehicles()


@pytest.mark.parametrize("whole_below", [500, 100])
def test_a_slice_goes_on_with_the_removal_that_the_last_one_began(hard, monkeypatch, whole_below):
    monkeypatch.setattr(parts, "_SHARED_REQUESTS", whole_below)
    first = solve(hard, replace(SEARCH, span=(0, 0.2)))
    removal = stored_removal(json.loads(json.dumps(first.removal)))
    assert len(removal.orders) == len(first.orders) - 1 and removal.absences
    brief = replace(SEARCH, iterations=3, span=(0.2, 0.3))
    resumed = solve(hard, replace(brief, removal=removal), first.orders).removal
    afresh = solve(hard, brief, first.orders).removal
    assert resumed.orders.keys() <= removal.orders.keys()
    assert resumed.absences.keys() >= removal.absences.keys() > afresh.absences.keys()
    assert sum(resumed.orders.get(name) == order for name, order in removal.orders.items()) > 15


@pytest.mark.parametrize("squeezed_whole", [True, False])
def test_a_large_day_is_no_worse_for_cooling(hard, monkeypatch, squeezed_whole):
    monkeypatch.setattr(parts, "_SHARED_REQUESTS", 100)
    monkeypatch.setattr(parts, "_SQUEEZE_REQUESTS", 3500 if squeezed_whole else 150)
    good = solve(hard, SEARCH)
    assert good.plan == solve(hard, SEARCH).plan
    assert not good.plan.unserved and not audit(hard, good.plan)
    assert len(good.plan.vehicles) < len(solve(hard, Options(device="cpu")).plan.vehicles)
    again = solve(hard, replace(SEARCH, iterations=200), good.orders).plan
    before, after = ((len(p.vehicles), round(p.distance_km, 2)) for p in (good.plan, again))
    assert after <= before


def test_a_segment_ends_with_the_budget():
    budget = Budget(1, None, time.monotonic() - 2)
    chain = Chain(Packed(random_problem(1), "fleet"), Tuning(), "0", budget)
    chain.step(0.5)
    assert chain.iterations == 1


def _tight_chain(hard, **changes):
    orders = solve(hard, SEARCH).orders
    packed = Packed(hard, "fleet")
    chain = Chain(packed, Tuning(**changes), "0", Budget(None, 10**6, 0))
    chain.restart(packed.to_nodes(orders))
    return chain, chain.best_score.fixed


@pytest.mark.parametrize(("patience", "comes_back"), [(0, False), (30, True)])
def test_a_leash_brings_a_search_back_to_plans_that_serve_everyone(hard, patience, comes_back):
    chain, limit = _tight_chain(hard, free=Cooling(penalty=0.5), leashes=((patience, 0.2),))
    fresh, whole = _native.Search(chain.packed.instance, 0), []
    for _ in range(60):
        chain.step(0.3, limit)
        assert not fresh.load(chain.search.current) and fresh.score == chain.search.score
        whole.append(not chain.score.left_out)
    assert (sum(whole[30:]) > 15) == comes_back


def _vans_that_differ(equipped=1):
    """Every sixth rider needs a wheelchair place, which only the first vehicles have."""
    day = random_problem(3, 90, 24, formula=True, breaks=False)
    requests = (replace(r, load=Load(k % 6 > 0, k % 6 == 0)) for k, r in enumerate(day.requests))
    shifts = (replace(s, capacity=Capacity(8, k < equipped)) for k, s in enumerate(day.shifts))
    return replace(day, requests=tuple(requests), shifts=tuple(shifts))


def test_a_part_counts_the_riders_whom_only_another_part_could_take():
    day = _vans_that_differ()
    part = replace(day, shifts=day.shifts[1:])
    found = solve_whole(part, Options(device="cpu"), {}, Budget(None, None, 0), 1)
    left_out = len(day.requests) - len(served(found.orders))
    assert left_out >= 15 and found.rank[2] == left_out * (MAX_REQUESTS + 1)


@pytest.mark.parametrize("equipped", [1, 15])
def test_an_unserved_rider_is_dealt_to_a_part_whose_vehicles_suit(monkeypatch, equipped):
    monkeypatch.setattr(parts, "_SHARED_REQUESTS", 10)
    day = _vans_that_differ(equipped)
    chairs = {request.id for request in day.requests if request.load.wheelchairs}
    able = {s.id for s in day.shifts if s.capacity.wheelchairs}
    unable = [part for part in parts.divide(day, {}, 24, 0) if able.isdisjoint(part.shifts)]
    assert unable and all(chairs.isdisjoint(part.requests) for part in unable)


def test_more_threads_do_not_cut_a_day_into_too_few_routes(hard, monkeypatch):
    monkeypatch.setattr(parts, "_SHARED_REQUESTS", 10)
    first, routes = solve(hard, Options(device="cpu")).orders, []

    def wander(team):
        routes.append(team.first.search.best_extent[0])
        return stages.wander(team)

    monkeypatch.setattr(large, "wander", wander)
    found = solve(hard, Options("distance", iterations=100, threads=31, device="cpu"), first)
    assert len(routes) > 1 and min(routes) >= 8
    assert found.iterations == 31 * 100


def test_a_large_day_short_of_vehicles_keeps_the_riders_that_it_was_given(monkeypatch):
    monkeypatch.setattr(parts, "_SHARED_REQUESTS", 10)
    once = Options("distance", threads=1, device="cpu")
    for seed in range(0, 30, 5):
        day = random_problem(seed, 60, 1)
        given = solve(day, replace(once, iterations=300)).orders
        assert 0 < len(served(given)) < 30
        assert len(served(solve(day, once, given).orders)) >= len(served(given))


def test_a_stop_is_asked_for_however_short_the_tasks():
    asked = []
    assert run_all([int, int], 2, Budget(None, 1, 0), lambda: asked.append(True)) == [0, 0]
    assert asked


@pytest.mark.skipif(sys.platform != "linux", reason="only there has a thread its own priority")
def test_a_workers_searches_give_way_and_its_other_work_does_not(monkeypatch):
    def niceness():
        return run_all([lambda: os.nice(0)], 1, Budget(None, 1, 0), lambda: None)[0]

    usual = os.nice(0)
    monkeypatch.setattr(threads, "_gives_way", False)
    assert niceness() == usual
    threads.give_way_to_others()
    assert niceness() == min(usual + threads._NICENESS, 19)
    assert os.nice(0) == usual


def test_cooling_begins_without_the_prices_of_a_failed_removal(hard):
    def stage(team):
        best = stages.lessen(team)
        assert team.first.iterations > 500 and not any(team.first.search.absences)
        return best

    assert solve_whole(hard, SEARCH, {}, Budget(None, 2000, 0), 1, stage).orders
