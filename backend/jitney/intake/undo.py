"""Take an event back: write back what it wrote, and strike it out with all of its parts."""

import dataclasses
import datetime as dt
from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import Connection

from jitney import live
from jitney.days.filing import SavedDay, follow_orders
from jitney.days.from_store import load_day
from jitney.days.lookup import NotFoundError, Ride
from jitney.domain import events
from jitney.domain.spans import Span
from jitney.intake import event_forms as forms
from jitney.intake import spans
from jitney.intake.day_parts import boarded_by_now, cue, tell_day, trip_parts, undoing
from jitney.intake.fleet_changes import worked_on
from jitney.intake.receipts import Receipt
from jitney.intake.restoring import WITHDRAWALS, Restoring
from jitney.intake.senders import NotAllowedError, Origin, Sender, dateless
from jitney.jobs.queueing import request_reroute
from jitney.live.snapshot import Refused
from jitney.settings import Settings
from jitney.store.days import Day, lock_calendar, lock_day, unfinished_dates
from jitney.store.edits import FILED, Edit, load_edits, save_edits, strike_out, undone_by
from jitney.store.events import NewEvent, StoredEvent, get_events, parts_of
from jitney.store.fleet import load_fleet, lock_fleet
from jitney.store.spans import get_span
from jitney.store.trips import Rewrite, load_bookings

# These are nothing but what they wrote.
_WRITERS = ("trips_imported", "fleet_changed", "trip_changed", "vehicle_added", "vehicle_changed")
_UNDOABLE = (
    *events.KINDS,
    *_WRITERS,
    "booking_refused",
    "span_shortened",
    "alert_dismissed",
    "drives_imported",
)
_OF_ONE_TRIP = ("booking", "trip_changed", "cancellation")


def undo(conn: Connection, settings: Settings, form: forms.Undo, origin: Origin) -> Receipt:
    """Raises `Refused`, with the events in the way, if later ones rest on it."""
    target = _target(conn, form.event, origin.sender)
    said = dateless(form.kind, form.at, origin.sender, settings.zone)
    event = undoing(target, said.happened_at, said.sender)
    if target.service_date is None:
        return _undo_across_days(conn, settings, target, event, origin)
    day = lock_day(conn, target.service_date, settings.zone)
    _require_standing(conn, target)
    planned = _bears_on_plans(conn, target)
    if planned and target.kind != events.Position.kind:
        live.check(
            load_day(conn, settings, day).snapshot, events.Undo(event.happened_at, target.id)
        )
    restoring = Restoring(conn, target, [] if _is_overruled(conn, target) else _edits(conn, target))
    with restoring:
        restoring.trips(day)
    job_id = request_reroute(conn, day, events.Undo.kind) if planned else None
    stored = origin.record(conn, event, job_id)
    strike_out(conn, {target.id: stored.id})
    save_edits(conn, stored.id, restoring.made)
    if restoring.made:
        spans.restop(conn, settings, [day], origin.sender)
    return Receipt(stored)


def _undo_across_days(
    conn: Connection, settings: Settings, target: StoredEvent, event: NewEvent, origin: Origin
) -> Receipt:
    lock_calendar(conn)
    lock_fleet(conn)
    _require_standing(conn, target)
    parts = parts_of(conn, target.id)
    gone = undone_by(conn, (one.id for one in parts))
    restoring = Restoring(conn, target, _edits(conn, target, [p for p in parts if p.id in gone]))
    standing = defaultdict(list)
    for one in parts:
        if one.id not in gone:
            standing[one.service_date].append(one)
    fleet = load_fleet(conn)
    reach = _reach(conn, settings, target, restoring)
    dates = sorted({*filter(None, standing), *restoring.dates, *reach})
    days = [lock_day(conn, date, settings.zone) for date in dates]
    span = _span_of(conn, target)
    reaches = (span, restoring.span(span)) if span else ()
    ordered = spans.stopped_orders(conn, reaches)
    with restoring:
        restoring.calendar()
        stored = origin.record(conn, event)
        strike_out(conn, {target.id: stored.id})
        boarded, restored = boarded_by_now(conn, settings, origin.sender), load_fleet(conn)
        written = [SavedDay(day, boarded, restoring.trips(day)) for day in days]
        for day, saved in zip(days, written, strict=True):
            if day.date in reach and (ids := restoring.order_ids(saved.given)):
                follow_orders(conn, saved, ids, restored, undoing=True)
                restoring.note(day, saved.derived)
    jobs: dict[dt.date, int] = {}
    rides = list(ordered ^ spans.stopped_orders(conn, reaches))
    for day, saved in zip(days, written, strict=True):
        rides += (stopped := spans.restop(conn, settings, [day], origin.sender)[day.date])
        told = _parts(conn, settings, day, standing[day.date], saved.rewrites, stored)
        moved = worked_on(day.date, fleet) != worked_on(day.date, restored)
        if not told and (saved.rewrites or stopped or moved or (span and span.vehicle)):
            told = [cue(day.date, stored)]
        jobs |= tell_day(conn, day, told, events.Undo.kind)
        rides += [Ride.of(one.after.trip) for one in saved.rewrites]
    save_edits(conn, stored.id, restoring.made)
    return Receipt(stored, day_jobs=jobs, rides=spans.in_order(rides))


