"""A steady stream of position reports, from vehicles that are where their plan has them."""

import datetime as dt
import itertools
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import pairwise

from jitney.days.from_store import DayState
from jitney.domain.plan import Route
from jitney.domain.travel import Place, Travel
from jitney.simulation.client import Desk

_SENDERS = 16
_BEFORE_MS = 1000


class Reporters:
    def __init__(self, desk: Desk, date: dt.date) -> None:
        self.seconds: list[float] = []
        self.rate = 0.0
        self._desk, self._date = desk, date
        self._reports: list[dict[str, object]] = []

    def move_on(self, state: DayState, at_ms: int) -> None:
        """From now on, report where the vehicles are just before `at_ms`."""
        at_ms -= _BEFORE_MS
        travel = state.snapshot.booked.travel
        when = {"date": str(self._date), "at": state.day.clock.to_instant(at_ms).isoformat()}
        self._reports = [
            {"kind": "position", "vehicle": route.vehicle, **when, **place._asdict()}
            for route in state.snapshot.routes
            if (place := _where(route, at_ms, travel))
        ] or self._reports

    def send(self, per_second: float, stop: threading.Event) -> None:
        while not (self._reports or stop.wait(0.01)):
            pass
        started, sent = time.perf_counter(), list[Future[None]]()
        with ThreadPoolExecutor(_SENDERS) as pool:
            for number in itertools.count():
                if stop.wait(max(0, started + number / per_second - time.perf_counter())):
                    break
                sent.append(pool.submit(self._send_one, number))
        self.rate = len(sent) / (time.perf_counter() - started)
        for future in sent:
            future.result()

    def _send_one(self, number: int) -> None:
        reports, started = self._reports, time.perf_counter()
        report = reports[number % len(reports)] | {"key": f"position-{self._date}-{number}"}
        self._desk.http.post("/events", json=report).raise_for_status()
        self.seconds.append(time.perf_counter() - started)


@contextmanager
def position_reports(desk: Desk, date: dt.date, per_second: float) -> Iterator[Reporters]:
    """They begin at the first `move_on`, and end with the block."""
    reporters, stop = Reporters(desk, date), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        sending = pool.submit(reporters.send, per_second, stop)
        try:
            yield reporters
        finally:
            stop.set()
        sending.result()


def _where(route: Route, at_ms: int, travel: Travel) -> Place | None:
    for before, stop in pairwise(route.stops):
        if before.depart_ms <= at_ms < stop.depart_ms:
            done = (at_ms - before.depart_ms) / max(1, stop.arrive_ms - before.depart_ms)
            return travel.point_along(before.place, stop.place, min(1, done))
    return None
