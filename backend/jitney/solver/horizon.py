"""A benchmark may last longer than the search's 32-bit clock, so it is solved on a quicker one."""

import math
from dataclasses import replace
from itertools import count

from jitney.domain.plan import Plan, Stop
from jitney.domain.problem import LATEST_MS, MINUTE_MS, Problem, Visit, Window
from jitney.domain.travel import GivenLegs, Plane


def quickening(problem: Problem) -> int:
    """How many times as quick the clock must run. A service day always fits as it is."""
    if not isinstance(problem.travel, Plane | GivenLegs):
        return 1
    ends_ms = max((shift.window.latest_ms for shift in problem.shifts), default=0)
    # One that divides a minute keeps whole minutes exact, and a window of one instant open.
    return next(n for n in count(max(1, math.ceil(ends_ms / LATEST_MS))) if MINUTE_MS % n == 0)


def quickened(problem: Problem, factor: int) -> Problem:
    """Rounded so that whatever holds here holds on the true clock."""

    def window(true: Window) -> Window:
        return Window(-(-true.earliest_ms // factor), true.latest_ms // factor)

    def visit(true: Visit) -> Visit:
        return Visit(true.place, window(true.window), -(-true.service_ms // factor))

    travel, rates = problem.travel, problem.rates
    assert isinstance(travel, Plane | GivenLegs)
    requests = (
        replace(
            r, pickup=visit(r.pickup), dropoff=visit(r.dropoff), max_ride_ms=r.max_ride_ms // factor
        )
        for r in problem.requests
    )
    return replace(
        problem,
        requests=tuple(requests),
        shifts=tuple(replace(shift, window=window(shift.window)) for shift in problem.shifts),
        travel=replace(travel, ms_per_km=travel.ms_per_km / factor),
        rates=replace(
            rates,
            parking_per_min=rates.parking_per_min * factor,
            wage_per_hour=rates.wage_per_hour * factor,
        ),
    )


def slowed(plan: Plan, factor: int) -> Plan:
    def stop(quick: Stop) -> Stop:
        times = ("arrive_ms", "start_ms", "depart_ms", "wait_ms")
        return quick._replace(**{name: getattr(quick, name) * factor for name in times})

    routes = (replace(route, stops=tuple(map(stop, route.stops))) for route in plan.routes)
    return replace(plan, routes=tuple(routes))
