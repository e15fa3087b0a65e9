"""Plans made from recorded drives, and driven at the pace of drives from other days."""

import csv
import runpy
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from jitney.domain.drives import Drive
from jitney.readers.drives import read_drives
from jitney.readers.options import ReadOptions
from jitney.settings import Settings
from jitney.travel import make_travel
from jitney.travel.speeds.choice import given_speeds
from jitney.travel.speeds.learning import error_of, learn
from jitney.travel.speeds.sample import sample_of
from ops.bench import trials
from ops.bench.city_service import breakdowns_on
from ops.bench.commands import jitney, new_home
from ops.bench.days import LARGE, LEARN, SMALL, TEST, files_of
from ops.bench.figures import Figure, at_least, at_most, markdown
from ops.bench.instances import shared
from ops.bench.streets import settings_with_map

_SECONDS, _FEW_DRIVES = 30, 300


class Checked(NamedTuple):
    vehicles: int
    # Both in percent.
    forecast: float
    on_time: float


@cache
def _checker() -> dict[str, Any]:
    return runpy.run_path(str(shared("check_punctuality.py")))


def _checked(settings: Settings, *options: object) -> Checked:
    table, files = _checker()["table"], files_of(SMALL)
    plan = jitney(settings, "solve", *files, *options).output
    on_time = _checker()["on_time"](table(files[0]), plan, table(shared(TEST)))[0]
    summary = plan["summary"]
    return Checked(summary["vehicles"], 100 * (summary["expected_on_time"] or 0), 100 * on_time)


def _targets(
    settings: Settings, drives: Path, targets: Sequence[float], seeds: int, quick: bool
) -> list[Figure]:
    """Each figure is that of the worst seed."""
    options = "--drives", drives, "--seconds", 3 if quick else _SECONDS
    runs = {
        target: [
            _checked(settings, *options, "--on-time", target, "--seed", seed)
            for seed in range(trials.CHOICES.seeds or (1 if quick else seeds))
        ]
        for target in targets
    }
    rows = [
        (target, seed, run.vehicles, f"{run.forecast:.1f}%", f"{run.on_time:.1f}%")
        for target, own in runs.items()
        for seed, run in enumerate(own)
    ]
    print(markdown(["Target", "Seed", "Vehicles", "Forecast", "Checked"], rows))
    figures = [
        at_most(
            f"Target {target}: forecast off by",
            max(abs(run.forecast - run.on_time) for run in own),
            "points",
            3,
        )
        for target, own in runs.items()
    ]
    if usual := runs.get(0.95):
        figures += [
            at_least("Target 0.95: on time", min(run.on_time for run in usual), "%", 95),
            at_most("Target 0.95: vehicles", max(run.vehicles for run in usual), "", 18),
        ]
    return [trials.unjudged(figure, unless=not quick) for figure in figures]


def _usual(quick: bool) -> list[Figure]:
    with new_home() as settings:
        plain = _checked(settings, "--seconds", 3 if quick else _SECONDS)
        return [
            *_targets(settings, shared(LEARN), [0.95], 3, quick),
            Figure(f"With no drives: on time, with {plain.vehicles} vehicles", plain.on_time, "%"),
        ]


def _lower(quick: bool) -> list[Figure]:
    with new_home() as settings:
        return _targets(settings, shared(LEARN), [0.8, 0.9], 1, quick)


def _roads(quick: bool) -> list[Figure]:
    with settings_with_map() as settings:
        return [*_targets(settings, shared(LEARN), [0.95], 1, quick), *_error_on(settings)]


def _thin(quick: bool) -> list[Figure]:
    """A few drives from the first half of the record, checked against all of its months."""
    rows = sorted(_checker()["table"](shared(LEARN)), key=lambda row: row["pickup_at"])
    early = rows[: len(rows) // 2]
    with new_home() as settings:
        with (path := settings.home / "drives.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(early[:: len(early) // _FEW_DRIVES][:_FEW_DRIVES])
        figures = [*_targets(settings, path, [0.95], 1, quick), *_error_on(settings, path)]
    return [Figure(f"{_FEW_DRIVES} drives. {f.measure}", f.value, f.unit) for f in figures]


def _error(quick: bool) -> list[Figure]:
    with new_home() as settings:
        return _error_on(settings)


def _error_on(settings: Settings, drives: Path | None = None) -> list[Figure]:
    options, zone = ReadOptions(zone=settings.zone), settings.zone
    plain, prior = make_travel(settings), given_speeds(settings)
    speeds = learn(read_drives(drives or shared(LEARN), options).rows, plain, prior, zone).speeds
    assert speeds is not None
    kept = [drive for drive in read_drives(shared(TEST), options).rows if _is_kept(drive)]
    sample, _ = sample_of(kept, plain, zone)
    learned, without = (
        100 * error_of(sample.estimates_ms(s), sample.actual_ms) for s in (speeds, prior)
    )
    return [
        at_most(
            f"Mean error on {len(sample):,} of the {len(kept):,} drives kept", learned, "%", 31
        ),
        Figure("Mean error with no drives", without, "%"),
    ]


def _is_kept(drive: Drive) -> bool:
    """Asked of the checker, so that its rule stands once."""
    row = {"pickup_at": drive.left_at, "dropoff_at": drive.arrived_at}
    cells = {name: at.replace(tzinfo=None).isoformat() for name, at in row.items()}
    names = "pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon"
    ends = dict(zip(names, (*drive.origin, *drive.destination), strict=True))
    return bool(len(_checker()["read_drives"]([cells | ends])[1]))


def _large(quick: bool) -> list[Figure]:
    with new_home() as settings:
        options = "--drives", shared(LEARN), "--iterations", 0
        run = jitney(settings, "solve", *files_of(LARGE), *options)
    summary = run.output["summary"]
    return [
        at_most(f"{LARGE}: read, learn, first plan, audit and forecast", run.seconds, "s", 10),
        at_most(f"{LARGE}: peak memory", run.peak_mb, "MB", 2000),
        Figure(f"{LARGE}: vehicles", summary["vehicles"]),
        Figure(f"{LARGE}: trips unserved", len(run.output["unserved"])),
    ]


def _breakdown(quick: bool) -> list[Figure]:
    with new_home() as settings:
        return breakdowns_on(settings, f"{SMALL} with learned times", quick, learned=True)


PARTS = {
    "usual": _usual,
    "lower": _lower,
    "error": _error,
    "thin": _thin,
    "roads": _roads,
    "large": _large,
    "breakdown": _breakdown,
}
SLOW_PARTS = ("lower", "thin", "roads", "large")
