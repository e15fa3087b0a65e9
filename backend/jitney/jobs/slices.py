"""A slice of a plan job's search: one stretch of its time, on one part of its day."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import Connection

from jitney import live
from jitney.days.from_store import DayState
from jitney.domain.problem import Problem
from jitney.domain.traffic import Traffic
from jitney.jobs.attempt import Attempt
from jitney.solver import Orders, Result, solve
from jitney.solver.options import Progress, Removal
from jitney.solver.parts import Part, restrict
from jitney.store import jobs, leases
from jitney.store.db import single_statements
from jitney.store.jobs import Job
from jitney.travel import make_travel

_Value = TypeVar("_Value")


class Stretch(NamedTuple):
    """`seconds` of a job's budget, from when `spent_seconds` of it are gone."""

    spent_seconds: float
    seconds: float
    budget_seconds: float
    seed: int

    @property
    def span(self) -> tuple[float, float]:
        start = self.spent_seconds / self.budget_seconds
        end = start + self.seconds / self.budget_seconds
        # The solver knows the last slice by its ending on exactly 1.
        return min(1.0, start), 1.0 if math.isclose(end, 1) else min(1.0, end)


def stored_removal(stored: Sequence[Any] | None) -> Removal | None:
    """JSON gives it back as a list."""
    return Removal(*stored) if stored else None


def problem_to_plan(attempt: Attempt, state: DayState) -> Problem:
    """Unlike a re-route, a day's plan can wait for the road server, so it uses no estimates."""
    problem, roads = live.planning_problem(state.snapshot), make_travel(attempt.settings)
    travel = problem.travel.over(roads) if isinstance(problem.travel, Traffic) else roads
    return dataclasses.replace(problem, travel=travel)


def search(
    attempt: Attempt,
    problem: Problem,
    orders: Orders,
    stretch: Stretch,
    removal: Removal | None,
    iterations: int = 0,
) -> Result:
    """`iterations` are those of earlier slices, for the progress that is shown."""

    def report(now: Progress) -> None:
        so_far = now._replace(iterations=iterations + now.iterations)
        attempt.report(so_far, stretch.spent_seconds, stretch.budget_seconds)

    options = dataclasses.replace(
        attempt.options(attempt.settings.objective, stretch.seed),
        seconds=stretch.seconds,
        span=stretch.span,
        removal=removal,
        should_stop=attempt.should_stop,
        on_progress=report,
    )
    return solve(problem, options, orders)


def queue_slices(
    conn: Connection,
    parent: Job,
    orders: Orders,
    parts: Sequence[Part],
    stretch: Stretch,
    removal: Removal | None,
) -> list[int]:
    ids = []
    for index, part in enumerate(parts):
        params = {
            "part": part,
            "orders": _among(orders, part.shifts),
            "stretch": stretch._replace(seed=stretch.seed + index),
            "removal": removal and _share_of(removal, part),
        }
        date, trigger = parent.service_date, parent.trigger
        ids.append(jobs.add_job(conn, "slice", date, trigger, parent_id=parent.id, params=params))
    return ids


def _share_of(removal: Removal, part: Part) -> Removal:
    """A slice may hand its removal back untouched, and must not overwrite the other parts'."""
    return removal._replace(
        orders=_among(removal.orders, part.shifts), absences=_among(removal.absences, part.requests)
    )


def _among(values: Mapping[str, _Value], names: Sequence[str]) -> dict[str, _Value]:
    return {name: values[name] for name in names if name in values}


def run_slice(attempt: Attempt) -> list[int]:
    """Returns the plan job to wake, if this was the last slice of its round."""
    job = attempt.job
    problem = restrict(problem_to_plan(attempt, attempt.read_day()), Part(*job.params["part"]))
    stretch = Stretch(*job.params["stretch"])
    with attempt.transaction() as conn:
        late = jobs.seconds_since(conn, job.created_at)
    result: dict[str, object] | None = None
    # A round's slices end together, however late one starts.
    if late < stretch.seconds:
        rest = stretch._replace(
            spent_seconds=stretch.spent_seconds + late, seconds=stretch.seconds - late
        )
        carried = stored_removal(job.params.get("removal"))
        found = search(attempt, problem, job.params["orders"], rest, carried)
        result = {"orders": found.orders, "iterations": found.iterations, "device": found.device}
        result["removal"] = found.removal
    with single_statements(attempt.service.engine) as conn:
        # Each commits before it looks, so the last of the round to end sees that all have.
        leases.finish(conn, job, checkpoint=result)
        return leases.resume_split(conn)
