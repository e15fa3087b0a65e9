"""What an order costs in limits broken, so that a dispatcher can weigh it and overrule them."""

from jitney.domain.plan import Route
from jitney.domain.violations import span
from jitney.live.play.lateness import Lateness
from jitney.live.play.state import State
from jitney.live.snapshot import Breach

_LATE_MS = 1_000
# The rule that lateness at each kind of stop breaks, and how to say so.
_RULES = {
    "pickup": ("late_pickup", "trip {trip} would be picked up {late} late"),
    "dropoff": ("late_dropoff", "trip {trip} would miss its arrival or ride limit by {late}"),
    "break": ("late_break", "the driver of {vehicle} would get a break {late} late"),
    "end": ("shift_overrun", "{vehicle} would be back {late} after the end of its shift"),
}


def breaches(before: State, after: State) -> tuple[Breach, ...]:
    """Each stop that is later past its limit than it was."""
    old = [r for name, r in before.routes.items() if after.routes.get(name) is not r]
    new = [r for name, r in after.routes.items() if before.routes.get(name) is not r]
    known = {
        (kind, trip or route.shift): late_ms
        for route in old
        for (kind, trip), late_ms in _lateness(before, route).items()
    }
    found = []
    for route in new:
        for (kind, trip), late_ms in _lateness(after, route).items():
            if late_ms > known.get((kind, trip or route.shift), 0) + _LATE_MS:
                code, what = _RULES[kind]
                detail = what.format(trip=trip, vehicle=route.vehicle, late=span(late_ms))
                found.append(Breach(code, trip, route.vehicle, late_ms, detail))
    return tuple(found)


def _lateness(state: State, route: Route) -> Lateness:
    late, rest = state.lateness(route), state.shifts[route.shift].rest
    for stop in route.stops:
        if rest and stop.kind == "break" and stop.start_ms > state.now_ms:
            late["break", None] = stop.start_ms - rest.window.latest_ms
    return late
