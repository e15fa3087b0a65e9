"""How many more vehicles a day would need to keep its on-time target."""

import math
import random
from collections import defaultdict
from dataclasses import replace
from itertools import cycle, islice

from jitney.domain.forecast import Forecast, forecast
from jitney.domain.plan import Plan
from jitney.domain.problem import MAX_SHIFTS, Problem, Shift
from jitney.solver.options import Options, Orders
from jitney.solver.orders import orders_of
from jitney.solver.parts import Part, divide, part_size, restrict
from jitney.solver.run import solve

# Of the plan's own budget. The answer is only "about".
_SHARE, _FEWEST_SECONDS = 0.1, 0.5
_FEWEST_COPIES, _TRIPS_FOR_A_COPY = 10, 4
_PARTS_SAMPLED = 6


def more_vehicles(problem: Problem, plan: Plan, expected: Forecast, options: Options) -> int | None:
    """Solves again with copies of the fleet. None if it keeps its target, or they do not help.

    Also None for a first plan, which says little of what the fleet could do.
    """
    seconds, iterations = options.seconds, options.iterations
    if not (expected.falls_short and problem.shifts and (seconds or iterations)):
        return None
    brief = replace(
        options,
        objective="fleet",
        seconds=None if seconds is None else max(seconds * _SHARE, _FEWEST_SECONDS),
        iterations=None if iterations is None else round(iterations * _SHARE),
        span=(0.0, 1.0),
        on_progress=None,
    )
    sample, orders = _sample(problem, orders_of(plan))
    names = {request.id for request in sample.requests}
    out = {shift.vehicle for shift in sample.shifts if shift.id in orders}
    unserved = sum(entry.request in names for entry in plan.unserved)
    count = max(_FEWEST_COPIES, len(out), unserved // _TRIPS_FOR_A_COPY)
    larger = replace(sample, shifts=sample.shifts + _copies(sample, count))
    found = solve(larger, brief, orders).plan
    if forecast(larger, found).falls_short:
        return None
    scale = len(problem.requests) / len(sample.requests)
    return max(1, round((len(found.vehicles) - len(out)) * scale))


def _sample(problem: Problem, orders: Orders) -> tuple[Problem, Orders]:
    """Of a large day, a share of its parts, which the brief budget can do justice to."""
    parts = divide(problem, orders, math.ceil(len(problem.requests) / part_size(problem)), 0)
    if len(parts) <= _PARTS_SAMPLED:
        return problem, orders
    parts = random.Random(0).sample(parts, _PARTS_SAMPLED)
    shifts = [shift for part in parts for shift in part.shifts]
    sample = restrict(problem, Part([name for part in parts for name in part.requests], shifts))
    return sample, {shift: orders[shift] for shift in shifts if shift in orders}


def _copies(problem: Problem, count: int) -> tuple[Shift, ...]:
    """As rentals, so that the fleet's own idle vehicles go out first."""
    fleet = defaultdict(list)
    for shift in problem.shifts:
        fleet[shift.vehicle].append(shift)
    copies = [
        replace(
            shift, id=f"{shift.id}\0{k}", vehicle=f"{shift.vehicle}\0{k}", rental=True, driver=None
        )
        for k, shifts in enumerate(islice(cycle(fleet.values()), count))
        for shift in shifts
    ]
    return tuple(copies[: MAX_SHIFTS - len(problem.shifts)])
