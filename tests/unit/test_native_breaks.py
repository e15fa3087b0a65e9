"""The bounds of a route with a break against brute force, wherever in the shift it falls."""

import random
from dataclasses import replace

import pytest

from jitney.domain.problem import MINUTE_MS, Break, Capacity, Load, Problem, Request, Shift, Visit
from jitney.domain.travel import Place, Plane
from jitney.solver import _native
from jitney.solver.packing import Packed
from jitney.solver.timeline import calls_of
from jitney.solver.timetable import timeline_of
from tests.brute_force import distance_if_on_time, placements, run_cost, walk
from tests.solver_cases import minutes, random_problem

SEEDS = range(120)


def with_a_break(seed, begins=0, **kinds):
    """The shift ends while there is still work, and the break's window may reach past its end."""
    problem, chance = random_problem(seed, 6, 1, hours=3, **kinds), random.Random(-seed)
    opens, ends = chance.randint(0, 150), chance.randint(90, 200)
    window = minutes(opens, opens + chance.choice([0, 20, 60, 200]))
    rest = Break(window, chance.choice([5, 20, 45]) * MINUTE_MS)
    shift = replace(problem.shifts[0], window=minutes(begins, ends), rest=rest)
    return replace(problem, shifts=(shift,)), shift, chance


def best_insertion(packed, order, request, tolerate=False):
    search = _native.Search(packed.instance, 0)
    search.load(packed.to_nodes({packed.problem.shifts[0].id: order}))
    return search.best_insertion(packed.request_numbers[request.id], 0, tolerate)


def test_a_run_that_is_back_before_its_break_is_due_needs_no_room_for_it():
    """The ride and the way home take 80 of the shift's 90 minutes, and the break would take 30."""
    depot, rest = Place(0, 0), Break(minutes(0, 85), 30 * MINUTE_MS)
    ends = Visit(depot, minutes(0, 5)), Visit(Place(0, 40), minutes(0, 90))
    request = Request("R", *ends, Load(), 60 * MINUTE_MS)
    shift = Shift("S", "V", depot, depot, minutes(0, 90), Capacity(4), rest=rest)
    packed = Packed(Problem((request,), (shift,), Plane()), "distance")
    assert best_insertion(packed, [None], request) == (0, 80 * 100_000, 0, 0)


@pytest.mark.parametrize("formula", [False, True])
@pytest.mark.parametrize("objective", ["distance", "cost"])
@pytest.mark.slow
def test_no_place_on_time_is_pruned(formula, objective):
    placed, judge = 0, run_cost if objective == "cost" else distance_if_on_time
    for seed in SEEDS:
        problem, shift, chance = with_a_break(seed, formula=formula, costs=objective == "cost")
        packed, order = Packed(problem, objective), [None]
        if objective == "cost" and not packed.rated:
            continue  # with no wages, places are judged by distance
        for request in problem.requests:
            orders = {(i, j): new for i, j, new in placements(order, request)}
            costs = {at: judge(problem, shift, new) for at, new in orders.items()}
            costs = {at: cost for at, cost in costs.items() if cost is not None}
            found = best_insertion(packed, order, request)
            assert bool(found) == bool(costs), seed
            if found:
                assert costs[found[2:]] == pytest.approx(min(costs.values()), abs=1e-3), seed
                order, placed = orders[chance.choice(list(costs))], placed + 1
    assert placed > 150


@pytest.mark.parametrize("formula", [False, True])
def test_no_place_on_a_late_route_is_pruned(formula):
    """Routes grow at random, so they are late in every way: stops, rides, the break, the end."""
    spared = 0
    for seed in SEEDS:
        problem, shift, chance = with_a_break(seed, seed % 3 * 30, formula=formula, live=True)
        packed, order = Packed(problem, "distance"), [None]
        requests = {r.id: r for r in problem.requests}

        def lateness(order, problem=problem, shift=shift, requests=requests):
            calls = calls_of(shift, [name and requests[name] for name in order])
            return sum(timeline_of(problem, shift, calls).overruns())

        for request in (r for r in problem.requests if r.accepted):
            before = lateness(order) if any(order) or shift.under_way else 0
            orders = [new for _, _, new in placements(order, request) if walk(problem, shift, new)]
            if not orders:
                continue
            added = [lateness(new) - before for new in orders]
            assert best_insertion(packed, order, request, True)[0] == min(added), seed
            free = best_insertion(packed, order, request)
            assert (free and free[0]) == (min(added) if min(added) <= 0 else None), seed
            spared += bool(free and before)
            order = chance.choice([orders[added.index(min(added))], chance.choice(orders)])
    assert spared > 20
