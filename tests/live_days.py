"""A live day in memory, which keeps what the database would and checks each version."""

import datetime as dt
from dataclasses import replace
from zoneinfo import ZoneInfo

from jitney import live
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
    def __init__(self, booked, orders=None, rules=None):
        """With `orders`, a first plan of just those is published."""
        self.snapshot = live.Snapshot(CLOCK, rules or Rules(), booked)
        self.outcome = None
        if orders is not None:
            self.publish(live.adopt(self.snapshot, schedule(booked, orders)))

    @property
    def plan(self):
        return self.snapshot.plan

    def edit(self, **fields):
        self.snapshot = replace(self.snapshot, booked=replace(self.snapshot.booked, **fields))

    def record(self, event):
        self.snapshot = self.snapshot.with_event(live.check(self.snapshot, event))

    def report(self, *events):
        for event in events:
            self.record(event)
        return self.reroute()

    def reroute(self, options=SEARCH):
        return self.publish(live.reroute(self.snapshot, options))

    def book(self, request, event):
        offer = live.offer(self.snapshot, request, event.at)
        if offer.window:
            self.edit(requests=tuple({**self.snapshot.requests, request.id: request}.values()))
            promises = {**self.snapshot.promises, request.id: offer.window}
            self.snapshot = replace(self.snapshot.with_event(event), promises=promises)
        if offer.outcome:
            self.publish(offer.outcome)
        return offer

    def publish(self, outcome):
        assert not faults(audit(outcome.problem, outcome.plan, now_ms=outcome.now_ms))
        before = self.snapshot
        self.snapshot = replace(
            before,
            plan=outcome.plan,
            promises={**before.promises, **outcome.promises},
            taken=before.events,
            pending=(),
            reached_ms=outcome.now_ms,
        )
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
