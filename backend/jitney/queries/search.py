"""Where is my ride? A day's trips by name, phone number, id, address or vehicle."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable
from typing import Any

from pydantic import Field

from jitney.domain.bookings import Trip
from jitney.domain.calendar import booked_time
from jitney.domain.events import DroppedOff, PickedUp
from jitney.domain.plan import TaxiStatus
from jitney.domain.problem import MINUTE_MS
from jitney.intake.forms import Time
from jitney.intake.trip_forms import edition_of
from jitney.queries.base import View
from jitney.queries.picture import Picture
from jitney.queries.trips import Outcome
from jitney.store.trips import StoredTrip

_OVER = ("completed", "taxi_completed", "cancelled", "no_show", "refused", "closed", "suspended")
_PHONE = re.compile(r"\+?[\d\s().-]+")
_LEAST_DIGITS = 4


class Booked(View):
    """A trip as it was asked for."""

    id: str
    date: dt.date
    rider: str | None
    phone: str | None
    pickup_address: str | None
    pickup_lat: float
    pickup_lon: float
    dropoff_address: str | None
    dropoff_lat: float
    dropoff_lon: float
    pickup_time: Time | None
    appointment_time: Time | None
    awaits_call: bool
    seats: int
    wheelchairs: int
    needs: str | None
    ride_alone: bool
    no_taxi: bool
    taxi_fare: float | None
    notes: str | None


class FoundTrip(Booked):
    service_date: dt.date
    edition: str = Field(description="Send it with a change, so as not to overwrite another's.")
    last_order: int = Field(description="Send it with an order, for the same reason.")
    outcome: Outcome
    reason_detail: str | None
    vehicle: str | None
    driver: str | None
    pinned: bool
    at_roadside: bool = Field(description="The pickup that is expected is beside a broken vehicle.")
    at_door: bool = Field(description="The driver has reported arriving at the next stop.")
    promised_from: dt.datetime | None
    promised_until: dt.datetime | None
    expected_pickup_at: dt.datetime | None = Field(description="By the plan and reports since.")
    expected_dropoff_at: dt.datetime | None
    actual_pickup_at: dt.datetime | None
    actual_dropoff_at: dt.datetime | None
    late_min: int
    taxi: TaxiStatus | None
    taxi_cost: float | None


def plain(text: str) -> str:
    """Without case and accents, which nobody types with a caller on the line."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text.casefold())
    return "".join(part for part in parts if not unicodedata.combining(part))


def digits_of(text: str) -> str:
    """Empty unless the text could be a phone number, or its end."""
    digits = re.sub(r"\D", "", text) if _PHONE.fullmatch(text) else ""
    return digits if len(digits) >= _LEAST_DIGITS else ""


def search(picture: Picture, text: str, outcome: Outcome | None = None) -> list[str]:
    """Ids: the closest matches first, and among those the trips still to come, by time."""
    text, outcome_of = plain(text.strip()), _outcomes(picture)
    words, digits = text.replace(",", " ").split(), digits_of(text)

    def distance(trip: Trip) -> int | None:
        if not words or plain(trip.id) == text:
            return 0
        names = plain(trip.rider).replace(",", " ").split() if trip.rider else ()
        if names and all(any(name.startswith(word) for name in names) for word in words):
            return 1
        if digits and trip.phone and digits in re.sub(r"\D", "", trip.phone):
            return 1
        visits = picture.visits.get(trip.id)
        vehicle = visits[-1][0].vehicle if visits else None
        said = trip.id, trip.rider, trip.pickup_address, trip.dropoff_address, vehicle
        # Within one field, or "Rider 22" would find another rider at number 22.
        texts = map(plain, filter(None, said))
        return 2 if any(all(word in one for word in words) for one in texts) else None

    found = [
        (far, state in _OVER, _due(picture, one), key)
        for key, one in picture.bookings.items()
        if one.status != "undone" and (far := distance(one.trip)) is not None
        if outcome in (None, state := outcome_of(one))
    ]
    return [entry[-1] for entry in sorted(found)]


