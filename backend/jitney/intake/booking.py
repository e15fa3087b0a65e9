"""Book or change one trip, and answer at once with a promise or a refusal.

The trip is tried, stored and published under the day's lock. So two bookings cannot take one
seat, and a re-route that is solving meanwhile finds a newer plan and must take the trip in.
"""

import dataclasses
import datetime as dt
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from jitney import live
from jitney.days.from_store import DayState, load_day, to_stored
from jitney.days.lookup import local, trip_date
from jitney.days.publish import publish
from jitney.days.trip_days import open_day
from jitney.domain.bookings import Trip
from jitney.domain.calendar import service_date_of
from jitney.domain.day_problem import build_requests
from jitney.domain.events import Booking, Replan, TripChanged
from jitney.domain.problem import MAX_REQUESTS
from jitney.intake import trip_forms
from jitney.intake.forms import NewTrip, TripChange
from jitney.intake.senders import Origin, Sender, happened_at
from jitney.jobs.connections import Service
from jitney.jobs.queueing import request_reroute
from jitney.live.snapshot import Offer, Refused
from jitney.settings import Settings
from jitney.store import trips
from jitney.store.events import SENDER, NewEvent, StoredEvent, append_event
from jitney.store.fleet import load_fleet

BOOKING_REFUSED = "booking_refused"


class Promise(BaseModel):
    trip: str
    service_date: dt.date
    promised_from: dt.datetime | None = Field(description="The window for the pickup.")
    promised_until: dt.datetime | None
    event: int
    job: int | None = Field(description="Set if the plan does not yet show it, or may yet improve.")
    repeat: bool


class NoRoom(Refused):
    """`alternatives` would work in place of the pickup time, or else of the appointment."""

    def __init__(self, code: str, detail: str, alternatives: list[str]) -> None:
        super().__init__(code, detail)
        self.alternatives = alternatives


def book(service: Service, form: NewTrip, sender: Sender) -> Promise:
    """Raises `NoRoom` for a trip that does not fit, which is kept as a denial for reports."""
    origin = Origin.of(sender, form)
    with service.engine.begin() as conn:
        earlier = origin.earlier(conn)
        event = earlier or _book(conn, service.settings, form, origin)
    if event.kind == BOOKING_REFUSED:
        raise NoRoom(event.data["reason"], event.data["detail"], event.data["alternatives"])
    service.wake(event.job_id)
    return _promise(event, repeat=earlier is not None)


def change_trip(
    service: Service, trip_id: str, date: dt.date | None, form: TripChange, sender: Sender
) -> Promise:
    """Raises `NoRoom` if the trip as changed does not fit. It then stands as it was."""
    origin = Origin.of(sender, form, trip_id, date)
    with service.engine.begin() as conn:
        earlier = origin.earlier(conn)
        event = earlier or _change(conn, service.settings, trip_id, date, form, origin)
    service.wake(event.job_id)
    return _promise(event, repeat=earlier is not None)


def _book(conn: Connection, settings: Settings, form: NewTrip, origin: Origin) -> StoredEvent:
    trip = trip_forms.new_trip(form, settings)
    trip_forms.require_sound(conn, settings, trip)
    day = open_day(conn, service_date_of(trip, load_fleet(conn)), settings.zone)
    state = load_day(conn, settings, day)
    known = state.bookings.get(trip.id)
    if known and known.status != "refused":
        raise Refused("id_in_use", f"there is a trip {trip.id} on {day.date} already")
    if len(state.snapshot.booked.requests) >= MAX_REQUESTS:
        raise Refused("day_full", f"at most {MAX_REQUESTS:,} trips a day are supported")
    at = happened_at(state, form.at, origin.sender)
    offer = _offer(settings, state, trip, at)
    later = [minutes for minutes in offer.alternatives_min if minutes > 0]
    if offer.window is None and later and trip_forms.is_asap(form):
        trip = trip_forms.moved(trip, min(later))
        offer = _offer(settings, state, trip, at)
    trips.upsert_trips(conn, day, [trip])
    if offer.window is None:
        return _deny(conn, state, trip, offer, at, origin)
    trips.set_status(conn, day.date, trip.id, "booked")
    return _accept(conn, settings, state, offer, Booking(at, trip.id, form.will_call), origin)


