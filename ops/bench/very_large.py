"""The paper's very large instances, VLS1 to VLS4."""

import sys

from jitney.domain.audit import audit, require_sound
from jitney.domain.plan import Plan
from jitney.domain.problem import Problem
from jitney.solver import Options, solve
from ops.bench.figures import Figure, at_most, markdown
from ops.bench.first_plan import seconds_to_complete_plan
from ops.bench.instances import VERY_LARGE, load
from ops.bench.trials import THREADS


def run(quick: bool) -> list[Figure]:
    budgets = (None, 1) if quick else (None, 1, 5, 15)
    figures, rows, unserved = [], [], 0
    for name in VERY_LARGE:
        print(f"  {name}", file=sys.stderr)
        problem = load(name)
        first_ms = 1000 * seconds_to_complete_plan(problem, seed=1)
        figures.append(Figure(f"{name}: first complete plan", first_ms, "ms"))
        plans = [_solve(problem, seconds) for seconds in budgets]
        unserved += len(plans[-1].unserved)
        rows.append((name, len(problem.requests), len(problem.shifts), *map(_cell, plans)))
    columns = ["First plan, km" if seconds is None else f"{seconds} s" for seconds in budgets]
    print(markdown(["Instance", "Requests", "Vehicles", *columns], rows))
    print("\nEach budget is a run of its own, with one seed. No distances are published for these.")
    return [*figures, at_most(f"Requests unserved at {budgets[-1]} s", unserved, "", 0)]


def _solve(problem: Problem, seconds: float | None) -> Plan:
    options = Options("distance", seconds=seconds, seed=1, threads=THREADS, device="cpu")
    plan = solve(problem, options).plan
    require_sound(audit(problem, plan))
    return plan


def _cell(plan: Plan) -> str:
    left_out = f" ({len(plan.unserved)} unserved)" if plan.unserved else ""
    return f"{plan.distance_km:,.1f}{left_out}"
