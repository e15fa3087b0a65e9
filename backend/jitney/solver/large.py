"""Solving a large day: a draft of the whole, then rounds in which its parts are improved apart."""

import dataclasses
import math
from collections.abc import Callable
from functools import partial

from jitney.domain.problem import Problem
from jitney.solver.budget import Budget
from jitney.solver.geometry import has_formula
from jitney.solver.options import Options, Orders, Progress
from jitney.solver.orders import served
from jitney.solver.parts import Part, divide, merge, part_size, restrict, whole_of
from jitney.solver.reasons import misfits
from jitney.solver.threads import run_all
from jitney.solver.whole import Found, solve_whole

# A part gets about this long in each round, and this many iterations under an iteration budget.
_PART_SECONDS, _PART_ITERATIONS = 2.5, 50_000
# A draft tries every route of its part for each request, so its time grows with the square of this.
_DRAFT_REQUESTS = 4000
# Kept back, per request, for timing the plan.
_FINISH_SECONDS = 50e-6


class LargeDay:
    def __init__(self, problem: Problem, options: Options, budget: Budget, threads: int) -> None:
        self._problem, self._options, self._budget = problem, options, budget
        self._threads = threads
        self._parts = threads * math.ceil(len(problem.requests) / part_size(problem) / threads)
        self._found = Found({})
        self._progress = Progress(0, 0, len(problem.requests), 0, 0)

    def solve(self, orders: Orders) -> Found:
        self._found.orders = orders
        self._first_plan()
        self._offer_left_out()
        self._found.first_plan_seconds = self._budget.elapsed
        rounds = self._count_rounds()
        for done in range(rounds):
            if self._budget.spent(0) == 1:
                break
            self._round(done, rounds)
        if rounds:
            self._offer_left_out()
        return self._found

    def _first_plan(self) -> None:
        problem, seed = self._problem, self._options.seed
        if 2 * len(served(self._found.orders)) < len(problem.requests):
            # No road table of the whole day would fit, so a formula drafts it.
            draft = dataclasses.replace(
                problem, travel=problem.travel.estimate(), on_time_target=None
            )
            count = math.ceil(len(problem.requests) / _DRAFT_REQUESTS)
            self._settle(draft, divide(draft, self._found.orders, count, seed))
            if has_formula(problem.travel):
                return
        self._settle(problem, divide(problem, self._found.orders, self._parts, seed))

    def _offer_left_out(self) -> None:
        """To the whole fleet or, where that would take too large a table, to the idle vehicles."""
        problem, names = self._problem, served(self._found.orders)
        left = [request for request in problem.requests if request.id not in names]
        impossible = misfits(problem, left)
        left = [request for request in left if request.id not in impossible]
        if left and has_formula(problem.travel):
            self._settle(problem, [whole_of(problem)])
            return
        for first in range(0, len(left), part_size(problem)):
            batch = [r.id for r in left[first : first + part_size(problem)] if r.aboard is None]
            if idle := [shift.id for shift in problem.shifts if shift.id not in self._found.orders]:
                self._settle(problem, [Part(batch, idle)])

    def _settle(self, problem: Problem, parts: list[Part]) -> None:
        """Repair and complete these parts' orders, with no search."""
        self._solve_parts(problem, parts, self._options, lambda _: Budget(None, None, 0))

    def _count_rounds(self) -> int:
        budget, turns = self._budget, self._parts // self._threads
        if budget.spent(0) == 1:
            return 0
        if budget.iterations is not None:
            return math.ceil(budget.iterations / turns / _PART_ITERATIONS)
        return math.ceil((budget.rest().seconds or 0) / turns / _PART_SECONDS)

    def _round(self, done: int, rounds: int) -> None:
        begin, end = self._options.span
        span = begin + (end - begin) * done / rounds, begin + (end - begin) * (done + 1) / rounds
        keep = _FINISH_SECONDS * len(self._problem.requests)
        budget = dataclasses.replace(
            self._budget.rest(1 / (rounds - done), keep),
            iterations=self._budget.rest(1 / rounds).iterations,
        )
        parts = divide(self._problem, self._found.orders, self._parts, self._options.seed, span[0])
        turns = math.ceil(len(parts) / self._threads)

        def share(number: int) -> Budget:
            own = budget.rest(1 / (turns - number // self._threads))
            return dataclasses.replace(own, iterations=budget.rest(1 / turns).iterations)

        options = dataclasses.replace(
            self._options, seed=self._options.seed * 1009 + done, span=span
        )
        self._solve_parts(self._problem, parts, options, share)

    def _solve_parts(
        self, problem: Problem, parts: list[Part], options: Options, share: Callable[[int], Budget]
    ) -> None:
        found, reports = self._found, dict[int, Progress]()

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
            return solve_whole(restrict(problem, part), own, orders, share(number), 1)

        tasks = [partial(solve_part, number) for number in range(len(parts))]
        pieces = run_all(tasks, self._threads, self._budget, self._watch)
        results = [(part, piece.orders) for part, piece in zip(parts, pieces, strict=True)]
        found.orders = merge(problem, options.objective, found.orders, results)
        found.iterations += sum(piece.iterations for piece in pieces)
        if any(piece.device == "gpu" for piece in pieces):
            found.device = "gpu"
        if sum(len(part.requests) for part in parts) == len(problem.requests):
            _, _, unserved, vehicles, km = map(sum, zip(*reports.values(), strict=True))
            self._progress = Progress(0, 0, unserved, vehicles, km)
        self._watch()

    def _watch(self) -> None:
        now = self._progress._replace(
            seconds=self._budget.elapsed, iterations=self._found.iterations
        )
        if self._options.on_progress and now.vehicles:
            self._options.on_progress(now)
        if self._options.should_stop and self._options.should_stop():
            self._budget.stopped.set()
