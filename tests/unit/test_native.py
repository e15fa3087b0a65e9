"""The native evaluation against brute force, and its boundary against malformed input.

test_native_sanitized.py runs this file again under the sanitizers.
"""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from jitney.domain.errors import InputError
from jitney.domain.problem import Window
from jitney.domain.travel import Place
from jitney.solver import Options, _native, solve
from jitney.solver.orders import tidy
from jitney.solver.packing import Packed
from jitney.solver.timeline import calls_of
from jitney.solver.timetable import timeline_of
from tests.brute_force import distance_if_on_time, placements, run_cost, walk
from tests.solver_cases import random_problem


def one_route(seed, **kinds):
    problem = random_problem(seed, requests=7, shifts=1, **kinds)
    packed = Packed(problem, "distance")
    shift = problem.shifts[0]
    return problem, shift, packed, _native.Search(packed.instance, 0), [None] * bool(shift.rest)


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
@pytest.mark.slow
def test_best_insertion_equals_brute_force(kinds):
    """A route grows by a random feasible insertion; each time, all positions are tried."""
    outcomes = []
    for seed in range(150):
        problem, shift, packed, search, order = one_route(seed, **kinds)
        if shift.under_way and distance_if_on_time(problem, shift, order) is None:
            continue  # late before it has any work: the test of lateness covers that
        for request in problem.requests:
            assert search.load(packed.to_nodes({shift.id: order})) == [] or not any(order)
            found = search.best_insertion(packed.request_numbers[request.id], 0, False)
            tried = [
                (distance_if_on_time(problem, shift, o), i, j, o)
                for i, j, o in placements(order, request)
            ]
            feasible = [option for option in tried if option[0] is not None]
            assert (found and found[2:]) == (min(feasible)[1:3] if feasible else None), seed
            outcomes.append(bool(feasible))
            order = random.Random(seed).choice(feasible)[3] if feasible else order
    assert outcomes.count(True) > 200 and outcomes.count(False) > 100


@pytest.mark.parametrize("kinds", [{}, {"formula": True}, {"formula": True, "live": True}], ids=str)
@pytest.mark.slow
def test_the_cheapest_insertion_equals_brute_force(kinds):
    """With wages, in money. A waiting vehicle's time is paid anyway, so some cost under nothing."""
    costs = []
    for seed in range(150):
        problem = random_problem(seed, 7, 1, costs=True, hours=6, **kinds)
        packed, (shift,) = Packed(problem, "cost"), problem.shifts
        search, order = _native.Search(packed.instance, 0), [None] * bool(shift.rest)
        for request in problem.requests:
            if (before := run_cost(problem, shift, order)) is None:
                break
            search.load(packed.to_nodes({shift.id: order}))
            found = search.best_insertion(packed.request_numbers[request.id], 0, False)
            orders = {(i, j): new for i, j, new in placements(order, request)}
            priced = {at: run_cost(problem, shift, new) for at, new in orders.items()}
            priced = {at: cost - before for at, cost in priced.items() if cost is not None}
            assert bool(found) == bool(priced), seed
            if found:
                costs.append(found[1] * 0.27 / 100_000)
                assert costs[-1] == pytest.approx(min(priced.values()), abs=1e-3), seed
                assert costs[-1] == pytest.approx(priced[found[2:]], abs=1e-3), seed
                order = orders[random.Random(seed).choice(list(priced))]
    assert len(costs) > 200 and min(costs) < 0


def test_the_formula_and_its_table_choose_alike():
    """Above 1,200 places legs are computed as needed, behind a filter that must lose nothing."""
    problem = random_problem(1, 30, 4, formula=True)
    problem = replace(problem, shifts=(replace(problem.shifts[0], end=None), *problem.shifts[1:]))
    spare = [
        replace(
            problem.shifts[0],
            id=f"X{k}",
            vehicle=f"X{k}",
            start=Place(1, k / 1e4),
            window=Window(0, 0),
        )
        for k in range(1200)
    ]
    found = []
    for shifts in (problem.shifts, (*problem.shifts, *spare)):
        search = _native.Search(Packed(replace(problem, shifts=shifts), "distance").instance, 0)
        for repair in range(6):
            search.load([[]] * len(shifts))
            search.fill(repair, _native.NEVER)
            found.append(search.current[:4])
    assert found[:6] == found[6:] and sum(map(len, found[0])) > 30


@pytest.mark.parametrize("live", [False, True])
def test_feasibility_equals_brute_force(live):
    outcomes = []
    for seed in range(1500):
        problem, shift, packed, search, order = one_route(seed, live=live, hours=2)
        chance = random.Random(seed)
        for request in problem.requests[: chance.randint(1, 3)]:
            order = chance.choice(list(placements(order, request)))[2]
        on_time = not search.load(packed.to_nodes({shift.id: order})) and search.score[1] == 0
        assert on_time == (distance_if_on_time(problem, shift, order) is not None), seed
        outcomes.append(on_time)
    assert outcomes.count(True) > 150 and outcomes.count(False) > 150


