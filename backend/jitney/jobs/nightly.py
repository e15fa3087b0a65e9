"""The plan job. Each claim takes it one step on, and stores where it got to.

A step is a slice of the search, or with several workers a round of slices, one for each. Between
steps the job is in the queue like any other, behind the re-routes.
"""

import dataclasses
import math
from dataclasses import dataclass

from sqlalchemy import Connection

from jitney import live
from jitney.days.from_store import DayState, to_stored
from jitney.days.publish import publish
from jitney.days.trip_days import open_day
from jitney.domain.events import Replan
from jitney.domain.forecast import forecast
from jitney.domain.plan import Plan
from jitney.domain.problem import Problem
from jitney.jobs.attempt import Attempt
from jitney.jobs.learning import take_up_speeds
from jitney.jobs.messages import SOLVER_QUEUE
from jitney.jobs.reroute import reroute_from
from jitney.jobs.slices import Stretch, problem_to_plan, queue_slices, search, stored_removal
from jitney.solver import Orders, Result, orders_of, solve
from jitney.solver.options import Progress, Removal
from jitney.solver.parts import Part, divide, is_large, merge, most_parts
from jitney.solver.shortfall import more_vehicles
from jitney.store import jobs, leases
from jitney.store.events import SENDER, append_event
from jitney.store.heartbeats import live_workers

# Less time than this is not worth a step, or worth sharing out.
_SHORTEST_SLICE_SECONDS = 0.1
_SHORTEST_ROUND_SECONDS = 0.5


@dataclass
class Checkpoint:
    orders: Orders
    first_plan_vehicles: int
    steps: int = 0
    iterations: int = 0
    device: str = "cpu"
    removal: Removal | None = None

    def __post_init__(self) -> None:
        self.removal = stored_removal(self.removal)

    def take(self, orders: Orders, iterations: int, device: str) -> None:
        self.orders = orders
        self.iterations += iterations
        self.device = "gpu" if device == "gpu" else self.device


def run_plan(attempt: Attempt) -> list[int]:
    """Returns the jobs to wake."""
    job = attempt.job
    with attempt.transaction() as conn:
        saved = jobs.load_checkpoint(conn, job.id)
        if saved is None:
            open_day(conn, job.service_date, attempt.settings.zone)
    if saved is None:
        take_up_speeds(attempt)
    state = attempt.read_day()
    if live.has_begun(state.snapshot):
        _replan(attempt)
        return []
    problem = problem_to_plan(attempt, state)
    if saved is None:
        checkpoint, plan = _first_plan(attempt, state, problem)
    else:
        checkpoint, plan = _with_slices(attempt, problem, Checkpoint(**saved)), None
    if attempt.should_stop():
        return _yield_turn(attempt, checkpoint)
    stretch, workers, is_last = _next_stretch(attempt, checkpoint)
    if stretch.seconds >= _SHORTEST_ROUND_SECONDS and workers > 1:
        return _split(attempt, problem, checkpoint, plan, stretch, workers)
    if stretch.seconds >= _SHORTEST_SLICE_SECONDS and problem.requests:
        orders, removal = checkpoint.orders, checkpoint.removal
        result = search(attempt, problem, orders, stretch, removal, checkpoint.iterations)
        checkpoint.removal = result.removal
        checkpoint.take(result.orders, result.iterations, result.device)
        if not is_last or attempt.should_stop():
            return _yield_turn(attempt, checkpoint)
        plan = result.plan
    plan = plan or _complete(attempt, problem, checkpoint).plan
    return _finish(attempt, state, checkpoint, plan, _shortfall(attempt, problem, plan))


def _replan(attempt: Attempt) -> None:
    """Once vehicles are out only the rest of the day can be planned, and it will not wait long."""
    job = attempt.job
    with attempt.transaction() as conn:
        event = to_stored(Replan(attempt.lock_day(conn).now()), job.service_date, SENDER)
        key = f"job-{job.id}"
        append_event(conn, dataclasses.replace(event, job_id=job.id, idempotency_key=key))
    seconds = min(job.params["seconds"], attempt.settings.slice_seconds)
    reroute_from(attempt, attempt.read_day(), seconds)


def _first_plan(attempt: Attempt, state: DayState, problem: Problem) -> tuple[Checkpoint, Plan]:
    """A day that has a plan starts from it, so that planning again builds on it."""
    checkpoint = Checkpoint(orders_of(state.current.plan) if state.current else {}, 0)
    result = _complete(attempt, problem, checkpoint)
    # What FSM saves is counted from a plan that it has not worked on.
    untouched = _complete(attempt, problem, Checkpoint({}, 0)) if checkpoint.orders else result
    vehicles = len(untouched.plan.vehicles)
    return Checkpoint(result.orders, vehicles, device=result.device), result.plan


def _complete(attempt: Attempt, problem: Problem, checkpoint: Checkpoint) -> Result:
    """Drop from the orders what has been cancelled, and insert what is missing."""
    options = attempt.options(attempt.settings.objective, attempt.job.params["seed"])
    return solve(problem, options, checkpoint.orders or None)


