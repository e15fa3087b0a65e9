"""Timed solves of Cordeau instances, each judged by the independent checker."""

import json
import runpy
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

from jitney.domain.audit import audit, require_sound
from jitney.domain.measures import measure
from jitney.domain.problem import MINUTE_MS
from jitney.solver import solve
from jitney.solver.options import Objective, Options, Progress
from jitney.writers.plan_json import plan_to_json
from ops.bench import instances
from ops.bench.figures import Figure, at_most

THREADS = 2
# Published distances have two decimal places.
ROUNDING_KM = 0.005
_RECORDS = Path(__file__).parent / "records"


@dataclass
class Choices:
    """What the command line asks of every benchmark."""

    seeds: int | None = None
    stop_at_best_known: bool = False


CHOICES = Choices()


class Trial(NamedTuple):
    instance: str
    seed: int
    seconds: float
    distance_km: float
    vehicles: int
    idle_min: float
    # Why the checker refused the plan, if it did.
    refusal: str | None


def seeds(quick: bool) -> range:
    return range(1, 1 + (CHOICES.seeds or (1 if quick else 3)))


def run_trials(
    names: Iterable[str], objective: Objective, seconds: float, seed_range: range
) -> dict[str, list[Trial]]:
    return {name: [_trial(name, objective, seconds, seed) for seed in seed_range] for name in names}


def _trial(name: str, objective: Objective, seconds: float, seed: int) -> Trial:
    problem, best_km = instances.load(name), instances.best_known()[name]
    # Nothing beats a proven optimum, so searching on from it would change no figure.
    may_stop = CHOICES.stop_at_best_known or name in instances.proven_optimal()
    matched = False

    def watch(progress: Progress) -> None:
        nonlocal matched
        matched = not progress.unserved and progress.distance_km <= best_km + ROUNDING_KM

    options = Options(
        objective,
        seconds=seconds,
        seed=seed,
        threads=THREADS,
        device="cpu",
        should_stop=lambda: matched,
        on_progress=watch if may_stop and objective == "distance" else None,
    )
    started = time.perf_counter()
    plan = solve(problem, options).plan
    took = time.perf_counter() - started
    require_sound(audit(problem, plan))
    distance_km, refusal = plan.distance_km, None
    try:
        distance_km = checked_distance(name, plan_to_json(problem, plan, None))
    except ValueError as error:
        refusal = str(error)
    idle_min = measure(problem, plan).idle_ms / MINUTE_MS
    print(
        f"  {name} seed {seed}: {distance_km:.2f} km, {len(plan.vehicles)} vehicles, {took:.1f} s",
        refusal or "",
        file=sys.stderr,
    )
    return Trial(name, seed, took, distance_km, len(plan.vehicles), idle_min, refusal)


@cache
def _checker() -> dict[str, Any]:
    return runpy.run_path(str(instances.shared("check_darp.py")))


def checked_distance(name: str, plan: dict[str, Any]) -> float:
    """The checker's own distance. Raises `ValueError` with the rule that the plan breaks."""
    checker = _checker()
    instance = checker["read"](instances.path_of(name))
    routes = checker["node_routes"](instance, plan)
    distance_km: float = checker["distance"](instance, routes)
    if distance_km < instances.best_known()[name] - ROUNDING_KM - 1e-3:
        _keep_record(name, distance_km, routes)
    return distance_km


def _keep_record(name: str, distance_km: float, routes: list[list[int]]) -> None:
    path = _RECORDS / f"{name}.json"
    if not path.exists() or distance_km < json.loads(path.read_text())["distance_km"]:
        _RECORDS.mkdir(exist_ok=True)
        path.write_text(json.dumps({"distance_km": distance_km, "routes": routes}) + "\n")
        print(f"  {name}: {distance_km:.2f} beats the best known; kept in {path}", file=sys.stderr)


def gap_percent(name: str, distance_km: float) -> float:
    """Rounded first as the published values are, so that matching one is a gap of nothing."""
    return 100 * (round(distance_km, 2) / instances.best_known()[name] - 1)


def mean_gap_percent(trials: Sequence[Trial]) -> float:
    """Infinite if any plan was refused, since leaving riders out makes a plan shorter."""
    return mean(
        float("inf") if trial.refusal else gap_percent(trial.instance, trial.distance_km)
        for trial in trials
    )


def every(by_instance: dict[str, list[Trial]]) -> list[Trial]:
    return [trial for trials in by_instance.values() for trial in trials]


def refusals(trials: Sequence[Trial]) -> Figure:
    refused = sum(trial.refusal is not None for trial in trials)
    return at_most(f"Plans refused by check_darp.py, of {len(trials)}", refused, "", 0)


def unjudged(figure: Figure, *, unless: bool) -> Figure:
    """A target holds for its stated budget and three seeds; a shorter run cannot judge it."""
    return figure if unless else replace(figure, met=None)
