"""A vehicle with no more riders drives home, and does not sit out a break on the way."""

from dataclasses import replace

from jitney.domain.plan import Route
from jitney.live.play.legs import made_count
from jitney.live.play.state import State


def straight_home(state: State) -> State:
    """Only on routes that change anyway, so that no driver's list is touched for this alone."""
    before = {route.shift: route for route in state.snapshot.routes}
    changed = {
        name: shorter
        for name, route in state.routes.items()
        if route is not before.get(name) and (shorter := _without_last_break(state, route))
    }
    return state.with_routes(changed) if changed else state


def _without_last_break(state: State, route: Route) -> Route | None:
    """The break stays if the driver cannot be back before it is due."""
    *stops, pause, end = route.stops
    count = made_count(route, state.now_ms)
    if (pause.kind, end.kind) != ("break", "end") or count > len(stops):
        return None
    last, rest = stops[-1], state.shifts[route.shift].rest
    if last.depart_ms < state.now_ms:
        stops.append(state.driving.halt(last, pause, state.now_ms))
    home = state.driving.drive(stops, [end])
    in_time = rest is None or home[-1].arrive_ms <= rest.window.latest_ms
    return replace(route, stops=home) if in_time else None
