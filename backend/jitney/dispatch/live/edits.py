"""Find what edits to trips, vehicles or road times have made impossible, and undo it."""

from dataclasses import replace

from jitney.dispatch.live.legs import made_count
from jitney.dispatch.live.roads import visit_stop
from jitney.dispatch.live.state import State
from jitney.domain.audit import audit, faults
from jitney.domain.plan import Plan, Route, Stop

# The trip needs another place. For any other fault, timing its route afresh is enough.
_OF_THE_TRIP = ("capacity", "wrong_place", "early", "pin", "transfer")


def release(state: State) -> tuple[State, set[str]]:
    """Also gives the shifts that broke a rule."""
    plan = Plan(tuple(state.routes.values()))
    found = faults(audit(state.problem, plan, now_ms=state.now_ms))
    found = [fault for fault in found if fault.kind != "vanished"]
    retired = [route for route in plan.routes if state.fleet.shift_of(route) is None]
    trips = {fault.request for fault in found if fault.request and fault.kind in _OF_THE_TRIP}
    trips |= {stop.request for route in retired for stop in route.stops if stop.request}
    shifts = {fault.shift for fault in found if fault.shift}
    shifts |= {state.dropoffs[f.request][0].shift for f in found if f.request in state.dropoffs}
    if not trips and not shifts:
        return state, shifts
    state = state.unlisted(sorted(trips))
    shifts.intersection_update(state.routes)
    redriven = state.with_routes({name: _redriven(state, state.routes[name]) for name in shifts})
    return replace(redriven, loose=state.loose | shifts), shifts


def _redriven(state: State, route: Route) -> Route:
    """The same list, to the drop-offs as they are now booked, from where the vehicle is."""
    count = made_count(route, state.now_ms)
    if count in (0, len(route.stops)):
        return route
    made, ahead = route.stops[:count], [_as_booked(state, stop) for stop in route.stops[count:]]
    head = state.roads.follow(made[-1], ahead[0])
    turned = head.place != route.stops[count].place or head.start_ms <= state.now_ms
    if turned and made[-1].depart_ms < state.now_ms:
        made += (state.roads.halt(made[-1], route.stops[count], state.now_ms),)
    return replace(route, stops=state.roads.drive(made, ahead))


def _as_booked(state: State, stop: Stop) -> Stop:
    if stop.kind != "dropoff" or stop.request is None:
        return stop
    return visit_stop("dropoff", stop.request, state.requests[stop.request].dropoff)._replace(
        leg=stop.leg
    )
