"""Why a request is not served. Only `fleet_busy` means that some vehicle could have done it."""

import dataclasses
import math
from collections.abc import Sequence

from jitney.domain.plan import Unserved
from jitney.domain.problem import MINUTE_MS, Problem, Request, Shift
from jitney.domain.taxis import may_take_taxi
from jitney.solver import _native
from jitney.solver.packing import Packed

# Requests tried at once, which bounds the table that a road server is asked for.
_BATCH = 50


def explain(problem: Problem, requests: Sequence[Request]) -> tuple[Unserved, ...]:
    impossible = misfits(problem, requests)
    busy = "fleet_busy", "A vehicle could serve it alone, but every such vehicle has other work."
    return tuple(
        Unserved(r.id, *(_obstacle(problem, r) if r.id in impossible else busy)) for r in requests
    )


def goes_by_taxi(problem: Problem, request: Request) -> bool:
    """If it is on no route. A taxi is no quicker than a vehicle with nothing else to do."""
    return may_take_taxi(request) and not _in_the_trip(problem, request)


def misfits(problem: Problem, requests: Sequence[Request]) -> set[str]:
    """The requests that no shift could serve even with nothing else to do."""
    if not problem.shifts:
        return {request.id for request in requests}
    found = set()
    for first in range(0, len(requests), _BATCH):
        batch = dataclasses.replace(problem, requests=tuple(requests[first : first + _BATCH]))
        packed = Packed(batch, "distance")
        found |= {packed.requests[k].id for k in _native.Search(packed.instance, 0).misfits()}
    return found


def _obstacle(problem: Problem, request: Request) -> tuple[str, str]:
    if obstacle := _in_the_trip(problem, request):
        return obstacle
    if not problem.shifts:
        return "outside_shifts", "No vehicle works that day."
    shifts = [s for s in problem.shifts if request.pinned in (None, s.vehicle)]
    on_duty = [shift for shift in shifts if _on_duty(shift, request)]
    fitting = [shift for shift in on_duty if shift.suits(request)]
    if request.pinned is not None and not fitting:
        return "pinned_vehicle_unfit", f"It is pinned to {request.pinned}, which cannot take it."
    if lacking := _unmet_needs(problem.shifts, request):
        return "need_not_met", f"No vehicle has {lacking}."
    if not on_duty:
        return "outside_shifts", "No vehicle is on duty at that time."
    if lacking := _unmet_needs(on_duty, request):
        return "need_not_met", f"No vehicle on duty at that time has {lacking}."
    if not fitting:
        return _no_room([shift for shift in on_duty if request.needs <= shift.features], request)
    ways = [(s.start, request.pickup.place) for s in fitting]
    ways += [(request.dropoff.place, s.end or request.dropoff.place) for s in fitting]
    roads = [math.isfinite(leg.time_ms) for leg in problem.travel.legs(ways)]
    if not any(roads[k] and roads[k + len(fitting)] for k in range(len(fitting))):
        return "unreachable", "No road joins it to the depot of a vehicle that could take it."
    return (
        "out_of_reach",
        "No vehicle with room can get there in time and back within its shift, break and duration.",
    )


def _in_the_trip(problem: Problem, request: Request) -> tuple[str, str] | None:
    pickup, dropoff = request.pickup, request.dropoff
    ride_ms = problem.travel.leg(pickup.place, dropoff.place).time_ms
    if not math.isfinite(ride_ms):
        return "unreachable", "No road joins its pickup to its drop-off."
    if request.accepted or request.aboard is not None:
        return None
    ride_ms += problem.address_ms * (pickup.place != dropoff.place)
    direct = f"The direct ride takes {ride_ms / MINUTE_MS:.1f} min"
    if ride_ms > request.max_ride_ms:
        limit_min = request.max_ride_ms / MINUTE_MS
        return "ride_limit_too_short", f"{direct}, and its limit is {limit_min:.1f} min."
    if pickup.window.earliest_ms + pickup.service_ms + ride_ms > dropoff.window.latest_ms:
        return "times_conflict", f"{direct}, too long to arrive in time after the pickup."
    last_ms = pickup.window.latest_ms + pickup.service_ms + request.max_ride_ms
    if last_ms < dropoff.window.earliest_ms:
        return (
            "times_conflict",
            "The pickup is so long before the arrival that the ride is too long.",
        )
    return None


def _on_duty(shift: Shift, request: Request) -> bool:
    if request.accepted:  # it could be served late
        return True
    pickup, dropoff = request.pickup.window, request.dropoff.window
    return shift.window.earliest_ms <= min(
        pickup.latest_ms, dropoff.latest_ms
    ) and shift.window.latest_ms >= max(pickup.earliest_ms, dropoff.earliest_ms)


def _unmet_needs(shifts: Sequence[Shift], request: Request) -> str | None:
    if any(request.needs <= shift.features for shift in shifts):
        return None
    nowhere = request.needs.difference(*(shift.features for shift in shifts))
    return " or ".join(sorted(nowhere)) or " and ".join(sorted(request.needs)) + " together"


def _no_room(shifts: list[Shift], request: Request) -> tuple[str, str]:
    seats, chairs = request.load
    most_chairs = max(shift.capacity.wheelchairs for shift in shifts)
    such = "vehicle on duty that meets its needs" if request.needs else "vehicle on duty"
    if chairs > most_chairs:
        enough = "one" if chairs == 1 else f"{chairs} of them"
        return "no_wheelchair_place", f"No {such} has {enough}."
    beside = " beside its wheelchair" if chairs else ""
    return "party_too_large", f"No {such} has room for {seats} seated{beside}."
