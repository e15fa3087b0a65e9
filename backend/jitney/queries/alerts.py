"""What needs a dispatcher's attention. An alert lasts for as long as its cause does."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal

from sqlalchemy import Connection

from jitney.dispatch.day import requested_ms
from jitney.dispatch.day_warnings import day_warnings, is_return_of
from jitney.dispatch.health import backlog
from jitney.dispatch.live.snapshot import STRANDED
from jitney.dispatch.queries.base import View
from jitney.dispatch.snapshots import DayState, load_day
from jitney.domain.bookings import Trip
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
    gone = [key for key, b in state.bookings.items() if b.status in ("cancelled", "no_show")]
    left_out = sorted(_left_out(state), key=lambda alert: alert.kind != "stranded")
    stranded = sum(alert.kind == "stranded" for alert in left_out)
    return [
        *left_out[:stranded],
        *failed,
        *_assumed_done(state),
        *left_out[stranded:],
        *orphaned_returns(state, gone),
        *_conflicts(state),
    ]


def orphaned_returns(state: DayState, withdrawn: Iterable[str]) -> Iterator[Alert]:
    """Returns that are still booked although the rider is not being taken out."""
    by_rider = defaultdict(list)
    for trip in _booked(state):
        by_rider[_name(trip)].append(trip)
    boarded = {event.request_id for event in state.log if event.kind == "picked_up"}
    for outward in (state.bookings[trip_id].trip for trip_id in withdrawn):
        for trip in by_rider[_name(outward)] if outward.rider else ():
            later = _asked_ms(state, trip) > _asked_ms(state, outward)
            if later and trip.id not in boarded and is_return_of(trip, outward):
                yield Alert(
                    kind="orphaned_return",
                    service_date=state.day.date,
                    message=f"Trip {trip.id} is the return of trip {outward.id}, which is not "
                    "running. It is still booked: cancel it if the rider stays at home.",
                    trips=[trip.id, outward.id],
                )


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
    travel = state.snapshot.booked.travel
    for kind, trips, detail in day_warnings(state.day.clock, _booked(state), travel):
        yield Alert(kind=kind, service_date=state.day.date, message=detail, trips=list(trips))


def _booked(state: DayState) -> list[Trip]:
    return [booking.trip for booking in state.bookings.values() if booking.status == "booked"]


def _name(trip: Trip) -> str:
    return "".join((trip.rider or "").casefold().split())


def _asked_ms(state: DayState, trip: Trip) -> int:
    return min(ms for ms in requested_ms(state.day.clock, trip) if ms is not None)
