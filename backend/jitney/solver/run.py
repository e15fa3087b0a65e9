"""The solver's entry point."""

import time
from dataclasses import replace

from jitney.domain.plan import Plan
from jitney.domain.problem import Problem
from jitney.domain.taxis import taxi_for
from jitney.solver.budget import Budget
from jitney.solver.device import check_device
from jitney.solver.horizon import quickened, quickening, slowed
from jitney.solver.large import LargeDay
from jitney.solver.limits import check_problem
from jitney.solver.options import Options, Orders, Result
from jitney.solver.orders import served, tidy
from jitney.solver.parts import is_large
from jitney.solver.reasons import explain, goes_by_taxi
from jitney.solver.threads import usable_cores
from jitney.solver.timetable import routes_of, timelines
from jitney.solver.whole import Found, solve_whole


def solve(problem: Problem, options: Options, initial: Orders | None = None) -> Result:
    """Plan a day. What is still valid of `initial` is the starting point, and the rest is put in.

    In order of priority: accepted requests served, lateness, other requests served, the objective.
    A taxi serves a request too, but only `cost` weighs its fare against a place on a route.
    """
    if (factor := quickening(problem)) > 1:
        result = solve(quickened(problem, factor), options, initial)
        return replace(result, plan=slowed(result.plan, factor))
    budget = Budget(options.seconds, options.iterations, time.monotonic())
    check_problem(problem)
    check_device(options.device)
    orders, threads = tidy(problem, initial or {}), options.threads or usable_cores()
    if not problem.shifts:
        found = Found({})
    elif is_large(problem):
        found = LargeDay(problem, options, budget, threads).solve(orders)
    else:
        found = solve_whole(problem, options, orders, budget, threads)
    names = served(found.orders)
    left = [request for request in problem.requests if request.id not in names]
    taxis = {r.id: taxi_for(problem, r) for r in left if goes_by_taxi(problem, r)}
    unserved = explain(problem, [request for request in left if request.id not in taxis])
    routes = routes_of(problem, timelines(problem, found.orders))
    plan = Plan(routes, unserved, tuple(taxis.values()))
    return Result(
        plan,
        found.orders,
        found.iterations,
        budget.elapsed,
        found.first_plan_seconds,
        found.device,
        found.removal,
    )
