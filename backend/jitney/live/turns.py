"""Mend a plan for the whole day in which one rider's trips get in each other's way."""

from dataclasses import replace

from jitney.domain.audit_riders import check_turns
from jitney.domain.plan import Plan
from jitney.domain.problem import EARLIEST_MS, Problem
from jitney.domain.timing import all_turns, kept_apart
from jitney.live.play import legs
from jitney.live.play.driving import Driving
from jitney.solver import Options, orders_of, solve

# On a larger day only the rider's own routes and unused shifts are tried.
_WHOLE_DAY_TRIPS = 500


def second_chance(problem: Problem, plan: Plan) -> Plan:
    """Try again the trips that a plan of `kept_apart(problem)` left out for want of time.

    This time they get all that they share with their riders' other trips, and not half.
    """
    left_out = {entry.request for entry in plan.unserved}
    sharing = {trip for turn in all_turns(problem) for trip in turn[:2]} if left_out else set()
    if not (favoured := left_out & sharing):
        return plan
    riders = {request.rider for request in problem.requests if request.id in favoured}
    again = {request.id for request in problem.requests if request.rider in riders}
    whole, orders = len(problem.requests) <= _WHOLE_DAY_TRIPS, orders_of(plan)
    kept = [r for r in plan.routes if not whole and again.isdisjoint(orders[r.shift])]
    settled = (left_out - favoured) | {trip for route in kept for trip in orders[route.shift]}
    taxis = tuple(taxi for taxi in plan.taxis if taxi.request not in again)
    settled |= {taxi.request for taxi in taxis}
    busy = {route.shift for route in kept}
    part = replace(
        problem,
        requests=tuple(r for r in kept_apart(problem, favoured).requests if r.id not in settled),
        shifts=tuple(shift for shift in problem.shifts if shift.id not in busy),
    )
    start = {name: [trip for trip in own if trip not in again] for name, own in orders.items()}
    tried = solve(part, Options(objective="fleet", threads=1, device="cpu"), start).plan
    still_out = {entry.request for entry in tried.unserved}
    if not still_out < favoured:
        return plan
    unserved = (entry for entry in plan.unserved if entry.request not in favoured - still_out)
    return Plan((*kept, *tried.routes), tuple(unserved), (*taxis, *tried.taxis))


def without_clashes(problem: Problem, plan: Plan) -> Plan:
    """Take out each trip that boards before its rider is off another, as after an edit."""
    if not (trips := {clash.request or "" for clash in check_turns(problem, plan)}):
        return plan
    routes = (
        legs.without(route, trips, EARLIEST_MS, Driving.of(problem))
        if any(stop.request in trips for stop in route.stops)
        else route
        for route in plan.routes
    )
    return replace(plan, routes=tuple(filter(None, routes)))
