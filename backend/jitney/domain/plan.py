"""What the vehicles do, in the times of `problem`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal, NamedTuple

from jitney.domain.problem import USUAL_RATES, OwnRates, Shift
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
    # 1 until the rider's vehicle breaks down; each transfer starts the next leg.
    # 0 marks `is_call` and `is_open_end`.
    leg: int = 1
    # The times come from a driver's report, not from an estimate.
    reported: bool = False

    @property
    def is_call(self) -> bool:
        """A waypoint at the door of a rider who did not show, and so began no leg."""
        return self.leg == 0 and self.kind != "end"

    @property
    def is_open_end(self) -> bool:
        """The end of a run that finishes wherever its last stop is."""
        return self.leg == 0 and self.kind == "end"

    def as_open_end(self) -> "Stop":
        return self._replace(kind="end", leg=0)

    def as_call(self) -> "Stop":
        return self._replace(kind="waypoint", request=None, leg=0)


@dataclass(frozen=True, slots=True)
class Route:
    """A shift's stops, from a `start` to an `end` or a breakdown."""

    shift: str
    vehicle: str
    stops: tuple[Stop, ...]
    rental: bool = False
    rates: OwnRates = USUAL_RATES
    driver: str | None = field(default=None, repr=False)

    @classmethod
    def of(cls, shift: Shift, stops: tuple[Stop, ...]) -> "Route":
        return cls(shift.id, shift.vehicle, stops, shift.rental, shift.rates, shift.driver)

    @property
    def distance_km(self) -> float:
        return sum(stop.distance_km for stop in self.stops)


class Unserved(NamedTuple):
    request: str
    reason: str
    detail: str


TaxiStatus = Literal["planned", "ordered", "done"]


class Taxi(NamedTuple):
    """A trip that goes by taxi from `place`, which after a breakdown is the roadside."""

    request: str
    fare: Decimal
    place: Place
    # When the taxi is to be there.
    pickup_ms: int
    status: TaxiStatus = "planned"


@dataclass(frozen=True, slots=True)
class Plan:
    """Routes of the shifts that go out. A request is dropped off once, in `taxis` or `unserved`."""

    routes: tuple[Route, ...] = ()
    unserved: tuple[Unserved, ...] = ()
    taxis: tuple[Taxi, ...] = ()

    @property
    def distance_km(self) -> float:
        return sum(route.distance_km for route in self.routes)

    @property
    def vehicles(self) -> set[str]:
        return {route.vehicle for route in self.routes}

    def stops(self) -> Iterator[tuple[Route, Stop]]:
        return ((route, stop) for route in self.routes for stop in route.stops)
