"""Accept or refuse an event. It and the job that it calls for are stored in one transaction."""

import dataclasses
import datetime as dt
from contextlib import suppress

from sqlalchemy import Connection, exists, select

from jitney import live
from jitney.days.from_store import DayState, load_day, to_stored
from jitney.days.lookup import Doubt, NotFoundError, local, ride_of, running_date, trip_date
from jitney.days.returns import orphaned_returns
from jitney.days.trip_days import open_day
from jitney.domain.checks import place_fault
from jitney.domain.errors import InputError
from jitney.domain.event_log import from_payload
from jitney.domain.events import (
    BackInService,
    ByTaxi,
    Cancellation,
    DroppedOff,
    Event,
    Move,
    NoShow,
    PickedUp,
    Pin,
    Position,
    Pull,
    Ready,
    TaxiTakenBack,
)
from jitney.domain.problem import HOUR_MS
from jitney.domain.taxis import taxi_bar
from jitney.domain.units import to_km
from jitney.intake import event_forms, spans, will_calls
from jitney.intake.addresses import located
from jitney.intake.event_forms import AnyEvent
from jitney.intake.forms import OfTrip, Order, Report, StopReport
from jitney.intake.forms import Position as PositionForm
from jitney.intake.receipts import TELL_THE_FIRM, Receipt, priced
from jitney.intake.recent import position_turn, recent_state
from jitney.intake.rival_orders import require_seen
from jitney.intake.senders import NotAllowedError, Origin, Sender, happened_at
from jitney.intake.traffic import follow_traffic
from jitney.intake.undo import undo
from jitney.jobs.connections import Service
from jitney.jobs.queueing import request_reroute
from jitney.live.snapshot import Refused
from jitney.settings import Settings
from jitney.store.days import get_day, lock_day
from jitney.store.db import single_statements
from jitney.store.edits import save_edits, trip_edit, undone_by
from jitney.store.tables import routes, stops
from jitney.store.trips import VOID, Rewrite, Status, write_bookings

# What a driver can know. The rest are a dispatcher's orders.
VEHICLE_KINDS = frozenset(
    (
        *("breakdown", "back_in_service", "delay", "position"),
        *("arrived", "picked_up", "dropped_off", "no_show", "pull_out", "pull_in"),
    )
)


def submit(service: Service, form: AnyEvent | Report, sender: Sender) -> Receipt:
    """Raises `InputError` with the cause, and then nothing is stored. Needs no broker."""
    if sender.vehicle and form.kind not in (*VEHICLE_KINDS, "undo"):
        raise NotAllowedError(f"only a dispatcher may send {form.kind}")
    is_fact = form.kind in (*VEHICLE_KINDS, Cancellation.kind, Ready.kind)
    origin = Origin.of(sender, form, unique=is_fact and form.at is not None)
    if isinstance(form, Report):
        form = located(service, form)
    receipt = _accept_quickly(service, form, origin) if isinstance(form, PositionForm) else None
    if receipt is None:
        with service.engine.begin() as conn:
            origin = origin.afresh(conn)
            if earlier := origin.earlier(conn):
                by = undone_by(conn, [earlier.id]).values()
                gone = tuple(f"It was taken back by event {event_id}." for event_id in by)
                return _with_ride(conn, Receipt(earlier, repeat=True, warnings=gone))
            receipt = _with_ride(conn, _carry_out(conn, service, form, origin))
    service.wake(*receipt.jobs.values())
    return receipt


def _carry_out(
    conn: Connection, service: Service, form: AnyEvent | Report, origin: Origin
) -> Receipt:
    if isinstance(form, event_forms.Undo):
        return undo(conn, service.settings, form, origin)
    if isinstance(form, event_forms.Shortening):
        return spans.shorten(conn, service.settings, form, origin)
    if isinstance(form, event_forms.SpanForm):
        return spans.enter(conn, service, form, origin)
    if form.kind == BackInService.kind and (ending := _absence_ended(conn, service, form, origin)):
        return spans.shorten(conn, service.settings, ending, origin)
    return _accept(conn, service.settings, form, origin)


def _with_ride(conn: Connection, receipt: Receipt) -> Receipt:
    date, trip_id = receipt.event.service_date, receipt.event.request_id
    ride = ride_of(conn, date, trip_id) if date and trip_id else None
    return dataclasses.replace(receipt, rides=(ride,)) if ride else receipt


def _absence_ended(
    conn: Connection, service: Service, report: Report, origin: Origin
) -> event_forms.Shortening | None:
    """A dispatcher's word that a vehicle is back early, if it is off and not broken down."""
    at = local(report.at or dt.datetime.now(dt.UTC), service.settings.zone)
    span = spans.absence_at(conn, vehicle := getattr(report, "vehicle", ""), at)
    if span is None or origin.sender.vehicle:
        return None
    if day := get_day(conn, _service_date(conn, service.settings, report)):
        with suppress(Refused):
            live.check(load_day(conn, service.settings, day).snapshot, BackInService(at, vehicle))
            return None
    return event_forms.Shortening(kind="span_shortened", event=span.id, until=at, at=at)


