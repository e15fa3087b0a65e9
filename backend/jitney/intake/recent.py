"""A day as it was a moment ago, which is enough to judge a position report."""

import datetime as dt
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from sqlalchemy import Connection

from jitney.days.from_store import DayState, load_day
from jitney.settings import Settings
from jitney.store.days import Day

_RECENT_SECONDS = 2.0
# A reader that hangs must not hold up the rest for long.
_PATIENCE_SECONDS = 1.0
# Nor may a distant database make the queue of positions grow.
_TURN_SECONDS = 0.3
_DAYS_KEPT = 2

_recent: dict[tuple[Settings, dt.date], tuple[float, DayState]] = {}
_reading, _judging = threading.Lock(), threading.Lock()


def recent_state(conn: Connection, settings: Settings, day: Day) -> DayState:
    """The current plan, with events up to a moment old: the next report makes good any miss.

    One caller reads it for all. Otherwise each report that came meanwhile would read it too, and
    slow the others, just when a new plan is out.
    """
    if state := _kept(settings, day):
        return state
    with _turn(_reading, _PATIENCE_SECONDS):
        if (state := _kept(settings, day)) is None:
            state = load_day(conn, settings, day)
            if len(_recent) > _DAYS_KEPT:
                _recent.clear()
            _recent[settings, day.date] = time.monotonic(), state
        return state


def position_turn() -> AbstractContextManager[None]:
    """Positions go one at a time, as a crowd of them would leave a breakdown little of the GIL."""
    return _turn(_judging, _TURN_SECONDS)


@contextmanager
def _turn(lock: threading.Lock, patience_seconds: float) -> Iterator[None]:
    locked = lock.acquire(timeout=patience_seconds)
    try:
        yield
    finally:
        if locked:
            lock.release()


def _kept(settings: Settings, day: Day) -> DayState | None:
    read_at, state = _recent.get((settings, day.date), (0.0, None))
    fresh = time.monotonic() - read_at <= _RECENT_SECONDS
    return state if state and state.day == day and fresh else None
