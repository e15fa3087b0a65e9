"""Reach riders at the roadside as soon as the order of stops allows.

The solver's timetable parks least, so by itself it keeps a rescuer at the depot until the riders'
limit on waiting is about to run out.
"""

from dataclasses import replace

from jitney.domain.plan import Plan
from jitney.domain.problem import Problem
from jitney.live.play.state import State
from jitney.solver import Result
from jitney.solver.timetable import routes_of, timelines


def hurried(state: State, problem: Problem, result: Result) -> Plan:
    """The result's plan, with the rescuers' routes timed again. Nobody is later for it."""
    plan = result.plan
    # With no limit the day is the paper's, which counts cost alone.
    if state.snapshot.roadside_ms is None:
        return plan
    waiting = {r.id for r in problem.requests if r.aboard is None and state.left_at(r.id)}
    rescuers = tuple(s for s in problem.shifts if waiting & set(result.orders.get(s.id, ())))
    if not rescuers:
        return plan
    lines = timelines(replace(problem, shifts=rescuers), result.orders)
    for _, line in lines:
        soonest = line.earliest(line.low)
        for k, (kind, _visit, request) in enumerate(line.calls):
            if kind == "pickup" and request is not None and request.id in waiting:
                line.high[k] = min(line.high[k], soonest[k])
    timed = {route.shift: route for route in routes_of(problem, lines)}
    return replace(plan, routes=tuple(timed.get(route.shift, route) for route in plan.routes))
