"""One plan of a day as people read it: what the board, manifests and exports are drawn from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from jitney.domain.clock import Clock
from jitney.domain.forecast import Forecast
from jitney.domain.measures import Journey
from jitney.domain.plan import Plan, Stop, Unserved
from jitney.domain.problem import MINUTE_MS, Window
from jitney.domain.scenery import Scenery
from jitney.domain.travel import Place
from jitney.domain.units import DistanceUnit, distance_text


@dataclass(frozen=True, slots=True)
class TripCard:
    id: str
    pickup: Place
    dropoff: Place
    seats: int
    wheelchairs: int
    rider: str | None = None
    pickup_address: str | None = None
    dropoff_address: str | None = None
    notes: str | None = None
    promised: Window | None = None
    appointment_ms: int | None = None
    # None if the party is in no vehicle all day.
    journey: Journey | None = None
    phone: str | None = None
    needs: str | None = None
    ride_alone: bool = False

    def late_ms(self, stop: Stop) -> int:
        return self.journey.late_ms(stop) if self.journey else 0

    def address(self, stop: Stop) -> str | None:
        """None at the roadside, and where the booking gives none."""
        if stop.kind == "dropoff":
            return self.dropoff_address
        return self.pickup_address if (stop.kind, stop.leg) == ("pickup", 1) else None


class Version(NamedTuple):
    number: int
    trigger: str
    vehicles: int
    distance_km: float
    currency: str
    terms: Mapping[str, Decimal]

    @property
    def total_cost(self) -> Decimal:
        return sum(self.terms.values(), Decimal(0))


class Change(NamedTuple):
    trip: str
    change: str
    from_vehicle: str | None
    to_vehicle: str | None


@dataclass(frozen=True)
class DayView:
    plan: Plan
    trips: Mapping[str, TripCard]
    # None for a benchmark file, whose times are minutes and whose places lie on a plane.
    clock: Clock | None
    # Oldest first; the last is the plan shown.
    versions: Sequence[Version]
    # Against the version before.
    changes: Sequence[Change] = ()
    # The moment up to which the plan is history.
    as_of_ms: int | None = None
    scenery: Scenery = field(default_factory=Scenery)
    forecast: Forecast = field(default_factory=Forecast)
    distance_unit: DistanceUnit = "km"
    # Riders who have yet to phone, and so are in no plan.
    will_calls: Sequence[TripCard] = ()

    @property
    def left_out(self) -> list[Unserved]:
        """A trip that was cancelled at the roadside is unserved in the plan, but needs no help."""
        return [entry for entry in self.plan.unserved if entry.reason != "cancelled"]

    def distance(self, km: float, digits: int = 1) -> str:
        return distance_text(km, self.distance_unit, digits)

    def time(self, ms: int) -> str:
        """Wall time, with the days after the service date: "00:20+1"."""
        if self.clock is None:
            return f"{ms / MINUTE_MS:.0f}"
        instant = self.clock.to_instant(ms)
        days = (instant.date() - self.clock.service_date).days
        return f"{instant:%H:%M}" + (f"{days:+d}" if days else "")
