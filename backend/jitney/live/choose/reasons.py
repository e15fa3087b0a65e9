"""Why a trip is left out, in terms of the live day, of which the solver sees only what is left."""

from jitney.domain.plan import Unserved
from jitney.domain.problem import Request
from jitney.live.play.state import State
from jitney.live.snapshot import Snapshot


def last_chance_ms(request: Request) -> int:
    return min(request.pickup.window.latest_ms, request.dropoff.window.latest_ms)


def time_passed(snapshot: Snapshot, request: Request) -> Unserved | None:
    if request.accepted or last_chance_ms(request) >= snapshot.now_ms:
        return None
    now = snapshot.time_of(snapshot.now_ms)
    return Unserved(request.id, "time_passed", f"Its time had passed by {now}.")


def reworded(state: State, request: Request, entry: Unserved) -> Unserved:
    if passed := time_passed(state.snapshot, request):
        return passed
    shifts = state.snapshot.booked.shifts
    if entry.reason != "outside_shifts" or not shifts:
        return entry
    if any(state.facts.of(shift.vehicle).down for shift in shifts):
        return entry._replace(detail="Every vehicle is broken down or off duty at that time.")
    return entry._replace(detail="No vehicle is on duty at that time.")
