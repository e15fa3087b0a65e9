"""Counts the effects in the database against what the sender was told."""

import datetime as dt
from collections import Counter
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

from sqlalchemy import Connection, text

from jitney.days.from_store import DayState, load_day
from jitney.domain.event_log import struck_out
from jitney.domain.events import KINDS, Booking, Cancellation, Position, Ready, Undo
from jitney.live import STRANDED
from jitney.settings import Settings
from jitney.simulation.rehearsal.inspection import inspect_version, standing_at
from jitney.store.days import get_day
from jitney.store.plans import StoredPlan, load_plan
from jitney.store.spans import get_span
from ops.chaos.client import Ledger
from ops.chaos.days import SENDER
from ops.chaos.run import History

Findings = dict[str, list[str]]

_SENT = """
    SELECT idempotency_key AS key, events.id, kind, cursor, service_date
    FROM events LEFT JOIN event_feed ON event_id = events.id
    WHERE sender = :sender AND starts_with(idempotency_key, 'chaos-')
"""
_TAKEN_IN = """
    SELECT jsonb_array_elements_text(data->'events')::bigint
    FROM events WHERE kind = 'plan_published'
"""
_PARTS = "SELECT id, kind FROM events WHERE cause_id = ANY(:causes)"
# A span or an undo that changes none of a day's trips, as others stop them too, has no part in it.
_SPANS_TOLD = """
    SELECT said.id, CASE WHEN said.kind = 'undo' THEN (said.data ->> 'event')::bigint END AS undoes
    FROM events said LEFT JOIN spans USING (id)
    WHERE said.service_date IS NULL AND said.kind IN ('closure', 'suspension', 'undo')
        AND (said.kind = 'undo' OR :date BETWEEN first_date AND last_date)
        AND :by >= coalesce(
            (SELECT min(id) FROM events WHERE cause_id = said.id AND service_date = :date), said.id
        )
    ORDER BY said.id
"""
_TWICE = """
    SELECT format('job %s %s', job_id, what) FROM chaos.stale_writes
    UNION ALL
    SELECT format('job %s made %s plans', job_id, count(*)) FROM plans
    WHERE job_id IS NOT NULL GROUP BY job_id HAVING count(*) > 1
    UNION ALL
    SELECT format('%s was scheduled %s times', service_date, count(*)) FROM jobs
    WHERE kind = 'plan' GROUP BY service_date HAVING count(*) > 1
"""
_NOT_ONE_CURRENT = """
    SELECT format('%s: the current plan is not the last of versions 1 to n', day.service_date)
    FROM service_days day
    LEFT JOIN plans current ON current.id = day.current_plan_id
    WHERE current.version IS DISTINCT FROM
        (SELECT count(*) FROM plans WHERE service_date = day.service_date)
    UNION ALL
    SELECT format('plan %s has no event', id) FROM plans
    WHERE id NOT IN (SELECT plan_id FROM events WHERE kind = 'plan_published')
"""
# A version made while the road server was down says so, and its drives are not the roads' own.
_ESTIMATED = """
    SELECT plan_id FROM events WHERE kind = 'plan_published' AND data->>'road_estimates' = 'true'
"""
_OF_ROADS = ("drive_time:", "distance:")
_BAD_FAILURES = """
    SELECT format('job %s failed: %s', id, error) FROM jobs
    WHERE status = 'failed' AND kind <> 'slice' AND id <> ALL(:poisoned)
    UNION ALL
    SELECT format('job %s crashed its worker, and left no event', id) FROM jobs
    WHERE id = ANY(:poisoned) AND id NOT IN (SELECT job_id FROM events WHERE kind = 'job_failed')
"""


def reckon(conn: Connection, settings: Settings, history: History) -> Findings:
    """By kind of breach, a sentence for each one found."""
    lost, doubled = _count_events(conn, history.ledger)
    unaudited: list[str] = []
    vanished: list[str] = []
    estimated = set(conn.scalars(text(_ESTIMATED)))
    for date in conn.scalars(text("SELECT service_date FROM service_days ORDER BY 1")).all():
        day = get_day(conn, date)
        assert day
        state = load_day(conn, settings, day)
        lost += _unmet_orders(conn, state, history.ledger)
        versions = list(_versions(conn, state))
        unsure = _promised_twice(state, versions)
        for before, stored in pairwise([None, *versions]):
            assert stored
            name = _named(date, stored)
            booked = _booked_by(conn, state, stored)
            then = _as_booked_by(state, stored, booked, unsure)
            excused = _OF_ROADS if stored.id in estimated else ()
            found = inspect_version(then, stored, before)
            unaudited += [f"{name}: {fault}" for fault in found if not fault.startswith(excused)]
            vanished += _vanished(state, stored, booked)
    poisoned = {"poisoned": list(history.poisoned_jobs)}
    return {
        "events lost": lost,
        "effects doubled": doubled + list(conn.scalars(text(_TWICE))),
        "plans that fail the audit": unaudited,
        "riders vanished": vanished,
        "days without one current plan": list(conn.scalars(text(_NOT_ONE_CURRENT))),
        "jobs that failed wrongly": list(conn.scalars(text(_BAD_FAILURES), poisoned)),
        "wrong answers": history.ledger.wrong_answers,
        "stalls": [history.stuck] if history.stuck else [],
    }


