"""OR-Tools on R1a to R10a."""

import json
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from statistics import mean

from jitney.domain.audit import audit, require_sound
from jitney.domain.plan import Plan
from jitney.domain.problem import Problem
from jitney.solver import schedule
from jitney.writers.plan_json import plan_to_json
from ops.bench import storage, trials
from ops.bench.figures import Figure, markdown
from ops.bench.instances import ROOT, STANDARD, load

# For building the model, which is not timed.
_SET_UP_SECONDS = 600


def peer_plan(problem: Problem, seconds: float, *, fewest_vehicles: bool = False) -> Plan:
    """Its routes, timed and audited as our own are."""
    output = subprocess.run(
        [sys.executable, "-m", "ops.bench.peer_model"],
        input=pickle.dumps((problem, seconds, fewest_vehicles)),
        stdout=subprocess.PIPE,
        cwd=ROOT,
        check=True,
        timeout=seconds + _SET_UP_SECONDS,
    )
    plan = schedule(problem, json.loads(output.stdout))
    require_sound(audit(problem, plan))
    return plan


def run(quick: bool) -> list[Figure]:
    seconds = 3 if quick else 30
    # Its search uses one thread and no seed, so each instance gets one run on one core.
    with ThreadPoolExecutor(trials.THREADS) as pool:
        plans = list(pool.map(lambda name: peer_plan(load(name), seconds), STANDARD))
    gaps, rows = [], []
    for name, plan in zip(STANDARD, plans, strict=True):
        if plan.unserved:
            rows.append((name, f"{plan.distance_km:.2f}", "", len(plan.unserved)))
            continue
        distance_km = trials.checked_distance(name, plan_to_json(load(name), plan, None))
        gaps.append(trials.gap_percent(name, distance_km))
        rows.append((name, f"{distance_km:.2f}", f"{gaps[-1]:.2f}%", 0))
    print(markdown(["Instance", f"OR-Tools {version('ortools')}, km", "Gap", "Unserved"], rows))
    gap = mean(gaps) if gaps else float("inf")
    storage.save("peer-gap", quick, {"seconds": seconds, "gap": gap, "instances": len(gaps)})
    return [
        Figure(f"OR-Tools at {seconds} s: mean gap on the {len(gaps)} that it completes", gap, "%"),
        Figure("OR-Tools: requests unserved", sum(len(plan.unserved) for plan in plans)),
    ]