def _parts(
    conn: Connection,
    settings: Settings,
    day: Day,
    standing: Sequence[StoredEvent],
    rewrites: Sequence[Rewrite],
    cause: StoredEvent,
) -> list[NewEvent]:
    """An undo for each part, and news of the trips that had none, as their day came later."""
    undos = (undoing(one, cause.happened_at, cause.sender) for one in standing)
    named = {one.request_id for one in standing}
    others = [one for one in rewrites if one.after.trip.id not in named]
    return [
        *(dataclasses.replace(one, cause_id=cause.id) for one in undos),
        *trip_parts(conn, settings, day, others, cause),
    ]


def _reach(
    conn: Connection, settings: Settings, target: StoredEvent, restoring: Restoring
) -> set[dt.date]:
    """The open days that a span, the fleet or a standing order may have shaped since."""
    if span := _span_of(conn, target):
        return {*spans.days_of(conn, span), *spans.days_of(conn, restoring.span(span))}
    today = dt.datetime.now(settings.zone).date()
    return {*unfinished_dates(conn, today), *restoring.dates_of_new_orders()}


def _root(conn: Connection, event: StoredEvent) -> StoredEvent:
    while event.kind == events.Undo.kind:
        (event,) = get_events(conn, [event.data["event"]])
    return event


def _span_of(conn: Connection, target: StoredEvent) -> Span | None:
    root = _root(conn, target)
    return get_span(conn, root.data.get("span", root.id))


def _is_overruled(conn: Connection, target: StoredEvent) -> bool:
    """A report of the ride has put the trip back already, so there is nothing to write back."""
    date, trip = target.service_date, target.request_id
    if not (target.kind in WITHDRAWALS.values() and date and trip):
        return False
    return load_bookings(conn, date, [trip])[trip].status == "booked"


def _bears_on_plans(conn: Connection, target: StoredEvent) -> bool:
    return _root(conn, target).kind in events.KINDS


def _target(conn: Connection, event_id: int, sender: Sender) -> StoredEvent:
    target = next(iter(get_events(conn, [event_id])), None)
    if sender.vehicle and (target is None or target.sender != sender.name):
        raise NotAllowedError("a vehicle may take back only what it sent itself")
    if target is None:
        raise NotFoundError(f"there is no event {event_id}")
    if target.kind not in _UNDOABLE:
        raise Refused("not_undoable", f"Event {event_id} ({target.kind}) cannot be taken back.")
    if target.cause_id and target.kind not in _OF_ONE_TRIP:
        cause = target.cause_id
        raise Refused("part_of", f"Event {event_id} is one day's part of event {cause}: undo that.")
    return target


def _require_standing(conn: Connection, target: StoredEvent) -> None:
    if by := undone_by(conn, [target.id]).get(target.id):
        raise Refused("already_undone", f"Event {target.id} was taken back by event {by}.")


def _edits(conn: Connection, target: StoredEvent, gone: Sequence[StoredEvent] = ()) -> list[Edit]:
    """What there is to write back. `gone` are the parts that were taken back by themselves."""
    edits = load_edits(conn, target.cause_id or target.id)
    if target.cause_id:
        key = ("trip", target.request_id, target.service_date)
        edits = [_only(edit, _share(target, edit)) for edit in edits if edit[:3] == key]
    if not edits and target.kind in _WRITERS:
        detail = f"Event {target.id} was stored by a release that did not keep what it replaced."
        raise Refused("not_undoable", detail)
    parts = defaultdict(list)
    for one in gone:
        parts["trip", one.request_id, one.service_date].append(one)
    return [
        _only(edit, set(edit.after or ()).difference(*(_share(one, edit) for one in own)))
        if (own := parts.get(edit[:3]))
        else edit
        for edit in edits
    ]


def _share(part: StoredEvent, edit: Edit) -> set[str]:
    """One part's fields. What the file said stays, so that the same file changes nothing."""
    if part.kind != events.TripChanged.kind:
        return {"status"}
    return {k for k in edit.after or () if not k.startswith((FILED, "status", "dropped_by"))}


def _only(edit: Edit, names: set[str]) -> Edit:
    if edit.before is None or edit.after is None:
        return edit
    before, after = ({k: side[k] for k in names if k in side} for side in (edit.before, edit.after))
    return edit._replace(before=before, after=after)
