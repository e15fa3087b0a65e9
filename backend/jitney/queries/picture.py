"""A day as the pages read it: the plan, with the reports that it has not taken in."""

import datetime as dt
import threading
import time
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from sqlalchemy import Connection

from jitney.days.from_store import load_day
from jitney.days.trip_days import unstored_trips
from jitney.domain.clock import Clock
from jitney.domain.events import Arrived, DroppedOff, NoShow, PickedUp
from jitney.domain.measures import stops_by_request
from jitney.domain.plan import Plan, Route, Stop
from jitney.domain.problem import EARLIEST_MS
from jitney.domain.violations import TOLERANCE_MS
from jitney.intake.rival_orders import last_orders
from jitney.live import Concern, at_roadside
from jitney.live.fold.facts import Facts, fold
from jitney.live.outlook import expected_times
from jitney.live.play.runs import by_vehicle
from jitney.queries.alerts import Alert, alerts_of
from jitney.settings import Settings
from jitney.store.day_view import last_change_id
from jitney.store.days import Day, get_day
from jitney.store.events import StoredEvent
from jitney.store.trips import StoredTrip, revision_sum

STOP_REPORTS = (Arrived.kind, PickedUp.kind, DroppedOff.kind, NoShow.kind)
_DAYS_KEPT = 3
# The clock alone makes a rider overdue, so a picture ages even if nothing is sent.
_LIFE_SECONDS = 15
# Patient readers leave the service at least this many times as long for its other work.
_PATIENCE = 5


class Call(NamedTuple):
    """A stop on a vehicle's list, with what its driver has said of it."""

    route: Route
    stop: Stop
    # None for a stop of the vehicle's own, such as a break.
    booking: StoredTrip | None
    arrived: StoredEvent | None = None
    report: StoredEvent | None = None
    # By its own report, or by what has happened to the rider since.
    done: bool = False


