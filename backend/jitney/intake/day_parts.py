"""Tell each day of a change that reaches many, by events that are parts of the one that made it."""

import dataclasses
import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from sqlalchemy import Connection

from jitney.days.from_store import load_day, to_stored
from jitney.days.trip_days import Boarded
from jitney.domain.events import Booking, Cancellation, Event, PickedUp, TripChanged, Undo
from jitney.intake.senders import Sender, happened_at
from jitney.jobs.queueing import request_reroute
from jitney.settings import Settings
from jitney.store.days import Day
from jitney.store.edits import strike_out
from jitney.store.events import NewEvent, StoredEvent, append_events, parts_of, standing_events
from jitney.store.tables import events
from jitney.store.trips import ON_THE_BOOKS, Rewrite


def boarded_by_now(conn: Connection, settings: Settings, sender: Sender) -> Boarded:
    """By the plan or by a report. Each day is read once, when it is first asked about."""

    @cache
    def boarded(day: Day) -> set[str]:
        if day.current_plan_id is None:
            return set()
        state = load_day(conn, settings, day)
        now_ms = day.clock.to_ms(happened_at(state, None, sender))
        stops = state.current.plan.stops() if state.current else ()
        ids = {s.request for _, s in stops if s.kind == "pickup" and s.start_ms <= now_ms}
        ids |= {event.request_id for event in state.standing_log if event.kind == PickedUp.kind}
        return set(filter(None, ids))

    return boarded


def part(event: Event, date: dt.date, cause: StoredEvent, **data: object) -> NewEvent:
    stored = to_stored(event, date, cause.sender)
    return dataclasses.replace(stored, cause_id=cause.id, data={**stored.data, **data})


def undoing(target: StoredEvent, at: dt.datetime, sender: str) -> NewEvent:
    return NewEvent(
        kind=Undo.kind,
        service_date=target.service_date,
        happened_at=at,
        sender=sender,
        request_id=target.request_id,
        vehicle_id=target.vehicle_id,
        data={"event": target.id, "of": target.kind},
    )


def cue(date: dt.date, cause: StoredEvent) -> NewEvent:
    """For a day that an undo changes, but that was opened too late to have a part to take back."""
    return part(Undo(cause.happened_at, cause.data["event"]), date, cause, cue=True)


def trip_parts(
    conn: Connection, settings: Settings, day: Day, rewrites: Sequence[Rewrite], cause: StoredEvent
) -> Iterator[NewEvent]:
    """The events that say what became of a day's trips."""
    planned = day.current_plan_id is not None
    # Before there is a plan nothing has run, even if the day is a past one that is replayed.
    at = min(dt.datetime.now(dt.UTC), day.clock.origin)
    if planned and rewrites:
        at = happened_at(load_day(conn, settings, day), None, Sender(cause.sender))
    back = []
    for one in rewrites:
        trip, was = one.after.trip.id, one.before.status if one.before else None
        if one.is_new and planned:
            yield part(Booking(at, trip), day.date, cause)
        elif one.fields and not one.is_new:
            yield part(TripChanged(at, trip), day.date, cause, fields=one.fields)
        if one.after.status == "cancelled" and was != "cancelled":
            yield part(Cancellation(at, trip), day.date, cause)
        elif one.after.status in ON_THE_BOOKS and was == "cancelled":
            back.append(trip)
    cancelled = (events.c.service_date == day.date) & (events.c.kind == Cancellation.kind)
    for event in standing_events(conn, cancelled, events.c.request_id.in_(back)) if back else ():
        yield dataclasses.replace(undoing(event, at, cause.sender), cause_id=cause.id)


def tell_day(
    conn: Connection, day: Day, parts: Iterable[NewEvent], trigger: str
) -> dict[dt.date, int]:
    """Log a locked day's parts, and ask for the job that answers them."""
    parts = list(parts)
    job_id = request_reroute(conn, day, trigger) if parts else None
    append_events(conn, (dataclasses.replace(event, job_id=job_id) for event in parts))
    if cause_id := next((e.cause_id for e in parts if e.kind == Undo.kind), None):
        undos = (e for e in parts_of(conn, cause_id, day.date) if e.kind == Undo.kind)
        strike_out(conn, {e.data["event"]: e.id for e in undos if "cue" not in e.data})
    return {day.date: job_id} if job_id else {}
