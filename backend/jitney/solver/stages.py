"""The stages of a search: serve everyone, lower the fleet, found a population, breed from it.

Chains meet only between stages and generations, so an iteration budget gives the same plan
however the threads are scheduled.
"""

import math
from collections.abc import Callable
from functools import partial

from jitney.solver import fleet, thrift
from jitney.solver.chain import NO_LIMIT, Candidate, Chain
from jitney.solver.options import Options
from jitney.solver.population import Population
from jitney.solver.punctual import keep_target
from jitney.solver.threads import run_all


def improve(chains: list[Chain], options: Options, watch: Callable[[], None]) -> Candidate:
    first, tuning = chains[0], chains[0].tuning

    def on_all(task: Callable[[Chain], Candidate]) -> list[Candidate]:
        return run_all([partial(task, chain) for chain in chains], len(chains), first.budget, watch)

    if first.packed.problem.on_time_target:
        search = thrift.cheapest_on_target if first.packed.rated else keep_target
        tasks = [partial(search, chain, options.span) for chain in chains]
        tried = run_all(tasks, len(chains), first.budget, watch)
        return min(tried, key=lambda one: one.rank).plan
    start = _best(on_all(partial(_open, options=options)))
    limit = start.score.fixed if options.objective == "fleet" else NO_LIMIT
    began = first.spent
    if began >= 1:
        return start
    # What is left, in iterations of one chain for each request.
    effort = first.iterations / max(began, 1e-9) * (1 - began) / len(first.packed.requests)
    turns = math.sqrt(effort * len(chains) / tuning.member_effort) / len(chains)
    turns = max(1, min(round(turns), 24))
    breeds = tuning.crossover and turns * len(chains) > 1 and effort > tuning.full_heat_effort
    founded = began + (1 - began) * tuning.founding_share if breeds else 1
    # A run too short to recover from the full heat would end no better than it began.
    hot = tuning.hot * min(1.0, max(effort / tuning.full_heat_effort, 0.05))
    founders = []
    for until in _steps(began, founded, turns if breeds else 1):
        founders += on_all(partial(_found, start=start, hot=hot, until=until, limit=limit))
    if not breeds:
        return _best(founders)
    population = Population(founders)
    generations = math.ceil(effort * (1 - tuning.founding_share) / tuning.child_effort)
    for k, until in enumerate(_steps(founded, 1, generations)):
        if first.spent >= 1:
            break
        if first.spent >= until:
            continue
        population.shrink(max(2, math.ceil(len(founders) * (1 - k / generations))))
        for child in on_all(partial(population.breed, until=until, fixed_limit=limit)):
            population.add(child)
    return population.best


def _open(chain: Chain, options: Options) -> Candidate:
    """Also shows how fast the search runs, which sizes the later stages."""
    tuning = chain.tuning
    if chain.packed.rated:
        return thrift.size_fleet(chain, options.span)
    chain.anneal(tuning.hot, tuning.hot, 0.02, NO_LIMIT)
    if options.objective == "fleet":
        while chain.best_score.left_out and chain.spent < 0.3:
            chain.step(tuning.squeeze_temperature, pressing=True)
        begin, end = options.span
        fleet.squeeze(chain, (tuning.squeeze_share - begin) / max(end - begin, 1e-9))
    elif options.objective == "cost" and not (chain.best_score.missed or chain.best_score.late_ms):
        fleet.squeeze(chain, tuning.cost_squeeze_share)
    return chain.best


def _found(chain: Chain, start: Candidate, hot: float, until: float, limit: int) -> Candidate:
    chain.restart(start.orders, limit)
    chain.anneal(hot, hot * chain.tuning.cold / chain.tuning.hot, until, limit)
    return chain.best


def _steps(begin: float, end: float, count: int) -> list[float]:
    """Counted back from `end`, since a last step rounded past the whole budget is never reached."""
    return [end - (end - begin) * k / count for k in reversed(range(count))]


def _best(candidates: list[Candidate]) -> Candidate:
    return min(candidates, key=lambda candidate: candidate.score.rank)
