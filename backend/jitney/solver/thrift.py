"""The cheapest day, where wages, taxis and vehicles' own rates count.

One ride seldom pays for a vehicle's day, so annealing alone neither adds a vehicle nor gives one
up. The search therefore starts with everyone on a route, and tries the day with a vehicle less,
more or exchanged for as long as that pays. Under an on-time target, the price of a late rider is
raised or lowered until just as many are late as the target allows.
"""

from jitney.solver import fleet
from jitney.solver.chain import NO_LIMIT, Candidate, Chain
from jitney.solver.packing import BREAK, NodeOrders
from jitney.solver.punctual import Tried, allowed_late, excess_late
from jitney.solver.tuning import GREEDY

# The most that one look, and all of them, may multiply the price of a late rider by.
_STEP, _RANGE = 1.5, 16
# It aims at this share of the lateness allowed, so that most plans on the way keep the target.
_AIM = 0.985


def size_fleet(chain: Chain, span: tuple[float, float]) -> Candidate:
    """For a day with no target, which the later stages then improve."""
    before = chain.best
    search = _Search(chain, span)
    while search.is_sizing:
        search.look()
    return min(before, chain.best, key=lambda plan: plan.score.rank)


def cheapest_on_target(chain: Chain, span: tuple[float, float]) -> Tried:
    """The scores of what it returns leave out the price of lateness."""
    return _OnTarget(chain, span).run()


class _Search:
    def __init__(self, chain: Chain, span: tuple[float, float]) -> None:
        self.chain, self.tuning, self.span = chain, chain.tuning, span
        self.share = self.tuning.trial_share / max(span[1] - span[0], 2 * self.tuning.trial_share)
        self.shrinks, self.failures = True, 0
        # Drivers who have their lists keep them unless a change pays by itself.
        if span[0] == 0 and not any(request.listed_on for request in chain.packed.requests):
            chain.search.fill(GREEDY, NO_LIMIT, boldly=True)
            chain.search.forget_best()

    @property
    def progress(self) -> float:
        begin, end = self.span
        return begin + (end - begin) * self.chain.spent

    @property
    def is_sizing(self) -> bool:
        return self.chain.spent < 1 and self.progress < self.tuning.trials_until

    def temperature(self) -> float:
        return self.chain.cooling.hot

    def look(self) -> None:
        self._anneal(NO_LIMIT)
        if self.is_sizing and self.chain.spent + self.share / 2 < 1:
            self._try_another_fleet()

    def _anneal(self, limit: int) -> None:
        until = min(1.0, self.chain.spent + self.share)
        while self.chain.spent < until:
            self.chain.step(self.temperature(), limit)

    def _try_another_fleet(self) -> None:
        """It goes on in one direction until that has failed twice."""
        chain, before = self.chain, self.chain.best
        idle = fleet.idle_prices(chain.packed, before.orders)
        if self.shrinks and (orders := fleet.less_a_vehicle(chain, before.orders)):
            limit = before.score.fixed - 1
            chain.restart(orders, limit)
        elif chain.random.random() < 0.5 and (orders := self._on_another_vehicle(before.orders)):
            limit = NO_LIMIT
            chain.restart(orders)
            chain.search.fill(GREEDY, limit, boldly=True)
        elif idle:
            limit = before.score.fixed + chain.random.choice(idle)
            chain.restart(before.orders, limit, paid_for=limit)
            chain.search.fill(GREEDY, limit, boldly=True)
        else:
            self.shrinks = True
            return
        self._anneal(limit)
        kept = min(before, chain.best, key=lambda plan: plan.score.rank)
        self.failures = 0 if kept.score.fixed != before.score.fixed else self.failures + 1
        if self.failures > self.shrinks:
            self.shrinks, self.failures = not self.shrinks, 0
        chain.restart(kept.orders)

    def _on_another_vehicle(self, orders: NodeOrders) -> NodeOrders | None:
        """One route is handed to an idle shift of another kind, which keeps what it can of it."""
        kinds, chance = self.chain.packed.kinds, self.chain.random
        lists = [[node for node in order if node != BREAK] for order in orders]
        if not (busy := [k for k, nodes in enumerate(lists) if nodes]):
            return None
        giver = chance.choice(busy)
        idle = [k for k, nodes in enumerate(lists) if not nodes and kinds[k] != kinds[giver]]
        if not idle:
            return None
        moved = {giver: [], chance.choice(idle): lists[giver]}
        return [moved.get(k, order) for k, order in enumerate(orders)]


class _OnTarget(_Search):
    def __init__(self, chain: Chain, span: tuple[float, float]) -> None:
        self.chain, self.bias = chain, 1.0
        self.kept = self._try()
        super().__init__(chain, span)
        self.usual_price = chain.search.risk_price

    def run(self) -> Tried:
        chain, looks = self.chain, 0
        while chain.spent < 1:
            self.look()
            # Simulating takes a while, so it is done only now and then until plans may be kept.
            if looks % 4 == 0 or (self.progress > self.tuning.target_shrinks_until and self._near):
                self._keep()
            looks += 1
            self._reprice()
        latest = self._keep()
        # A later slice goes on from here, and there is still time to reach the target.
        goes_on = (
            self.span[1] < self.tuning.target_shrinks_until and not chain.budget.stopped.is_set()
        )
        return latest if goes_on and latest.rank[:3] <= self.kept.rank[:3] else self.kept

    def temperature(self) -> float:
        hot, cold = self.tuning.target_hot, self.tuning.target_cold
        return float(hot * (cold / hot) ** self.progress)

    @property
    def _over(self) -> float:
        """The riders likely to be late, over those that the target allows."""
        allowed = allowed_late(self.chain.packed.problem, self.chain.served)
        return self.chain.search.best_risk * self.bias / max(allowed, 1e-3)

    @property
    def _near(self) -> bool:
        return self._over < 1 / _AIM

    def _reprice(self) -> None:
        search = self.chain.search
        step = min(max(self._over / _AIM, 1 / _STEP), _STEP)
        price = search.risk_price * step
        search.risk_price = min(max(price, self.usual_price / _RANGE), self.usual_price * _RANGE)
        self.chain.restart(search.best)

    def _keep(self) -> Tried:
        if (tried := self._try()).rank <= self.kept.rank:
            self.kept = tried
            self.chain.set_record()
        return tried

    def _try(self) -> Tried:
        chain, (score, orders) = self.chain, self.chain.best
        late, excess = excess_late(chain.packed.problem, chain.packed.to_orders(orders))
        self.bias = (late + 0.1) / (chain.search.best_risk + 0.1)
        money = score.running - round(chain.search.risk_price * chain.search.best_risk)
        return Tried(Candidate(score._replace(running=money), orders), excess)
