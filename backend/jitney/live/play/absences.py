"""Take work off a vehicle for the time that it is off. Riders aboard are set down first."""

from collections.abc import Iterator
from dataclasses import replace

from jitney.domain.plan import Route
from jitney.domain.problem import Window
from jitney.live.play import legs
from jitney.live.play.driving import stop_at
from jitney.live.play.state import State


def keep_absences(state: State) -> State:
    changed = {route.shift: _cleared(state, route, off) for route, off in _meetings(state)}
    changed = {name: route for name, route in changed.items() if route != state.routes[name]}
    if not changed:
        return state
    state = state.with_routes(changed)
    return replace(state, loose=state.loose | (changed.keys() & state.routes.keys()))


def trespassers(state: State) -> dict[str, set[str]]:
    """By shift, the trips yet to board that it would be carrying while it is off.

    The solver lets a shift run late for an accepted rider, which an absence does not allow.
    """
    found = {
        route.shift: {trip for trip in _not_done_by(route, off) if not state.is_boarded(trip)}
        for route, off in _meetings(state)
    }
    return {name: trips for name, trips in found.items() if trips}


def _meetings(state: State) -> Iterator[tuple[Route, Window]]:
    """Each route that runs into an absence that is not over, with the first such."""
    for vehicle, spans in state.fleet.absences.items():
        for route in state.runs.get(vehicle, []):
            out_ms, back_ms = route.stops[0].depart_ms, route.stops[-1].arrive_ms
            for off in spans if route.stops[-1].kind == "end" else ():
                if off.earliest_ms < back_ms and max(out_ms, state.now_ms) < off.latest_ms:
                    yield route, off
                    break


def _not_done_by(route: Route, off: Window) -> set[str]:
    late = (s for s in route.stops if s.kind == "dropoff" and s.start_ms > off.earliest_ms)
    return {stop.request for stop in late if stop.request}


def _cleared(state: State, route: Route, off: Window) -> Route | None:
    """What was only assumed since the absence began is taken back, as nobody drove it."""
    stops, driving = route.stops, state.driving
    seen_ms = [stop.start_ms for stop in stops if stop.reported]
    pickups = [stop for stop in stops if stop.kind == "pickup" and stop.request]
    if not seen_ms and stops[0].depart_ms >= off.earliest_ms:
        lost = {stop.request for stop in pickups if stop.start_ms < off.latest_ms}
        rest = [s for s in stops[1:] if s.kind != "waypoint" and s.request not in lost - {None}]
        if state.fleet.shift_of(route) is None or all(s.request is None for s in rest):
            return None
        start = stop_at("start", stops[0].place, off.latest_ms)
        return replace(route, stops=driving.drive([start], rest))
    since_ms = max([min(off.earliest_ms, state.now_ms), *seen_ms])
    waiting = {stop.request for stop in pickups if stop.start_ms > since_ms}
    trips = _not_done_by(route, off) & waiting
    return legs.without(route, trips, since_ms, driving) if trips else route
