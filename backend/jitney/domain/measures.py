"""What a plan means for each rider, and in total."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from jitney.domain.plan import Plan, Route, Stop
from jitney.domain.problem import Problem, Request

RIDER_STOPS = ("pickup", "dropoff", "handover")


class Journey(NamedTuple):
    """One party's day over all its legs. One that is stranded has no drop-off."""

    request: str
    # A vehicle per leg.
    vehicles: tuple[str, ...]
    pickup_ms: int
    dropoff_ms: int | None
    # Inside a vehicle, from the end of boarding to the start of alighting.
    ride_ms: int
    # From leaving a broken vehicle to the start of boarding the next.
    roadside_ms: int
    pickup_late_ms: int
    dropoff_late_ms: int
    ride_over_ms: int
    # Past the limit, before each leg after the first.
    roadside_overs_ms: tuple[int, ...]

    @property
    def roadside_over_ms(self) -> int:
        return sum(self.roadside_overs_ms)

    @property
    def lateness_ms(self) -> int:
        """The paper's Eq. 3 and 4, and roadside waiting past its limit."""
        return (
            self.pickup_late_ms + self.dropoff_late_ms + self.ride_over_ms + self.roadside_over_ms
        )

    def late_ms(self, stop: Stop) -> int:
        """The most by which one of its stops misses a window or a limit."""
        if stop.kind == "pickup":
            by_leg = dict(enumerate((self.pickup_late_ms, *self.roadside_overs_ms), 1))
            return by_leg.get(stop.leg, 0)
        return max(self.dropoff_late_ms, self.ride_over_ms) if stop.kind == "dropoff" else 0


@dataclass(frozen=True, slots=True)
class Measures:
    requests: int
    served: int
    # Served within every window and limit.
    served_on_time: int
    transferred: int
    vehicles: int
    runs: int
    distance_km: float
    lateness_ms: int
    ride_ms: int
    idle_ms: int
    roadside_ms: int


def stops_by_request(plan: Plan) -> dict[str, list[tuple[Route, Stop]]]:
    """Each party's stops, by leg and then in route order."""
    found: dict[str, list[tuple[Route, Stop]]] = defaultdict(list)
    for route in plan.routes:
        for stop in route.stops:
            if stop.request is not None and stop.kind in RIDER_STOPS:
                found[stop.request].append((route, stop))
    for stops in found.values():
        stops.sort(key=lambda visit: visit[1].leg)
    return dict(found)


def journeys(
    problem: Problem, plan: Plan, roadside_limit_ms: int | None = None
) -> dict[str, Journey]:
    """By request id, for every party of the problem that is in a vehicle at some time."""
    stops = stops_by_request(plan)
    opens_ms = {shift.id: shift.window.earliest_ms for shift in problem.shifts}
    return {
        request.id: _journey(request, stops[request.id], opens_ms, roadside_limit_ms)
        for request in problem.requests
        if request.id in stops
    }


def _journey(
    request: Request,
    visits: list[tuple[Route, Stop]],
    opens_ms: dict[str, int],
    roadside_limit_ms: int | None,
) -> Journey:
    (route, first), last = visits[0], visits[-1][1]
    vehicles = [route.vehicle]
    ride_ms = roadside_ms = pickup_late_ms = 0
    overs_ms = []
    if first.kind == "pickup":
        pickup_ms = first.start_ms
        pickup_late_ms = max(0, pickup_ms - request.pickup.window.latest_ms)
    else:
        # Aboard already: the ride that is left counts from when the shift opens.
        pickup_ms = opens_ms.get(route.shift, route.stops[0].start_ms)
        ride_ms = first.start_ms - pickup_ms
    for (_, before), (route, stop) in pairwise(visits):
        if stop.kind == "pickup":
            vehicles.append(route.vehicle)
            waited_ms = max(0, stop.start_ms - before.start_ms)
            roadside_ms += waited_ms
            if roadside_limit_ms is not None:
                overs_ms.append(max(0, waited_ms - roadside_limit_ms))
        else:
            ride_ms += max(0, stop.start_ms - before.depart_ms)
    dropoff_ms = last.start_ms if last.kind == "dropoff" else None
    return Journey(
        request.id,
        tuple(vehicles),
        pickup_ms,
        dropoff_ms,
        ride_ms,
        roadside_ms,
        pickup_late_ms,
        0 if dropoff_ms is None else max(0, dropoff_ms - request.dropoff.window.latest_ms),
        max(0, ride_ms - request.max_ride_ms),
        tuple(overs_ms),
    )


def measure(problem: Problem, plan: Plan, roadside_limit_ms: int | None = None) -> Measures:
    made = list(journeys(problem, plan, roadside_limit_ms).values())
    served = [journey for journey in made if journey.dropoff_ms is not None]
    return Measures(
        requests=len(problem.requests),
        served=len(served) + len(plan.taxis),
        served_on_time=sum(journey.lateness_ms == 0 for journey in served) + len(plan.taxis),
        transferred=sum(len(journey.vehicles) > 1 for journey in made),
        vehicles=len(plan.vehicles),
        runs=len(plan.routes),
        distance_km=plan.distance_km,
        lateness_ms=sum(journey.lateness_ms for journey in made),
        ride_ms=sum(journey.ride_ms for journey in made),
        idle_ms=sum(stop.wait_ms for _, stop in plan.stops()),
        roadside_ms=sum(journey.roadside_ms for journey in made),
    )
