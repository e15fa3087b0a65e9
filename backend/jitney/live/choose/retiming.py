"""What a change of the day's pace does to the routes."""

from dataclasses import replace

from jitney.domain import events
from jitney.domain.forecast import GRACE_RIDERS, chances_late
from jitney.domain.plan import Plan, Route
from jitney.live.play.legs import made_count
from jitney.live.play.state import State


def pace_changed(state: State) -> bool:
    news = (*state.snapshot.fresh, *state.snapshot.retracted)
    return any(isinstance(event, events.Pace) for event in news)


def retimed(state: State) -> State:
    """Every list as it is, driven at the new pace and to be timed afresh."""
    if not pace_changed(state):
        return state
    routes = {
        name: _redriven(state, route)
        for name, route in state.routes.items()
        if made_count(route, state.now_ms) < len(route.stops)
    }
    return replace(state.with_routes(routes), loose=state.loose.union(routes))


def misses_target(state: State) -> bool:
    """Whether too many of the riders still to come are likely to be late."""
    if not (target := state.problem.on_time_target):
        return False
    risks = chances_late(state.problem, Plan(tuple(state.routes.values())), state.now_ms)
    ahead = [risks[trip] for trip in state.dropoffs if trip in risks and not state.is_boarded(trip)]
    return sum(ahead) > (1 - target) * len(ahead) + GRACE_RIDERS


def _redriven(state: State, route: Route) -> Route:
    count = max(1, made_count(route, state.now_ms))
    return replace(route, stops=state.driving.drive(route.stops[:count], route.stops[count:]))
