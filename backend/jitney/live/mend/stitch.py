"""Join the solver's future to the fixed past, changing a driver's list only for a real gain."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

from jitney.domain.cost import per_km
from jitney.domain.plan import Plan, Route, Stop
from jitney.domain.problem import MINUTE_MS
from jitney.domain.wages import pay
from jitney.live.choose.residual import Residual, order_of
from jitney.live.choose.whereabouts import Whereabouts
from jitney.live.play.driving import stop_at
from jitney.live.play.state import State
from jitney.live.play.taxis import new_taxi

_REAL_GAIN_MS = 1_000


def stitch(state: State, part: Residual, solved: Plan) -> State:
    changed: dict[str, Route | None] = dict.fromkeys(part.standings)
    for route in solved.routes:
        route = replace(route, stops=tuple(_numbered(state, s) for s in route.stops))
        if standing := part.standings.get(route.shift):
            route = _continued(state, standing, route)
            if route.shift not in state.loose and not _is_better(state, route, standing.route):
                route = standing.route
        changed[route.shift] = route
    state = _with_taxis(state, part, solved).with_routes(changed)
    return _in_turn(state, {route.vehicle for route in solved.routes})


def _with_taxis(state: State, part: Residual, solved: Plan) -> State:
    if not (state.taxis or solved.taxis):
        return state
    asked = {request.id: request for request in part.problem.requests}
    taxis = {trip: taxi for trip, taxi in state.taxis.items() if trip not in asked}
    for trip, *_ in solved.taxis:
        taxis[trip] = state.taxis.get(trip) or new_taxi(state, asked[trip], state.now_ms)
    return replace(state, taxis=taxis)


def _numbered(state: State, stop: Stop) -> Stop:
    left = state.left_at(stop.request) if stop.request else None
    return stop._replace(leg=left.stop.leg + 1) if left else stop


def _continued(state: State, standing: Whereabouts, future: Route) -> Route:
    if not standing.fixed:
        return future
    first, *rest = future.stops[1:]
    past = standing.fixed
    if standing.turn is not None:
        straight_on = state.driving.follow(past[-1], first)
        same_way = first.place == straight_on.place == standing.ahead[0].place
        if same_way and (straight_on.start_ms == first.start_ms or first.kind == "end"):
            first = straight_on
        else:
            past += (standing.turn,)
    return replace(future, stops=(*past, first, *rest))


def _is_better(state: State, new: Route, old: Route) -> bool:
    """Moving a trip has been priced by the solver. Reordering and retiming are priced here."""
    new_order, old_order = order_of(new.stops), order_of(old.stops)
    if Counter(filter(None, new_order)) != Counter(filter(None, old_order)):
        return True
    late_ms = sum(state.lateness(old).values()) - sum(state.lateness(new).values())
    if abs(late_ms) > _REAL_GAIN_MS:
        return late_ms > 0
    if None in new_order and None not in old_order:
        return True
    gain = _running_cost(state, old) - _running_cost(state, new)
    return new_order != old_order and gain > state.snapshot.booked.change_price


def _running_cost(state: State, route: Route) -> float:
    rates = state.snapshot.booked.rates
    parked_min = sum(stop.wait_ms for stop in route.stops) / MINUTE_MS
    driving = route.distance_km * float(per_km(route.rates, rates))
    return driving + parked_min * float(rates.parking_per_min) + float(pay([route], rates)[0].wages)


def _in_turn(state: State, vehicles: set[str]) -> State:
    """A run that ends late holds up its vehicle's next, which sets out from where that one ends."""
    pushed: dict[str, Route | None] = {}
    for vehicle in vehicles:
        for first, second in pairwise(state.runs.get(vehicle, [])):
            back_ms = (pushed.get(first.shift) or first).stops[-1].depart_ms
            start = second.stops[0]
            place = start.place if start.reported else state.shifts[second.shift].start
            if state.now_ms <= start.depart_ms and (
                start.depart_ms < back_ms or place != start.place
            ):
                start = stop_at("start", place, max(back_ms, start.depart_ms))
                stops = state.driving.drive([start], second.stops[1:])
                pushed[second.shift] = replace(second, stops=stops)
    return state.with_routes(pushed) if pushed else state
