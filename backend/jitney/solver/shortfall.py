"""How many more vehicles a day would need to keep its on-time target."""

from collections import defaultdict
from dataclasses import replace
from itertools import cycle, islice

from jitney.domain.forecast import Forecast, forecast
from jitney.domain.plan import Plan
from jitney.domain.problem import MAX_SHIFTS, Problem, Shift
from jitney.solver.options import Options
from jitney.solver.orders import orders_of
from jitney.solver.run import solve

# Of the plan's own budget. The answer is only "about".
_SHARE, _FEWEST_SECONDS = 0.1, 0.5
_FEWEST_COPIES, _TRIPS_FOR_A_COPY = 10, 4


def more_vehicles(problem: Problem, plan: Plan, expected: Forecast, options: Options) -> int | None:
    """Solves again with copies of the fleet. None if it keeps its target, or they do not help."""
    if not expected.falls_short or not problem.shifts:
        return None
    seconds, iterations = options.seconds, options.iterations
    brief = replace(
        options,
        objective="fleet",
        seconds=None if seconds is None else max(seconds * _SHARE, _FEWEST_SECONDS),
        iterations=None if iterations is None else round(iterations * _SHARE),
        span=(0.0, 1.0),
        on_progress=None,
    )
    larger = replace(problem, shifts=problem.shifts + _copies(problem, plan))
    found = solve(larger, brief, orders_of(plan)).plan
    if forecast(larger, found).falls_short:
        return None
    return max(1, len(found.vehicles) - len(plan.vehicles))


def _copies(problem: Problem, plan: Plan) -> tuple[Shift, ...]:
    """As rentals, so that the fleet's own idle vehicles go out first."""
    fleet = defaultdict(list)
    for shift in problem.shifts:
        fleet[shift.vehicle].append(shift)
    count = max(_FEWEST_COPIES, len(plan.vehicles), len(plan.unserved) // _TRIPS_FOR_A_COPY)
    copies = [
        replace(shift, id=f"{shift.id}\0{k}", vehicle=f"{shift.vehicle}\0{k}", rental=True)
        for k, shifts in enumerate(islice(cycle(fleet.values()), count))
        for shift in shifts
    ]
    return tuple(copies[: MAX_SHIFTS - len(problem.shifts)])