def _with_slices(attempt: Attempt, problem: Problem, checkpoint: Checkpoint) -> Checkpoint:
    with attempt.transaction() as conn:
        ended = [row for row in jobs.last_slices(conn, attempt.job.id) if row.checkpoint]
    if ended:
        results = [(Part(*params["part"]), result["orders"]) for params, result in ended]
        merged = merge(problem, attempt.settings.objective, checkpoint.orders, results)
        for _, result in ended:
            checkpoint.take(merged, result["iterations"], result["device"])
        if not is_large(problem):  # each searched the whole day, and only the winner goes on
            ended = [max(ended, key=lambda row: row.checkpoint["orders"] == merged)]
        removals = [stored_removal(result.get("removal")) for _, result in ended]
        checkpoint.removal = Removal.joined(list(filter(None, removals)))
    return checkpoint


def _next_stretch(attempt: Attempt, checkpoint: Checkpoint) -> tuple[Stretch, int, bool]:
    """The next step's share of the time left, the workers that could run it, and if it is last."""
    job, settings = attempt.job, attempt.settings
    with attempt.transaction() as conn:
        spent = jobs.seconds_since(conn, job.started_at)
        workers = len(live_workers(conn, settings.lease_seconds, SOLVER_QUEUE))
    budget = job.params["seconds"]
    left = max(0.0, budget - spent)
    steps_left = max(1, math.ceil(left / settings.slice_seconds))
    seed = job.params["seed"] + checkpoint.steps
    return Stretch(spent, left / steps_left, budget, seed), workers, steps_left == 1


def _split(
    attempt: Attempt,
    problem: Problem,
    checkpoint: Checkpoint,
    plan: Plan | None,
    stretch: Stretch,
    workers: int,
) -> list[int]:
    if plan is None:
        result = _complete(attempt, problem, checkpoint)
        checkpoint.orders, plan = result.orders, result.plan
    now = Progress(
        0, checkpoint.iterations, len(plan.unserved), len(plan.vehicles), plan.distance_km
    )
    attempt.report(now, stretch.spent_seconds, stretch.budget_seconds)
    if is_large(problem):
        workers = min(workers, most_parts(problem, checkpoint.orders))
    parts = divide(problem, checkpoint.orders, workers, stretch.seed, stretch.span[0])
    with attempt.transaction() as conn:
        _pause(attempt, conn, checkpoint, "split", len(parts))
        return queue_slices(
            conn, attempt.job, checkpoint.orders, parts, stretch, checkpoint.removal
        )


def _yield_turn(attempt: Attempt, checkpoint: Checkpoint) -> list[int]:
    with attempt.transaction() as conn:
        _pause(attempt, conn, checkpoint, "waiting")
    return [attempt.job.id]


def _pause(
    attempt: Attempt, conn: Connection, checkpoint: Checkpoint, status: str, steps: int = 1
) -> None:
    checkpoint.steps += steps
    progress = attempt.progress or attempt.job.progress
    leases.release(conn, attempt.job, status, checkpoint=vars(checkpoint), progress=progress)
    jobs.empty_slices(conn, attempt.job.id)


def _shortfall(attempt: Attempt, problem: Problem, plan: Plan) -> int | None:
    if not problem.on_time_target:
        return None
    params = attempt.job.params
    options = dataclasses.replace(
        attempt.options("fleet", params["seed"]),
        seconds=params["seconds"],
        should_stop=attempt.should_stop,
    )
    return more_vehicles(problem, plan, forecast(problem, plan), options)


def _finish(
    attempt: Attempt, state: DayState, checkpoint: Checkpoint, plan: Plan, more: int | None
) -> list[int]:
    job = attempt.job
    with attempt.transaction() as conn:
        latest = attempt.lock_day(conn)
        if live.has_begun(latest.snapshot):
            _pause(attempt, conn, checkpoint, "waiting")
            return [job.id]
        if not latest.same_input(state):
            plan = _complete(attempt, problem_to_plan(attempt, latest), checkpoint).plan
        solver = {
            "seed": job.params["seed"],
            "budget_seconds": job.params["seconds"],
            "seconds": round(jobs.seconds_since(conn, job.started_at), 3),
            "iterations": checkpoint.iterations,
            "device": checkpoint.device,
            "first_plan_vehicles": checkpoint.first_plan_vehicles,
        }
        outcome = live.adopt(latest.snapshot, plan)
        stored = publish(
            conn,
            attempt.settings,
            latest,
            outcome,
            job.trigger,
            job_id=job.id,
            solver=solver,
            more_vehicles=more,
        )
        jobs.empty_slices(conn, job.id)
        leases.finish(conn, job, plan_id=stored.id, solves=1)
    if not attempt.should_stop():
        attempt.read_day()  # with its new promises, so that its first re-route need not do so
    return []
