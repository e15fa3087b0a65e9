"""What happens during a service day.

An event names trips and vehicles by id alone, so the log holds nothing about a rider. What was
booked, changed or added is read from the trips and the fleet as they then stand.
"""

import dataclasses
from dataclasses import dataclass
from datetime import date, datetime
from typing import ClassVar, Literal, get_args

from jitney.domain.travel import Place


@dataclass(frozen=True, slots=True)
class _Logged:
    # Its number in the log, once it has one. An `Undo` names it by this.
    id: int | None = dataclasses.field(default=None, kw_only=True)


@dataclass(frozen=True, slots=True)
class Breakdown(_Logged):
    """The vehicle takes no more work, and its riders wait where it stands."""

    kind: ClassVar[str] = "breakdown"
    at: datetime
    vehicle: str
    cause: str | None = None
    place: Place | None = None


@dataclass(frozen=True, slots=True)
class BackInService(_Logged):
    """The vehicle can work again: from `place`, or else from where it broke down."""

    kind: ClassVar[str] = "back_in_service"
    at: datetime
    vehicle: str
    place: Place | None = None


@dataclass(frozen=True, slots=True)
class VehicleAdded(_Logged):
    kind: ClassVar[str] = "vehicle_added"
    at: datetime
    vehicle: str


@dataclass(frozen=True, slots=True)
class VehicleChanged(_Logged):
    """Its shifts or its places were edited, or it left the fleet."""

    kind: ClassVar[str] = "vehicle_changed"
    at: datetime
    vehicle: str


@dataclass(frozen=True, slots=True)
class Delay(_Logged):
    """The vehicle is held where it is for `minutes` from `at`."""

    kind: ClassVar[str] = "delay"
    at: datetime
    vehicle: str
    minutes: float


@dataclass(frozen=True, slots=True)
class Position(_Logged):
    kind: ClassVar[str] = "position"
    at: datetime
    vehicle: str
    place: Place


@dataclass(frozen=True, slots=True)
class Pull(_Logged):
    """The vehicle leaves its depot or is back. It is a record, and changes no plan."""

    at: datetime
    vehicle: str
    odometer_km: float | None = None


@dataclass(frozen=True, slots=True)
class PullOut(Pull):
    kind: ClassVar[str] = "pull_out"


@dataclass(frozen=True, slots=True)
class PullIn(Pull):
    kind: ClassVar[str] = "pull_in"


@dataclass(frozen=True, slots=True)
class Booking(_Logged):
    """A trip booked after the day was planned. A will-call is a return asked for when ready."""

    kind: ClassVar[str] = "booking"
    at: datetime
    trip: str
    will_call: bool = False
    force: bool = False


@dataclass(frozen=True, slots=True)
class Ready(_Logged):
    """The rider of a stored will-call has phoned, and is owed a ride even if it comes late."""

    kind: ClassVar[str] = "ready"
    at: datetime
    trip: str


@dataclass(frozen=True, slots=True)
class TripChanged(_Logged):
    kind: ClassVar[str] = "trip_changed"
    at: datetime
    trip: str
    force: bool = False


@dataclass(frozen=True, slots=True)
class Cancellation(_Logged):
    kind: ClassVar[str] = "cancellation"
    at: datetime
    trip: str


@dataclass(frozen=True, slots=True)
class NoShow(_Logged):
    kind: ClassVar[str] = "no_show"
    at: datetime
    trip: str
    vehicle: str | None = None


@dataclass(frozen=True, slots=True)
class Arrived(_Logged):
    """The vehicle is at the door of the trip's next stop."""

    kind: ClassVar[str] = "arrived"
    at: datetime
    trip: str
    vehicle: str | None = None
    # Which door. `live.check` fills it in.
    stop: Literal["pickup", "dropoff"] | None = None


@dataclass(frozen=True, slots=True)
class PickedUp(_Logged):
    """Boarding began at `at`. With no `vehicle`, it was the one that the plan names."""

    kind: ClassVar[str] = "picked_up"
    at: datetime
    trip: str
    vehicle: str | None = None


