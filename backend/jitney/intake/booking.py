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
from jitney.days.lookup import Doubt, Ride, local, ride_of, trip_date
from jitney.days.publish import publish
from jitney.days.trip_days import open_day
from jitney.domain.bookings import Trip
from jitney.domain.calendar import service_date_of
from jitney.domain.day_problem import build_requests
from jitney.domain.events import Booking, Replan, TripChanged
from jitney.domain.problem import MAX_REQUESTS
from jitney.intake import denials, trip_forms
from jitney.intake.addresses import remember_corrections, stored_addresses
from jitney.intake.day_parts import boarded_by_now
from jitney.intake.forms import NewTrip, TripChange
from jitney.intake.place_moves import follow_places
from jitney.intake.receipts import TELL_THE_FIRM, Limit, priced
from jitney.intake.senders import Origin, Sender, happened_at
from jitney.intake.spans import refuse_if_stopped
from jitney.intake.will_calls import plan_now
from jitney.jobs.connections import Service
from jitney.jobs.queueing import request_reroute
from jitney.live.snapshot import Breach, Offer, Refused
from jitney.settings import Settings
from jitney.store import trips
from jitney.store.edits import save_edits, trip_edit
from jitney.store.events import SENDER, NewEvent, StoredEvent, append_event
from jitney.store.fleet import load_fleet
from jitney.store.trips import Rewrite, StoredTrip

BOOKING_REFUSED = "booking_refused"


class Promise(BaseModel):
    trip: str
    service_date: dt.date
    promised_from: dt.datetime | None = Field(description="The window for the pickup.")
    promised_until: dt.datetime | None
    event: int
    job: int | None = Field(description="Set if the plan does not yet show it, or may yet improve.")
    repeat: bool
    ride: Ride | None = Field(None, description="The trip, by its date and time as booked.")
    price: list[Limit] = Field([], description="The limits that `force` broke.")
    warnings: list[str] = []


class NoRoom(Refused):
    """`alternatives` would work in place of the pickup time, or else of the appointment."""

    def __init__(
        self, code: str, detail: str, alternatives: list[str], price: tuple[Breach, ...] = ()
    ) -> None:
        super().__init__(code, detail, price)
        self.alternatives = alternatives


def refusal_fields(refusal: Refused) -> dict[str, Any]:
    """What a refusal says beside its message."""
    return {
        "code": refusal.code,
        "alternatives": refusal.alternatives if isinstance(refusal, NoRoom) else [],
        "price": priced(refusal.price),
        "events": list(refusal.events),
    }


def book(service: Service, form: NewTrip, sender: Sender) -> Promise:
    """Raises `NoRoom` for a trip that does not fit, which is kept as a denial for reports."""
    origin = Origin.of(sender, form)
    with service.engine.begin() as conn:
        earlier = origin.earlier(conn)
        event = earlier or _book(conn, service.settings, form, origin)
        promise = _promise(conn, event, repeat=earlier is not None)
    if event.kind == BOOKING_REFUSED:
        price = tuple(limit.as_breach() for limit in promise.price)
        raise NoRoom(event.data["reason"], event.data["detail"], event.data["alternatives"], price)
    service.wake(event.job_id)
    return promise


def change_trip(
    service: Service,
    trip_id: str,
    date: dt.date | None,
    form: TripChange,
    sender: Sender,
    *,
    ride_date: dt.date | None = None,
    doubt: Doubt = "service_day",
) -> Promise:
    """Raises `NoRoom` if the trip as changed does not fit. It then stands as it was."""
    origin, settings = Origin.of(sender, form, trip_id, ride_date or date), service.settings
    with service.engine.begin() as conn:
        event = earlier = origin.earlier(conn)
        if event is None:
            now = local(form.at or dt.datetime.now(dt.UTC), settings.zone)
            date = trip_date(conn, trip_id, now, date, ride_date=ride_date, doubt=doubt)
            event = _change(conn, settings, trip_id, date, form, origin)
        promise = _promise(conn, event, repeat=earlier is not None)
    service.wake(event.job_id)
    if form.pickup_lat is not None or form.dropoff_lat is not None:
        follow_places(service, sender)  # it may have corrected an address that other trips have
    return promise


def _book(conn: Connection, settings: Settings, form: NewTrip, origin: Origin) -> StoredEvent:
    trip = trip_forms.new_trip(form, settings, stored_addresses(conn, settings))
    trip_forms.require_sound(conn, settings, trip)
    day = open_day(conn, service_date_of(trip, load_fleet(conn)), settings.zone)
    state = load_day(conn, settings, day)
    known = state.bookings.get(trip.id)
    if known and known.status not in trips.VOID:
        raise Refused("id_in_use", f"there is a trip {trip.id} on {day.date} already")
    if len(state.snapshot.booked.requests) >= MAX_REQUESTS:
        raise Refused("day_full", f"at most {MAX_REQUESTS:,} trips a day are supported")
    refuse_if_stopped(conn, trip)
    at, wanted = happened_at(state, form.at, origin.sender), trip
    offer = Offer(None) if trip.awaits_call else _offer(settings, state, trip, at, form.force)
    later = [minutes for minutes in offer.alternatives_min if minutes > 0]
    if offer.window is None and later and trip_forms.is_asap(form):
        trip = trip_forms.moved(trip, min(later))
        offer = _offer(settings, state, trip, at)
    if offer.window is None and not trip.awaits_call:
        return _deny(conn, state, trip, offer, at, origin)
    rewrites = denials.attempt(conn, state, StoredTrip(trip), wanted)
    event = Booking(at, trip.id, form.will_call, form.force)
    return _accept(conn, settings, state, offer, event, rewrites, origin)


