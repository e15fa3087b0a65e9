"""A loaded map: building it, and city days on its roads."""

import datetime as dt
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from jitney.embedded.road_server import own_roads
from jitney.runtime.children import environment
from jitney.settings import Settings
from jitney.simulation.client import Desk
from jitney.simulation.sandbox import sandbox
from jitney.travel.streets.load import load_map
from ops.bench.breakdowns import stranded, time_breakdowns
from ops.bench.days import LARGE, MEDIUM
from ops.bench.figures import Figure, at_most
from ops.bench.instances import shared

_ROADS, _DAY, _ZONE = "manhattan-roads", "manhattan-500", "America/New_York"


@contextmanager
def settings_with_map(name: str = _ROADS, **changes: Any) -> Iterator[Settings]:
    """The defaults, whatever the environment says, in a new home that has this map loaded."""
    with _new_home(**changes) as settings, own_roads():
        load_map(settings.home, shared(f"data/osm/{name}.osm.pbf"))
        yield settings


@contextmanager
def _new_home(**changes: Any) -> Iterator[Settings]:
    with tempfile.TemporaryDirectory(prefix="jitney-") as home:
        changes = {"timezone": _ZONE, "device": "cpu"} | changes
        yield Settings.model_construct(home=Path(home), **changes)


class _Run(NamedTuple):
    output: Any
    seconds: float
    peak_mb: float


def _jitney(settings: Settings, *words: object) -> _Run:
    """The whole command. Its memory is that of all its processes, sampled ten times a second."""
    command = [sys.executable, "-m", "jitney", *map(str, words), "--json"]
    started, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as output:
        child = psutil.Popen(command, env=environment(settings), stdout=output)
        while child.poll() is None:
            with suppress(psutil.Error):
                family = [child, *child.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in family))
            time.sleep(0.1)
        seconds = time.perf_counter() - started
        if child.returncode:
            raise subprocess.CalledProcessError(child.returncode, command)
        output.seek(0)
        return _Run(json.load(output), seconds, peak / 1e6)


def _load(quick: bool) -> list[Figure]:
    name = "midtown" if quick else "porto"
    with _new_home() as settings:
        run = _jitney(settings, "streets", "load", shared(f"data/osm/{name}.osm.pbf"))
        files = (settings.home / "streets/current").iterdir()
        disk_mb = sum(file.stat().st_size for file in files) / 1e6
    return [
        at_most(f"{name}: streets load", run.seconds, "s", 180),
        at_most(f"{name}: peak memory", run.peak_mb, "MB", 1000),
        Figure(f"{name}: on disk, with {run.output['map']['roads']:,} roads", disk_mb, "MB"),
    ]


def _first_plan(name: str, limit_seconds: float | None) -> list[Figure]:
    folder = shared(f"data/days/{name}")
    files = folder / "trips.csv", "--vehicles", folder / "vehicles.csv"
    with settings_with_map() as settings:
        run = _jitney(settings, "solve", *files, "--iterations", 0)
    label, unserved = f"{name} on {_ROADS}", run.output["unserved"]
    off_map = sum(entry["reason"] == "unreachable" for entry in unserved)
    timed = f"{label}: read, first plan and audit", run.seconds, "s"
    return [
        at_most(*timed, limit_seconds) if limit_seconds else Figure(*timed),
        Figure(f"{label}: peak memory, with the road server", run.peak_mb, "MB"),
        Figure(f"{label}: vehicles in the first plan", run.output["summary"]["vehicles"]),
        Figure(f"{label}: trips that are unreachable, as off the map", off_map),
        Figure(f"{label}: other trips unserved", len(unserved) - off_map),
    ]


def _breakdown(quick: bool) -> list[Figure]:
    count, folder = 3 if quick else 10, shared(f"data/days/{_DAY}")
    with (
        settings_with_map() as settings,
        sandbox(settings.home, timezone=_ZONE, device="cpu") as stack,
    ):
        _jitney(stack.settings, "import", "vehicles", folder / "vehicles.csv")
        imported = _jitney(stack.settings, "import", "trips", folder / "trips.csv").output
        date, desk = (
            dt.date.fromisoformat(imported["dates"][-1]),
            Desk(stack.settings, stack.api_url),
        )
        with desk.http:
            desk.plan(date, 3 if quick else 20)
            seconds = time_breakdowns(desk, date, count)
            left = stranded(desk, date)
    label = f"{_DAY} on {_ROADS}"
    return [
        at_most(f"{label}: breakdown to plan, slowest of {count}", max(seconds), "s", 2),
        Figure(f"{label}: breakdown to plan, median", statistics.median(seconds), "s"),
        Figure(f"{label}: stranded by {count} breakdowns", left),
    ]


PARTS = {
    "load": _load,
    "first": lambda quick: _first_plan(MEDIUM, 20),
    "breakdown": _breakdown,
    "large": lambda quick: _first_plan(LARGE, None),
}
SLOW_PARTS = ("large",)
