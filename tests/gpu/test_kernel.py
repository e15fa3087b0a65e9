"""The kernel and its launch code give the CPU's answers, byte for byte."""

import random
import struct
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from jitney.domain.problem import HOUR_MS, Capacity, Window
from jitney.solver import Options, _native, solve
from jitney.solver.device import open_device
from jitney.solver.gpu import launch
from jitney.solver.packing import Packed
from jitney.solver.tuning import GREEDY
from tests import traffic
from tests.gpu.emulated import emulated_card
from tests.solver_cases import random_problem

MODES = [{}, {"tolerate": True}, {"salt": 7, "blink": 2**30}]


def answers(found):
    """Each as (lateness, cost, first, second)."""
    return list(struct.iter_unpack("qqii", found))


def part_planned(problem, seed, left_out):
    """Two searches with the same routes, and every pair of a request left out and a route."""
    packed = Packed(problem, "cost")
    host, device = _native.Search(packed.instance, 0), _native.Search(packed.instance, 0)
    aside = random.Random(seed).sample(range(len(problem.requests)), left_out)
    host.set_aside(aside)
    host.load(host.current)
    host.fill(GREEDY, _native.NEVER)
    device.load(host.current)
    pairs = [(request, shift) for request in aside for shift in range(len(problem.shifts))]
    return packed.instance, host, device, np.array(pairs, np.int32)


def compare(problem, seed, left_out, most_pairs=None):
    """Returns the answers and the orders, so that a test can show what it covered."""
    instance, host, device, pairs = part_planned(problem, seed, left_out)
    pairs, seen = pairs[:most_pairs], []
    with open_device("gpu", instance) as evaluator:
        evaluator.attach(device)
        for mode in MODES:
            found = answers(device.insertions(pairs, **mode))
            assert found == answers(host.insertions(pairs, **mode)), (seed, mode)
            seen += found
        assert evaluator.used == "gpu"
    return seen, host.current


def one_long_route(seed, requests, **kinds):
    problem = random_problem(seed, requests, 1, hours=48, **kinds)
    shift = replace(
        problem.shifts[0],
        capacity=Capacity(8, 3),
        max_duration_ms=None,
        window=Window(0, 60 * HOUR_MS),
    )
    return replace(problem, shifts=(shift,))


@pytest.mark.parametrize(
    "kinds",
    [
        {},
        {"live": True},
        {"formula": True},
        {"formula": True, "live": True},
        {"closed_share": 0.1},
        {"costs": True},
        {"costs": True, "formula": True, "live": True},
    ],
    ids=str,
)
def test_random_problems(gpu, kinds):
    covered = Counter()
    for seed in range(20):
        problem = random_problem(seed, 5 + seed, 1 + seed % 4, **kinds)
        seen, orders = compare(problem, seed, left_out=5)
        covered.update("none" if a[2] < 0 else "late" if a[0] > 0 else "on time" for a in seen)
        covered.update("empty" for order in orders if not order)
        covered.update("break" for order in orders if -1 in order and len(order) > 1)
        covered.update("aboard" for request in problem.requests if request.aboard)
    live = {"late", "aboard"} if kinds.get("live") else set()
    assert covered.keys() >= {"none", "on time", "empty", "break"} | live
    assert not gpu.held


