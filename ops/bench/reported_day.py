"""A made-up day, run through intake and the worker's code, with every stop reported."""

import datetime as dt
import random
from typing import TypeVar

from jitney.days.from_store import to_stored
from jitney.domain.errors import JitneyError
from jitney.domain.events import DroppedOff, PickedUp
from jitney.domain.problem import LATEST_MS
from jitney.intake import forms
from jitney.intake.events import submit
from jitney.intake.imports import import_trips, import_vehicles
from jitney.intake.senders import Sender
from jitney.jobs.connections import Service
from jitney.jobs.queueing import request_plan
from jitney.jobs.worker import work
from jitney.readers.table import Loaded
from jitney.simulation.samples import made_up_day
from jitney.store.days import lock_day
from jitney.store.events import append_events
from jitney.store.jobs import open_jobs
from jitney.store.plans import StoredPlan, load_plan

_Row = TypeVar("_Row")
_SENDER = Sender("simulation")


def run_day(service: Service, date: dt.date, trips: int, versions: int, seed: int) -> None:
    """Two of the re-routes answer breakdowns, and the rest cancellations and delays."""
    booked, fleet = made_up_day(trips, seed, date)
    import_vehicles(service, _loaded(fleet), _SENDER)
    import_trips(service, _loaded(booked), _SENDER)
    with service.engine.begin() as conn:
        request_plan(conn, service.settings, date, seed=seed)
    current, rng = _settled(service, date), random.Random(seed)
    pickups_ms, now_ms = _pickups_ms(current), 0
    reported: set[tuple[str, str, int]] = set()
    for step in range(1, versions):
        now_ms = max(now_ms, pickups_ms[len(pickups_ms) * step // (versions + 2)])
        if breaks := step in (versions // 3, 2 * versions // 3):
            # Re-routes move the pickups, and a breakdown must find someone aboard.
            now_ms = next(at_ms for at_ms in _pickups_ms(current) if at_ms >= now_ms)
        now_ms += step
        _report_stops(service, current, now_ms, reported)
        submit(service, _disruption(current, now_ms, rng, breaks=breaks), _SENDER)
        current = _settled(service, date)
    _report_stops(service, current, LATEST_MS, reported)


def _pickups_ms(current: StoredPlan) -> list[int]:
    return sorted(stop.start_ms for _, stop in current.plan.stops() if stop.kind == "pickup")


def _disruption(
    current: StoredPlan, now_ms: int, rng: random.Random, *, breaks: bool
) -> forms.Report:
    at, date = current.clock.to_instant(now_ms), current.clock.service_date
    ahead = [(route, stop) for route, stop in current.plan.stops() if stop.start_ms > now_ms]
    waiting = [s.request for _, s in ahead if s.request and (s.kind, s.leg) == ("pickup", 1)]
    loaded = [r.vehicle for r, s in ahead if s.kind == "dropoff" and s.request not in waiting]
    if breaks and loaded:
        return forms.Breakdown(kind="breakdown", at=at, date=date, vehicle=rng.choice(loaded))
    if loaded and rng.random() < 0.3:
        return forms.Delay(kind="delay", at=at, date=date, vehicle=rng.choice(loaded), minutes=12)
    return forms.TripOrder(kind="cancellation", at=at, date=date, trip=rng.choice(waiting))


def _report_stops(
    service: Service, current: StoredPlan, now_ms: int, reported: set[tuple[str, str, int]]
) -> None:
    """In bulk, as planned. Such reports would pass intake, and call for no re-route."""
    clock, events = current.clock, []
    for route, stop in current.plan.stops():
        key = stop.kind, stop.request or "", stop.leg
        if stop.kind in ("pickup", "dropoff") and stop.start_ms <= now_ms and key not in reported:
            reported.add(key)
            kind = PickedUp if stop.kind == "pickup" else DroppedOff
            event = kind(clock.to_instant(stop.start_ms), key[1], route.vehicle)
            events.append(to_stored(event, clock.service_date, _SENDER.name))
    with service.engine.begin() as conn:
        lock_day(conn, clock.service_date, clock.zone)
        append_events(conn, events)


def _settled(service: Service, date: dt.date) -> StoredPlan:
    while True:
        with service.engine.connect() as conn:
            jobs = open_jobs(conn, date)
            if not jobs and (current := load_plan(conn, date)):
                return current
        if not jobs or jobs[0].error:
            raise JitneyError(f"the simulated day failed: {jobs[0].error if jobs else 'no plan'}")
        work(service, jobs[0].id, _SENDER.name)


def _loaded(rows: list[_Row]) -> Loaded[_Row]:
    return Loaded(rows, list(range(2, len(rows) + 2)), [], [])
