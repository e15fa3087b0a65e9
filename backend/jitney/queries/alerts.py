"""What needs a dispatcher's attention. An alert lasts for as long as its cause does."""

import datetime as dt
import hashlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, Literal, get_args

from pydantic import Field
from sqlalchemy import Connection, func, select

from jitney import live
from jitney.days.from_store import DayState, load_day
from jitney.days.lookup import NotFoundError
from jitney.days.returns import orphaned_returns
from jitney.domain.calendar import is_due
from jitney.domain.day_warnings import day_warnings
from jitney.intake.dismissals import ALERT_DISMISSED
from jitney.live.snapshot import STRANDED
from jitney.queries.base import View
from jitney.queries.health import backlog
from jitney.settings import Settings
from jitney.store.days import get_day
from jitney.store.events import PLAN_PUBLISHED, standing_events
from jitney.store.tables import events, plan_changes, plans

_REPORTS = ("picked_up", "dropped_off", "no_show", "cancellation")
# In order of harm.
AlertKind = Literal[
    "stranded",
    "roadside",
    "overdue_pickup",
    "taxi_to_order",
    "late",
    "job_failed",
    "assumed_done",
    "unlikely_report",
    "unserved",
    "orphaned_return",
    "return_before_outward",
    "overlapping_trips",
    "clock_change",
]


class Alert(View):
    kind: AlertKind
    service_date: dt.date
    message: str
    trips: list[str]
    job: int | None = None
    id: str = Field(description="Dismiss it by this. A cause that comes again gets another.")
    vehicle: str | None = None
    event: int | None = Field(None, description="The report that is in doubt.")
    dismissed_by: int | None = Field(None, description="The event that dismissed it.")


def list_alerts(
    conn: Connection, settings: Settings, date: dt.date, *, dismissed: bool = False
) -> list[Alert]:
    """One day's alerts and every day's failed jobs, the gravest first."""
    day = get_day(conn, date)
    found = alerts_of(conn, load_day(conn, settings, day) if day else None)
    return [alert for alert in found if dismissed or alert.dismissed_by is None]


def alerts_of(conn: Connection, state: DayState | None) -> list[Alert]:
    """With those that are dismissed."""
    found = list(_failed_jobs(conn))
    if state:
        found += [*_left_out(conn, state), *_concerns(state), *_assumed_done(state)]
        found += _conflicts(state)
    found.sort(key=lambda alert: get_args(AlertKind).index(alert.kind))
    dates = events.c.service_date.in_({alert.service_date for alert in found})
    said = standing_events(conn, dates, events.c.kind == ALERT_DISMISSED) if found else []
    by = {event.data["alert"]: event.id for event in said}
    for alert in found:
        alert.dismissed_by = by.get(alert.id)
    return found


def find_alert(conn: Connection, settings: Settings, alert_id: str) -> tuple[dt.date, str]:
    """Its day and its kind."""
    found = []
    with suppress(ValueError):
        date = dt.date.fromisoformat(alert_id.partition("-")[0])
        found = [alert for alert in list_alerts(conn, settings, date) if alert.id == alert_id]
    if not found:
        raise NotFoundError(
            f"there is no alert {alert_id!r}: it may have cleared or been dismissed"
        )
    return found[0].service_date, found[0].kind


def _alert(
    kind: AlertKind, date: dt.date, message: str, trips: Iterable[str], cause: object, **more: Any
) -> Alert:
    """`cause` tells this occasion from a later one, which a dismissal must not hide."""
    trips = list(trips)
    mark = hashlib.sha256(repr((kind, trips, cause)).encode()).hexdigest()[:8]
    name = f"{date:%Y%m%d}-{mark}"
    return Alert(id=name, kind=kind, service_date=date, message=message, trips=trips, **more)