def _count_events(conn: Connection, ledger: Ledger) -> tuple[list[str], list[str]]:
    rows = conn.execute(text(_SENT), {"sender": SENDER.name}).all()
    stored = {row.key: row for row in rows}
    taken = Counter(conn.scalars(text(_TAKEN_IN)))
    lost = []
    for key, event_id in ledger.accepted.items():
        row = stored.get(key)
        if row is None or row.id != event_id or row.cursor is None:
            lost.append(f"{key} was accepted as event {event_id}, which is not in the feed")
        elif row.service_date and row.kind != Position.kind and not taken[event_id]:
            lost.append(f"no plan took in event {event_id} ({row.kind})")
    # An event of no one day, such as a span, reaches each day as a part.
    parts = conn.execute(text(_PARTS), {"causes": list(ledger.accepted.values())})
    lost += [f"no plan took in event {p.id} ({p.kind})" for p in parts if not taken[p.id]]
    doubled = [f"{key} is stored {n} times" for key, n in _repeats(Counter(r.key for r in rows))]
    doubled += [f"{n} plans took in event {event_id}" for event_id, n in _repeats(taken)]
    doubled += [
        f"{row.key} was refused, and yet is stored"
        for row in rows
        if row.key in ledger.refused and row.kind in KINDS
    ]
    return lost, doubled


def _repeats(counts: Counter[object]) -> list[tuple[object, int]]:
    return [(key, count) for key, count in counts.items() if count > 1]


def _unmet_orders(conn: Connection, state: DayState, ledger: Ledger) -> Iterator[str]:
    date, struck = state.day.date, struck_out(ledger.undos)
    cancelled = {trip for i, trip in ledger.cancelled.items() if i not in struck}
    stopped = _stopped_at(conn, state, state.last_event_id)
    ordered = {trip for day, trip in (*ledger.cancelled.values(), *ledger.booked) if day == date}
    for trip in sorted(ordered | state.bookings.keys()):
        right = ["booked", "closed", "suspended"] if trip in stopped else ["booked"]
        right = ["cancelled"] if (date, trip) in cancelled else right
        status = state.bookings[trip].status if trip in state.bookings else None
        if status not in right and (trip in ordered or status in ("closed", "suspended")):
            yield f"trip {trip} of {date} should be {right[-1]}, and is {status}"


def _stopped_at(conn: Connection, state: DayState, event_id: int) -> set[str]:
    """The trips that the closures and suspensions of that moment cover."""
    told = conn.execute(text(_SPANS_TOLD), {"date": state.day.date, "by": event_id}).all()
    struck = struck_out((event.id, event.undoes) for event in told if event.undoes)
    standing = (event.id for event in told if not event.undoes and event.id not in struck)
    spans = [span for span_id in standing if (span := get_span(conn, span_id))]
    return {key for key, b in state.bookings.items() if any(s.stops(b.trip) for s in spans)}


def _versions(conn: Connection, state: DayState) -> Iterator[StoredPlan]:
    stored = None
    for version in range(1, state.current.version + 1 if state.current else 1):
        if stored := load_plan(conn, state.day.date, version, known=stored):
            yield stored


def _booked_by(conn: Connection, state: DayState, stored: StoredPlan) -> set[str]:
    """A span does not stop a ride that has begun."""
    last_id = stored.record["last_event_id"]
    later = (event for event in state.live_log if event.id > last_id)
    not_yet = {event.request_id for event in later if event.kind in (Booking.kind, Ready.kind)}
    listed = {stop.request for _, stop in stored.plan.stops()}
    listed |= {entry.request for entry in stored.plan.unserved}
    stopped = _stopped_at(conn, state, last_id) - listed
    return {trip for trip in state.snapshot.requests if trip not in not_yet | stopped}


def _promised_twice(state: DayState, versions: Iterable[StoredPlan]) -> set[str | None]:
    """The trips whose promise an undo may have replaced or withdrawn."""
    undone = {event.data["event"] for event in state.live_log if event.kind == Undo.kind}
    back = {e.request_id for e in state.live_log if e.kind == Cancellation.kind and e.id in undone}
    left_out = (entry for stored in versions for entry in stored.plan.unserved if undone)
    return back | {entry.request for entry in left_out if entry.reason != STRANDED}


def _as_booked_by(
    state: DayState, stored: StoredPlan, booked: set[str], unsure: Container[str | None]
) -> DayState:
    snapshot = state.snapshot
    listed = {stop.request for _, stop in stored.plan.stops()}
    listed |= {entry.request for entry in stored.plan.unserved if entry.reason == STRANDED}
    # A rider who was left out at first may have been given a promise by a later version.
    was_out = set() if stored.id == state.day.current_plan_id else booked - listed
    promises = {trip: told for trip, told in snapshot.promises.items() if trip not in was_out}
    if stored.id != state.day.current_plan_id:
        promises |= {t: snapshot.requests[t].pickup.window for t in booked & listed if t in unsure}
    problem = replace(snapshot.booked, requests=tuple(snapshot.requests[t] for t in sorted(booked)))
    return replace(state, snapshot=replace(snapshot, booked=problem, promises=promises))


def _vanished(state: DayState, stored: StoredPlan, booked: set[str]) -> Iterator[str]:
    known = standing_at(state, stored.record["last_event_id"])
    cancelled = {event.request_id for event in known if event.kind == "cancellation"}
    delivered = Counter(stop.request for _, stop in stored.plan.stops() if stop.kind == "dropoff")
    accounted = delivered + Counter(entry.request for entry in stored.plan.unserved)
    for trip in sorted(booked):
        if trip not in cancelled and accounted[trip] != 1:
            yield f"{_named(state.day.date, stored)} has trip {trip} {accounted[trip]} times"


def _named(date: dt.date, stored: StoredPlan) -> str:
    return f"version {stored.version} of {date}"