@pytest.mark.parametrize("hours", [2, 5])
@pytest.mark.slow
def test_a_late_insertion_is_the_least_late(hours):
    """The timetable's Python timing is the reference, so the two also agree on lateness."""
    late = spared = 0
    for seed in range(200):
        problem, shift, packed, search, order = one_route(seed, live=True, hours=hours)
        requests = {r.id: r for r in problem.requests}

        def lateness(order, problem=problem, shift=shift, requests=requests):
            calls = calls_of(shift, [name and requests[name] for name in order])
            return sum(timeline_of(problem, shift, calls).overruns())

        for request in (r for r in problem.requests if r.accepted):
            search.load(packed.to_nodes({shift.id: order}))
            found = search.best_insertion(packed.request_numbers[request.id], 0, True)
            options = [
                (lateness(o), o)
                for _, _, o in placements(order, request)
                if walk(problem, shift, o)
            ]
            assert bool(found) == bool(options), seed
            # Unless it may add lateness, it is offered only places that add none.
            free = search.best_insertion(packed.request_numbers[request.id], 0, False)
            assert bool(free) == any(total <= search.score[1] for total, _ in options), seed
            assert free in (None, found), seed
            spared += bool(free and search.score[1])
            if options:
                least, order = min(options, key=lambda option: option[0])
                assert search.score[1] + found[0] == least, seed
                late += least > 0
    assert late > 100 and spared > 10


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("live", [False, True])
def test_the_running_score_equals_a_fresh_one(preset, live):
    """Undo and the incremental sums leave nothing behind, whichever operators ran."""
    for seed in range(12):
        problem = random_problem(seed, 25, 4, live=live, formula=seed % 2, costs=seed % 3)
        packed, segment = Packed(problem, "cost"), _native.Segment()
        search, fresh = _native.Search(packed.instance, seed), _native.Search(packed.instance, 0)
        segment.iterations, segment.temperature, segment.penalty = 60, 1e5, 1e6
        segment.most, segment.longest_string, segment.blink = 8, 5, 0.05
        segment.removal_weights = [1] * 6
        segment.hasty, segment.force, segment.force_ceiling = True, preset == "default", 3
        segment.repair_weights = [preset == "default", 1, 1, 1, 1, 1]
        search.fill(0, _native.NEVER)
        search.run(segment)
        for orders, score in ((search.current, search.score), (search.best, search.best_score)):
            fresh.load(orders)
            assert fresh.score == score, seed
            assert tidy(problem, packed.to_orders(orders)) == packed.to_orders(orders)


def arguments(monkeypatch, problem):
    with monkeypatch.context() as patch:
        patch.setattr(_native, "Instance", lambda *arrays, **rest: (list(arrays), rest))
        return Packed(problem, "cost").instance


EXTREMES = [
    -(2**31),
    -86_400_000,
    -2,
    -1,
    0,
    1,
    99,
    1000,
    86_400_000,
    345_600_000,
    5 * 10**8,
    2**31 - 1,
]


def test_extreme_arrays_give_an_error_or_a_search(monkeypatch):
    refused = searched = 0
    for seed in range(1500):
        chance = random.Random(seed)
        problem = random_problem(seed % 20, 6, 2, live=seed % 3, formula=seed % 2, costs=seed % 5)
        arrays, rest = arguments(monkeypatch, problem)
        for _ in range(chance.randint(1, 3)):
            if (array := chance.choice([*arrays[:5], rest["rates"]])).size:
                odd = [math.nan, math.inf, 1e300, 1e12] if array.dtype == float else []
                array.flat[chance.randrange(array.size)] = chance.choice(EXTREMES + odd)
        try:
            search = _native.Search(_native.Instance(*arrays, **rest), seed)
        except ValueError:
            refused += 1
            continue
        segment = _native.Segment()
        segment.iterations, segment.most, segment.longest_string = 20, 4, 3
        segment.removal_weights = segment.repair_weights = [1] * 6
        segment.hasty, segment.force, segment.penalty = bool(seed % 2), 0.5, 9
        search.fill(seed % 6, _native.NEVER)
        searched += sum(map(sum, search.run(segment))) == 40
    assert refused > 300 and searched > 300 and refused + searched == 1500


@pytest.mark.parametrize("which", range(5))
@pytest.mark.parametrize(
    "spoil",
    [
        lambda a: a[:-1],
        lambda a: a[:, :-1],
        lambda a: a.ravel(),
        lambda a: a.astype(str),
        lambda a: None,
    ],
)
def test_malformed_arrays_are_refused(monkeypatch, which, spoil):
    arrays, rest = arguments(monkeypatch, random_problem(1))
    arrays[which] = spoil(np.array(arrays[which]))
    with pytest.raises((TypeError, ValueError)):
        _native.Instance(*arrays, **rest)


@pytest.mark.parametrize(
    "orders",
    [
        [],
        [[0], []],
        [[1], []],
        [[1, 0], []],
        [[0], [1]],
        [[0, 1], [0, 1]],
        [[10, 11], []],
        [[-2], []],
        [[-1, -1], []],
    ],
)
def test_malformed_orders_are_refused(orders):
    with pytest.raises(ValueError, match="out of range"):
        _native.Search(Packed(random_problem(1), "distance").instance, 0).load(orders)


def test_malformed_calls_are_refused():
    search = _native.Search(Packed(random_problem(1), "distance").instance, 0)
    for call in (
        lambda: search.run(_native.Segment()),
        lambda: search.fill(9, 0),
        lambda: search.best_insertion(5, 0, False),
        lambda: search.best_insertion(0, -1, False),
        lambda: search.set_aside([-1]),
    ):
        with pytest.raises(ValueError, match="out of range"):
            call()


@pytest.mark.parametrize("address_ms", [-1, 2**31, 2**70])
def test_a_value_out_of_range_is_bad_input(address_ms):
    problem = random_problem(1, formula=True)
    with pytest.raises(InputError, match="cannot be planned"):
        solve(replace(problem, address_ms=address_ms), Options())