def _due(picture: Picture, booking: StoredTrip) -> dt.datetime:
    trip = booking.trip
    return booking.promised_from or dt.datetime.combine(
        trip.date, booked_time(trip), picture.clock.zone
    )


def found_trips(picture: Picture, ids: list[str]) -> list[FoundTrip]:
    outcome_of = _outcomes(picture)
    known = (picture.bookings[key] for key in ids if picture.has_trip(key))
    return [_found(picture, one, outcome_of(one)) for one in known]


def booked_values(booking: StoredTrip) -> dict[str, Any]:
    trip = booking.trip
    values = {name: getattr(trip, name, None) for name in Booked.model_fields}
    for end in ("pickup", "dropoff"):
        values[f"{end}_lat"], values[f"{end}_lon"] = getattr(trip, end)
    return values


def _outcomes(picture: Picture) -> Callable[[StoredTrip], str]:
    """As `reporting.trips` has it, which takes too long over a city's day for a caller to wait."""
    left_out = {entry.request: entry.reason for entry in picture.plan.unserved}
    taxis = {taxi.request: taxi.status for taxi in picture.plan.taxis}

    def outcome(booking: StoredTrip) -> str:
        key = booking.trip.id
        told = [event.kind for event in picture.reports.get(key, ())]
        if booking.status != "booked":
            return booking.status
        if booking.trip.awaits_call:
            return "will_call"
        if DroppedOff.kind in told:
            return "completed"
        if key in taxis:
            return "taxi_completed" if taxis[key] == "done" else "by_taxi"
        if key in left_out:
            return "stranded" if left_out[key] == "stranded" else "unserved"
        if PickedUp.kind in told:
            return "picked_up"
        return "planned" if key in picture.visits else "awaiting_plan"

    return outcome


def _found(picture: Picture, booking: StoredTrip, outcome: str) -> FoundTrip:
    key, plan = booking.trip.id, picture.plan
    visits = picture.visits.get(key, []) if booking.status == "booked" else []
    calls = [picture.call(*visit) for visit in visits]
    pickup, dropoff = calls[-2:] if calls and calls[-1].stop.kind == "dropoff" else (None, None)
    taxi = next((one for one in plan.taxis if one.request == key), None)
    taxi = taxi if booking.status == "booked" else None
    told = {event.kind: event.happened_at for event in reversed(picture.reports.get(key, []))}
    pickup_ms = picture.expected_ms(pickup) if pickup else taxi and taxi.pickup_ms
    ahead = next((call for call in (pickup, dropoff) if call and not call.done), None)
    return FoundTrip.of(
        booked_values(booking),
        picture.clock.zone,
        service_date=picture.date,
        edition=edition_of(booking.trip),
        last_order=picture.last_orders.get(key, 0),
        outcome=outcome,
        reason_detail=next((one.detail for one in plan.unserved if one.request == key), None),
        vehicle=dropoff and dropoff.route.vehicle,
        driver=dropoff and dropoff.route.driver,
        pinned=key in picture.facts.pins,
        at_roadside=len(calls) > 1 and not (pickup and (pickup.done or pickup.stop.leg == 1)),
        at_door=bool(ahead and ahead.arrived),
        promised_from=booking.promised_from,
        promised_until=booking.promised_until,
        expected_pickup_at=None if pickup_ms is None else picture.instant(pickup_ms),
        expected_dropoff_at=dropoff and picture.instant(picture.expected_ms(dropoff)),
        actual_pickup_at=told.get(PickedUp.kind),
        actual_dropoff_at=told.get(DroppedOff.kind),
        late_min=-(-max(map(picture.late_ms, calls), default=0) // MINUTE_MS),
        taxi=taxi and taxi.status,
        taxi_cost=taxi and taxi.fare,
    )
