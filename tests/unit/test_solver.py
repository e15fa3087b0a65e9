"""Whole solves on seeded random days, judged by the audit."""

import dataclasses
import itertools

import pytest

from jitney.domain.audit import audit, faults
from jitney.domain.errors import InputError
from jitney.domain.problem import (
    MAX_REQUESTS,
    MINUTE_MS,
    Capacity,
    Load,
    Problem,
    Request,
    Shift,
    Visit,
)
from jitney.domain.travel import Place, Plane, StraightLine, Travel
from jitney.solver import Options, orders_of, schedule, solve
from jitney.solver.budget import Budget
from jitney.solver.orders import served
from jitney.solver.parts import divide, merge, restrict
from tests.solver_cases import minutes, random_problem


def options(objective="fleet", iterations=600, **more):
    return Options(objective, iterations=iterations, device="cpu", **{"threads": 2} | more)


def ride(name, start, end, pickup=(0, 1440), dropoff=(0, 1440), max_ride_min=600, **more):
    """Along a straight road, at a kilometre a minute."""
    ends = Visit(Place(0, start), minutes(*pickup)), Visit(Place(0, end), minutes(*dropoff))
    return Request(name, *ends, Load(), max_ride_min * MINUTE_MS, **more)


def bus(name, at=0, **more):
    return Shift(name, name, Place(0, at), Place(0, at), minutes(0, 1440), Capacity(4), **more)


def road(requests, shifts):
    return Problem(tuple(requests), tuple(shifts), Plane())


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("objective", ["distance", "fleet", "cost"])
def test_every_plan_passes_the_audit(objective, preset):
    for seed in range(15):
        problem = random_problem(seed, 20, 5, formula=seed % 3 == 0, closed_share=0.03)
        result = solve(problem, options(objective, preset=preset, seed=seed))
        assert audit(problem, result.plan) == [], seed
        assert schedule(problem, orders_of(result.plan)).routes == result.plan.routes, seed


def test_accepted_riders_are_served_and_only_they_are_late():
    late = 0
    for seed in range(40):
        problem = random_problem(seed, 20, 3, live=True, hours=2, formula=seed % 2)
        plan = solve(problem, options("cost", 300)).plan
        requests = {request.id: request for request in problem.requests}
        for entry in plan.unserved:
            assert not requests[entry.request].accepted or entry.reason != "fleet_busy", seed
        for route, stop in plan.stops():
            if request := requests.get(stop.request):
                visit = request.pickup if stop.kind == "pickup" else request.dropoff
                late += stop.start_ms > visit.window.latest_ms
                assert request.accepted or stop.start_ms <= visit.window.latest_ms, seed
                assert request.aboard in (None, route.shift) and request.pinned in (
                    None,
                    route.vehicle,
                )
    assert late > 20


def test_the_search_finds_the_optimum_that_enumeration_finds():
    for seed in range(10):
        problem = random_problem(seed, 3, 1, breaks=False, hours=2)
        plans = []
        for count in range(4):
            for names in itertools.combinations([r.id for r in problem.requests], count):
                for order in set(itertools.permutations(names * 2)):
                    try:
                        plans.append(schedule(problem, {"S0": list(order)}))
                    except InputError:
                        continue
        found = solve(problem, options("distance", 2000)).plan
        assert (len(found.unserved), found.distance_km) == min(
            (len(p.unserved), p.distance_km) for p in plans
        )


def test_the_same_seed_and_threads_give_the_same_plan():
    problem = random_problem(3, 40, 8, formula=True)
    first, again, other = (solve(problem, options(iterations=9000, seed=s)) for s in (1, 1, 2))
    assert first.plan == again.plan and first.iterations == 18_000
    assert first.plan != other.plan


def test_every_budget_is_spent_exactly():
    """The stages' shares of a budget are fractions, whose rounding must not overshoot its end."""
    problem = random_problem(1, 2, 2, formula=True, breaks=False)
    for iterations in range(1, 1500, 7):
        assert solve(problem, options("distance", iterations, threads=1)).iterations == iterations


def test_fleet_never_saves_a_vehicle_at_the_price_of_a_rider():
    problem = road([ride("A", 10, 20, (60, 60)), ride("B", -10, -20, (60, 60))], map(bus, "XYZ"))
    plan = solve(problem, options()).plan
    assert (len(plan.vehicles), plan.unserved) == (2, ())


