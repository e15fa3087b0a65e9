"""Trips and vehicles as an operator writes them, in local wall time, and the service's rules."""

import datetime as dt
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from jitney.domain.travel import Place

# Monday is 0, as in `date.weekday()`.
Weekdays = frozenset[int]
EVERY_DAY: Weekdays = frozenset(range(7))
Objective = Literal["distance", "fleet", "cost"]


def name_key(name: str | None) -> str:
    """The same however a person's name is spaced or capitalised. Empty with no name."""
    return " ".join((name or "").casefold().split())


def words(text: str | None) -> frozenset[str]:
    """Needs or features, however they are separated or capitalised."""
    found = re.findall(r"[^\s,;/|+&]+", unicodedata.normalize("NFKC", text or "").casefold())
    return frozenset(filter(None, (word.strip(".") for word in found))) - {"and"}


@dataclass(frozen=True, slots=True)
class Trip:
    """A booking, known by its id and date. With `days` it is a standing order from `date` on."""

    id: str
    date: dt.date
    pickup: Place
    dropoff: Place
    pickup_time: dt.time | None = None
    appointment_time: dt.time | None = None
    seats: int = 1
    wheelchairs: int = 0
    max_ride_min: float | None = None
    boarding_min: float | None = None
    rider: str | None = None
    pickup_address: str | None = None
    dropoff_address: str | None = None
    notes: str | None = None
    days: Weekdays | None = None
    until: dt.date | None = None
    # A will-call: in no plan until the rider phones. It needs no time.
    awaits_call: bool = False
    # What a file's status column says. A stored trip has a status of its own.
    cancelled: bool = False
    phone: str | None = None
    # How an address was placed on the map. None where coordinates were given.
    pickup_match: str | None = None
    dropoff_match: str | None = None
    # Words, as typed, that must all be among its vehicle's features.
    needs: str | None = None
    ride_alone: bool = False
    # In place of the tariff's.
    taxi_fare: Decimal | None = None
    no_taxi: bool = False


@dataclass(frozen=True, slots=True)
class VehicleShift:
    """A row of the vehicles table. A shift that ends at or before its start ends next day."""

    id: str
    depot: Place
    shift_start: dt.time
    shift_end: dt.time
    seats: int
    wheelchairs: int = 0
    seats_per_wheelchair: int = 0
    max_duration_min: float | None = None
    break_min: float | None = None
    break_from: dt.time | None = None
    break_until: dt.time | None = None
    days: Weekdays = EVERY_DAY
    kind: Literal["owned", "rental"] = "owned"
    # A shift on that date only, in place of the vehicle's weekly ones.
    date: dt.date | None = None
    # A weekly shift runs between these, both included.
    first_date: dt.date | None = None
    last_date: dt.date | None = None
    depot_address: str | None = None
    depot_match: str | None = None
    features: str | None = None
    # Where the shift ends, if not at the depot.
    end: Place | None = None
    end_address: str | None = None
    end_match: str | None = None
    ends_at_last_dropoff: bool = False
    cost_per_day: Decimal | None = None
    cost_per_km: Decimal | None = None
    cost_per_hour: Decimal | None = None
    driver: str | None = None

    def covers(self, date: dt.date) -> bool:
        """`calendar.shifts_on` also knows which shifts another replaces."""
        if self.date is not None:
            return date == self.date
        in_service = (self.first_date or date) <= date <= (self.last_date or date)
        return in_service and date.weekday() in self.days


@dataclass(frozen=True, slots=True)
class Rules:
    """What the service promises where a booking does not say, and how a live day is run."""

    pickup_window_min: float = 15
    appointment_window_min: float = 30
    ride_base_min: float = 20
    ride_factor: float = 2
    address_min: float = 2
    boarding_min: float = 1
    wheelchair_boarding_min: float = 4
    # Waiting at the roadside for longer counts as lateness. None allows any wait, as the paper.
    roadside_wait_min: float | None = 30
    # A vehicle this close to its next stop keeps it.
    commit_min: float = 3
    # What moving one trip to another driver's list must save, in the rates' currency.
    change_price: float = 2
    # What a day is planned for. A re-route always weighs costs.
    objective: Objective = "fleet"
    # The taxi firm's tariff. With neither price, only trips with a fare of their own go by taxi.
    taxi_base_fare: Decimal | None = None
    taxi_per_km: Decimal | None = None
    taxi_minimum_fare: Decimal = Decimal(0)
    taxi_seats: int = 4
    taxi_wheelchairs: bool = False
    taxi_features: str | None = None
    # How long a taxi takes to come.
    taxi_notice_min: float = 15
