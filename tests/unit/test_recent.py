"""Position reports share one reading of the day."""

import datetime as dt
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from zoneinfo import ZoneInfo

from jitney.domain.clock import Clock
from jitney.intake import recent
from jitney.store.days import Day

CLOCK = Clock(dt.date(2030, 1, 1), ZoneInfo("UTC"))


def test_reports_that_come_together_read_each_plan_once(monkeypatch):
    read, missed, kept = [], threading.Semaphore(0), recent._kept

    def looked(*args):
        if (state := kept(*args)) is None:
            missed.release()
        return state

    def load_day(conn, settings, day):
        read.append(day.current_plan_id)
        # Not done until all eight have found nothing kept, and this one has looked again.
        assert all(missed.acquire(timeout=30) for _ in range(9))
        return SimpleNamespace(day=day)

    for name, value in {"_kept": looked, "load_day": load_day, "_recent": {}}.items():
        monkeypatch.setattr(recent, name, value)
    for name in ("_PATIENCE_SECONDS", "_RECENT_SECONDS"):
        monkeypatch.setattr(recent, name, 60)
    for day in (Day(CLOCK, 1), Day(CLOCK, 2)):
        with ThreadPoolExecutor(8) as pool:
            states = pool.map(recent.recent_state, [None] * 8, [None] * 8, [day] * 8)
            assert [state.day for state in states] == [day] * 8
    assert read == [1, 2]