def _accept(conn: Connection, settings: Settings, report: Report, origin: Origin) -> Receipt:
    day = lock_day(conn, _service_date(conn, settings, report), settings.zone)
    trip_id = getattr(report, "trip", None)
    if trip_id and day.current_plan_id is None:
        open_day(conn, day.date, settings.zone)
    state = load_day(conn, settings, day)
    if isinstance(report, Order):
        require_seen(state, report)
    event = _checked(conn, settings, state, report, origin.sender)
    if isinstance(event, Ready):
        return will_calls.ready(conn, settings, state, event, origin)
    planning = state.current is None and not isinstance(event, Position | Pull)
    needed = planning or live.needs_reroute(state.snapshot, event)
    job_id = request_reroute(conn, day, event.kind) if needed else None
    price = {}
    if isinstance(event, Move | Pin) and event.force:
        price["price"] = priced(live.price(state.snapshot, event))
    stored = origin.record(conn, to_stored(event, day.date, origin.sender.name), job_id, **price)
    if trip_id and (status := _status_after(event, state.bookings[trip_id].status)):
        rewrite = Rewrite(state.bookings[trip_id], state.bookings[trip_id]._replace(status=status))
        write_bookings(conn, day, [rewrite])
        save_edits(conn, stored.id, [trip_edit(day.date, rewrite)])
    paced = follow_traffic(conn, state, event)
    warnings = list(filter(None, [live.doubt(state.snapshot, event)]))
    if planning and not trip_id and job_id is None:
        warnings.append(f"{day.date} has no plan, so nothing is re-routed.")
    upsets = isinstance(event, Cancellation | TaxiTakenBack | PickedUp)
    if trip_id and upsets and live.has_ordered_taxi(state.snapshot, trip_id):
        warnings.append(TELL_THE_FIRM.format(trip_id))
    if isinstance(event, Cancellation | NoShow) and not origin.sender.vehicle:
        warnings += [warning.detail for warning in orphaned_returns(state, [event.trip])]
    return Receipt(stored, warnings=tuple(warnings), day_jobs={day.date: paced} if paced else {})


def _status_after(event: Event, status: Status) -> Status | None:
    if isinstance(event, Cancellation | NoShow):
        return "no_show" if isinstance(event, NoShow) else "cancelled"
    # A report of a ride overrules a cancellation, a no-show or a closure.
    return "booked" if isinstance(event, PickedUp | DroppedOff) and status != "booked" else None


def _accept_quickly(service: Service, report: Report, origin: Origin) -> Receipt | None:
    """An ordinary position takes no lock and reads no plan.

    None for one that is a repeat, is refused or puts a promise at risk, and so needs more care.
    """
    settings, sender = service.settings, origin.sender
    with position_turn(), suppress(InputError), single_statements(service.engine) as conn:
        if day := get_day(conn, _service_date(conn, settings, report)):
            state = recent_state(conn, settings, day)
            event = _checked(conn, settings, state, report, sender)
            if not live.needs_reroute(state.snapshot, event):
                return Receipt(origin.record(conn, to_stored(event, day.date, sender.name)))
    return None


def _service_date(conn: Connection, settings: Settings, report: Report) -> dt.date:
    at = local(report.at or dt.datetime.now(dt.UTC), settings.zone)
    if isinstance(report, OfTrip):
        doubt: Doubt = "nearest" if isinstance(report, StopReport) else "refuse"
        return trip_date(
            conn, report.trip, at, report.date, ride_date=report.ride_date, doubt=doubt
        )
    return report.date or running_date(conn, at, getattr(report, "vehicle", None))


def _checked(
    conn: Connection, settings: Settings, state: DayState, report: Report, sender: Sender
) -> Event:
    fields = report.model_dump(exclude_none=True)
    if sender.vehicle:
        fields.setdefault("vehicle", sender.vehicle)
        _require_own(conn, state.day.date, fields, sender.vehicle)
    if "odometer" in fields:
        fields["odometer_km"] = round(to_km(fields["odometer"], settings.distance_unit), 3)
    event = from_payload(report.kind, happened_at(state, report.at, sender), fields)
    if sender.vehicle:
        _require_begun(state, sender.vehicle)
    if (vehicle := fields.get("vehicle")) is not None:
        _require_known(settings, state, vehicle, event)
    if (booking := state.bookings.get(fields.get("trip", ""))) and booking.status in VOID:
        raise Refused(
            "not_booked", f"trip {booking.trip.id} was {booking.status}, so it is not booked"
        )
    if booking and isinstance(event, ByTaxi) and (bar := taxi_bar(booking.trip, settings.rules)):
        raise Refused("no_taxi", f"Trip {booking.trip.id} cannot go by taxi: {bar}.")
    return live.check(state.snapshot, event)


def _require_known(settings: Settings, state: DayState, vehicle: str, event: Event) -> None:
    depot = next((row.depot for row in state.fleet if row.id == vehicle), None)
    if depot is None and not (state.current and vehicle in state.current.plan.vehicles):
        raise NotFoundError(f"there is no vehicle {vehicle!r}")
    place = getattr(event, "place", None)
    if place and (fault := place_fault(place, depot, settings.service_radius_km)):
        raise InputError(f"the position {fault}")


def _require_begun(state: DayState, vehicle: str) -> None:
    """A driver whose shift starts at midnight may get ready before it."""
    wall_ms = state.day.clock.to_ms(dt.datetime.now(dt.UTC))
    own = (shift for shift in state.snapshot.booked.shifts if shift.vehicle == vehicle)
    if wall_ms < 0 and not any(shift.window.earliest_ms - HOUR_MS <= wall_ms for shift in own):
        raise NotAllowedError(f"{state.day.date} has not begun, so only a dispatcher may change it")


def _require_own(conn: Connection, date: dt.date, fields: dict[str, object], vehicle: str) -> None:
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
