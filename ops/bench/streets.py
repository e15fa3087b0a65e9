"""A loaded map: building it, and city days on its roads."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from jitney.embedded.road_server import own_roads
from jitney.settings import Settings
from jitney.travel.streets.load import load_map
from ops.bench.city_service import breakdowns_on
from ops.bench.commands import jitney, new_home
from ops.bench.days import LARGE, MEDIUM, SMALL, files_of
from ops.bench.figures import Figure, at_most
from ops.bench.instances import shared

_ROADS = "manhattan-roads"


@contextmanager
def settings_with_map(name: str = _ROADS, **changes: Any) -> Iterator[Settings]:
    """The defaults, whatever the environment says, in a new home that has this map loaded."""
    with new_home(**changes) as settings, own_roads():
        load_map(settings.home, shared(f"data/osm/{name}.osm.pbf"))
        yield settings


def _load(quick: bool) -> list[Figure]:
    name = "midtown" if quick else "porto"
    with new_home() as settings:
        run = jitney(settings, "streets", "load", shared(f"data/osm/{name}.osm.pbf"))
        files = (settings.home / "streets/current").iterdir()
        disk_mb = sum(file.stat().st_size for file in files) / 1e6
    return [
        at_most(f"{name}: streets load", run.seconds, "s", 180),
        at_most(f"{name}: peak memory", run.peak_mb, "MB", 1000),
        Figure(f"{name}: on disk, with {run.output['map']['roads']:,} roads", disk_mb, "MB"),
    ]


def _first_plan(name: str, limit_seconds: float | None) -> list[Figure]:
    with settings_with_map() as settings:
        run = jitney(settings, "solve", *files_of(name), "--iterations", 0)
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
    with settings_with_map() as settings:
        return breakdowns_on(settings, f"{SMALL} on {_ROADS}", quick)


PARTS = {
    "load": _load,
    "first": lambda quick: _first_plan(MEDIUM, 20),
    "breakdown": _breakdown,
    "large": lambda quick: _first_plan(LARGE, None),
}
SLOW_PARTS = ("large",)