def test_fleet_drives_further_to_save_a_vehicle_and_rents_last():
    requests = [ride("A", 50, 51, (60, 60)), ride("B", -50, -51, (300, 300))]
    problem = road(requests, [bus("hire", 50, rental=True), bus("west", -50), bus("east", 51)])
    assert len(solve(problem, options("distance")).plan.vehicles) == 2
    assert solve(problem, options("fleet")).plan.vehicles in ({"west"}, {"east"})


def test_a_list_changes_only_for_more_than_the_change_price():
    problem = road(
        [ride("A", 10, 11, listed_on="far", accepted=True)], [bus("far"), bus("near", 10)]
    )
    saving = 20 * 0.27  # of km, at the default rates
    for price, vehicle in ((saving + 0.1, "far"), (saving - 0.1, "near")):
        priced = dataclasses.replace(problem, change_price=price)
        assert solve(priced, options("cost"), {"far": ["A", "A"]}).plan.vehicles == {vehicle}


def test_the_vehicle_waits_empty_and_no_longer_than_it_must():
    requests = [ride("A", 1, 2, (60, 70)), ride("B", 2, 8, (0, 300), (200, 210))]
    plan = schedule(road(requests, [bus("X")]), {"X": ["A", "A", "B", "B"]})
    times = [(stop.start_ms // MINUTE_MS, stop.wait_ms // MINUTE_MS) for _, stop in plan.stops()]
    assert times == [(69, 0), (70, 0), (71, 0), (194, 123), (200, 0), (208, 0)]


def test_a_stopped_search_gives_its_best_plan():
    problem, seen = random_problem(3, 40, 8, formula=True), []
    asked = Options(
        seconds=3600, on_progress=seen.append, should_stop=lambda: len(seen) > 5, device="cpu"
    )
    result = solve(problem, asked)
    assert audit(problem, result.plan) == []
    assert len(result.plan.unserved) <= seen[-1].unserved <= seen[0].unserved


def test_a_budget_ends_with_whichever_runs_out_first():
    budget = Budget(seconds=10, iterations=100, began=0, now=lambda: 5)
    assert [budget.spent(n) for n in (0, 75, 200)] == [0.5, 0.75, 1]


def test_empty_and_oversized_days():
    assert solve(road([], [bus("X")]), options()).plan.routes == ()
    [entry] = solve(road([ride("A", 1, 2)], []), options()).plan.unserved
    assert entry.reason == "outside_shifts"
    with pytest.raises(InputError, match="most supported"):
        solve(road([ride("A", 1, 2)] * (MAX_REQUESTS + 1), [bus("X")]), options())


class Roads(Travel):
    """Slower one way than the straight line that drafts the day, and notes the largest table."""

    largest = 0

    def leg(self, origin, destination):
        return StraightLine(speed_kmh=22 if origin < destination else 30).leg(origin, destination)

    def table(self, places):
        self.largest = max(self.largest, len(places))
        return super().table(places)


def large_day(travel, places=2000):
    problem = random_problem(1, 700, 90, formula=True, hours=10)
    spots = [request.pickup.place for request in problem.requests[:places]]

    def moved(visit):
        return visit._replace(place=spots[hash(visit.place) % len(spots)])

    requests = (
        dataclasses.replace(r, pickup=moved(r.pickup), dropoff=moved(r.dropoff))
        for r in problem.requests
    )
    return dataclasses.replace(problem, requests=tuple(requests), travel=travel)


@pytest.mark.parametrize("travel", [StraightLine(), Roads()], ids=["formula", "roads"])
@pytest.mark.slow
def test_a_large_day_is_improved_in_parts(travel):
    problem = large_day(travel, 100)
    first, later = (solve(problem, options(iterations=n)).plan for n in (None, 3000))
    assert audit(problem, first) == audit(problem, later) == []
    assert (len(later.unserved), len(later.vehicles)) < (len(first.unserved), len(first.vehicles))
    assert later == solve(problem, options(iterations=3000)).plan


def test_parts_share_out_a_large_day_and_a_lost_one_keeps_its_routes():
    problem = large_day(StraightLine())
    orders = solve(problem, options(iterations=None)).orders
    parts = divide(problem, orders, 3, seed=1)
    assert sorted(name for part in parts for name in part.requests) == sorted(
        r.id for r in problem.requests
    )
    assert sorted(name for part in parts for name in part.shifts) == sorted(
        s.id for s in problem.shifts
    )
    results = [(p, solve(restrict(problem, p), options(), orders).orders) for p in parts[:2]]
    merged = merge(problem, "fleet", orders, results)
    assert all(merged.get(shift) == orders.get(shift) for shift in parts[2].shifts)
    assert len(served(merged)) >= len(served(orders))
    assert faults(audit(problem, schedule(problem, merged))) == []
