"""How late a route runs, stop by stop. It steers the re-route; the audit has the last word."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from jitney.domain.audit_routes import is_past
from jitney.domain.plan import Route, Stop
from jitney.domain.problem import Request

# By the kind of stop and its trip. The return to the depot is ("end", None).
Lateness = dict[tuple[str, str | None], int]


class Handover(NamedTuple):
    stop: Stop
    # Over this leg and those before it.
    ridden_ms: int


# By trip and leg.
Handovers = Mapping[tuple[str, int], Handover]


def handovers(routes: Iterable[Route]) -> Handovers:
    rides = []
    for route in routes:
        if route.stops[-1].kind == "handover":
            boarded = {s.request: s.depart_ms for s in route.stops if s.kind == "pickup"}
            rides += [(s, boarded[s.request]) for s in route.stops if s.kind == "handover"]
    found: dict[tuple[str, int], Handover] = {}
    for stop, boarded_ms in sorted(rides, key=lambda ride: ride[0].leg):
        ridden_ms = ridden_before_ms(found, stop) + max(0, stop.start_ms - boarded_ms)
        found[stop.request or "", stop.leg] = Handover(stop, ridden_ms)
    return found


def ridden_before_ms(left: Handovers, stop: Stop) -> int:
    earlier = left.get((stop.request or "", stop.leg - 1))
    return earlier.ridden_ms if earlier else 0


def lateness(
    route: Route,
    requests: Mapping[str, Request],
    left: Handovers,
    roadside_ms: int | None,
    due_back_ms: int,
    now_ms: int | None,
) -> Lateness:
    """With `now_ms`, only that which is still to come."""
    late: Lateness = {}
    boarded_ms: dict[str, int] = {}
    for stop in route.stops:
        late_ms = stop.arrive_ms - due_back_ms if stop.kind == "end" else 0
        request = requests.get(stop.request or "")
        if request and stop.kind == "pickup":
            boarded_ms[request.id] = stop.depart_ms - ridden_before_ms(left, stop)
            if (earlier := left.get((request.id, stop.leg - 1))) is None:
                late_ms = stop.start_ms - request.pickup.window.latest_ms
            elif roadside_ms is not None:
                late_ms = stop.start_ms - earlier.stop.start_ms - roadside_ms
        elif request and stop.kind == "dropoff":
            late_ms = max(0, stop.start_ms - request.dropoff.window.latest_ms)
            late_ms += max(0, stop.start_ms - boarded_ms[request.id] - request.max_ride_ms)
        if late_ms > 0 and (now_ms is None or not is_past(stop, now_ms)):
            late[stop.kind, stop.request] = late_ms
    return late


def is_worse(after: Lateness, before: Lateness, margin_ms: int) -> bool:
    return any(late_ms > before.get(key, 0) + margin_ms for key, late_ms in after.items())
