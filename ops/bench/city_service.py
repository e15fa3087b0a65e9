"""City-sized days on the running service: import, nightly plan and breakdowns."""

import datetime as dt
import json
import statistics
import subprocess
import sys
import time
from typing import Any, NamedTuple

from jitney.runtime.children import environment
from jitney.simulation.client import Desk
from jitney.simulation.sandbox import sandbox
from ops.bench.breakdowns import percentile_95, stranded, time_breakdowns
from ops.bench.days import LARGE, MEDIUM
from ops.bench.figures import Figure, at_most
from ops.bench.instances import shared

_ZONE = "America/New_York"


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
    with sandbox(timezone=_ZONE, device="cpu") as stack:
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


def _import(desk: Desk, name: str, table: str) -> Any:
    """By the command, so that its start-up is timed too."""
    path = shared(f"data/days/{name}/{table}.csv")
    command = [sys.executable, "-m", "jitney", "import", table, str(path), "--json"]
    return json.loads(subprocess.check_output(command, env=environment(desk.service.settings)))


PARTS = {"medium": _medium, "large": _large}
SLOW_PARTS = ("large",)
