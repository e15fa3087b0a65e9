"""Fewest vehicles on twelve pickup-and-delivery instances."""

import csv
import json
import pickle
import runpy
import subprocess
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

from jitney.domain.audit import audit, require_sound
from jitney.readers.pdptw import read_pdptw
from jitney.solver import Options, solve
from jitney.writers.plan_json import plan_to_json
from ops.bench import storage, trials
from ops.bench.figures import Figure, amount, at_most, markdown
from ops.bench.instances import ROOT, shared

SECONDS, _QUICK_SECONDS = 20, 1
# The search's settings were chosen on these, and the others held out.
TUNED_ON = ("lc1_10_3", "lr1_4_2", "lrc1_10_5", "lr2_4_5", "bar-n400-1", "nyc-n800-3")
# Name, package and threads. PyVRP's search has only one.
_PEERS = (("PyVRP", "pyvrp", 1), ("VROOM", "pyvroom", trials.THREADS))
_PEER_OVERRUN_SECONDS = 600


class Run(NamedTuple):
    instance: str
    seconds: float
    vehicles: float
    cost: float
    # Why the checker refused the plan, if it did. Its vehicles and cost are then infinite.
    refusal: str | None = None


def ours(quick: bool) -> list[Figure]:
    seconds, seeds = _QUICK_SECONDS if quick else SECONDS, trials.seeds(quick)
    runs = [_solve(name, seconds, seed) for name in _best_known() for seed in seeds]
    storage.save("pdptw-runs", quick, runs)
    print(_table({"Jitney": runs}))
    every = f"All twelve at {seconds} s, {len(seeds)} seed(s)"
    vehicles, excess = _figures(every, runs)
    judged = [
        at_most(vehicles.measure, vehicles.value, "", 485, vehicles.peer),
        Figure(excess.measure, excess.value, "%", "under 2%", met=excess.value < 2),
    ]
    refused = sum(run.refusal is not None for run in runs)
    return [
        *(trials.unjudged(figure, unless=not quick and len(seeds) >= 3) for figure in judged),
        *_figures("The six tuned on", [run for run in runs if run.instance in TUNED_ON]),
        *_figures("The six held out", [run for run in runs if run.instance not in TUNED_ON]),
        Figure("Longest solve", max(run.seconds for run in runs), "s"),
        at_most(f"Plans refused by check_pdptw.py, of {len(runs)}", refused, "", 0),
    ]


def peers(quick: bool) -> list[Figure]:
    """Beside the latest run of `pdptw:ours`, if there is one."""
    seconds, figures, found = _QUICK_SECONDS if quick else SECONDS, [], {}
    if stored := storage.stored("pdptw-runs", quick):
        found[f"Jitney, {trials.THREADS} threads"] = [Run(*run) for run in stored]
    for name, package, threads in _PEERS:
        with ThreadPoolExecutor(trials.THREADS // threads) as pool:
            runs = list(pool.map(partial(_peer, package, seconds, threads), _best_known()))
        found[f"{name} {version(package)}, {threads} thread(s)"] = runs
    print(_table(found))
    for label, runs in found.items():
        sound = [run for run in runs if not run.refusal]
        count = len({run.instance for run in sound})
        figures += [
            _vehicles(f"{label}, {seconds} s, on the {count} with a valid plan", sound),
            Figure(f"{label}: longest solve", max(run.seconds for run in runs), "s"),
        ]
    return figures


def _solve(name: str, seconds: float, seed: int) -> Run:
    problem, started = read_pdptw(_path(name)), time.perf_counter()
    options = Options("fleet", seconds=seconds, seed=seed, threads=trials.THREADS, device="cpu")
    plan = solve(problem, options).plan
    took = time.perf_counter() - started
    require_sound(audit(problem, plan))
    routes = _checker()["node_routes"](_instance(name), plan_to_json(problem, plan, None))
    return _checked(name, f"seed {seed}", took, routes)


def _peer(package: str, seconds: float, threads: int, name: str) -> Run:
    capacity, nodes, minutes = _instance(name)
    given = capacity, [node._asdict() for node in nodes], minutes
    output = subprocess.run(
        [sys.executable, "-m", "ops.bench.pdptw_peers", package, str(seconds), str(threads)],
        input=pickle.dumps(given),
        stdout=subprocess.PIPE,
        cwd=ROOT,
        check=True,
        timeout=seconds + _PEER_OVERRUN_SECONDS,
    )
    return _checked(name, package, *json.loads(output.stdout))


def _checked(name: str, label: str, seconds: float, routes: list[list[int]]) -> Run:
    try:
        run = Run(name, seconds, *_checker()["cost"](_instance(name), routes))
    except ValueError as error:
        run = Run(name, seconds, float("inf"), float("inf"), str(error))
    said = run.refusal or f"{run.vehicles} vehicles, cost {run.cost:.2f}"
    print(f"  {name} {label}: {said}, {seconds:.1f} s", file=sys.stderr)
    return run


def _figures(label: str, runs: Sequence[Run]) -> tuple[Figure, Figure]:
    excesses = _excesses_percent(runs)
    measure = f"{label}: cost over the best known, in the {len(excesses)} runs level with it"
    return _vehicles(label, runs), Figure(measure, mean(excesses or [float("inf")]), "%")


def _vehicles(label: str, runs: Sequence[Run]) -> Figure:
    names = {run.instance for run in runs}
    total = sum(mean(run.vehicles for run in runs if run.instance == name) for name in names)
    best = sum(_best_known()[name].vehicles for name in names)
    return Figure(f"{label}: vehicles", total, peer=f"Best known: {best}")


def _excesses_percent(runs: Sequence[Run]) -> list[float]:
    """With another number of vehicles, a cost says nothing."""
    pairs = ((run, _best_known()[run.instance]) for run in runs)
    return [
        100 * (run.cost / best.cost - 1) for run, best in pairs if run.vehicles == best.vehicles
    ]


def _table(found: dict[str, list[Run]]) -> str:
    def cells(runs: list[Run]) -> tuple[str, str]:
        if any(run.refusal for run in runs):
            return "invalid", ""
        excesses = _excesses_percent(runs)
        level = f" ({mean(excesses):+.2f}% where level)" if excesses else ""
        cost = mean(run.cost for run in runs)
        return amount(mean(run.vehicles for run in runs)), f"{cost:,.0f}{level}"

    columns = {"Best known": None, **found}
    rows = []
    for name, best in _best_known().items():
        row = [
            name,
            "tuned on" if name in TUNED_ON else "held out",
            best.vehicles,
            amount(best.cost),
        ]
        for runs in found.values():
            row += cells([run for run in runs if run.instance == name])
        rows.append(row)
    header = [cell for label in columns for cell in (f"{label}: vehicles", "cost")]
    return markdown(["Instance", "Half", *header], rows)


def _path(name: str) -> Path:
    return shared(f"data/pdptw/{name}.txt")


@cache
def _checker() -> dict[str, Any]:
    return runpy.run_path(str(shared("check_pdptw.py")))


def _instance(name: str) -> Any:
    """As the checker reads it. Kept, its million legs would slow the collector during solves."""
    return _checker()["read"](_path(name))


@cache
def _best_known() -> dict[str, Run]:
    with shared("data/pdptw/best-known.csv").open(newline="") as file:
        return {
            row["instance"]: Run(row["instance"], 0, int(row["vehicles"]), float(row["cost"]))
            for row in csv.DictReader(file)
        }


PARTS = {"ours": ours, "peers": peers}
SLOW_PARTS = ("peers",)
