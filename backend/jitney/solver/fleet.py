"""Fleet-size minimisation: take a vehicle away, and search until its riders have other places.

A plan that leaves anyone out never replaces one that does not, so no vehicle costs a rider.
"""

from collections import Counter

from jitney.solver.chain import Chain
from jitney.solver.packing import BREAK, NodeOrders, Packed
from jitney.solver.tuning import GREEDY


def squeeze(chain: Chain, until: float) -> None:
    """Lower the fixed cost of the chain's best plan, going on past `until` while that succeeds."""
    tuning = chain.tuning
    until = min(max(until, chain.spent + tuning.squeeze_grace), tuning.squeeze_most)
    while chain.spent < until and (taken := take_vehicle(chain, until)) is not None:
        if taken:
            until = min(max(until, chain.spent + tuning.squeeze_grace), tuning.squeeze_most)


def take_vehicle(chain: Chain, until: float) -> bool | None:
    """Whether the chain's best plan now does with less. None if no vehicle can be taken."""
    tuning, best = chain.tuning, chain.best
    if (orders := less_a_vehicle(chain, best.orders)) is None:
        return None
    limit = best.score.fixed - 1
    chain.search.paid_for = 0
    chain.search.load(orders)
    chain.search.fill(GREEDY, limit)
    give_up = chain.iterations + tuning.squeeze_patience * len(chain.packed.requests)
    while chain.best_score.fixed > limit and chain.spent < until and chain.iterations < give_up:
        chain.step(tuning.squeeze_temperature, limit, pressing=True)
    return chain.best_score.fixed <= limit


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
