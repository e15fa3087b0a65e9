"""Try a dispatcher's move or pin before it is accepted."""

from dataclasses import replace

from jitney.domain import events
from jitney.domain.plan import Plan
from jitney.domain.violations import span
from jitney.live.choose.nearby import Nearby
from jitney.live.choose.residual import residual
from jitney.live.mend.stitch import stitch
from jitney.live.play.lateness import Lateness
from jitney.live.play.state import State, observe
from jitney.live.replanning import AT_ONCE, planning_problem
from jitney.live.snapshot import Refused, Snapshot
from jitney.solver import solve

_LATE_MS = 1_000
# The rule that lateness at each kind of stop breaks, and how to say so.
_RULES = {
    "pickup": ("late_pickup", "trip {trip} would be picked up {late} late"),
    "dropoff": ("late_dropoff", "trip {trip} would miss its arrival or ride limit by {late}"),
    "end": ("shift_overrun", "it would be back {late} after the end of its shift"),
}


def check_move(snapshot: Snapshot, event: events.Pin | events.Move) -> None:
    """Raises `Refused` with the rule that the vehicle would break by taking the trip."""
    trip, vehicle = event.trip, event.vehicle
    snapshot = replace(
        snapshot, reached_ms=max(snapshot.reached_ms, snapshot.clock.to_ms(event.at))
    )
    if snapshot.plan is None:
        snapshot = replace(snapshot, plan=_pinned_so_far(snapshot))
    state = observe(snapshot)
    holder = state.dropoffs[trip][0].vehicle if trip in state.dropoffs else None
    if state.is_boarded(trip) and holder != vehicle:
        raise Refused("trip_under_way", f"Trip {trip} has been picked up by {holder} already.")
    if holder == vehicle:
        return
    before = _lateness(state, vehicle, holder)
    state = state.unlisted([trip])
    routes, spare = Nearby(state).choose([], 0, (), [vehicle])
    # As an accepted trip it is placed even if late, which shows by how much and for whom.
    request = replace(state.requests[trip], pinned=None, accepted=True)
    part = residual(state, routes, spare, [request])
    solved = solve(part.problem, AT_ONCE, part.orders).plan
    cannot = f"Vehicle {vehicle} cannot take trip {trip}"
    if not part.problem.shifts:
        raise Refused("outside_shifts", f"{cannot}: it has no shift left today.")
    if not any(shift.capacity.holds(request.load) for shift in part.problem.shifts):
        chairs = max(shift.capacity.wheelchairs for shift in part.problem.shifts)
        if request.load.wheelchairs > chairs:
            raise Refused("no_wheelchair_place", f"{cannot}: it has {chairs} wheelchair places.")
        raise Refused("party_too_large", f"{cannot}: it has too few seats.")
    for entry in solved.unserved:
        raise Refused(entry.reason, f"{cannot}. {entry.detail}")
    for key, late_ms in _lateness(stitch(state, part, solved), vehicle).items():
        if late_ms > before.get(key, 0) + _LATE_MS:
            code, what = _RULES[key[0]]
            raise Refused(code, f"{cannot}: {what.format(trip=key[1], late=span(late_ms))}.")


def _pinned_so_far(snapshot: Snapshot) -> Plan:
    """Before the day is planned, only other pins can be in the way."""
    problem = planning_problem(snapshot)
    pinned = tuple(request for request in problem.requests if request.pinned)
    return solve(replace(problem, requests=pinned), AT_ONCE).plan


def _lateness(state: State, *vehicles: str | None) -> Lateness:
    routes = (route for route in state.routes.values() if route.vehicle in vehicles)
    return {key: late_ms for route in routes for key, late_ms in state.lateness(route).items()}
