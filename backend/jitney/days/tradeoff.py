"""What punctuality costs on one day: a plan for each of several targets."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from jitney.domain.audit import audit, require_sound
from jitney.domain.cost import owned_fleet_size, plan_cost
from jitney.domain.errors import InputError
from jitney.domain.forecast import forecast
from jitney.domain.plan import Plan
from jitney.domain.problem import Problem
from jitney.solver import Options, Orders, solve

TARGETS = (0.0, 0.8, 0.9, 0.95, 0.98)


class Trade(NamedTuple):
    on_time_target: float | None
    expected_on_time: float
    falls_short: bool
    vehicles: int
    unserved: int
    distance_km: float
    cost: float
    currency: str


def trades(problem: Problem, targets: Sequence[float], options: Options) -> Iterator[Trade]:
    """From the lowest target up, each search beginning where the last ended. 0 is no target."""
    if forecast(problem, Plan()).on_time is None:
        raise InputError(
            "travel times are uncalibrated, so there is no forecast to weigh: "
            "give past drives, or the setting speed_by_hour"
        )
    orders: Orders = {}
    for target in sorted(set(targets)):
        asked = replace(problem, on_time_target=target or None)
        result = solve(asked, options, orders)
        plan, orders = result.plan, result.orders
        require_sound(audit(asked, plan))
        expected = forecast(asked, plan)
        cost = plan_cost(plan, problem.rates, owned_fleet_size(problem.shifts))
        yield Trade(
            expected.target,
            expected.on_time or 0.0,
            expected.falls_short,
            len(plan.vehicles),
            len(plan.unserved),
            round(plan.distance_km, 1),
            float(cost.total),
            cost.currency,
        )
