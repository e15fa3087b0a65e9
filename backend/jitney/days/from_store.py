"""Read a service day from the database, as the pure live-day code takes it.

A process keeps the days that it has read, and fetches only what has changed since. Each read
checks the copy against the database, so one made in a transaction that rolled back does no harm.
"""

import dataclasses
import datetime as dt
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.day_problem import build_problem, build_requests
from jitney.domain.event_log import from_payload, to_payload
from jitney.domain.events import KINDS, Event, Position
from jitney.domain.problem import EARLIEST_MS, LATEST_MS, Problem, Request, Window
from jitney.domain.speeds import Speeds
from jitney.live.snapshot import Snapshot, Version
from jitney.settings import Settings
from jitney.store import events as log
from jitney.store.days import Day
from jitney.store.events import NewEvent, StoredEvent
from jitney.store.fleet import load_fleet
from jitney.store.plans import StoredPlan, last_version_before, load_plan
from jitney.store.spans import spans_of_day
from jitney.store.speeds import model_of
from jitney.store.trips import VOID, StoredTrip, load_bookings, revision_sum
from jitney.travel import make_travel, used_estimates
from jitney.travel.speeds.choice import Times, times_for
from jitney.travel.streets.maps import roads_identity

_DAYS_KEPT = 3


@dataclass(frozen=True)
class DayState:
    day: Day
    snapshot: Snapshot
    current: StoredPlan | None
    # Whatever their status.
    bookings: Mapping[str, StoredTrip]
    fleet: Sequence[VehicleShift]
    # Without position reports.
    log: Sequence[StoredEvent]
    last_event_id: int
    last_position_id: int
    revision_sum: int
    # The roads and the model of speeds that its ride limits rest on.
    timed_by: tuple[str | None, Speeds | None] = (None, None)

    @property
    def live_log(self) -> list[StoredEvent]:
        return [event for event in self.log if event.kind in KINDS]

    @property
    def booked_trips(self) -> list[Trip]:
        return [stored.trip for stored in self.bookings.values() if stored.status == "booked"]

    @property
    def standing_log(self) -> list[StoredEvent]:
        """Without what has been taken back."""
        return [event for event in self.log if event.id not in self.snapshot.struck]

    def same_input(self, other: "DayState") -> bool:
        """Whether the two differ by position reports at most."""
        return (
            (self.day, self.last_event_id) == (other.day, other.last_event_id)
            and self.revision_sum == other.revision_sum
            and self.fleet == other.fleet
        )

    def now(self) -> dt.datetime:
        """When an event without a time happened: now, unless the day is over and is replayed."""
        if self.snapshot.over:
            return self.day.clock.to_instant(self.snapshot.now_ms)
        return dt.datetime.now(dt.UTC)


_kept: dict[tuple[Settings, dt.date], DayState] = {}
_kept_lock = threading.Lock()


def load_day(conn: Connection, settings: Settings, day: Day) -> DayState:
    """Exact under the day's lock or in a repeatable read. Otherwise it may mix two moments."""
    before = _kept.get((settings, day.date))
    if before and before.day.erasures != day.erasures:
        before = None  # it would bring back what was erased
    current = load_plan(conn, day.date, known=before.current if before else None)
    learned = model_of(conn, day, or_latest=settings.learn_speeds and current is None)
    timed_by = roads_identity(settings), learned
    if before and (before.timed_by != timed_by or used_estimates(before.snapshot.booked.travel)):
        before = None  # its ride limits rest on other times, or perhaps on estimates
    stored = _load_log(conn, day.date, before.log if before else [])
    positions = log.latest_positions(conn, day.date)
    revisions = revision_sum(conn, day.date)
    bookings = _load_bookings(conn, day.date, revisions, before)
    fleet = load_fleet(conn)
    live = [event for event in stored if event.kind in KINDS]
    taken_id = current.record["last_event_id"] if current else 0
    position_id = current.record["last_position_id"] if current else 0
    pending = [e for e in live if e.id > taken_id] + [e for e in positions if e.id > position_id]
    taken = [event for event in live if event.id <= taken_id]
    if named := [e.data["event"] for e in live if e.data.get("of") == Position.kind]:
        # A position is otherwise forgotten once a plan has taken it in.
        taken += [event for event in log.get_events(conn, named) if event.id <= position_id]
    plain = make_travel(settings, fallback=True, published=current.plan if current else None)
    times = times_for(settings, plain, day.clock, learned)
    booked = _booked(settings, day, bookings, fleet, times, before)
    same_trips = before and before.bookings is bookings
    wall_ms = day.clock.to_ms(dt.datetime.now(dt.UTC).replace(microsecond=0))
    over = wall_ms > _ends_ms(booked, current)
    snapshot = Snapshot(
        day.clock,
        times.rules,
        booked,
        current.plan if current else None,
        before.snapshot.promises if before and same_trips else _promises(day, bookings),
        taken=tuple(map(to_live, sorted(taken, key=lambda event: event.id))),
        pending=tuple(map(to_live, sorted(pending, key=lambda event: event.id))),
        reached_ms=_as_of_ms(current),
        wall_ms=None if over or wall_ms < 0 else wall_ms,
        over=over,
        absences=_absences(conn, day),
        stopped=before.snapshot.stopped if before and same_trips else _stopped(bookings),
        awaiting=before.snapshot.awaiting if before and same_trips else _awaiting(bookings),
    )
    if current and snapshot.rewinds_to is not None:
        earlier = _version_before(conn, current, snapshot.rewinds_to)
        snapshot = dataclasses.replace(snapshot, before=earlier)
    state = DayState(
        day=dataclasses.replace(day, current_plan_id=current.id if current else None),
        snapshot=snapshot,
        current=current,
        bookings=bookings,
        fleet=fleet,
        log=stored,
        last_event_id=live[-1].id if live else 0,
        last_position_id=max([position_id, *(event.id for event in positions)]),
        revision_sum=revisions,
        timed_by=timed_by,
    )
    keep(settings, state)
    return state


