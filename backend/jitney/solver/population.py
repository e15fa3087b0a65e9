"""The plans that chains breed from."""

from typing import NamedTuple

from jitney.solver.chain import Candidate, Chain, Score
from jitney.solver.crossover import Link, exchange_routes, links, splice_by_time
from jitney.solver.packing import BREAK, NodeOrders
from jitney.solver.tuning import GREEDY


class Member(NamedTuple):
    plan: Candidate
    links: frozenset[Link]


class Population:
    def __init__(self, founders: list[Candidate]) -> None:
        self.members = [Member(plan, links(plan.orders)) for plan in founders]

    @property
    def best(self) -> Candidate:
        return min((member.plan for member in self.members), key=lambda plan: plan.score.rank)

    def shrink(self, size: int) -> None:
        self.members.sort(key=lambda member: member.plan.score.rank)
        del self.members[size:]

    def add(self, plan: Candidate) -> None:
        """A child competes with the member most like it, so that no one family takes over."""
        child = Member(plan, links(plan.orders))
        members = self.members
        nearest = max(range(len(members)), key=lambda k: len(members[k].links & child.links))
        if plan.score.rank < members[nearest].plan.score.rank:
            members[nearest] = child

    def breed(self, chain: Chain, until: float, fixed_limit: int) -> Candidate:
        """Anneal the most promising of a few children, around what is new in it."""
        cooling = chain.cooling
        mother, father = chain.random.sample(self.members, 2)
        brood = [_child(chain, mother, father, fixed_limit) for _ in range(chain.tuning.brood)]
        _, orders, focus = min(brood, key=lambda child: child[0])
        chain.restart(orders, fixed_limit, focus)
        chain.anneal(cooling.warm if focus else cooling.hot, cooling.child_cold, until, fixed_limit)
        return chain.best


def _child(
    chain: Chain, mother: Member, father: Member, fixed_limit: int
) -> tuple[tuple[bool, float], NodeOrders, list[int]]:
    """How little it promises, its orders, and the requests where it differs from a parent."""
    cross = splice_by_time if chain.random.random() < chain.tuning.splice_share else exchange_routes
    orders = cross(mother.plan.orders, father.plan.orders, chain.packed.kinds, chain.random)
    chain.search.load(orders)
    chain.search.fill(GREEDY, fixed_limit)
    orders, score = chain.search.current, Score(*chain.search.score)
    own = links(orders)
    new = min(own - mother.links, own - father.links, key=len)
    focus = sorted({node // 2 for link in new for node in link if node != BREAK})
    cost = score.running + 2 * chain.cooling.penalty * chain.mean_leg * score.left_out
    return (len(new) < 0.05 * len(own) or score.fixed > fixed_limit, cost), orders, focus
