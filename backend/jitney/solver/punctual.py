"""The fewest vehicles that keep a share of riders on time.

The search puts a price on each rider who may be late, so slack goes where the risk is and no
window is narrowed. It cools once over the whole budget. On the way, a vehicle is taken away
whenever the simulated day keeps the target, and one is added when too little time is left to reach
it without. All that follows from the orders and the share of the budget that is spent, so a
search can be run in slices.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

from jitney.domain.forecast import GRACE_RIDERS, chances_late
from jitney.domain.plan import Plan
from jitney.domain.problem import Problem
from jitney.domain.taxis import may_take_taxi
from jitney.solver import fleet
from jitney.solver.chain import NO_LIMIT, Candidate, Chain
from jitney.solver.options import Orders
from jitney.solver.timetable import routes_of, timelines

# A vehicle that spares fewer riders than this is not sent out for the target's sake.
_LEAST_GAIN = 0.25
# A forecast has its own error, so a plan that only just kept the target would miss it as often as
# not. This share of the lateness that the target allows is planned for.
_USED = 0.85
# Vehicles to add, as a share of those out, for each halving of lateness that is wanted.
_GROWTH = 0.05


class Tried(NamedTuple):
    plan: Candidate
    # Riders late over those that the target allows, by simulation.
    excess: float

    @property
    def rank(self) -> tuple[float, ...]:
        *service, cost = self.plan.score.rank
        return *service, excess_rank(self.excess), cost


def allowed_late(problem: Problem, names: Collection[str | None]) -> float:
    """The unserved count as late, but no fleet should be spent on making up for many of them.

    `names` are those on routes. Trips that go by taxi do not count either way.
    """
    unserved = sum(r.id not in names and not may_take_taxi(r) for r in problem.requests)
    allowed = _USED * (1 - (problem.on_time_target or 0)) * (len(names) + unserved)
    grace = GRACE_RIDERS * any(request.listed_on for request in problem.requests)
    return max(allowed - unserved, allowed / 2) + grace


def excess_late(problem: Problem, orders: Orders) -> tuple[float, float]:
    """Of those served: the riders late by simulation, and how many more that is than allowed."""
    plan = Plan(routes_of(problem, timelines(problem, orders)))
    served = {stop.request for _, stop in plan.stops()} - {None}
    late = sum(chances_late(problem, plan).values())
    return late, max(0.0, late - allowed_late(problem, served))


def excess_rank(excess: float) -> int:
    return math.ceil(excess / _LEAST_GAIN)


def keep_target(chain: Chain, span: tuple[float, float]) -> Tried:
    return _Search(chain, span).run()


class _Search:
    def __init__(self, chain: Chain, span: tuple[float, float]) -> None:
        self.chain, self.tuning, self.span = chain, chain.tuning, span
        self.limit = chain.best_score.fixed
        # Simulated lateness over the search's own estimate of it.
        self.bias = 1.0
        self.kept = self._try()
        # The riders late before vehicles were last added.
        self.late_before = math.inf

    def run(self) -> Tried:
        chain, tuning = self.chain, self.tuning
        while (chain.best_score.left_out or chain.best_score.late_ms) and chain.spent < 0.3:
            self.limit = NO_LIMIT
            chain.step(tuning.squeeze_temperature, pressing=True)
        self._set_limit(chain.best_score.fixed)
        self._keep()
        while chain.spent < 1:
            self._resize()
            until = min(
                1.0, chain.spent + tuning.target_look / (self.span[1] - self.span[0]) ** 0.5
            )
            while chain.spent < until:
                chain.step(self._temperature(), self.limit)
        latest = self._keep()
        # A later slice goes on from the smaller fleet, and there is still time to add to it.
        goes_on = self.span[1] < tuning.target_shrinks_until and not chain.budget.stopped.is_set()
        return latest if goes_on and latest.rank[:3] <= self.kept.rank[:3] else self.kept

    @property
    def _progress(self) -> float:
        begin, end = self.span
        return begin + (end - begin) * self.chain.spent

    @property
    def _late(self) -> float:
        return self.chain.search.best_risk * self.bias

    @property
    def _allowed(self) -> float:
        return max(allowed_late(self.chain.packed.problem, self.chain.served), 1e-3)

    def _temperature(self) -> float:
        hot, cold = self.tuning.target_hot, self.tuning.target_cold
        return float(hot * (cold / hot) ** self._progress)

    def _try(self) -> Tried:
        chain, best = self.chain, self.chain.best
        late, excess = excess_late(chain.packed.problem, chain.packed.to_orders(best.orders))
        self.bias = (late + 0.1) / (chain.search.best_risk + 0.1)
        return Tried(best, excess)

    def _keep(self) -> Tried:
        tried = self._try()
        if tried.rank <= self.kept.rank:
            self.kept = tried
            self.chain.set_record()
        return tried

    def _resize(self) -> None:
        tuning, progress = self.tuning, self._progress
        # How far over the target a search may be, and still be expected to reach it.
        left = max(0.0, 1 - progress / tuning.target_settles_by)
        hope = tuning.target_hope**left
        smaller = self.limit < self.kept.plan.score.fixed
        if self._late < self._allowed:
            if progress < tuning.target_shrinks_until and not self._keep().excess:
                self._shrink()
        elif self._late > self._allowed * hope and (self.kept.excess or not smaller or not left):
            self._keep()
            if self.kept.excess:
                self._grow(self._late / self._allowed / hope)
            elif progress > (1 + tuning.target_settles_by) / 2:
                self._set_limit(self.kept.plan.score.fixed, self.kept.plan)

    def _shrink(self) -> None:
        chain = self.chain
        self._set_limit(chain.best_score.fixed)
        until = min(1.0, chain.spent + self.tuning.target_patience)
        while self._late < self._allowed / self.tuning.target_hope or not self._has_shrunk:
            if not fleet.take_vehicle(chain, until):
                break
        self._set_limit(chain.best_score.fixed)

    @property
    def _has_shrunk(self) -> bool:
        return self.chain.best_score.fixed < self.limit

    def _grow(self, over: float) -> None:
        chain = self.chain
        if self.late_before - self._late < _LEAST_GAIN:
            return
        self.late_before = self._late
        count = math.ceil(_GROWTH * math.log2(max(over, 1.01)) * chain.search.best_extent[0])
        prices = fleet.idle_prices(chain.packed, chain.best.orders)
        self._set_limit(chain.best_score.fixed + sum(prices[:count]))

    def _set_limit(self, limit: int, plan: Candidate | None = None) -> None:
        self.limit = limit
        self.chain.restart((plan or self.chain.best).orders, limit, paid_for=limit)
