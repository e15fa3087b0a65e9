"""The stages of a search: serve everyone, lower the fleet, found a population, breed from it.

Chains meet only between stages and generations, so an iteration budget gives the same plan
however the threads are scheduled.
"""

import math
from functools import partial

from jitney.solver import fleet, thrift
from jitney.solver.chain import NO_LIMIT, Candidate, Chain, Score
from jitney.solver.population import Population
from jitney.solver.punctual import keep_target
from jitney.solver.team import Team


def improve(team: Team) -> Candidate:
    first, tuning, options, chains = team.first, team.first.tuning, team.options, team.chains
    if first.packed.problem.on_time_target:
        search = thrift.cheapest_on_target if first.packed.rated else keep_target
        return min(team.each(partial(search, span=options.span)), key=lambda one: one.rank).plan
    if first.packed.rated:
        start = _best(team.each(partial(thrift.size_fleet, span=options.span)))
    else:
        start = lessen(team)
    limit, began, cooling = _hold(team, start.score), first.spent, first.cooling
    if began >= 1:
        return start
    # What is left, in iterations of one chain for each request.
    effort = first.iterations / max(began, 1e-9) * (1 - began) / len(first.packed.requests)
    turns = math.sqrt(effort * len(chains) / cooling.member_effort) / len(chains)
    turns = max(1, min(round(turns), 24))
    breeds = tuning.crossover and turns * len(chains) > 1 and effort > tuning.full_heat_effort
    founded = began + (1 - began) * cooling.founding_share if breeds else 1
    # A run too short to recover from the full heat would end no better than it began.
    hot = cooling.hot * min(1.0, max(effort / tuning.full_heat_effort, 0.05))
    founders = []
    for until in _steps(began, founded, turns if breeds else 1):
        founders += team.each(partial(_found, start=start, hot=hot, until=until, limit=limit))
    if not breeds:
        return _best(founders)
    population = Population(founders)
    generations = math.ceil(effort * (1 - cooling.founding_share) / tuning.child_effort)
    for k, until in enumerate(_steps(founded, 1, generations)):
        if first.spent >= 1:
            break
        if first.spent >= until:
            continue
        population.shrink(max(2, math.ceil(len(founders) * (1 - k / generations))))
        for child in team.each(partial(population.breed, until=until, fixed_limit=limit)):
            population.add(child)
    return population.best


def lessen(team: Team, share: float | None = None) -> Candidate:
    """Serve everyone, and lower the fleet. It also shows how fast the search runs."""
    tuning, objective = team.first.tuning, team.options.objective
    team.each(partial(_open, serves=objective == "fleet"))
    score = team.best.score
    if objective == "fleet":
        fleet.squeeze(team, share or tuning.squeeze_share)
    elif objective == "cost" and not (score.missed or score.late_ms):
        fleet.squeeze(team, tuning.cost_squeeze_share)
    # Prices earned with a vehicle less would hold the plan still just while it is hot.
    for chain in team.chains:
        chain.search.absences = [0] * len(chain.packed.requests)
    return team.best


def wander(team: Team) -> Candidate:
    """One round of a large day's cooling, on one part."""
    limit = _hold(team, team.best.score)
    return _best(team.each(partial(_wander, span=team.options.span, limit=limit)))


def _hold(team: Team, score: Score) -> int:
    """The limit on the fixed cost from here on."""
    if team.options.objective != "fleet":
        return NO_LIMIT
    for chain in team.chains:
        chain.cooling = chain.tuning.held
    return score.fixed


def _wander(chain: Chain, span: tuple[float, float], limit: int) -> Candidate:
    cooling, (begin, end) = chain.cooling, span
    hot = cold = cooling.large_cold
    while chain.spent < 1:
        progress = begin + (end - begin) * chain.spent
        chain.step(hot * (cold / hot) ** progress, limit)
        # So many routes are never all at their best at once, so it ends where it has got to, as
        # long as that serves as many as well.
        if chain.score.rank[:3] <= chain.best_score.rank[:3]:
            chain.search.forget_best()
        effort = chain.iterations / max(chain.spent * (end - begin), 1e-9)
        warmth = min(1.0, effort / len(chain.packed.requests) / chain.tuning.full_heat_effort)
        hot = max(cooling.large_hot * warmth, cold)
    return chain.best


def _open(chain: Chain, *, serves: bool) -> None:
    chain.anneal(chain.cooling.hot, chain.cooling.hot, 0.02, NO_LIMIT)
    while serves and chain.best_score.left_out and chain.spent < 0.3:
        chain.step(chain.tuning.squeeze_temperature, pressing=True)


def _found(chain: Chain, start: Candidate, hot: float, until: float, limit: int) -> Candidate:
    chain.restart(start.orders, limit)
    chain.anneal(hot, hot * chain.cooling.cold / chain.cooling.hot, until, limit)
    return chain.best


def _steps(begin: float, end: float, count: int) -> list[float]:
    """Counted back from `end`, since a last step rounded past the whole budget is never reached."""
    return [end - (end - begin) * k / count for k in reversed(range(count))]


def _best(candidates: list[Candidate]) -> Candidate:
    return min(candidates, key=lambda candidate: candidate.score.rank)
