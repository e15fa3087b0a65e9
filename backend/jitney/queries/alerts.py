"""What needs a dispatcher's attention. An alert lasts for as long as its cause does."""

import datetime as dt
from collections.abc import Iterator
from typing import Literal

from sqlalchemy import Connection

from jitney.days.from_store import DayState, load_day
from jitney.days.returns import orphaned_returns
from jitney.domain.day_warnings import day_warnings
from jitney.live.snapshot import STRANDED
from jitney.queries.base import View
from jitney.queries.health import backlog
from jitney.settings import Settings
from jitney.store.days import get_day
from jitney.store.events import PLAN_PUBLISHED

_REPORTS = ("picked_up", "dropped_off", "no_show", "cancellation")


class Alert(View):
    kind: Literal[
        "stranded",
        "job_failed",
        "assumed_done",
        "unserved",
        "orphaned_return",
        "return_before_outward",
        "overlapping_trips",
        "clock_change",
    ]
    service_date: dt.date
    message: str
    trips: list[str]
    job: int | None = None


def list_alerts(conn: Connection, settings: Settings, date: dt.date) -> list[Alert]:
    """One day's alerts and every day's failed jobs, the gravest first."""
    failed = [
        Alert(
            kind="job_failed",
            service_date=job.service_date,
            message=f"Job {job.id} ({job.kind}) for {job.service_date} failed, so that day's plan "
            f"is missing or out of date. `jitney plan {job.service_date}` tries again.",
            trips=[],
            job=job.id,
        )
        for job in backlog(conn).failed
    ]
    day = get_day(conn, date)
    if day is None:
        return failed
    state = load_day(conn, settings, day)
    left_out = sorted(_left_out(state), key=lambda alert: alert.kind != "stranded")
    stranded = sum(alert.kind == "stranded" for alert in left_out)
    return [
        *left_out[:stranded],
        *failed,
        *_assumed_done(state),
        *left_out[stranded:],
        *_conflicts(state),
    ]


def _left_out(state: DayState) -> Iterator[Alert]:
    for trip_id, reason, detail in state.current.plan.unserved if state.current else ():
        if state.bookings[trip_id].status == "booked":
            kind: Literal["stranded", "unserved"] = "stranded" if reason == STRANDED else "unserved"
            message = f"Trip {trip_id} is {kind}. {detail}"
            yield Alert(kind=kind, service_date=state.day.date, message=message, trips=[trip_id])


def _assumed_done(state: DayState) -> Iterator[Alert]:
    """A day's first plan, if made late, takes as carried riders whom no driver was told of."""
    clock, first = state.day.clock, next((e for e in state.log if e.kind == PLAN_PUBLISHED), None)
    if first is None or state.current is None:
        return
    made_at = first.recorded_at.astimezone(clock.zone)
    if made_at.date() != state.day.date:
        return
    made_ms = clock.to_ms(made_at)
    reported = {event.request_id for event in state.log if event.kind in _REPORTS}
    trips = [
        stop.request
        for _, stop in state.current.plan.stops()
        if stop.kind == "pickup" and stop.request and stop.start_ms < made_ms
        if stop.request not in reported
    ]
    if trips:
        yield Alert(
            kind="assumed_done",
            service_date=state.day.date,
            message=f"The day was first planned at {made_at:%H:%M}, and {len(trips):,} pickup(s) "
            "before that count as done, with no report. Book anyone who is still waiting again, "
            "as a will-call.",
            trips=trips,
        )


def _conflicts(state: DayState) -> Iterator[Alert]:
    gone = [key for key, b in state.bookings.items() if b.status in ("cancelled", "no_show")]
    clashes = day_warnings(state.day.clock, state.booked_trips, state.snapshot.booked.travel)
    for kind, trips, detail in (*orphaned_returns(state, gone), *clashes):
        yield Alert(kind=kind, service_date=state.day.date, message=detail, trips=list(trips))
