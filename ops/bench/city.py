"""The solver on city-sized days."""

import dataclasses
import json
import subprocess
import sys

from jitney.domain.audit import audit, require_sound
from jitney.domain.plan import Plan
from jitney.domain.problem import Problem
from jitney.solver import Options, solve
from ops.bench import storage
from ops.bench.city_probe import left_out
from ops.bench.days import LARGE, MEDIUM, load_city
from ops.bench.figures import Figure, at_most
from ops.bench.fleet_bound import fewest_vehicles
from ops.bench.instances import ROOT
from ops.bench.peer import peer_plan
from ops.bench.trials import THREADS, unjudged


def _probe(name: str, every: int = 1) -> dict[str, float]:
    command = [sys.executable, "-m", "ops.bench.city_probe", name, str(every)]
    output = subprocess.run(command, stdout=subprocess.PIPE, cwd=ROOT, check=True)
    found: dict[str, float] = json.loads(output.stdout)
    return found


def _first_plan(name: str, found: dict[str, float], limit_seconds: float) -> list[Figure]:
    return [
        at_most(f"{name}: read, first plan and audit", found["total_seconds"], "s", limit_seconds),
        at_most(f"{name}: trips left out that could be served", found["left_out"], "", 0),
        Figure(f"{name}: trips that no vehicle can serve", found["unserved"] - found["left_out"]),
        Figure(f"{name}: vehicles in the first plan", found["vehicles"]),
    ]


def _first(quick: bool) -> list[Figure]:
    return _first_plan(MEDIUM, _probe(MEDIUM), 3)


def _large(quick: bool) -> list[Figure]:
    whole, tenth = _probe(LARGE), _probe(LARGE, every=10)
    sizes = f"{tenth['trips']:,.0f} to {whole['trips']:,.0f} trips"
    times = f"{tenth['solve_seconds']:.2f} s to {whole['solve_seconds']:.2f} s"
    memories = f"{tenth['peak_mb']:,.0f} MB to {whole['peak_mb']:,.0f} MB"
    print(f"The smaller day is every tenth trip and vehicle of {LARGE}: {times}, {memories}.")
    slower = whole["solve_seconds"] / tenth["solve_seconds"]
    return [
        *_first_plan(LARGE, whole, 30),
        at_most(f"{LARGE}: peak memory", whole["peak_mb"], "MB", 2000),
        at_most(f"{sizes}: time to a first plan", slower, "times", 15),
        at_most(f"{sizes}: peak memory", whole["peak_mb"] / tenth["peak_mb"], "times", 12),
    ]


def _minimise(problem: Problem, seconds: float) -> Plan:
    options = Options("fleet", seconds=seconds, seed=1, threads=THREADS, device="cpu")
    plan = solve(problem, options).plan
    require_sound(audit(problem, plan))
    return plan


def _outcome(label: str, problem: Problem, plan: Plan, *, ours: bool = True) -> list[Figure]:
    missed, count = f"{label}: trips left out that could be served", left_out(problem, plan)
    return [
        Figure(f"{label}: vehicles", len(plan.vehicles)),
        Figure(f"{label}: distance", plan.distance_km, "km"),
        at_most(missed, count, "", 0) if ours else Figure(missed, count),
    ]


def _fleet(quick: bool) -> list[Figure]:
    problem, seconds = load_city(MEDIUM), 5 if quick else 60
    plan = _minimise(problem, seconds)
    storage.save("city-fleet-vehicles", quick, len(plan.vehicles))
    unserved = {entry.request for entry in plan.unserved}
    served = tuple(request for request in problem.requests if request.id not in unserved)
    bound = fewest_vehicles(dataclasses.replace(problem, requests=served))
    vehicles, *others = _outcome(f"{MEDIUM}, {seconds} s of FSM", problem, plan)
    return [
        unjudged(at_most(vehicles.measure, vehicles.value, "", 112), unless=not quick),
        *others,
        Figure(f"{MEDIUM}: lower bound on vehicles for those trips", bound),
    ]


def _long(quick: bool) -> list[Figure]:
    """Compared with the latest run of `city:fleet`, which is made first if there is none."""
    problem, seconds = load_city(MEDIUM), 20 if quick else 600
    figures = [] if storage.stored("city-fleet-vehicles", quick) else _fleet(quick)
    short, plan = storage.stored("city-fleet-vehicles", quick), _minimise(problem, seconds)
    excess = 100 * (short / len(plan.vehicles) - 1)
    return [
        *figures,
        *_outcome(f"{MEDIUM}, {seconds} s of FSM", problem, plan),
        unjudged(
            at_most(f"The short run's {short} vehicles exceed that by", excess, "%", 3),
            unless=not quick,
        ),
    ]


def _peer(quick: bool) -> list[Figure]:
    problem, seconds = load_city(MEDIUM), 5 if quick else 60
    plan = peer_plan(problem, seconds, fewest_vehicles=True)
    if not plan.routes:
        return [Figure(f"{MEDIUM}, OR-Tools in {seconds} s: trips served (it found no plan)", 0)]
    return _outcome(f"{MEDIUM}, OR-Tools in {seconds} s", problem, plan, ours=False)


PARTS = {"first": _first, "large": _large, "fleet": _fleet, "long": _long, "peer": _peer}
SLOW_PARTS = ("large", "long", "peer")
