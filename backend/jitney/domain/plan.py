"""What the vehicles do, in the times of `problem`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from jitney.domain.travel import Place

# start, end: leaving and reaching the depot. waypoint: where a vehicle was when it was diverted
# or reported. breakdown: where it stopped for good. handover: a rider leaves it there.
StopKind = Literal[
    "start", "pickup", "dropoff", "break", "waypoint", "breakdown", "handover", "end"
]


class Stop(NamedTuple):
    """The vehicle arrives, spends the address time, waits, serves from `start_ms`, and departs."""

    kind: StopKind
    place: Place
    arrive_ms: int
    start_ms: int
    depart_ms: int
    # Driven since the stop before.
    distance_km: float = 0.0
    # Parked before service, the address time left out: Eq. 5's parking, the paper's idle time.
    wait_ms: int = 0
    request: str | None = None
    # 1 until the rider's vehicle breaks down; each transfer starts the next leg. See `is_call`.
    leg: int = 1
    # The times come from a driver's report, not from an estimate.
    reported: bool = False

    @property
    def is_call(self) -> bool:
        """A waypoint at the door of a rider who did not show, and so began no leg."""
        return self.leg == 0

    def as_call(self) -> "Stop":
        return self._replace(kind="waypoint", request=None, leg=0)


@dataclass(frozen=True, slots=True)
class Route:
    """A shift's stops, from a `start` to an `end` or a breakdown."""

    shift: str
    vehicle: str
    stops: tuple[Stop, ...]
    rental: bool = False

    @property
    def distance_km(self) -> float:
        return sum(stop.distance_km for stop in self.stops)


class Unserved(NamedTuple):
    request: str
    reason: str
    detail: str


@dataclass(frozen=True, slots=True)
class Plan:
    """Routes of the shifts that go out. Each request is dropped off once, or is `unserved`."""

    routes: tuple[Route, ...] = ()
    unserved: tuple[Unserved, ...] = ()

    @property
    def distance_km(self) -> float:
        return sum(route.distance_km for route in self.routes)

    @property
    def vehicles(self) -> set[str]:
        return {route.vehicle for route in self.routes}

    def stops(self) -> Iterator[tuple[Route, Stop]]:
        return ((route, stop) for route in self.routes for stop in route.stops)
