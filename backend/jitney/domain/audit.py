"""Check any plan against its problem: the paper's Eq. 1 to 4, and all that they take for granted.

It shares no code with the search, and trusts nothing in the plan that it can work out itself.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise

from jitney.domain.audit_riders import check_promises, check_riders, check_turns
from jitney.domain.audit_routes import RouteAudit, is_past
from jitney.domain.bookings import name_key
from jitney.domain.errors import JitneyError
from jitney.domain.plan import Plan, Route
from jitney.domain.problem import Problem, Window
from jitney.domain.violations import TOLERANCE_MS, Violation, faults, span

__all__ = ["AuditError", "Violation", "audit", "faults", "require_sound"]

_FAULTS_SHOWN = 5


class AuditError(JitneyError):
    """A plan broke a rule and was withheld."""


def audit(
    problem: Problem,
    plan: Plan,
    *,
    now_ms: int | None = None,
    roadside_limit_ms: int | None = None,
    promises: Mapping[str, Window] | None = None,
) -> list[Violation]:
    """Every broken rule. `faults` picks those that bar publication.

    For a live day, give the whole day's problem and plan, and `now_ms`. Stops that are reported
    or have begun by then are facts: they must pair up and be in order, and can be late, but are
    not held to drive times, places, capacity or pins. `promises` are those that the plan makes.
    """
    requests = {request.id: request for request in problem.requests}
    shifts = {shift.id: shift for shift in problem.shifts}
    disrupted = now_ms is not None or any(r.accepted or r.aboard for r in problem.requests)
    routes = [route for route in plan.routes if route.shift in shifts and route.stops]
    found = list(_check_shifts(problem, plan))
    found += _check_overlaps(routes, disrupted)
    found += _check_drivers(routes, disrupted)

    aboard: dict[str | None, list[str]] = {}
    for request in problem.requests:
        aboard.setdefault(request.aboard, []).append(request.id)
    # One batch, so that a road server is asked about the whole plan at once.
    moves = {
        (before.place, stop.place): None
        for route in routes
        for before, stop in pairwise(route.stops)
        if before.place != stop.place and not is_past(stop, now_ms)
    }
    legs = dict(zip(moves, problem.travel.legs(list(moves)), strict=True))
    for route in routes:
        check = RouteAudit(
            route, shifts[route.shift], requests, now_ms, disrupted, problem.travel.pace
        )
        found += check.run(legs, problem.address_ms, aboard.get(route.shift, []))
    found += check_riders(problem, plan, now_ms, roadside_limit_ms)
    found += check_turns(problem, plan, now_ms)
    if promises:
        found += check_promises(problem, plan, promises)
    return found


def require_sound(violations: list[Violation]) -> None:
    """Raise `AuditError`, naming the first few faults, if there are any."""
    if barring := faults(violations):
        lines = [f"the plan failed its audit with {len(barring)} fault(s) and was withheld:"]
        lines += [f"  {fault.kind}: {fault.detail}" for fault in barring[:_FAULTS_SHOWN]]
        raise AuditError("\n".join(lines))


def _check_shifts(problem: Problem, plan: Plan) -> Iterator[Violation]:
    known = {shift.id for shift in problem.shifts}
    runs = Counter(route.shift for route in plan.routes)
    for shift_id, count in runs.items():
        if shift_id not in known:
            yield Violation("unknown_shift", f"There is no shift {shift_id}.", shift=shift_id)
        elif count > 1:
            yield Violation("doubled", f"Shift {shift_id} has {count} routes.", shift=shift_id)
    for route in plan.routes:
        if not route.stops:
            yield Violation("route_shape", f"Shift {route.shift} has no stops.", shift=route.shift)
    for shift in problem.shifts:
        if shift.under_way and shift.id not in runs:
            detail = f"Shift {shift.id} is on the road but has no route."
            yield Violation("route_shape", detail, shift=shift.id)


def _check_overlaps(routes: list[Route], disrupted: bool) -> Iterator[Violation]:
    in_order = sorted(routes, key=lambda route: (route.vehicle, route.stops[0].depart_ms))
    for first, second in pairwise(in_order):
        overlap_ms = first.stops[-1].arrive_ms - second.stops[0].depart_ms
        if first.vehicle == second.vehicle and overlap_ms > TOLERANCE_MS:
            yield Violation(
                "overlapping_shifts",
                f"Vehicle {first.vehicle} starts shift {second.shift} {span(overlap_ms)} "
                f"before it is back from {first.shift}.",
                shift=second.shift,
                amount_ms=overlap_ms,
                excused=disrupted,
            )


def _check_drivers(routes: list[Route], disrupted: bool) -> Iterator[Violation]:
    driven = sorted(
        ((name_key(route.driver), route) for route in routes if route.driver),
        key=lambda pair: (pair[0], pair[1].stops[0].depart_ms),
    )
    for (one, first), (other, second) in pairwise(driven):
        overlap_ms = first.stops[-1].arrive_ms - second.stops[0].depart_ms
        if one == other and first.vehicle != second.vehicle and overlap_ms > TOLERANCE_MS:
            yield Violation(
                "driver_overlap",
                f"The driver of {second.shift} leaves {span(overlap_ms)} before being back "
                f"from {first.shift}.",
                shift=second.shift,
                amount_ms=overlap_ms,
                excused=disrupted,
            )
