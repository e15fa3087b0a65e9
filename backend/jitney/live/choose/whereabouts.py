"""Where a vehicle stands on its route, and so what a re-route may still change."""

from dataclasses import dataclass
from typing import Literal

from jitney.domain.day_problem import to_ms
from jitney.domain.plan import Route, Stop
from jitney.domain.problem import Load
from jitney.live.play.driving import RIDER_KINDS
from jitney.live.play.legs import made_count
from jitney.live.play.state import State

# The paper's six, and the broken vehicle itself.
Activity = Literal[
    "at_depot",
    "driving_empty",
    "driving_loaded",
    "at_stop_empty",
    "at_stop_loaded",
    "returned",
    "broken_down",
]
# An estimated position is good to no better than this.
_MOMENT_MS = 5_000


@dataclass(frozen=True)
class Whereabouts:
    route: Route
    # History, and the stops that the driver is too near to be turned from.
    fixed: tuple[Stop, ...]
    # Where it would turn, if it has left the last fixed stop.
    turn: Stop | None
    # A trip that it is about to reach but must wait for. The trip stays with it.
    claimed: str | None = None

    @property
    def ahead(self) -> tuple[Stop, ...]:
        return self.route.stops[len(self.fixed) :]

    @property
    def origin(self) -> Stop:
        """For a vehicle that has left its depot."""
        return self.turn or self.fixed[-1]

    @property
    def aboard(self) -> dict[str, Stop]:
        """Each rider's pickup."""
        return _aboard(self.fixed)


def activity(route: Route, now_ms: int) -> Activity:
    count = made_count(route, now_ms)
    if not count:
        return "at_depot"
    if count == len(route.stops):
        return "returned" if route.stops[-1].kind == "end" else "broken_down"
    loaded = bool(_aboard(route.stops[:count]))
    if route.stops[count - 1].depart_ms <= now_ms < route.stops[count].arrive_ms:
        return "driving_loaded" if loaded else "driving_empty"
    return "at_stop_loaded" if loaded else "at_stop_empty"


def stand(state: State, route: Route, *, commit: bool = True) -> Whereabouts:
    stops, now_ms = route.stops, state.now_ms
    made = count = made_count(route, now_ms)
    if count in (0, len(stops)):
        return Whereabouts(route, stops[:count], None)
    near_ms = now_ms + to_ms(state.snapshot.rules.commit_min)
    while (commit and _is_imminent(state, stops[count], stops[made], near_ms)) or (
        stops[count].kind == "dropoff" and _is_overloaded(state, route, count)
    ):
        count += 1
    last, head = stops[count - 1], stops[count]
    claimed = commit and count == made and head.kind == "pickup" and head.arrive_ms <= near_ms
    return Whereabouts(
        route, stops[:count], _turn(state, last, head), head.request if claimed else None
    )


def _is_imminent(state: State, stop: Stop, first: Stop, near_ms: int) -> bool:
    return (
        stop.kind in RIDER_KINDS
        and stop.place == first.place
        and first.arrive_ms <= near_ms
        and stop.start_ms <= near_ms + state.driving.address_ms
    )


def _is_overloaded(state: State, route: Route, count: int) -> bool:
    """Its places were cut with riders in them, so it sets those down before all else."""
    loads = [state.requests[trip].load for trip in _aboard(route.stops[:count])]
    total = Load(sum(load.seats for load in loads), sum(load.wheelchairs for load in loads))
    return not state.shifts[route.shift].capacity.holds(total)


def _turn(state: State, last: Stop, head: Stop) -> Stop | None:
    now_ms, driving = state.now_ms, state.driving
    if last.depart_ms >= now_ms - (_MOMENT_MS if last.kind == "waypoint" else 0):
        return None
    turn = driving.halt(last, head, now_ms)
    if now_ms >= head.arrive_ms:
        return turn._replace(depart_ms=max(now_ms, head.arrive_ms + driving.kerb_ms(last, head)))
    if not driving.connects(turn.place, head.place):
        return turn._replace(
            place=head.place, depart_ms=head.arrive_ms + driving.kerb_ms(last, head)
        )
    # Driving on from here must arrive just when the plan says, or rounding would make it late.
    leave_ms = head.arrive_ms - driving.leg(turn.place, head.place, now_ms)[0]
    if abs(leave_ms - now_ms) > _MOMENT_MS or leave_ms < last.depart_ms:
        return turn
    at_ms = min(leave_ms, now_ms)
    return turn._replace(arrive_ms=at_ms, start_ms=at_ms, depart_ms=leave_ms)


def _aboard(stops: tuple[Stop, ...]) -> dict[str, Stop]:
    aboard: dict[str, Stop] = {}
    for stop in stops:
        if stop.request is not None:
            if stop.kind == "pickup":
                aboard[stop.request] = stop
            else:
                aboard.pop(stop.request, None)
    return aboard
