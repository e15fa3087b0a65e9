"""Time to the first plan that serves all 144 requests."""

import math
import time
from statistics import mean

from jitney.domain.audit import audit, require_sound
from jitney.domain.problem import Problem
from jitney.solver import Options, solve
from jitney.solver.options import Progress
from ops.bench import trials
from ops.bench.figures import Figure, at_most
from ops.bench.instances import STANDARD, load

_GIVE_UP_SECONDS = 10


def run(quick: bool) -> list[Figure]:
    seeds = range(1, 1 + (trials.CHOICES.seeds or 5))
    return [
        at_most(
            f"{name}, mean of {len(seeds)} seeds",
            1000 * mean(seconds_to_complete_plan(load(name), seed) for seed in seeds),
            "ms",
            50,
        )
        for name in STANDARD
        if len(load(name).requests) == 144
    ]


def seconds_to_complete_plan(problem: Problem, seed: int) -> float:
    """From the call to the plan in hand, with whatever search it takes to serve everyone."""
    complete = False

    def watch(progress: Progress) -> None:
        nonlocal complete
        complete = progress.unserved == 0

    options = Options(
        "distance",
        seconds=_GIVE_UP_SECONDS,
        seed=seed,
        threads=trials.THREADS,
        device="cpu",
        should_stop=lambda: complete,
        on_progress=watch,
    )
    started = time.perf_counter()
    plan = solve(problem, options).plan
    took = time.perf_counter() - started
    require_sound(audit(problem, plan))
    return math.inf if plan.unserved else took
