"""City-sized days on the running service: import, nightly plan and breakdowns."""

import datetime as dt
import statistics
import time
from typing import Any, NamedTuple

from jitney.settings import Settings
from jitney.simulation.client import Desk
from jitney.simulation.sandbox import sandbox
from ops.bench.breakdowns import percentile_95, stranded, time_breakdowns
from ops.bench.commands import jitney
from ops.bench.days import LARGE, LEARN, MEDIUM, SMALL, ZONE
from ops.bench.figures import Figure, at_most
from ops.bench.instances import shared


class _Timings(NamedTuple):
    import_seconds: float
    breakdown_seconds: list[float]
    more: list[Figure]


def _medium(quick: bool) -> list[Figure]:
    timings = _run_day(MEDIUM, plan_seconds=3 if quick else 20, breakdowns=3 if quick else 20)
    slow = percentile_95(timings.breakdown_seconds)
    return [
        Figure(f"{MEDIUM}: import", timings.import_seconds, "s"),
        at_most(f"{MEDIUM}: breakdown to plan, 95th percentile", slow, "s", 3),
        *timings.more,
    ]


def _large(quick: bool) -> list[Figure]:
    count = 2 if quick else 5
    timings = _run_day(LARGE, plan_seconds=0 if quick else 30, breakdowns=count)
    slowest = max(timings.breakdown_seconds)
    return [
        at_most(f"{LARGE}: import", timings.import_seconds, "s", 10),
        at_most(f"{LARGE}: breakdown to plan, slowest of {count}", slowest, "s", 5),
        *timings.more,
    ]


def _run_day(name: str, plan_seconds: float, breakdowns: int) -> _Timings:
    with sandbox(timezone=ZONE, device="cpu") as stack:
        desk = Desk(stack.settings, stack.api_url)
        with desk.http:
            _import(desk, name, "vehicles")
            started = time.perf_counter()
            date = dt.date.fromisoformat(_import(desk, name, "trips")["dates"][-1])
            import_seconds = time.perf_counter() - started
            started = time.perf_counter()
            desk.plan(date, plan_seconds)
            planned = time.perf_counter() - started
            (first,) = desk.http.get(f"/plans?date={date}").raise_for_status().json()["items"]
            seconds = time_breakdowns(desk, date, breakdowns)
            vehicles = first["owned_vehicles"] + first["rented_vehicles"]
            more = [
                Figure(f"{name}: breakdown to plan, median", statistics.median(seconds), "s"),
                Figure(f"{name}: stranded by {breakdowns} breakdowns", stranded(desk, date)),
                Figure(f"{name}: nightly job with a budget of {plan_seconds:g} s", planned, "s"),
                Figure(f"{name}: its vehicles", vehicles),
                Figure(f"{name}: its trips served, of {first['requests']:,}", first["served"]),
            ]
    return _Timings(import_seconds, seconds, more)


def breakdowns_on(
    settings: Settings, label: str, quick: bool, *, learned: bool = False
) -> list[Figure]:
    """The day of 500 trips, in this home."""
    count = 3 if quick else 10
    with sandbox(settings.home, timezone=ZONE, device="cpu") as stack:
        desk = Desk(stack.settings, stack.api_url)
        with desk.http:
            _import(desk, SMALL, "vehicles")
            date = dt.date.fromisoformat(_import(desk, SMALL, "trips")["dates"][-1])
            if learned:
                jitney(stack.settings, "import", "drives", shared(LEARN))
            desk.plan(date, 3 if quick else 20)
            seconds = time_breakdowns(desk, date, count)
            left = stranded(desk, date)
    return [
        at_most(f"{label}: breakdown to plan, slowest of {count}", max(seconds), "s", 2),
        Figure(f"{label}: breakdown to plan, median", statistics.median(seconds), "s"),
        Figure(f"{label}: stranded by {count} breakdowns", left),
    ]


def _import(desk: Desk, name: str, table: str) -> Any:
    path = shared(f"data/days/{name}/{table}.csv")
    return jitney(desk.service.settings, "import", table, path).output


PARTS = {"medium": _medium, "large": _large}
SLOW_PARTS = ("large",)