class Picture:
    def __init__(self, conn: Connection, settings: Settings, date: dt.date) -> None:
        day = get_day(conn, date) or Day(Clock(date, settings.zone), None)
        self.settings, self.date, self.clock = settings, date, day.clock
        self.state = load_day(conn, settings, day)
        self.snapshot = self.state.snapshot
        self.plan = self.snapshot.plan or Plan()
        self.bookings = self.state.bookings
        if ordered := unstored_trips(conn, date, self.state.fleet):
            self.bookings = {**self.bookings, **{one.trip.id: one for one in ordered}}
        self._alerts: list[Alert] | None = None
        self._calls: dict[str, list[Call]] = {}
        self._expected: dict[str, dict[tuple[str, str | None, int], int]] = {}

    @property
    def is_running(self) -> bool:
        return self.snapshot.wall_ms is not None

    @property
    def now_ms(self) -> int | None:
        """On a day that is replayed, its latest event. None for one that has not begun."""
        now_ms = self.snapshot.now_ms
        if self.is_running:
            return max(now_ms, self.clock.to_ms(dt.datetime.now(dt.UTC)))
        return now_ms if now_ms > max(EARLIEST_MS, 0) else None

    @cached_property
    def facts(self) -> Facts:
        return fold(self.snapshot)

    @cached_property
    def runs(self) -> dict[str, list[Route]]:
        return by_vehicle(self.plan.routes)

    @cached_property
    def visits(self) -> dict[str, list[tuple[Route, Stop]]]:
        return stops_by_request(self.plan)

    @cached_property
    def standing(self) -> list[StoredEvent]:
        return self.state.standing_log

    @cached_property
    def reports(self) -> dict[str, list[StoredEvent]]:
        """By trip, in order of time."""
        found = defaultdict(list)
        told = (event for event in self.standing if event.kind in STOP_REPORTS)
        for event in sorted(told, key=lambda event: event.happened_at):
            found[event.request_id or ""].append(event)
        return dict(found)

    @cached_property
    def last_orders(self) -> dict[str, int]:
        return {trip: event.id for trip, event in last_orders(self.state.log).items()}

    @cached_property
    def roadside(self) -> list[Concern]:
        """Also on a day that is over, which raises no such alert but may be being replayed."""
        return [
            one for one in at_roadside(self.snapshot) if self.bookings[one.trip].status == "booked"
        ]

    def has_trip(self, trip: str) -> bool:
        return trip in self.bookings and self.bookings[trip].status != "undone"

    def alerts(self, conn: Connection) -> list[Alert]:
        """With those that are dismissed."""
        if self._alerts is None:
            self._alerts = alerts_of(conn, self.state)
        return self._alerts

    def calls(self, vehicle: str) -> list[Call]:
        """Without the trips that have been called off since the plan was made."""
        if vehicle not in self._calls:
            self._calls[vehicle] = [
                self.call(route, stop)
                for route in self.runs.get(vehicle, ())
                for stop in route.stops
                if stop.kind != "waypoint"
                if stop.request is None or self.bookings[stop.request].status == "booked"
            ]
        return self._calls[vehicle]

    def call(self, route: Route, stop: Stop) -> Call:
        if stop.request is None:
            return Call(route, stop, None)
        told = self.reports.get(stop.request, [])
        broke = route.stops[-1].kind == "handover"
        if not (told or broke):
            return Call(route, stop, self.bookings[stop.request])
        left = {s.leg: s.start_ms for _, s in self.visits[stop.request] if s.kind == "handover"}
        since_ms = left.get(stop.leg - 1, EARLIEST_MS)
        own = [e for e in told if e.vehicle_id == route.vehicle]
        own = [e for e in own if self.clock.to_ms(e.happened_at) > since_ms]
        kind = {"pickup": PickedUp.kind, "dropoff": DroppedOff.kind}.get(stop.kind)
        report = next((e for e in own if e.kind == kind), None)
        arrived = next((e for e in own if e.data.get("stop") == stop.kind), None)
        done = bool(report) or any(e.kind == DroppedOff.kind for e in told)
        if stop.leg in left:
            later = (e.kind for e in told if self.clock.to_ms(e.happened_at) > left[stop.leg])
            done |= stop.kind == "pickup" or PickedUp.kind in later
        return Call(route, stop, self.bookings[stop.request], arrived, report, done)

    def expected_ms(self, call: Call) -> int:
        route, stop = call[:2]
        if call.report:
            return self.clock.to_ms(call.report.happened_at)
        if stop.kind == "start":
            return stop.depart_ms
        if route.vehicle in self._unsettled and route.vehicle not in self._expected:
            self._expected[route.vehicle] = expected_times(self.snapshot, self.facts, route.vehicle)
        times = self._expected.get(route.vehicle, {})
        return times.get((stop.kind, stop.request, stop.leg), stop.start_ms)

    def late_ms(self, call: Call) -> int:
        """Past the promise, the appointment or the ride limit."""
        stop, at_ms = call.stop, self.expected_ms(call)
        if (request := self.snapshot.requests.get(stop.request or "")) is None:
            return 0
        due_ms = at_ms
        if stop.kind == "pickup" and stop.leg == 1:
            due_ms = self.snapshot.promises.get(request.id, request.pickup.window).latest_ms
        elif stop.kind == "dropoff":
            due_ms = request.dropoff.window.latest_ms
            if stop.leg == 1:
                pickup = self.call(*self.visits[request.id][0])
                boarding_ms = pickup.stop.depart_ms - pickup.stop.start_ms
                due_ms = min(due_ms, self.expected_ms(pickup) + boarding_ms + request.max_ride_ms)
        return at_ms - due_ms if at_ms > due_ms + TOLERANCE_MS else 0

    def instant(self, ms: int) -> dt.datetime:
        return self.clock.to_instant(ms).replace(microsecond=0)

    def local(self, at: dt.datetime | None) -> dt.datetime | None:
        return at and at.astimezone(self.clock.zone)

    @cached_property
    def _unsettled(self) -> set[str | None]:
        """The vehicles that have said something since the plan. An undo always leads to one."""
        fresh = () if self.snapshot.undoes else self.snapshot.fresh
        return {getattr(event, "vehicle", None) for event in fresh}


class _Kept(NamedTuple):
    stamp: object
    picture: Picture
    made_at: float
    took_seconds: float


_kept: dict[tuple[Settings, dt.date], _Kept] = {}
_making = threading.Lock()


def picture_of(
    conn: Connection, settings: Settings, date: dt.date, *, patient: bool = False
) -> Picture:
    """Every open page asks at once, so they share one. `conn` is in a repeatable read.

    A `patient` reader takes one that is a moment old, since a large fleet asks all the time.
    """
    key = settings, date
    kept = _kept.get(key)
    if kept and patient and time.monotonic() - kept.made_at < _PATIENCE * kept.took_seconds:
        return kept.picture
    stamp = get_day(conn, date), last_change_id(conn, date), revision_sum(conn, date)
    with _making:
        kept, started = _kept.pop(key, None), time.monotonic()
        if kept is None or kept.stamp != stamp or started - kept.made_at > _LIFE_SECONDS:
            picture = Picture(conn, settings, date)
            if kept and kept.picture.plan is picture.plan:
                picture.visits = kept.picture.visits
            kept = _Kept(stamp, picture, time.monotonic(), min(1, time.monotonic() - started))
        _kept[key] = kept
        if len(_kept) > _DAYS_KEPT:
            del _kept[next(iter(_kept))]
    return kept.picture
