"""Accept or refuse an event. It and the job that it calls for are stored in one transaction."""

import datetime as dt
import time
from contextlib import suppress
from typing import NamedTuple

from sqlalchemy import Connection, exists, select

from jitney import live
from jitney.days.from_store import DayState, load_day, to_stored
from jitney.days.lookup import NotFoundError, local, running_date, trip_date
from jitney.days.returns import orphaned_returns
from jitney.days.trip_days import open_day
from jitney.domain.checks import place_fault
from jitney.domain.errors import InputError
from jitney.domain.events import (
    Cancellation,
    DroppedOff,
    Event,
    NoShow,
    PickedUp,
    Position,
    from_payload,
)
from jitney.intake.forms import Report
from jitney.intake.senders import Origin, Sender, happened_at
from jitney.jobs.connections import Service
from jitney.jobs.queueing import request_reroute
from jitney.live.snapshot import Refused
from jitney.settings import Settings
from jitney.store.days import Day, get_day, lock_day
from jitney.store.db import single_statements
from jitney.store.events import StoredEvent
from jitney.store.tables import routes, stops
from jitney.store.trips import set_status

# What a driver can know. The rest are a dispatcher's orders.
VEHICLE_KINDS = frozenset(
    ("breakdown", "back_in_service", "delay", "position", "picked_up", "dropped_off", "no_show")
)
_RECENT_SECONDS = 2.0
_DAYS_KEPT = 2


class NotAllowedError(InputError):
    """The sender may not speak for this vehicle or trip."""


class Receipt(NamedTuple):
    """`event.job_id` is the job that answers the event, if it calls for one."""

    event: StoredEvent
    repeat: bool = False
    warnings: tuple[str, ...] = ()


def submit(service: Service, report: Report, sender: Sender) -> Receipt:
    """Raises `InputError` with the cause, and then nothing is stored. Needs no broker."""
    is_fact = report.kind in VEHICLE_KINDS or report.kind == Cancellation.kind
    origin = Origin.of(sender, report, unique=is_fact and report.at is not None)
    receipt = _accept_quickly(service, report, origin) if report.kind == Position.kind else None
    if receipt is None:
        with service.engine.begin() as conn:
            if earlier := origin.earlier(conn):
                return Receipt(earlier, repeat=True)
            receipt = _accept(conn, service.settings, report, origin)
    service.wake(receipt.event.job_id)
    return receipt


def _accept(conn: Connection, settings: Settings, report: Report, origin: Origin) -> Receipt:
    day = lock_day(conn, _service_date(conn, settings, report), settings.zone)
    trip_id = getattr(report, "trip", None)
    if trip_id and day.current_plan_id is None:
        open_day(conn, day.date, settings.zone)
    state = load_day(conn, settings, day)
    event = _checked(conn, settings, state, report, origin.sender)
    planning = state.current is None and not isinstance(event, Position)
    needed = planning or live.needs_reroute(state.snapshot, event)
    job_id = request_reroute(conn, day, event.kind) if needed else None
    stored = origin.record(conn, to_stored(event, day.date, origin.sender.name), job_id)
    if isinstance(event, PickedUp | DroppedOff) and state.bookings[event.trip].status != "booked":
        # A late report of a ride overrules a cancellation or a no-show.
        set_status(conn, day.date, event.trip, "booked")
    if planning and not trip_id and job_id is None:
        return Receipt(stored, warnings=(f"{day.date} has no plan, so nothing is re-routed.",))
    if not isinstance(event, Cancellation | NoShow):
        return Receipt(stored)
    set_status(conn, day.date, event.trip, "no_show" if isinstance(event, NoShow) else "cancelled")
    if origin.sender.vehicle:
        return Receipt(stored)
    return Receipt(stored, warnings=tuple(w.detail for w in orphaned_returns(state, [event.trip])))


def _accept_quickly(service: Service, report: Report, origin: Origin) -> Receipt | None:
    """An ordinary position takes no lock and reads no plan.

    None for one that is a repeat, is refused or puts a promise at risk, and so needs more care.
    """
    settings, sender = service.settings, origin.sender
    with suppress(InputError), single_statements(service.engine) as conn:
        if day := get_day(conn, _service_date(conn, settings, report)):
            state = _recent_state(conn, settings, day)
            event = _checked(conn, settings, state, report, sender)
            if not live.needs_reroute(state.snapshot, event):
                return Receipt(origin.record(conn, to_stored(event, day.date, sender.name)))
    return None


_recent: dict[tuple[Settings, dt.date], tuple[float, DayState]] = {}


def _recent_state(conn: Connection, settings: Settings, day: Day) -> DayState:
    """The current plan, with events up to a moment old: the next report makes good any miss."""
    read_at, state = _recent.get((settings, day.date), (0.0, None))
    if state is None or state.day != day or time.monotonic() - read_at > _RECENT_SECONDS:
        state = load_day(conn, settings, day)
        if len(_recent) > _DAYS_KEPT:
            _recent.clear()
        _recent[settings, day.date] = time.monotonic(), state
    return state


def _service_date(conn: Connection, settings: Settings, report: Report) -> dt.date:
    at = local(report.at or dt.datetime.now(dt.UTC), settings.zone)
    if trip_id := getattr(report, "trip", None):
        return trip_date(conn, trip_id, at, report.date)
    return report.date or running_date(conn, at, getattr(report, "vehicle", None))


def _checked(
    conn: Connection, settings: Settings, state: DayState, report: Report, sender: Sender
) -> Event:
    fields = report.model_dump(exclude_none=True)
    if sender.vehicle:
        fields.setdefault("vehicle", sender.vehicle)
        _require_own(conn, state.day.date, fields, sender.vehicle)
    event = from_payload(report.kind, happened_at(state, report.at, sender), fields)
    if (vehicle := fields.get("vehicle")) is not None:
        _require_known(settings, state, vehicle, event)
    if (booking := state.bookings.get(fields.get("trip", ""))) and booking.status == "refused":
        raise Refused("not_booked", f"trip {booking.trip.id} was refused, so it is not booked")
    return live.check(state.snapshot, event)


def _require_known(settings: Settings, state: DayState, vehicle: str, event: Event) -> None:
    depot = next((row.depot for row in state.fleet if row.id == vehicle), None)
    if depot is None and not (state.current and vehicle in state.current.plan.vehicles):
        raise NotFoundError(f"there is no vehicle {vehicle!r}")
    place = getattr(event, "place", None)
    if place and (fault := place_fault(place, depot, settings.service_radius_km)):
        raise InputError(f"the position {fault}")


def _require_own(conn: Connection, date: dt.date, fields: dict[str, object], vehicle: str) -> None:
    if fields["kind"] not in VEHICLE_KINDS:
        raise NotAllowedError(f"only a dispatcher may send {fields['kind']}")
    if fields["vehicle"] != vehicle:
        raise NotAllowedError(f"this token speaks for vehicle {vehicle} only")
    if "trip" not in fields:
        return
    # In any version: the driver may have been at the door when a re-route took the trip away.
    listed = exists(select(1).select_from(routes.join(stops))).where(
        routes.c.service_date == date,
        routes.c.vehicle_id == vehicle,
        stops.c.request_id == fields["trip"],
    )
    if not conn.scalar(select(listed)):
        raise NotAllowedError(f"trip {fields['trip']} has not been on the list of {vehicle}")
