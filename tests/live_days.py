"""A live day in memory, which keeps what the database would and checks each version."""

import datetime as dt
from dataclasses import replace
from functools import partial
from zoneinfo import ZoneInfo

from jitney import live
from jitney.domain import events as ev
from jitney.domain.audit import audit, faults
from jitney.domain.bookings import Rules
from jitney.domain.clock import Clock
from jitney.domain.problem import (
    HOUR_MS,
    MINUTE_MS,
    Capacity,
    Load,
    Problem,
    Request,
    Shift,
    Visit,
    Window,
)
from jitney.domain.travel import Place, Plane
from jitney.solver import Options, schedule

CLOCK = Clock(dt.date(2027, 1, 5), ZoneInfo("Asia/Singapore"))
SEARCH = Options(objective="cost", iterations=200, threads=1, device="cpu")


def ms(time):
    """From "09:30". Hours run on past midnight."""
    hours, minutes = map(int, time.split(":"))
    return hours * HOUR_MS + minutes * MINUTE_MS


def at(time):
    return CLOCK.to_instant(ms(time) if isinstance(time, str) else time)


def place(x, y=0):
    """On the plane, where a kilometre takes a minute."""
    return Place(y, x)


def trip(name, origin, destination, time, *, ride_min=120, wait_min=15, load=Load(), stop_min=0):  # noqa: B008
    """A pickup from `time` to `wait_min` later."""
    window = Window(ms(time), ms(time) + wait_min * MINUTE_MS)
    pickup = Visit(origin, window, stop_min * MINUTE_MS)
    dropoff = Visit(destination, Window(), stop_min * MINUTE_MS)
    return Request(name, pickup, dropoff, load, ride_min * MINUTE_MS)


def shift(vehicle, depot, hours=("08:00", "18:00"), *, seats=4, wheelchairs=0, **more):
    window, capacity = Window(*map(ms, hours)), Capacity(seats, wheelchairs)
    return Shift(more.pop("name", vehicle), vehicle, depot, depot, window, capacity, **more)


def problem(requests, shifts, **more):
    return Problem(
        tuple(requests), tuple(shifts), more.pop("travel", Plane()), change_price=2, **more
    )


class LiveDay:
    def __init__(self, booked, orders=None, rules=None, **more):
        """With `orders`, a first plan of just those is published."""
        self.snapshot = live.Snapshot(CLOCK, rules or Rules(), booked, **more)
        self.outcome, self.versions = None, ()
        # By event, how to write back what it wrote.
        self.wrote = {}
        if orders is not None:
            self.publish(live.adopt(self.snapshot, schedule(booked, orders)))

    @property
    def plan(self):
        return self.snapshot.plan

    @property
    def last_id(self):
        return len(self.snapshot.events)

    def set(self, **fields):
        self.snapshot = replace(self.snapshot, **fields)

    def edit(self, **fields):
        self.snapshot = replace(self.snapshot, booked=replace(self.snapshot.booked, **fields))

    def record(self, event):
        event = replace(live.check(self.snapshot, event), id=self.last_id + 1)
        self.snapshot = self.snapshot.with_event(event)
        if isinstance(event, ev.Undo) and event.event in self.wrote:
            self.wrote[event.id] = self.wrote[event.event]()
        if (wrong := self.snapshot.rewinds_to) is not None:
            earlier = [version for version in self.versions if version.last_event_id < wrong]
            self.set(before=earlier[-1] if earlier else None)
        self._follow_spans()
        return event.id

    def _follow_spans(self):
        off = {}
        for event in self.snapshot.standing:
            if isinstance(event, ev.VehicleOff):
                span = Window(CLOCK.to_ms(event.starts), CLOCK.to_ms(event.ends))
                off[event.vehicle] = (*off.get(event.vehicle, ()), span)
        if off != self.snapshot.absences:
            self.set(absences=off)

    def _write(self, name, request, promised):
        """Returns the means to write back what was there."""
        requests, promises = dict(self.snapshot.requests), dict(self.snapshot.promises)
        back = partial(self._write, name, requests.get(name), promises.get(name))
        requests[name], promises[name] = request, promised
        self.edit(requests=tuple(filter(None, requests.values())))
        self.set(promises={trip: window for trip, window in promises.items() if window})
        return back

    def undo(self, event_id, time):
        return self.report(ev.Undo(at(time), event_id))

    def ready(self, request, time):
        """A will-call's rider phones."""
        self.set(awaiting=self.snapshot.awaiting | {request.id})
        event_id = self.record(ev.Ready(at(time), request.id))
        self.wrote[event_id] = self._write(request.id, request, None)
        return self.reroute()

    def report(self, *events):
        for event in events:
            self.record(event)
        return self.reroute()

    def reroute(self, options=SEARCH):
        return self.publish(live.reroute(self.snapshot, options))

    def book(self, request, event):
        offer = live.offer(self.snapshot, request, event.at, force=event.force)
        if offer.window:
            self.snapshot = self.snapshot.with_event(replace(event, id=self.last_id + 1))
            self.wrote[self.last_id] = self._write(request.id, request, offer.window)
        if offer.outcome:
            self.publish(offer.outcome)
        return offer

    def publish(self, outcome):
        assert not faults(audit(outcome.problem, outcome.plan, now_ms=outcome.now_ms))
        before = self.snapshot
        kept = {t: window for t, window in before.promises.items() if t not in outcome.unpromised}
        self.snapshot = replace(
            before,
            plan=outcome.plan,
            promises={**kept, **outcome.promises},
            taken=before.events,
            pending=(),
            reached_ms=outcome.now_ms,
            before=None,
        )
        self.versions += (live.Version(outcome.plan, outcome.now_ms, self.last_id),)
        self.outcome = outcome
        return outcome

    def route(self, name):
        return next((route for route in self.plan.routes if route.shift == name), None)

    def stops(self, name):
        """A trip's stops in order, each with its vehicle."""
        found = [(route.vehicle, stop) for route, stop in self.plan.stops() if stop.request == name]
        return sorted(found, key=lambda visit: visit[1].leg)

    def journey(self, name):
        return [(vehicle, stop.kind) for vehicle, stop in self.stops(name)]

    def late(self):
        """Minutes, by rule and trip."""
        outcome, limit_ms = self.outcome, self.snapshot.roadside_ms
        found = audit(
            outcome.problem, outcome.plan, now_ms=outcome.now_ms, roadside_limit_ms=limit_ms
        )
        return {(v.kind, v.request or v.shift): round(v.amount_ms / MINUTE_MS) for v in found}