@pytest.mark.parametrize("kinds", [{}, {"formula": True}, {"formula": True, "live": True}], ids=str)
def test_routes_longer_than_a_block(gpu, kinds):
    seen, (order,) = compare(one_long_route(1, 110, **kinds), 1, left_out=20)
    assert len(order) > 3 * launch.THREADS
    assert len({first // launch.THREADS for _, _, first, _ in seen if first >= 0}) >= 3


def test_travel_worked_out_on_the_device(gpu):
    """With this many places no table is made, so the answers rest on floating point."""
    problem = random_problem(2, 1500, 6, formula=True, hours=12)
    seen, _ = compare(problem, 2, left_out=1400, most_pairs=150)
    assert max(gpu.written) < 200_000
    assert sum(first >= 0 for _, _, first, _ in seen) > 50


@pytest.mark.parametrize("pairs", [1, 2, 3, 4, 10])
def test_a_batch_larger_than_the_grid(gpu, monkeypatch, pairs):
    monkeypatch.setattr(launch, "MOST_BLOCKS", 3)
    compare(random_problem(3, 20, 2, formula=True), 3, left_out=5, most_pairs=pairs)
    assert set(gpu.grids) == {min(pairs, 3)}


def test_one_block_runs_even_if_its_scratch_is_over_the_limit(gpu, monkeypatch):
    monkeypatch.setattr(launch, "MOST_SCRATCH_BYTES", 1)
    compare(random_problem(3, 20, 2), 3, left_out=5)
    assert set(gpu.grids) == {1}


def test_only_changed_routes_travel_and_buffers_are_reused(gpu):
    instance, _, device, pairs = part_planned(random_problem(4, 20, 3, formula=True), 4, 5)
    with open_device("gpu", instance) as evaluator:
        evaluator.attach(device)
        device.insertions(pairs)
        before = gpu.calls.copy()
        device.insertions(pairs)
        assert gpu.calls - before == {"write": 1, "launch": 1, "read": 1}


def test_an_insertion_sends_one_route(gpu):
    """Greedy insertion asks about each request in turn, after the last one changed a route."""
    packed = Packed(random_problem(4, 30, 4, formula=True), "cost")
    search = _native.Search(packed.instance, 0)
    with open_device("gpu", packed.instance) as evaluator:
        evaluator.attach(search)
        search.insertions(np.array([(0, shift) for shift in range(4)], np.int32))
        gpu.calls.clear()
        search.fill(GREEDY, _native.NEVER)
    assert 10 < gpu.calls["write"] - gpu.calls["launch"] < 30


def solves_alike(gpu, problem, options, initial=None):
    expected = solve(problem, replace(options, device="cpu"), initial)
    found = solve(problem, replace(options, device="gpu"), initial)
    assert (found.device, expected.device) == ("gpu", "cpu")
    assert found.plan == expected.plan and found.plan.routes
    assert not gpu.held
    return found


@pytest.mark.parametrize("formula", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        Options("distance", threads=1),
        Options("distance", iterations=20, seed=1, threads=2),
        Options("distance", iterations=8, seed=2, threads=1, preset="paper"),
        Options("fleet", iterations=30, seed=3, threads=1),
    ],
    ids=["construction", "search", "paper", "fsm"],
)
def test_a_whole_solve(gpu, options, formula):
    solves_alike(gpu, random_problem(5, 16, 5, formula=formula, hours=8), options)


@pytest.mark.parametrize("formula", [False, True])
def test_a_whole_solve_with_wages_taxis_and_needs(gpu, formula):
    problem = random_problem(5, 16, 2, formula=formula, hours=3, costs=True)
    found = solves_alike(gpu, problem, Options("cost", iterations=20, threads=1))
    assert found.plan.taxis


def test_a_route_that_outgrows_its_room(gpu):
    found = solves_alike(gpu, one_long_route(6, 45, formula=True), Options("distance", threads=1))
    assert len(found.orders["S0"]) > 64


@pytest.mark.parametrize("seed", [1, 2])
def test_a_breakdown(gpu, seed):
    """The busiest vehicle goes, and the rest take its accepted riders, late if need be."""
    problem = random_problem(seed, 22, 3, live=True, formula=seed % 2, hours=2)
    orders = solve(problem, Options("cost", threads=1, device="cpu")).orders
    broken = max(orders, key=lambda shift: len(orders[shift]))
    stranded = {"aboard": None, "pinned": None, "listed_on": None, "accepted": True}
    after = replace(
        problem,
        shifts=tuple(shift for shift in problem.shifts if shift.id != broken),
        requests=tuple(
            replace(r, **stranded)
            if r.id in orders[broken] or broken in (r.aboard, r.listed_on)
            else r
            for r in problem.requests
        ),
    )
    found = solves_alike(gpu, after, Options("cost", iterations=10, threads=1), orders)
    assert set(orders[broken]) & {name for order in found.orders.values() for name in order if name}


def test_no_two_threads_race(install, monkeypatch, tmp_path):
    """ThreadSanitizer reports a missing barrier, or scratch that two threads share."""
    monkeypatch.setattr(launch, "MOST_BLOCKS", 3)
    with emulated_card(tmp_path, "thread") as card:
        install(card)
        compare(random_problem(1, 20, 3, live=True), 1, left_out=5)
        compare(one_long_route(1, 40, live=True), 1, left_out=6)


def test_a_day_with_learned_times_and_a_target(gpu):
    problem = traffic.day(0.95)
    problem = replace(problem, requests=problem.requests[:14], shifts=problem.shifts[:4])
    solves_alike(gpu, problem, Options("fleet", iterations=30, threads=1))


@pytest.mark.parametrize("formula", [False, True])
def test_routes_enough_for_the_host_to_remember_its_answers(gpu, formula):
    problem = random_problem(6, 24, 18, formula=formula, hours=2)
    solves_alike(gpu, problem, Options("fleet", iterations=15, threads=1))
