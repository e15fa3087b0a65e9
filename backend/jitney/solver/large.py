"""Solving a large day: a draft of the whole, then rounds in which its parts are improved apart."""

import dataclasses
import math
from functools import partial

from jitney.domain.problem import Problem
from jitney.solver.budget import Budget
from jitney.solver.geometry import has_formula
from jitney.solver.options import Options, Orders, Progress
from jitney.solver.orders import served
from jitney.solver.parts import Part, divide, merge, part_size, restrict
from jitney.solver.threads import run_all
from jitney.solver.whole import Found, solve_whole

# A part gets about this long in each round, and this many iterations under an iteration budget.
_PART_SECONDS, _PART_ITERATIONS = 2.5, 50_000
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
        self._found.first_plan_seconds = self._budget.elapsed
        rounds = self._count_rounds()
        for done in range(rounds):
            if self._budget.spent(0) == 1:
                break
            self._round(done, rounds)
        if rounds:
            self._fill()
        return self._found

    def _first_plan(self) -> None:
        problem = self._problem
        if has_formula(problem.travel):
            return self._fill()
        # No table of the whole day would fit. A formula drafts it, and roads correct each part.
        if 2 * len(served(self._found.orders)) < len(problem.requests):
            self._settle(dataclasses.replace(problem, travel=problem.travel.estimate()))
        for part in divide(problem, self._found.orders, self._parts, self._options.seed):
            self._settle(restrict(problem, part))
        return self._fill()

    def _fill(self) -> None:
        """Offer whoever is left out to the whole fleet or, with roads, to the idle vehicles."""
        problem = self._problem
        if has_formula(problem.travel):
            return self._settle(problem)
        names = served(self._found.orders)
        left = [r.id for r in problem.requests if r.id not in names and r.aboard is None]
        for first in range(0, len(left), part_size(problem)):
            idle = [shift.id for shift in problem.shifts if shift.id not in self._found.orders]
            if idle:
                self._settle(
                    restrict(problem, Part(left[first : first + part_size(problem)], idle))
                )
        return None

    def _settle(self, problem: Problem) -> None:
        """Repair and complete the orders of this problem's shifts, with no search."""
        whole = len(problem.requests) == len(self._problem.requests)
        options = self._quiet(on_progress=self._remember if whole else None)
        no_search = Budget(None, None, self._budget.began)
        found = solve_whole(problem, options, self._orders_in(problem), no_search, 1)
        self._take([(Part([], [shift.id for shift in problem.shifts]), found)])
        self._watch()

    def _count_rounds(self) -> int:
        budget, turns = self._budget, self._parts // self._threads
        if budget.spent(0) == 1:
            return 0
        if budget.iterations is not None:
            return math.ceil(budget.iterations / turns / _PART_ITERATIONS)
        return math.ceil((budget.rest().seconds or 0) / turns / _PART_SECONDS)

    def _round(self, done: int, rounds: int) -> None:
        begin, end = self._options.span
        span = tuple(begin + (end - begin) * k / rounds for k in (done, done + 1))
        keep = _FINISH_SECONDS * len(self._problem.requests)
        budget = dataclasses.replace(
            self._budget.rest(1 / (rounds - done), keep),
            iterations=self._budget.rest(1 / rounds).iterations,
        )
        parts = divide(self._problem, self._found.orders, self._parts, self._options.seed, span[0])
        turns = math.ceil(len(parts) / self._threads)
        reports: dict[int, Progress] = {}

        def improve(number: int) -> Found:
            problem = restrict(self._problem, parts[number])
            seed = (self._options.seed * 1009 + done) * 1009 + number
            report = partial(reports.__setitem__, number)
            options = self._quiet(seed=seed, span=span, on_progress=report)
            own = dataclasses.replace(
                budget.rest(1 / (turns - number // self._threads)),
                iterations=budget.rest(1 / turns).iterations,
            )
            return solve_whole(problem, options, self._orders_in(problem), own, 1)

        tasks = [partial(improve, number) for number in range(len(parts))]
        self._take(
            list(zip(parts, run_all(tasks, self._threads, budget, self._watch), strict=True))
        )
        _, _, unserved, vehicles, km = map(sum, zip(*reports.values(), strict=True))
        self._progress = Progress(0, 0, unserved, vehicles, km)

    def _orders_in(self, problem: Problem) -> Orders:
        orders = self._found.orders
        return {shift.id: orders[shift.id] for shift in problem.shifts if shift.id in orders}

    def _take(self, results: list[tuple[Part, Found]]) -> None:
        found, pieces = self._found, [(part, piece.orders) for part, piece in results]
        found.orders = merge(self._problem, self._options.objective, found.orders, pieces)
        found.iterations += sum(piece.iterations for _, piece in results)
        found.on_gpu |= any(piece.on_gpu for _, piece in results)

    def _quiet(self, **changes: object) -> Options:
        """The caller's callbacks are for this thread and the whole day, so parts do not get them."""
        return dataclasses.replace(self._options, should_stop=None, **changes)  # type: ignore[arg-type]

    def _remember(self, progress: Progress) -> None:
        self._progress = progress

    def _watch(self) -> None:
        now = self._progress._replace(
            seconds=self._budget.elapsed, iterations=self._found.iterations
        )
        if self._options.on_progress:
            self._options.on_progress(now)
        if self._options.should_stop and self._options.should_stop():
            self._budget.stopped.set()
