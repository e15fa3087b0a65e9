"""From a booking or a change, as it was sent, to a checked trip."""

import dataclasses
import datetime as dt
import hashlib
import secrets
from collections.abc import Iterable
from typing import Any

from sqlalchemy import Connection

from jitney.days.lookup import local
from jitney.domain.addresses import AddressBook
from jitney.domain.bookings import Trip
from jitney.domain.checks import centre_of, place_fault, trip_faults
from jitney.domain.errors import InputError
from jitney.domain.units import amount
from jitney.intake.addresses import ENDS, settle_place
from jitney.intake.forms import NewTrip, TripChange
from jitney.settings import Settings
from jitney.store.fleet import load_fleet

_PRICES = ("taxi_fare", "cost_per_day", "cost_per_km", "cost_per_hour")


def soonest(at: dt.datetime, settings: Settings) -> dt.datetime:
    """The middle of a window that opens at that moment."""
    asked = at + dt.timedelta(minutes=settings.pickup_window_min)
    return asked.replace(second=0, microsecond=0)


def is_asap(form: NewTrip) -> bool:
    return form.will_call and form.pickup_time is None and form.appointment_time is None


def new_trip(form: NewTrip, settings: Settings, book: AddressBook) -> Trip:
    at = local(form.at or dt.datetime.now(dt.UTC), settings.zone)
    values = form.model_dump(exclude={"at", "key", "will_call", "force"}, exclude_none=True)
    if form.will_call and form.awaits_call:
        raise InputError(
            "will_call means that the rider is ready, and awaits_call that they are not"
        )
    if is_asap(form):
        if form.date not in (None, at.date()):
            raise InputError(
                f"a will-call for {form.date} needs a pickup_time, or `at` on that day"
            )
        at = soonest(at, settings)
        values |= {"date": at.date(), "pickup_time": at.time()}
    for end in ENDS:
        settle_place(book, values, end)
    values.setdefault("id", f"B{secrets.token_hex(4).upper()}")
    values.setdefault("date", at.date())
    values.setdefault("seats", 0 if form.wheelchairs else 1)
    return Trip(**with_amounts(values))


def edition_of(trip: Trip) -> str:
    """It changes with what is booked, and not with plans or reports."""
    return hashlib.sha256(repr(trip).encode()).hexdigest()[:16]


def changed_trip(trip: Trip, form: TripChange, book: AddressBook) -> Trip:
    values = form.model_dump(exclude={"at", "key", "force", "edition"}, exclude_unset=True)
    if form.pickup_time or form.appointment_time:
        values.setdefault("awaits_call", False)  # a will-call that is given a time waits no more
    for end in ENDS:
        settle_place(book, values, end, trip)
    for name in ("seats", "wheelchairs"):
        if values.get(name, 0) is None:
            raise InputError(f"{name} cannot be cleared: give 0 for none")
    return dataclasses.replace(trip, **with_amounts(values))


def with_amounts(values: dict[str, Any]) -> dict[str, Any]:
    """A form's fields, with its prices as they are stored."""
    return values | {name: amount(values[name]) for name in _PRICES if values.get(name) is not None}


def require_sound(conn: Connection, settings: Settings, trip: Trip) -> None:
    faults = trip_faults(trip)
    near = None if faults else centre_of(row.depot for row in load_fleet(conn))
    for end in ENDS if near else ():
        if fault := place_fault(getattr(trip, end), near, settings.service_radius_km):
            faults.append(f"{end} {fault}")
    if faults:
        raise InputError("; ".join(faults))


def _asked(trip: Trip) -> dt.datetime:
    return dt.datetime.combine(trip.date, trip.pickup_time or trip.appointment_time or dt.time())


def moved(trip: Trip, minutes: int) -> Trip:
    asked = _asked(trip) + dt.timedelta(minutes=minutes)
    return dataclasses.replace(trip, date=asked.date(), pickup_time=asked.time())


def times_after(trip: Trip, offsets_min: Iterable[int]) -> list[str]:
    times = (_asked(trip) + dt.timedelta(minutes=minutes) for minutes in offsets_min)
    return [time.isoformat(timespec="minutes") for time in times]
