"""Break vehicles down on a running service, and time each until its plan is committed."""

import datetime as dt
import math
import time
from collections.abc import Callable, Iterator, Sequence

from jitney.days.from_store import DayState
from jitney.domain.plan import Route
from jitney.jobs.queueing import wait_for_job
from jitney.simulation.client import Desk


def percentile_95(values: Sequence[float]) -> float:
    """By nearest rank: of 20 values the second highest, and of fewer the highest."""
    return sorted(values)[math.ceil(0.95 * len(values)) - 1]


def time_breakdowns(
    desk: Desk,
    date: dt.date,
    count: int,
    before_each: Callable[[DayState, int], None] = lambda state, at_ms: None,
) -> list[float]:
    """Seconds from sending each request to seeing its job done, which overstates a little.

    They are spread over the day. Each strikes the vehicle with most riders aboard, and none is
    repaired.
    """
    seconds = []
    for at_ms in _moments(desk.day(date), count):
        state = desk.day(date)
        before_each(state, at_ms)
        working = (route for route in state.snapshot.routes if route.stops[-1].kind == "end")
        victim = max(working, key=lambda route: _burden(route, at_ms))
        at = state.day.clock.to_instant(at_ms).isoformat()
        report = {"kind": "breakdown", "vehicle": victim.vehicle, "date": str(date), "at": at}
        started = time.perf_counter()
        job_id = desk.http.post("/events", json=report).raise_for_status().json()["job"]
        wait_for_job(desk.service, job_id, timeout_seconds=600)
        seconds.append(time.perf_counter() - started)
    return seconds


def stranded(desk: Desk, date: dt.date) -> int:
    plan = desk.day(date).snapshot.plan
    return sum(entry.reason == "stranded" for entry in plan.unserved) if plan else 0


def _moments(state: DayState, count: int) -> Iterator[int]:
    stops = (stop for route in state.snapshot.routes for stop in route.stops)
    pickups_ms = sorted(stop.depart_ms for stop in stops if stop.kind == "pickup")
    for number in range(1, count + 1):
        yield pickups_ms[number * len(pickups_ms) // (count + 1)] + number


def _burden(route: Route, at_ms: int) -> tuple[int, int]:
    """Parties aboard, and trips still to be finished."""
    coming = [stop.kind for stop in route.stops if stop.start_ms > at_ms]
    return coming.count("dropoff") - coming.count("pickup"), coming.count("dropoff")
