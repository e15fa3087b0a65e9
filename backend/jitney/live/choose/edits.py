"""Find what edits to trips, vehicles or road times have made impossible, and undo it."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from jitney.domain import events
from jitney.domain.audit import AuditError, Violation, audit, faults
from jitney.domain.plan import Plan, Route, Stop
from jitney.live.play.driving import end_of, visit_stop
from jitney.live.play.legs import made_count
from jitney.live.play.state import State

# The trip needs another place. For any other fault, timing its route afresh is enough.
_OF_THE_TRIP = ("capacity", "wrong_place", "early", "pin", "transfer", "needs", "ride_alone")
_EDITS = events.TripChanged | events.VehicleChanged | events.VehicleAdded | events.Undo
_T = TypeVar("_T")


def warily(make: Callable[[bool], _T]) -> _T:
    """Call `make(thorough)`. Edits that no event announced show only when the audit fails."""
    try:
        return make(False)
    except AuditError:
        return make(True)


def release(state: State, *, thorough: bool) -> tuple[State, set[str]]:
    """Also gives the shifts that broke a rule."""
    found = _faults(state, thorough or any(isinstance(e, _EDITS) for e in state.snapshot.pending))
    retired = [route for route in state.routes.values() if state.fleet.shift_of(route) is None]
    trips = {fault.request for fault in found if fault.request and fault.kind in _OF_THE_TRIP}
    ahead = (stop for route in retired for stop in route.stops[made_count(route, state.now_ms) :])
    trips |= {stop.request for stop in ahead if stop.request}
    shifts = {fault.shift for fault in found if fault.shift}
    shifts |= {state.dropoffs[f.request][0].shift for f in found if f.request in state.dropoffs}
    if not trips and not shifts:
        return state, shifts
    state = state.unlisted(sorted(trips))
    shifts.intersection_update(state.routes)
    redriven = state.with_routes({name: _redriven(state, state.routes[name]) for name in shifts})
    return replace(redriven, loose=state.loose | shifts), shifts


def _faults(state: State, everywhere: bool) -> list[Violation]:
    """On a large day the audit takes most of the time, so routes that stand are passed over."""
    routes, problem = tuple(state.routes.values()), state.problem
    if not everywhere:
        before = {route.shift: route for route in state.snapshot.routes}
        routes = tuple(
            route
            for route in routes
            if route is not before.get(route.shift) or route.stops[-1].kind == "handover"
        )
        trips = {stop.request for route in routes for stop in route.stops if stop.request}
        problem = replace(problem, requests=tuple(state.requests[trip] for trip in sorted(trips)))
    found = faults(audit(problem, Plan(routes), now_ms=state.now_ms))
    return [fault for fault in found if fault.kind != "vanished"]


def _redriven(state: State, route: Route) -> Route:
    """The same list, to the drop-offs as they are now booked, from where the vehicle is."""
    count = made_count(route, state.now_ms)
    if count in (0, len(route.stops)):
        return route
    made, ahead = route.stops[:count], [_as_booked(state, stop) for stop in route.stops[count:]]
    if ahead[-1].kind == "end" and (shift := state.fleet.shift_of(route)):
        moved = ahead[-1].is_open_end != (shift.end is None) or shift.end not in (
            None,
            ahead[-1].place,
        )
        ahead[-1] = end_of(shift) if moved else ahead[-1]
    head = state.driving.follow(made[-1], ahead[0])
    turned = head.place != route.stops[count].place or head.start_ms <= state.now_ms
    if turned and made[-1].depart_ms < state.now_ms:
        made += (state.driving.halt(made[-1], route.stops[count], state.now_ms),)
    return replace(route, stops=state.driving.drive(made, ahead))


def _as_booked(state: State, stop: Stop) -> Stop:
    if stop.kind != "dropoff" or stop.request is None:
        return stop
    return visit_stop("dropoff", stop.request, state.requests[stop.request].dropoff)._replace(
        leg=stop.leg
    )