def keep(settings: Settings, state: DayState) -> None:
    with _kept_lock:
        _kept.pop((settings, state.day.date), None)
        _kept[settings, state.day.date] = state
        if len(_kept) > _DAYS_KEPT:
            del _kept[next(iter(_kept))]


def to_live(event: StoredEvent) -> Event:
    return from_payload(event.kind, event.happened_at, event.data, event.id)


def to_stored(event: Event, date: dt.date, sender: str) -> NewEvent:
    payload = to_payload(event)
    return NewEvent(
        kind=event.kind,
        service_date=date,
        happened_at=event.at,
        sender=sender,
        request_id=payload.get("trip"),
        vehicle_id=payload.get("vehicle"),
        data=payload,
    )


def _ends_ms(booked: Problem, current: StoredPlan | None) -> int:
    ends_ms = [shift.window.latest_ms for shift in booked.shifts]
    ends_ms += [route.stops[-1].arrive_ms for route in current.plan.routes] if current else []
    return max(ends_ms, default=0)


def _as_of_ms(plan: StoredPlan | None) -> int:
    return EARLIEST_MS if plan is None or plan.as_of_ms is None else plan.as_of_ms


def _version_before(conn: Connection, current: StoredPlan, event_id: int) -> Version | None:
    date = current.clock.service_date
    number = last_version_before(conn, date, event_id)
    stored = load_plan(conn, date, number, known=current) if number else None
    if stored is None:
        return None
    return Version(stored.plan, _as_of_ms(stored), stored.record["last_event_id"])


def _absences(conn: Connection, day: Day) -> dict[str, tuple[Window, ...]]:
    off: dict[str, tuple[Window, ...]] = {}
    for span in spans_of_day(conn, day.date):
        if span.vehicle and span.starts_at and span.ends_at:
            ends = (day.clock.to_ms(moment) for moment in (span.starts_at, span.ends_at))
            window = Window(*(min(max(ms, EARLIEST_MS), LATEST_MS) for ms in ends))
            off[span.vehicle] = (*off.get(span.vehicle, ()), window)
    return off


def _stopped(bookings: Mapping[str, StoredTrip]) -> frozenset[str]:
    return frozenset(
        key
        for key, booking in bookings.items()
        if booking.status in ("closed", "suspended") and not booking.trip.awaits_call
    )


def _awaiting(bookings: Mapping[str, StoredTrip]) -> frozenset[str]:
    return frozenset(k for k, b in bookings.items() if b.trip.awaits_call and b.status not in VOID)


def _load_log(conn: Connection, date: dt.date, known: Sequence[StoredEvent]) -> list[StoredEvent]:
    events = [*known, *log.day_events(conn, date, known[-1].id if known else 0)]
    if known and sum(event.id for event in events) != log.event_id_sum(conn, date):
        return log.day_events(conn, date)
    return events


def _load_bookings(
    conn: Connection, date: dt.date, revisions: int, before: DayState | None
) -> Mapping[str, StoredTrip]:
    if before is None:
        return load_bookings(conn, date)
    if before.revision_sum == revisions:
        return before.bookings
    newest = max((booking.revision for booking in before.bookings.values()), default=0)
    merged = {**before.bookings, **load_bookings(conn, date, after_revision=newest)}
    if sum(booking.revision for booking in merged.values()) != revisions:
        return load_bookings(conn, date)
    return dict(sorted(merged.items()))


def _promises(day: Day, bookings: Mapping[str, StoredTrip]) -> dict[str, Window]:
    to_ms = day.clock.to_ms
    return {
        trip_id: Window(to_ms(booking.promised_from), to_ms(booking.promised_until))
        for trip_id, booking in bookings.items()
        if booking.promised_from and booking.promised_until and booking.status not in VOID
    }


def _booked(
    settings: Settings,
    day: Day,
    bookings: Mapping[str, StoredTrip],
    fleet: Sequence[VehicleShift],
    times: Times,
    before: DayState | None,
) -> Problem:
    travel, rules, target = times
    if before and before.fleet == fleet:
        problem = before.snapshot.booked
    else:
        problem = build_problem(day.clock, (), fleet, rules, settings.rates, travel)
    if before and before.bookings is bookings:
        requests = before.snapshot.booked.requests
    else:
        requests = _requests(day, bookings, times, before)
    return dataclasses.replace(problem, requests=requests, travel=travel, on_time_target=target)


def _requests(
    day: Day,
    bookings: Mapping[str, StoredTrip],
    times: Times,
    before: DayState | None,
) -> tuple[Request, ...]:
    trips = {
        key: booking.trip
        for key, booking in bookings.items()
        if booking.status not in VOID and not booking.trip.awaits_call
    }
    built = {
        request.id: request
        for request in (before.snapshot.booked.requests if before else ())
        if before and before.bookings[request.id].trip == trips.get(request.id)
    }
    new = [trip for key, trip in trips.items() if key not in built]
    built |= {r.id: r for r in build_requests(day.clock, new, times.rules, times.travel)}
    return tuple(built[key] for key in trips)
