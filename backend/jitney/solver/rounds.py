"""Searching a large day's parts side by side, and keeping what they find."""

import dataclasses
import math
from collections.abc import Callable
from functools import partial

from jitney.domain.problem import Problem
from jitney.solver.budget import Budget
from jitney.solver.options import Options, Orders, Progress, Removal
from jitney.solver.parts import Part, divide, merge, restrict
from jitney.solver.stages import improve
from jitney.solver.threads import run_all
from jitney.solver.whole import Found, Stage, solve_whole

# For an iteration budget.
_ITERATIONS_A_SECOND = 20_000
# Kept back, per request, for timing the plan.
_FINISH_SECONDS = 50e-6


class Rounds:
    def __init__(self, problem: Problem, options: Options, budget: Budget, threads: int) -> None:
        self._problem, self._options, self._budget = problem, options, budget
        self._threads, self._done = threads, 0
        self._progress = Progress(0, 0, len(problem.requests), 0, 0)
        self.found = Found({}, removal=options.removal)
        # The rank and orders of the best plan that a round has ended on.
        self.best: tuple[tuple[int, ...], Orders] | None = None

    def undivided(self, stage: Stage) -> float:
        """Search the day in one piece. Returns the share of the budget that the stage took."""

        def show(now: Progress) -> None:
            self._progress, self.found.iterations = now, now.iterations
            self._watch()

        options = dataclasses.replace(self._options, should_stop=None, on_progress=show)
        budget = self._budget.rest(keep_seconds=_FINISH_SECONDS * len(self._problem.requests))
        found = solve_whole(self._problem, options, self.found.orders, budget, self._threads, stage)
        self.found = dataclasses.replace(found, first_plan_seconds=self.found.first_plan_seconds)
        self.best = found.rank, found.orders
        return budget.spent(found.iterations // self._threads)

    def settle(self, problem: Problem, parts: list[Part]) -> None:
        """Repair and complete these parts' orders, with no search."""
        self._solve_parts(problem, parts, self._options, lambda _: Budget(None, None, 0))

    def run(
        self, stage: Stage, budget: Budget, span: tuple[float, float], count: int, seconds: float
    ) -> None:
        """Each round cuts the day anew into `count` parts, which get about `seconds` each."""
        turns, (begin, end) = math.ceil(count / self._threads), span
        if budget.iterations is None:
            rounds = math.ceil(budget.seconds_left / turns / seconds)
        else:
            rounds = math.ceil(budget.iterations / turns / (seconds * _ITERATIONS_A_SECOND))
        keep = _FINISH_SECONDS * len(self._problem.requests)
        for done in range(rounds):
            if budget.spent(0) == 1:
                break
            own = dataclasses.replace(
                budget.rest(1 / (rounds - done), keep),
                iterations=budget.rest(1 / rounds).iterations,
            )
            first, last = (begin + (end - begin) * k / rounds for k in (done, done + 1))
            self._round(stage, own, (first, last), count)

    def _round(self, stage: Stage, budget: Budget, span: tuple[float, float], count: int) -> None:
        seed = self._options.seed * 1009 + self._done
        parts = divide(self._problem, self.found.orders, count, seed, span[0])
        turns = math.ceil(len(parts) / self._threads)

        def share(number: int) -> Budget:
            own = budget.rest(1 / (turns - number // self._threads))
            return dataclasses.replace(own, iterations=budget.rest(1 / turns).iterations)

        options = dataclasses.replace(
            self._options, seed=seed, span=span, removal=self.found.removal
        )
        self._solve_parts(self._problem, parts, options, share, stage)
        self._done += 1

    def _solve_parts(
        self,
        problem: Problem,
        parts: list[Part],
        options: Options,
        share: Callable[[int], Budget],
        stage: Stage = improve,
    ) -> None:
        found, reports = self.found, dict[int, Progress]()

        def solve_part(number: int) -> Found:
            part = parts[number]
            orders = {shift: found.orders[shift] for shift in part.shifts if shift in found.orders}
            # The caller's callbacks are for its own thread and the whole day.
            own = dataclasses.replace(
                options,
                seed=options.seed * 1009 + number,
                should_stop=None,
                on_progress=partial(reports.__setitem__, number),
            )
            threads = max(1, len(range(number, self._threads, len(parts))))
            return solve_whole(restrict(problem, part), own, orders, share(number), threads, stage)

        tasks = [partial(solve_part, number) for number in range(len(parts))]
        pieces = run_all(tasks, self._threads, self._budget, self._watch)
        results = [(part, piece.orders) for part, piece in zip(parts, pieces, strict=True)]
        found.orders = merge(problem, options.objective, found.orders, results)
        found.removal = Removal.joined([p.removal for p in pieces if p.removal]) or found.removal
        found.iterations += sum(piece.iterations for piece in pieces)
        if any(piece.device == "gpu" for piece in pieces):
            found.device = "gpu"
        if sum(len(part.requests) for part in parts) == len(problem.requests):
            _, _, unserved, vehicles, km = map(sum, zip(*reports.values(), strict=True))
            self._progress = Progress(0, 0, unserved, vehicles, km)
            rank = tuple(map(sum, zip(*(piece.rank for piece in pieces), strict=True)))
            if problem is self._problem and (self.best is None or rank <= self.best[0]):
                self.best = rank, found.orders
        self._watch()

    def _watch(self) -> None:
        now = self._progress._replace(
            seconds=self._budget.elapsed, iterations=self.found.iterations
        )
        if self._options.on_progress and now.vehicles:
            self._options.on_progress(now)
        if self._options.should_stop and self._options.should_stop():
            self._budget.stopped.set()
