"""The one model behind benchmark files, operators' days and re-routing.

Times are whole milliseconds from the day's origin (see `Clock`). Windows include both ends and
bound the start of service.
"""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from jitney.domain.travel import Place, Travel

MINUTE_MS = 60_000
HOUR_MS = 60 * MINUTE_MS
# Every time lies between these, which keeps the solver's 32-bit sums from overflowing.
EARLIEST_MS = -24 * HOUR_MS
LATEST_MS = 96 * HOUR_MS
MAX_REQUESTS = 50_000
MAX_SHIFTS = 10_000


class Window(NamedTuple):
    earliest_ms: int = EARLIEST_MS
    latest_ms: int = LATEST_MS


class Load(NamedTuple):
    seats: int = 1
    wheelchairs: int = 0


class Capacity(NamedTuple):
    seats: int
    wheelchairs: int = 0
    seats_per_wheelchair: int = 0

    def holds(self, load: Load) -> bool:
        seats = load.seats + load.wheelchairs * self.seats_per_wheelchair
        return seats <= self.seats and load.wheelchairs <= self.wheelchairs


class Visit(NamedTuple):
    """One end of a request. `service_ms` is the party's own time to board or alight."""

    place: Place
    window: Window
    service_ms: int = 0


@dataclass(frozen=True, slots=True)
class Request:
    """One party's ride, which runs from the end of boarding to the start of alighting."""

    id: str
    pickup: Visit
    dropoff: Visit
    load: Load
    max_ride_ms: int
    # The shift that carries the party now. Only the drop-off is left to plan, and
    # `max_ride_ms` is what is left (perhaps less than nothing) when that shift's window opens.
    aboard: str | None = None
    # The only vehicle that may serve it.
    pinned: str | None = None
    # Promised, so it is served late rather than not at all, and before any that is not.
    accepted: bool = False
    # The shift whose driver has it on the list; moving it costs `Problem.change_price`.
    listed_on: str | None = None
    # The same on all of one person's trips, which must not overlap (see `timing`).
    rider: str | None = field(default=None, repr=False)
    # Each must be among the features of the vehicle.
    needs: frozenset[str] = frozenset()
    # Nobody else is aboard during its ride.
    alone: bool = False
    # What a taxi would charge. None if it may not go by taxi.
    fare: Decimal | None = None
    # Even under the cost objective, it goes by taxi only if no vehicle can serve it in time.
    taxi_last: bool = False


class Break(NamedTuple):
    """Taken with nobody aboard, where the vehicle last stopped. `window` bounds its start."""

    window: Window
    duration_ms: int


class OwnRates(NamedTuple):
    """A shift's own prices. Where one is None, that of `Rates` applies."""

    # In place of upkeep and cleaning, or of rental.
    per_day: Decimal | None = None
    # In place of fuel and wear.
    per_km: Decimal | None = None
    per_hour: Decimal | None = None


USUAL_RATES = OwnRates()


@dataclass(frozen=True, slots=True)
class Shift:
    """One run of a vehicle. A vehicle with several is counted and costed once."""

    id: str
    vehicle: str
    start: Place
    # None if it ends at its last drop-off.
    end: Place | None
    window: Window
    capacity: Capacity
    max_duration_ms: int | None = None
    rest: Break | None = None
    rental: bool = False
    # It is at `start` when its window opens, and drives to `end` even with no more work.
    under_way: bool = False
    # The vehicle has been out today, so using it costs no second daily charge.
    paid: bool = False
    features: frozenset[str] = frozenset()
    rates: OwnRates = USUAL_RATES
    driver: str | None = field(default=None, repr=False)
    # Paid time before its window opens, which counts towards the guarantee and overtime.
    worked_ms: int = 0

    def suits(self, request: Request) -> bool:
        return request.needs <= self.features and self.capacity.holds(request.load)


@dataclass(frozen=True, slots=True)
class Rates:
    """The prices of the paper's Eq. 5, and how drivers are paid."""

    currency: str = "SGD"
    upkeep_per_day: Decimal = Decimal("54")
    cleaning_per_day: Decimal = Decimal("25")
    fuel_per_km: Decimal = Decimal("0.24")
    wear_per_km: Decimal = Decimal("0.03")
    rental_per_day: Decimal = Decimal("96")
    parking_per_min: Decimal = Decimal("0.04")
    standby_per_day: Decimal = Decimal("0")
    wage_per_hour: Decimal = Decimal("0")
    # Of a shift that goes out: the least that is paid, and where overtime begins.
    guaranteed_hours: Decimal = Decimal("0")
    overtime_after_hours: Decimal | None = None
    overtime_factor: Decimal = Decimal("1.5")
    unpaid_breaks: bool = False


@dataclass(frozen=True)
class Problem:
    requests: tuple[Request, ...]
    shifts: tuple[Shift, ...]
    travel: Travel
    # Spent once per address: on arriving from another place for a pickup or a drop-off, before
    # service can start.
    address_ms: int = 0
    rates: Rates = field(default_factory=Rates)
    # In the rates' currency, per request moved off the list that it is on.
    change_price: float = 0.0
    # The share of riders who are to be on time when drives scatter. `travel` is then a `Traffic`.
    on_time_target: float | None = None
