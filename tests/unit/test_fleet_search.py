"""Taking vehicles away: forcing requests in, slices that go on from each other, and large days."""

import json
import time
from dataclasses import replace

import pytest

from jitney.domain.audit import audit
from jitney.domain.problem import Load
from jitney.jobs.slices import stored_removal
from jitney.readers.pdptw import read_pdptw
from jitney.solver import Options, _native, parts, solve
from jitney.solver.budget import Budget
from jitney.solver.chain import Chain
from jitney.solver.packing import Packed
from jitney.solver.tuning import TUNINGS, Tuning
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
