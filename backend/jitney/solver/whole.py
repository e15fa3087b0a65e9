"""Solving a day in one piece: a first plan, then a chain on each thread."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from jitney.domain.problem import Problem, Request
from jitney.domain.taxis import may_take_taxi
from jitney.solver import _native
from jitney.solver.budget import Budget
from jitney.solver.chain import NO_LIMIT, Candidate, Chain, Score
from jitney.solver.device import open_device
from jitney.solver.geometry import CM_PER_KM
from jitney.solver.limits import may_be_late
from jitney.solver.options import Options, Orders, Progress, Removal
from jitney.solver.orders import served
from jitney.solver.packing import Packed
from jitney.solver.stages import improve
from jitney.solver.team import Team
from jitney.solver.tuning import GREEDY, TUNINGS

Stage = Callable[[Team], Candidate]


@dataclass
class Found:
    orders: Orders
    iterations: int = 0
    first_plan_seconds: float = 0
    device: Literal["cpu", "gpu"] = "cpu"
    removal: Removal | None = None
    rank: tuple[int, ...] = ()


def solve_whole(
    problem: Problem,
    options: Options,
    orders: Orders,
    budget: Budget,
    threads: int,
    stage: Stage = improve,
) -> Found:
    """`orders` must be tidy."""
    packed = Packed(problem, options.objective)
    tuning = TUNINGS[options.preset]
    misfits = _native.Search(packed.instance, 0).misfits()
    names = served(orders)
    misfits = [k for k in misfits if packed.requests[k].id not in names]
    with open_device(options.device, packed.instance) as evaluator:

        def new_chain(number: int) -> Chain:
            chain = Chain(packed, tuning, f"{options.seed}/{number}", budget, number)
            chain.search.set_aside(misfits)
            evaluator.attach(chain.search)
            return chain

        chains, removal = [new_chain(0)], options.removal
        best = _first_plan(chains[0], orders)
        first_plan_seconds = budget.elapsed
        stuck = sum(not may_take_taxi(packed.requests[k]) for k in misfits)
        watch = partial(_watch, options, budget, chains, stuck)
        watch()
        if budget.spent(0) < 1 and len(misfits) < len(packed.requests):
            chains += map(new_chain, range(1, threads))
            rest = budget.rest(keep_seconds=30e-6 * len(packed.requests))
            for chain in chains:
                chain.budget = rest
                chain.restart(best.orders)
            team = Team(chains, options, watch)
            best, removal = stage(team), team.removal
            # A search with a limit on the fleet may have freed a vehicle for someone left out.
            if best.score.left_out or not packed.rated:
                chains[0].restart(best.orders)
                best = chains[0].best
        iterations = sum(chain.iterations for chain in chains)
        device = evaluator.used
    orders = packed.to_orders(best.orders)
    rank = _counting(best.score, [packed.requests[k] for k in misfits]).rank
    return Found(orders, iterations, first_plan_seconds, device, removal, rank)


def _counting(score: Score, misfits: list[Request]) -> Score:
    """Those whom no vehicle of this part can take might have had a place in another."""
    stuck = [request for request in misfits if not may_take_taxi(request)]
    missed = sum(map(may_be_late, stuck))
    return score._replace(
        missed=score.missed + missed,
        refused=score.refused + len(stuck) - missed,
        spilled=score.spilled + len(misfits) - len(stuck),
    )


def _first_plan(chain: Chain, orders: Orders) -> Candidate:
    packed = chain.packed
    chain.restart(packed.to_nodes(orders))
    names = served(orders := packed.to_orders(chain.search.best))
    stuck = {r.aboard for r in packed.requests if r.aboard is not None and r.id not in names}
    if stuck:  # riders aboard come before the rest of their vehicle's list
        chain.restart(packed.to_nodes({k: v for k, v in orders.items() if k not in stuck}))
    if packed.rated:  # no one ride pays for a vehicle's day, so the taxis may have taken them all
        chain.search.fill(GREEDY, NO_LIMIT, boldly=True)
    return chain.best


def _watch(options: Options, budget: Budget, chains: list[Chain], misfits: int) -> None:
    if options.on_progress:
        leader = min(chains, key=lambda chain: chain.record.rank)
        vehicles, distance_cm = leader.extent
        iterations = sum(chain.iterations for chain in chains)
        unserved = leader.record.missed + leader.record.refused + misfits
        options.on_progress(
            Progress(budget.elapsed, iterations, unserved, vehicles, distance_cm / CM_PER_KM)
        )
    if options.should_stop and options.should_stop():
        budget.stopped.set()