def _change(
    conn: Connection,
    settings: Settings,
    trip_id: str,
    date: dt.date | None,
    form: TripChange,
    origin: Origin,
) -> StoredEvent:
    now = local(form.at or dt.datetime.now(dt.UTC), settings.zone)
    day = open_day(conn, trip_date(conn, trip_id, now, date), settings.zone)
    state = load_day(conn, settings, day)
    before = state.bookings[trip_id]
    if before.status != "booked":
        raise Refused("not_booked", f"trip {trip_id} is not booked: its status is {before.status}")
    trip = trip_forms.changed_trip(before.trip, form)
    if not (fields := trip_forms.changed_fields(before.trip, trip)):
        raise Refused("unchanged", f"that changes nothing in trip {trip_id}")
    trip_forms.require_sound(conn, settings, trip)
    if service_date_of(trip, state.fleet) != service_date_of(before.trip, state.fleet):
        raise Refused("wrong_day", "that time is in another service day: cancel and book again")
    event = TripChanged(happened_at(state, form.at, origin.sender), trip_id)
    offer = Offer(state.snapshot.promises.get(trip_id))
    if not set(fields) <= set(trips.PERSONAL):
        live.check(state.snapshot, event)
        offer = _offer(settings, state, trip, event.at)
        if offer.window is None:
            raise NoRoom(
                offer.reason or "",
                offer.detail or "",
                trip_forms.times_after(trip, offer.alternatives_min),
            )
    trips.upsert_trips(conn, day, [trip])
    return _accept(conn, settings, state, offer, event, origin, fields=fields)


def _offer(settings: Settings, state: DayState, trip: Trip, at: dt.datetime) -> Offer:
    snapshot = state.snapshot
    (request,) = build_requests(snapshot.clock, [trip], settings.rules, snapshot.booked.travel)
    return live.offer(snapshot, request, at)


def _accept(
    conn: Connection,
    settings: Settings,
    state: DayState,
    offer: Offer,
    event: Booking | TripChanged,
    origin: Origin,
    **data: Any,
) -> StoredEvent:
    day = state.day
    if offer.window:
        trips.set_promises(conn, day.clock, {event.trip: offer.window})
        opens, closes = (day.clock.to_instant(ms).isoformat() for ms in offer.window)
        data |= {"promised_from": opens, "promised_until": closes}
    settled = offer.outcome and not offer.wants_search
    cause = Replan.kind if offer.outcome else event.kind
    job_id = None if settled else request_reroute(conn, day, cause)
    stored = origin.record(conn, to_stored(event, day.date, origin.sender.name), job_id, **data)
    if offer.outcome:
        # What was waiting for a re-route is taken in too, and a breakdown is the greater cause.
        kinds = {pending.kind for pending in state.snapshot.pending}
        trigger = "breakdown" if "breakdown" in kinds else event.kind
        publish(conn, settings, load_day(conn, settings, day), offer.outcome, trigger)
        if offer.wants_search:
            wish = to_stored(Replan(event.at), day.date, SENDER)
            append_event(conn, dataclasses.replace(wish, job_id=job_id))
    return stored


def _deny(
    conn: Connection, state: DayState, trip: Trip, offer: Offer, at: dt.datetime, origin: Origin
) -> StoredEvent:
    date = state.day.date
    trips.set_status(conn, date, trip.id, "refused", reason=offer.reason, detail=offer.detail)
    event = NewEvent(
        kind=BOOKING_REFUSED,
        service_date=date,
        happened_at=at,
        sender=origin.sender.name,
        request_id=trip.id,
    )
    nearest = trip_forms.times_after(trip, offer.alternatives_min)
    return origin.record(
        conn, event, reason=offer.reason, detail=offer.detail, alternatives=nearest
    )


def _promise(event: StoredEvent, *, repeat: bool) -> Promise:
    window = {name: event.data.get(name) for name in ("promised_from", "promised_until")}
    ids = {"trip": event.request_id, "event": event.id, "job": event.job_id}
    return Promise.model_validate(
        {"service_date": event.service_date, "repeat": repeat, **ids, **window}
    )
