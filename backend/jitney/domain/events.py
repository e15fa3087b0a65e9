"""What happens during a service day.

An event names trips and vehicles by id alone, so the log holds nothing about a rider. What was
booked, changed or added is read from the trips and the fleet as they then stand.
"""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, ClassVar, get_args

from jitney.domain.travel import Place


@dataclass(frozen=True, slots=True)
class Breakdown:
    """The vehicle takes no more work, and its riders wait where it stands."""

    kind: ClassVar[str] = "breakdown"
    at: datetime
    vehicle: str
    cause: str | None = None
    place: Place | None = None


@dataclass(frozen=True, slots=True)
class BackInService:
    """The vehicle can work again: from `place`, or else from where it broke down."""

    kind: ClassVar[str] = "back_in_service"
    at: datetime
    vehicle: str
    place: Place | None = None


@dataclass(frozen=True, slots=True)
class VehicleAdded:
    kind: ClassVar[str] = "vehicle_added"
    at: datetime
    vehicle: str


@dataclass(frozen=True, slots=True)
class VehicleChanged:
    """Its shifts or its places were edited, or it left the fleet."""

    kind: ClassVar[str] = "vehicle_changed"
    at: datetime
    vehicle: str


@dataclass(frozen=True, slots=True)
class Delay:
    """The vehicle is held where it is for `minutes` from `at`."""

    kind: ClassVar[str] = "delay"
    at: datetime
    vehicle: str
    minutes: float


@dataclass(frozen=True, slots=True)
class Position:
    kind: ClassVar[str] = "position"
    at: datetime
    vehicle: str
    place: Place


@dataclass(frozen=True, slots=True)
class Booking:
    """A trip booked after the day was planned. A will-call is a return asked for when ready."""

    kind: ClassVar[str] = "booking"
    at: datetime
    trip: str
    will_call: bool = False


@dataclass(frozen=True, slots=True)
class TripChanged:
    kind: ClassVar[str] = "trip_changed"
    at: datetime
    trip: str


@dataclass(frozen=True, slots=True)
class Cancellation:
    kind: ClassVar[str] = "cancellation"
    at: datetime
    trip: str


@dataclass(frozen=True, slots=True)
class NoShow:
    kind: ClassVar[str] = "no_show"
    at: datetime
    trip: str
    vehicle: str | None = None


@dataclass(frozen=True, slots=True)
class PickedUp:
    """Boarding began at `at`. With no `vehicle`, it was the one that the plan names."""

    kind: ClassVar[str] = "picked_up"
    at: datetime
    trip: str
    vehicle: str | None = None


@dataclass(frozen=True, slots=True)
class DroppedOff:
    kind: ClassVar[str] = "dropped_off"
    at: datetime
    trip: str
    vehicle: str | None = None


@dataclass(frozen=True, slots=True)
class Pin:
    """Only this vehicle serves the trip, for as long as it is able to."""

    kind: ClassVar[str] = "pin"
    at: datetime
    trip: str
    vehicle: str


@dataclass(frozen=True, slots=True)
class Unpin:
    kind: ClassVar[str] = "unpin"
    at: datetime
    trip: str


@dataclass(frozen=True, slots=True)
class Move:
    """Put the trip on this vehicle's list. Unlike a pin, it does not bind later re-routes."""

    kind: ClassVar[str] = "move"
    at: datetime
    trip: str
    vehicle: str


@dataclass(frozen=True, slots=True)
class Replan:
    """Search for a better rest of the day."""

    kind: ClassVar[str] = "replan"
    at: datetime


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
)
KINDS: dict[str, type[Event]] = {kind.kind: kind for kind in get_args(Event)}


def to_payload(event: Event) -> dict[str, Any]:
    """The event's fields as JSON, less its kind and time. A place becomes `lat` and `lon`."""
    fields = {field.name: getattr(event, field.name) for field in dataclasses.fields(event)}
    if place := fields.pop("place", None):
        fields |= place._asdict()
    return {name: value for name, value in fields.items() if name != "at" and value is not None}


def from_payload(kind: str, at: datetime, payload: Mapping[str, Any]) -> Event:
    """The inverse of `to_payload`. Keys that the kind does not have are left out."""
    names = {field.name for field in dataclasses.fields(KINDS[kind])}
    fields = {**payload, "at": at}
    if payload.get("lat") is not None:
        fields["place"] = Place(payload["lat"], payload["lon"])
    return KINDS[kind](**{name: value for name, value in fields.items() if name in names})