def _failed_jobs(conn: Connection) -> Iterator[Alert]:
    for job in backlog(conn).failed:
        message = (
            f"Job {job.id} ({job.kind}) for {job.service_date} failed, so that day's plan "
            f"is missing or out of date. `jitney plan {job.service_date}` tries again."
        )
        yield _alert("job_failed", job.service_date, message, (), job.id, job=job.id)


def _left_out(conn: Connection, state: DayState) -> Iterator[Alert]:
    entries = state.current.plan.unserved if state.current else ()
    placed = _last_placed(conn, state.day.date) if entries else {}
    for trip_id, reason, detail in entries:
        booking = state.bookings[trip_id]
        if booking.status == "booked" and is_due(booking.trip):
            kind: AlertKind = "stranded" if reason == STRANDED else "unserved"
            message = f"Trip {trip_id} is {kind}. {detail}"
            yield _alert(kind, state.day.date, message, [trip_id], placed.get(trip_id))


def _last_placed(conn: Connection, date: dt.date) -> dict[str, int]:
    """By trip, the last version that gave it a vehicle."""
    query = (
        select(plan_changes.c.request_id, func.max(plans.c.version))
        .select_from(plans.join(plan_changes))
        .where(plans.c.service_date == date, plan_changes.c.to_vehicle_id.is_not(None))
        .group_by(plan_changes.c.request_id)
    )
    return dict(conn.execute(query).all())


def _concerns(state: DayState) -> Iterator[Alert]:
    snapshot = state.snapshot
    waiting = [] if snapshot.over else live.at_roadside(snapshot)
    waiting += live.overdue(snapshot)
    graver = {one.trip for one in waiting}
    late = (one for one in live.running_late(snapshot) if one.trip not in graver)
    for one in (*waiting, *live.to_order(snapshot), *late, *live.unlikely(snapshot)):
        if state.bookings[one.trip].status != "booked":
            continue
        message = one.detail + (f" It is event {one.event_id}." if one.event_id else "")
        about = {"vehicle": one.vehicle, "event": one.event_id}
        cause = one.at_ms, one.event_id
        yield _alert(one.kind, state.day.date, message, [one.trip], cause, **about)


def _assumed_done(state: DayState) -> Iterator[Alert]:
    """A first plan may have pickups from before it was made, which no driver was told of."""
    clock, first = state.day.clock, next((e for e in state.log if e.kind == PLAN_PUBLISHED), None)
    if first is None or state.current is None:
        return
    made_at = first.recorded_at.astimezone(clock.zone)
    if made_at.date() != state.day.date:
        return
    made_ms = clock.to_ms(made_at.replace(second=0, microsecond=0))
    reported = {event.request_id for event in state.standing_log if event.kind in _REPORTS}
    trips = [
        stop.request
        for _, stop in state.current.plan.stops()
        if stop.kind == "pickup" and stop.request and stop.start_ms < made_ms
        if stop.request not in reported
    ]
    if trips:
        message = (
            f"The day was first planned at {made_at:%H:%M}, and {len(trips):,} pickup(s) before "
            "that count as done, with no report. Book anyone who is still waiting again, "
            "as a will-call."
        )
        yield _alert("assumed_done", state.day.date, message, trips, None)


def _conflicts(state: DayState) -> Iterator[Alert]:
    date, gone = state.day.date, ("cancelled", "no_show")
    withdrawn = [key for key, booking in state.bookings.items() if booking.status in gone]
    by = {e.request_id: e.id for e in state.log if e.kind in ("cancellation", "no_show")}
    for kind, trips, detail in orphaned_returns(state, withdrawn):
        yield _alert(kind, date, detail, trips, by.get(trips[1]))
    done = {event.request_id for event in state.standing_log if event.kind == "dropped_off"}
    due = [trip for trip in state.booked_trips if is_due(trip)]
    for kind, trips, detail in day_warnings(state.day.clock, due, state.snapshot.booked.travel):
        if not done.issuperset(trips):
            yield _alert(kind, date, detail, trips, detail)
