"""Fleet-size minimisation: take a vehicle away, and search until its riders have other places.

A plan that leaves anyone out never replaces one that does not, so no vehicle costs a rider.
"""

from collections import Counter
from functools import partial

from jitney.solver.chain import Chain, Score
from jitney.solver.options import Removal
from jitney.solver.orders import tidy
from jitney.solver.packing import BREAK, NodeOrders, Packed
from jitney.solver.team import Team
from jitney.solver.tuning import GREEDY


def squeeze(team: Team, share: float) -> None:
    """Lower the fixed cost for this share of the whole search, and longer while that succeeds."""
    first, tuning, (begin, end) = team.first, team.first.tuning, team.options.span
    length, carried = max(end - begin, 1e-9), team.options.removal
    until = max(share, carried.until if carried else 0)
    if carried and begin < until:
        team.each(partial(_resume, removal=carried))
    while first.spent < (last := min(1.0, (until - begin) / length)):
        taken = team.each(partial(_press, until=min(last, first.spent + tuning.squeeze_round)))
        best = team.best
        for chain in team.chains:
            if _standing(best.score) < _standing(chain.best_score):
                chain.restart(best.orders, best.score.fixed)
        if None in taken:
            until = 0
        elif any(taken):
            grace = begin + length * first.spent + tuning.squeeze_grace
            until = max(until, min(grace, tuning.squeeze_most))
    if end < until:
        packed, fixed = first.packed, team.best.score.fixed
        nearest = min(team.chains, key=lambda one: (one.score.fixed >= fixed, one.score.left_out))
        absences = zip(packed.requests, nearest.search.absences, strict=True)
        team.removal = Removal(
            packed.to_orders(nearest.search.current) if nearest.score.fixed < fixed else {},
            {request.id: round(price) for request, price in absences if price},
            until,
        )


def _standing(score: Score) -> tuple[int, ...]:
    return *score.rank[:3], score.fixed


def _press(chain: Chain, until: float) -> bool | None:
    """As `take_vehicle`, again and again."""
    any_taken = False
    while chain.spent < until:
        if (taken := take_vehicle(chain, until)) is None:
            return None
        any_taken |= taken
    return any_taken


def take_vehicle(chain: Chain, until: float) -> bool | None:
    """Whether the chain's best plan now does with less. None if no vehicle can be taken.

    A call goes on from where the one before it ran out of time.
    """
    limit = chain.best_score.fixed - 1
    if not (chain.iterations < chain.gives_up and chain.score.fixed <= limit):
        if (orders := less_a_vehicle(chain, chain.search.best)) is None:
            return None
        _begin(chain, orders, limit)
    while (
        chain.best_score.fixed > limit and chain.spent < until and chain.iterations < chain.gives_up
    ):
        chain.step(chain.tuning.squeeze_temperature, limit, pressing=True)
    return chain.best_score.fixed <= limit


def _begin(chain: Chain, orders: NodeOrders, limit: int) -> None:
    chain.search.paid_for = 0
    chain.search.load(orders)
    chain.search.fill(GREEDY, limit)
    chain.gives_up = chain.iterations + chain.tuning.squeeze_patience * len(chain.packed.requests)


def _resume(chain: Chain, removal: Removal) -> None:
    packed, best = chain.packed, chain.best_score
    chain.search.absences = [removal.absences.get(r.id, 0) for r in packed.requests]
    if not removal.orders:
        return
    _begin(chain, packed.to_nodes(tidy(packed.problem, removal.orders)), best.fixed - 1)
    # The day may have changed or been cut up anew, so that a fresh start is the better one.
    a_vehicles_work = len(packed.requests) / max(chain.search.best_extent[0], 1)
    if chain.score.left_out > best.left_out + 2 * a_vehicles_work:
        chain.gives_up = 0


def less_a_vehicle(chain: Chain, orders: NodeOrders) -> NodeOrders | None:
    if (vehicle := _weakest_vehicle(chain, orders)) is None:
        return None
    shifts = chain.packed.problem.shifts
    return [[] if s.vehicle == vehicle else o for s, o in zip(shifts, orders, strict=True)]


def idle_prices(packed: Packed, orders: NodeOrders) -> list[int]:
    """Of the vehicles that stay at the depot, the cheapest first."""
    shifts = zip(packed.problem.shifts, orders, strict=True)
    out = {s.vehicle for s, order in shifts if s.under_way or len(order) > order.count(BREAK)}
    return sorted(packed.prices[k] for vehicle, k in packed.vehicles.items() if vehicle not in out)


def _weakest_vehicle(chain: Chain, orders: list[list[int]]) -> str | None:
    """One of the dearest with little to do, and nothing that only it can do."""
    packed = chain.packed
    stops: Counter[str] = Counter()
    for shift, order in zip(packed.problem.shifts, orders, strict=True):
        stops[shift.vehicle] += len(order) - order.count(BREAK)
    needed = {request.pinned for request in packed.requests}
    needed |= {shift.vehicle for shift in packed.problem.shifts if shift.under_way}
    if packed.problem.on_time_target:  # riders in hand are no reason to stand a driver down
        listed = {request.listed_on for request in packed.requests}
        needed |= {shift.vehicle for shift in packed.problem.shifts if shift.id in listed}
    prices = dict(zip(packed.vehicles, packed.prices, strict=True))
    choices = [v for v, count in stops.items() if count and prices[v] and v not in needed]
    if not choices or (len(+stops) == 1 and min(packed.prices) == prices[choices[0]]):
        return None
    # A rental that nothing can replace must not shield the owned vehicles for ever.
    dearest_first = chain.random.random() < 0.5
    return min(
        choices, key=lambda v: (-prices[v] * dearest_first, stops[v] * chain.random.uniform(1, 2))
    )