def _change(
    conn: Connection,
    settings: Settings,
    trip_id: str,
    date: dt.date,
    form: TripChange,
    origin: Origin,
) -> StoredEvent:
    day = open_day(conn, date, settings.zone)
    state = load_day(conn, settings, day)
    before = state.bookings[trip_id]
    if before.status != "booked":
        raise Refused("not_booked", f"trip {trip_id} is not booked: its status is {before.status}")
    if form.edition not in (None, trip_forms.edition_of(before.trip)):
        raise Refused("changed_meanwhile", f"trip {trip_id} has been changed since it was read")
    trip = trip_forms.changed_trip(before.trip, form, stored_addresses(conn, settings))
    if not (fields := trips.changed_fields(before.trip, trip)):
        raise Refused("unchanged", f"that changes nothing in trip {trip_id}")
    trip_forms.require_sound(conn, settings, trip)
    if service_date_of(trip, state.fleet) != service_date_of(before.trip, state.fleet):
        raise Refused("wrong_day", "that time is in another service day: cancel and book again")
    event = TripChanged(happened_at(state, form.at, origin.sender), trip_id, form.force)
    offer = Offer(None if trip.awaits_call else state.snapshot.promises.get(trip_id))
    refuse_if_stopped(conn, trip)
    if trip.awaits_call and trip_id in boarded_by_now(conn, settings, origin.sender)(day):
        raise Refused("trip_under_way", f"Trip {trip_id} has been picked up.")
    if not trip.awaits_call and not set(fields) <= set(trips.PERSONAL):
        if not before.trip.awaits_call:
            live.check(state.snapshot, event)
        offer = _offer(settings, state, trip, event.at, form.force)
        if offer.window is None:
            nearest = trip_forms.times_after(trip, offer.alternatives_min)
            raise NoRoom(offer.reason or "", offer.detail or "", nearest, offer.price)
    remember_corrections(conn, settings, before.trip, trip)
    rewrites = [Rewrite(before, before.changed_to(trip))]
    return _accept(conn, settings, state, offer, event, rewrites, origin, fields=fields)


def _offer(
    settings: Settings, state: DayState, trip: Trip, at: dt.datetime, force: bool = False
) -> Offer:
    snapshot = state.snapshot
    (request,) = build_requests(snapshot.clock, [trip], snapshot.rules, snapshot.booked.travel)
    return live.offer(snapshot, request, at, force=force)


def _accept(
    conn: Connection,
    settings: Settings,
    state: DayState,
    offer: Offer,
    event: Booking | TripChanged,
    rewrites: list[Rewrite],
    origin: Origin,
    **data: Any,
) -> StoredEvent:
    """The first of `rewrites` is the trip's own."""
    day, (own, *others) = state.day, rewrites
    if offer.window:
        opens, closes = map(day.clock.to_instant, offer.window)
        own = own._replace(after=own.after._replace(promised_from=opens, promised_until=closes))
        data |= {"promised_from": opens.isoformat(), "promised_until": closes.isoformat()}
    if event.force:
        data["price"] = priced(offer.price)
    if live.has_ordered_taxi(state.snapshot, event.trip):
        data["taxi_ordered"] = True
    trips.write_bookings(conn, day, [own, *others])
    waits = own.after.trip.awaits_call and event.trip not in state.snapshot.requests
    settled = waits or (offer.outcome and not offer.wants_search)
    cause = Replan.kind if offer.outcome else event.kind
    job_id = None if settled else request_reroute(conn, day, cause)
    if state.current is None and isinstance(event, Booking) and event.will_call:
        job_id = plan_now(conn, settings, day)
    stored = origin.record(conn, to_stored(event, day.date, origin.sender.name), job_id, **data)
    save_edits(conn, stored.id, (trip_edit(day.date, one) for one in (own, *others)))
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
    rewrites = denials.attempt(conn, state, StoredTrip(trip, "refused"), trip)
    trips.write_bookings(conn, state.day, rewrites)
    trips.set_status(conn, date, trip.id, "refused", reason=offer.reason, detail=offer.detail)
    event = NewEvent(
        kind=BOOKING_REFUSED,
        service_date=date,
        happened_at=at,
        sender=origin.sender.name,
        request_id=trip.id,
    )
    nearest = trip_forms.times_after(trip, offer.alternatives_min)
    why = {"reason": offer.reason, "detail": offer.detail, "alternatives": nearest}
    stored = origin.record(conn, event, None, **why, price=priced(offer.price))
    save_edits(conn, stored.id, (trip_edit(date, one) for one in rewrites))
    return stored


def _promise(conn: Connection, event: StoredEvent, *, repeat: bool) -> Promise:
    assert event.service_date and event.request_id, "it is about a trip"
    more = {
        "ride": ride_of(conn, event.service_date, event.request_id),
        "price": event.data.get("price", []),
        "warnings": [TELL_THE_FIRM.format(event.request_id)] * ("taxi_ordered" in event.data),
    }
    window = {name: event.data.get(name) for name in ("promised_from", "promised_until")}
    ids = {"trip": event.request_id, "event": event.id, "job": event.job_id}
    return Promise.model_validate(
        {"service_date": event.service_date, "repeat": repeat, **ids, **window, **more}
    )
