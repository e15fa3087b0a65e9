"""Orders as callers give them: read off a plan, tidied for a problem, or timed as they stand."""

from collections import Counter

from jitney.domain.errors import InputError
from jitney.domain.plan import Plan, Unserved
from jitney.domain.problem import LATEST_MS, Load, Problem, Request, Shift
from jitney.solver import limits
from jitney.solver.options import Orders
from jitney.solver.timeline import Timeline, calls_of
from jitney.solver.timetable import routes_of, timeline_of, timelines


def orders_of(plan: Plan) -> Orders:
    kinds = ("pickup", "dropoff", "break")
    return {r.shift: [stop.request for stop in r.stops if stop.kind in kinds] for r in plan.routes}


def served(orders: Orders) -> set[str]:
    return {name for order in orders.values() for name in order if name is not None}


def tidy(problem: Problem, orders: Orders) -> Orders:
    """Keep each known request in the one order that has its stops, and give each break a place."""
    requests = {request.id: request for request in problem.requests}
    result: Orders = {}
    for shift in problem.shifts:
        if not (order := orders.get(shift.id, [])) and not shift.under_way:
            continue
        kept: dict[str | None, Request | None] = {
            name: requests.pop(name)
            for name, count in Counter(order).items()
            if name in requests and (requests[name].aboard, count) in ((None, 2), (shift.id, 1))
        }
        if shift.rest is not None and order.count(None) == 1:
            kept[None] = None
        stops = [kept[name] for name in order if name in kept]
        if shift.rest is not None and None not in kept:
            stops = _with_break(problem, shift, stops)
        result[shift.id] = [stop.id if stop else None for stop in stops]
    return result


def _with_break(
    problem: Problem, shift: Shift, stops: list[Request | None]
) -> list[Request | None]:
    def lateness(order: list[Request | None]) -> int:
        return sum(timeline_of(problem, shift, calls_of(shift, order)).overruns())

    aboard, choices = 0, [[*stops, None]]
    for k, call in reversed(list(enumerate(calls_of(shift, stops)[1:-1]))):
        aboard += 1 if call.kind == "dropoff" else -1
        if not aboard:
            choices.append([*stops[:k], None, *stops[k:]])
    return min(choices, key=lateness)


def schedule(problem: Problem, orders: Orders) -> Plan:
    """Time the orders as they stand. Raises `InputError` if one breaks a limit that cannot give."""
    limits.check_problem(problem)
    orders = tidy(problem, orders)
    lines, run_over = timelines(problem, orders), limits.may_run_over(problem)
    for shift, line in lines:
        if fault := _fault(shift, line, run_over):
            raise InputError(f"{shift.vehicle} cannot run this order: {fault}")
    names = served(orders)
    unserved = (
        Unserved(request.id, "not_assigned", "It is on no vehicle's list.")
        for request in problem.requests
        if request.id not in names
    )
    return Plan(routes_of(problem, lines), tuple(unserved))


def _fault(shift: Shift, line: Timeline, run_over: bool) -> str | None:
    if line.pure[-1] + line.earliest(line.low)[-1] > LATEST_MS:
        return "there is no road between two of its stops"
    aboard = {c.request.id: c.request for c in line.calls if c.request and c.request.aboard}
    for (kind, _, request), over_ms in zip(line.calls, line.overruns(), strict=True):
        if request is None:
            if kind == "break" and aboard:
                return "a rider would be aboard during the break"
            if over_ms and not run_over:
                return f"the {'break' if kind == 'break' else 'end of the shift'} would be late"
        elif over_ms and not limits.may_be_late(request):
            return f"the {kind} of trip {request.id} would be late"
        elif kind == "dropoff":
            del aboard[request.id]
        else:
            aboard[request.id] = request
            loads = (party.load for party in aboard.values())
            if not shift.capacity.holds(Load(*map(sum, zip(*loads, strict=True)))):
                return f"there would be no room for trip {request.id}"
            if not request.needs <= shift.features:
                return f"it does not meet the needs of trip {request.id}"
            if len(aboard) > 1 and (alone := [trip for trip in aboard if aboard[trip].alone]):
                return f"trip {alone[0]} would not ride alone"
    return None
