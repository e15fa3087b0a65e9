"""From a booking or a change, as it was sent, to a checked trip."""

import dataclasses
import datetime as dt
import secrets
from collections.abc import Iterable

from sqlalchemy import Connection

from jitney.days.lookup import local
from jitney.domain.bookings import Trip
from jitney.domain.checks import centre_of, place_fault, trip_faults
from jitney.domain.errors import InputError
from jitney.domain.travel import Place
from jitney.intake.forms import NewTrip, TripChange
from jitney.settings import Settings
from jitney.store.fleet import load_fleet

_ENDS = ("pickup", "dropoff")


def changed_fields(before: Trip, after: Trip) -> list[str]:
    """Names alone go into events, which cannot be erased."""
    names = (field.name for field in dataclasses.fields(Trip))
    return [name for name in names if getattr(before, name) != getattr(after, name)]


def is_asap(form: NewTrip) -> bool:
    return form.will_call and form.pickup_time is None and form.appointment_time is None


def new_trip(form: NewTrip, settings: Settings) -> Trip:
    at = local(form.at or dt.datetime.now(dt.UTC), settings.zone)
    values = form.model_dump(exclude={"at", "key", "will_call"}, exclude_none=True)
    if is_asap(form):
        if form.date not in (None, at.date()):
            raise InputError(
                f"a will-call for {form.date} needs a pickup_time, or `at` on that day"
            )
        # The middle of a window that opens now.
        at += dt.timedelta(minutes=settings.pickup_window_min)
        values |= {"date": at.date(), "pickup_time": at.time().replace(second=0, microsecond=0)}
    for end in _ENDS:
        values[end] = Place(values.pop(f"{end}_lat"), values.pop(f"{end}_lon"))
    values.setdefault("id", f"B{secrets.token_hex(4).upper()}")
    values.setdefault("date", at.date())
    values.setdefault("seats", 0 if form.wheelchairs else 1)
    return Trip(**values)


def changed_trip(trip: Trip, form: TripChange) -> Trip:
    values = form.model_dump(exclude={"at", "key"}, exclude_unset=True)
    for end in _ENDS:
        lat, lon = values.pop(f"{end}_lat", None), values.pop(f"{end}_lon", None)
        if (lat is None) != (lon is None):
            raise InputError(f"give both {end}_lat and {end}_lon, or neither")
        if lat is not None:
            values[end] = Place(lat, lon)
    for name in ("seats", "wheelchairs"):
        if values.get(name, 0) is None:
            raise InputError(f"{name} cannot be cleared: give 0 for none")
    return dataclasses.replace(trip, **values)


def require_sound(conn: Connection, settings: Settings, trip: Trip) -> None:
    faults = trip_faults(trip)
    near = None if faults else centre_of(row.depot for row in load_fleet(conn))
    for end in _ENDS if near else ():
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