@dataclass(frozen=True, slots=True)
class DroppedOff(_Logged):
    kind: ClassVar[str] = "dropped_off"
    at: datetime
    trip: str
    vehicle: str | None = None


@dataclass(frozen=True, slots=True)
class Pin(_Logged):
    """Only this vehicle serves the trip, for as long as it is able to."""

    kind: ClassVar[str] = "pin"
    at: datetime
    trip: str
    vehicle: str
    force: bool = False


@dataclass(frozen=True, slots=True)
class Unpin(_Logged):
    kind: ClassVar[str] = "unpin"
    at: datetime
    trip: str


@dataclass(frozen=True, slots=True)
class Move(_Logged):
    """Put the trip on this vehicle's list. It binds later re-routes only if it is forced."""

    kind: ClassVar[str] = "move"
    at: datetime
    trip: str
    vehicle: str
    force: bool = False


@dataclass(frozen=True, slots=True)
class ByTaxi(_Logged):
    """The trip is to go by taxi, whatever a re-route would choose."""

    kind: ClassVar[str] = "by_taxi"
    at: datetime
    trip: str
    # `live.check` fills it in.
    fare: float | None = None


@dataclass(frozen=True, slots=True)
class TaxiOrdered(ByTaxi):
    kind: ClassVar[str] = "taxi_ordered"


@dataclass(frozen=True, slots=True)
class TaxiDone(ByTaxi):
    kind: ClassVar[str] = "taxi_done"


@dataclass(frozen=True, slots=True)
class TaxiTakenBack(_Logged):
    """The fleet is to serve the trip, and no re-route sends it by taxi again."""

    kind: ClassVar[str] = "taxi_taken_back"
    at: datetime
    trip: str


@dataclass(frozen=True, slots=True)
class Replan(_Logged):
    """Search for a better rest of the day."""

    kind: ClassVar[str] = "replan"
    at: datetime


@dataclass(frozen=True, slots=True)
class VehicleOff(_Logged):
    """The vehicle does no work from `starts` to `ends`. `at` is when that was said."""

    kind: ClassVar[str] = "vehicle_off"
    at: datetime
    vehicle: str
    starts: datetime
    ends: datetime


@dataclass(frozen=True, slots=True)
class Closure(_Logged):
    """The service, or one place, is closed on these dates. The log does not say which place."""

    kind: ClassVar[str] = "closure"
    at: datetime
    first: date
    last: date


@dataclass(frozen=True, slots=True)
class Suspension(_Logged):
    """One rider's trips do not run on these dates. The log does not say whose."""

    kind: ClassVar[str] = "suspension"
    at: datetime
    first: date
    last: date


@dataclass(frozen=True, slots=True)
class Pace(_Logged):
    """The day's drives take `factor` times what the model says. Jitney learns it from reports."""

    kind: ClassVar[str] = "pace"
    at: datetime
    factor: float


@dataclass(frozen=True, slots=True)
class Undo(_Logged):
    """The event with the id `event` did not happen. It may itself be an undo."""

    kind: ClassVar[str] = "undo"
    at: datetime
    event: int


Event = (
    Breakdown
    | BackInService
    | VehicleAdded
    | VehicleChanged
    | Delay
    | Position
    | Booking
    | TripChanged
    | Cancellation
    | NoShow
    | PickedUp
    | DroppedOff
    | Pin
    | Unpin
    | Move
    | Replan
    | Ready
    | Arrived
    | VehicleOff
    | Closure
    | Suspension
    | Pace
    | Undo
    | ByTaxi
    | TaxiOrdered
    | TaxiDone
    | TaxiTakenBack
    | PullOut
    | PullIn
)
Span = VehicleOff | Closure | Suspension
# Their `at` is when they were said, which tells nothing of how far the day has come.
Timeless = Span | Pace | Undo
KINDS: dict[str, type[Event]] = {kind.kind: kind for kind in get_args(Event)}
