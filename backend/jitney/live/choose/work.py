"""What a day's state leaves to be done."""

from collections.abc import Collection
from dataclasses import dataclass

from jitney.domain import events
from jitney.domain.plan import Route
from jitney.domain.problem import Request
from jitney.live.choose.nearby import Need, need_of
from jitney.live.choose.reasons import last_chance_ms
from jitney.live.choose.retiming import misses_target, pace_changed
from jitney.live.play.lateness import is_worse
from jitney.live.play.state import State
from jitney.live.play.taxis import recallable

# Less than this is rounding.
LATE_MS = 1_000
_MOST_RETRIED = 300
_NEW_VEHICLE = (
    events.VehicleAdded | events.VehicleChanged | events.BackInService | events.VehicleOff
)
# After these there may be room for a trip that had none, or a way to be less late.
_RELIEF = (
    _NEW_VEHICLE
    | events.Cancellation
    | events.NoShow
    | events.TripChanged
    | events.Unpin
    | events.Closure
    | events.Suspension
)
_OF_A_TRIP = events.Booking | events.Ready | events.TripChanged | events.Pin | events.Move


@dataclass(frozen=True)
class Work:
    # To be placed wherever that can be done.
    sought: list[Request]
    # Left out before, and tried again on the routes that are solved anyway.
    retried: list[Request]
    late: list[Route]
    # Solved whether they are near or not.
    vehicles: set[str]
    # Shifts that broke a rule.
    released: Collection[str]
    everything: bool

    def __bool__(self) -> bool:
        return bool(self.sought or self.retried or self.late or self.everything)

    def needs(self, state: State) -> list[Need]:
        needs = [need_of(state, request) for request in self.sought]
        for route in self.late:
            late = state.lateness(route)
            needs += [
                Need(stop.place, stop.start_ms - late[key], state.requests[stop.request])
                for stop in route.stops
                if (key := (stop.kind, stop.request)) in late and stop.request
            ]
        return needs


def find_work(state: State, released: Collection[str]) -> Work:
    plan, pending = state.snapshot.plan, state.snapshot.fresh
    if (before := state.snapshot.before) and not state.unsettled:
        # The undo of an undo has brought back the very plan that answered its event.
        pending = tuple(e for e in pending if e.id is None or e.id > before.last_event_id)
    known = {entry.request for entry in plan.unserved} if plan else set()
    if state.snapshot.only_records:
        return Work(
            [r for r in state.unplaced if r.id not in known], [], [], set(), released, False
        )
    everything = any(isinstance(event, events.Replan) for event in pending)
    everything = everything or (pace_changed(state) and misses_target(state))
    relief = everything or state.unsettled or any(isinstance(event, _RELIEF) for event in pending)
    relief = relief or any(isinstance(e, events.ByTaxi) for e in pending if state.loose)
    named = {event.trip for event in pending if isinstance(event, _OF_A_TRIP)}
    sought, retried = [], []
    for request in state.unplaced:
        if (
            request.id not in known
            or request.id in named
            or (request.accepted and (pending or relief))
        ):
            sought.append(request)
        elif relief and last_chance_ms(request) > state.now_ms:
            retried.append(request)
    if relief:
        retried += recallable(state)
    if not everything:
        retried = sorted(retried, key=last_chance_ms)[:_MOST_RETRIED]
    late = _all_late(state) if relief else newly_late(state, LATE_MS)
    vehicles = {event.vehicle for event in pending if isinstance(event, _NEW_VEHICLE)}
    vehicles |= {getattr(event, "vehicle", None) or "" for event in state.snapshot.retracted}
    vehicles |= state.displaced
    if retried:  # a vehicle that has lost its whole list is free for them
        vehicles |= {r.vehicle for r in state.snapshot.routes if r.shift not in state.routes}
    vehicles |= {request.pinned for request in sought if request.pinned}
    return Work(sought, retried, late, vehicles, released, everything)


def newly_late(state: State, margin_ms: int) -> list[Route]:
    """Routes on which someone will be later than the snapshot's plan had them."""
    before = {route.shift: route for route in state.snapshot.routes}
    found = []
    for name, route in state.routes.items():
        if route is not before.get(name) and (late := state.lateness(route)):
            known = state.lateness(before[name], past_too=True) if name in before else {}
            if is_worse(late, known, margin_ms):
                found.append(route)
    return found


def _all_late(state: State) -> list[Route]:
    return [r for r in state.routes.values() if sum(state.lateness(r).values()) > LATE_MS]
