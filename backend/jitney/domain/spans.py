"""Spans of the calendar: a vehicle that is off, a closure, a rider's suspension."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from jitney.domain.bookings import Trip
from jitney.domain.travel import Place, great_circle_km

SpanKind = Literal["vehicle_off", "closure", "suspension"]
Stopped = Literal["closed", "suspended"]
# Two files may put one door a little apart. Any further, and it could be the neighbour's.
_SAME_DOOR_KM = 0.025


@dataclass(frozen=True, slots=True)
class Span:
    """Known by the id of the event that entered it. Both dates are included."""

    id: int
    kind: SpanKind
    first_date: dt.date
    last_date: dt.date
    vehicle: str | None = None
    # A vehicle is off between two moments.
    starts_at: dt.datetime | None = None
    ends_at: dt.datetime | None = None
    rider: str | None = None
    # A closure with no place is of the whole service.
    place: Place | None = None
    address: str | None = None

    def stops(self, trip: Trip) -> bool:
        if self.kind == "vehicle_off" or not self.first_date <= trip.date <= self.last_date:
            return False
        if self.kind == "suspension":
            return bool(self.rider) and plain(trip.rider) == plain(self.rider)
        if self.place is None:
            return True
        ends = ((trip.pickup, trip.pickup_address), (trip.dropoff, trip.dropoff_address))
        return any(
            same_door(place, self.place) or (address and plain(address) == plain(self.address))
            for place, address in ends
        )


def stopped_as(trip: Trip, spans: Iterable[Span]) -> Stopped | None:
    kinds = {span.kind for span in spans if span.stops(trip)}
    return "closed" if "closure" in kinds else "suspended" if kinds else None


def same_door(a: Place, b: Place) -> bool:
    return great_circle_km(a, b) <= _SAME_DOOR_KM


def plain(text: str | None) -> str:
    """A name or an address, less the case, spacing and punctuation that typists vary."""
    return re.sub(r"[\s.,;]+", " ", (text or "").casefold()).strip()
