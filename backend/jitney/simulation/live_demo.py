"""The demo's day moved to the present, and made-up drivers who work it."""

import datetime as dt
import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from pydantic import TypeAdapter

from jitney.domain.bookings import Trip
from jitney.domain.errors import InputError
from jitney.domain.events import PullOut
from jitney.domain.scenery import Scenery
from jitney.intake.event_forms import AnyEvent
from jitney.intake.events import submit
from jitney.intake.senders import Sender
from jitney.jobs.connections import Service
from jitney.queries.driver_lists import last_seen
from jitney.queries.picture import Picture, picture_of

_log = logging.getLogger(__name__)

_HOUR_OF_THE_RUSH = 8
_SOONEST_PICKUP, _SOONEST_APPOINTMENT = dt.timedelta(minutes=15), dt.timedelta(minutes=60)
_WILL_CALL_EVERY = 12
_REPORTS = {"pickup": "picked_up", "dropoff": "dropped_off"}
_FORMS: TypeAdapter[AnyEvent] = TypeAdapter(AnyEvent)


def morning_zone() -> str:
    """One in which it is the morning rush, so that there is something to see at any hour."""
    behind = (dt.datetime.now(dt.UTC).hour - _HOUR_OF_THE_RUSH + 12) % 24 - 12
    return f"Etc/GMT{behind:+d}"


def from_now(trips: Sequence[Trip], now: dt.datetime) -> list[Trip]:
    """Today's, with those whose time has passed put off, and some returns made will-calls."""
    now = now.replace(second=0, microsecond=0)
    pickup, appointment = (now + _SOONEST_PICKUP).time(), (now + _SOONEST_APPOINTMENT).time()
    riders = list(dict.fromkeys(trip.rider for trip in trips))
    moved: list[Trip] = []
    for trip in trips:
        number = riders.index(trip.rider)
        is_return = any(earlier.rider == trip.rider for earlier in moved)
        waits = is_return and number % _WILL_CALL_EVERY == 0
        times: dict[str, Any] = {
            "pickup_time": None if waits else trip.pickup_time and max(trip.pickup_time, pickup),
            "appointment_time": trip.appointment_time and max(trip.appointment_time, appointment),
        }
        phone = f"555-01{number % 100:02}"
        moved.append(replace(trip, date=now.date(), phone=phone, awaits_call=waits, **times))
    return moved


def drive(service: Service, date: dt.date) -> None:
    """Each driver reports what is due. One whose page a person has opened is left to them."""
    with service.engine.connect() as conn:
        conn.execution_options(isolation_level="REPEATABLE READ")
        picture = picture_of(conn, service.settings, date)
    if not picture.is_running:
        return
    for vehicle in picture.runs.keys() - last_seen(picture).keys():
        for said in () if picture.facts.of(vehicle).down else _due(picture, vehicle):
            form = _FORMS.validate_python({"date": date, "vehicle": vehicle, **said})
            try:
                submit(service, form, Sender(f"driver of {vehicle}", vehicle))
            except InputError as refusal:  # the dispatcher has got there first
                _log.debug("%s", refusal)


def _due(picture: Picture, vehicle: str) -> Iterator[dict[str, Any]]:
    now_ms = picture.now_ms or 0
    out = any(e.kind == PullOut.kind and e.vehicle_id == vehicle for e in picture.standing)
    for call in picture.calls(vehicle):
        if call.done or picture.expected_ms(call) > now_ms:
            continue
        if call.stop.kind == "start" and not out:
            yield {"kind": PullOut.kind}
        elif kind := _REPORTS.get(call.stop.kind):
            yield {"kind": kind, "trip": call.stop.request}
    for before, stop in (leg for run in picture.runs[vehicle] for leg in pairwise(run.stops)):
        if before.depart_ms < now_ms < stop.arrive_ms:
            share = (now_ms - before.depart_ms) / (stop.arrive_ms - before.depart_ms)
            place = Scenery().point_along(before.place, stop.place, share)
            yield {"kind": "position", **place._asdict()}
