"""Solving a large day: a draft of the whole, then rounds in which its parts are improved apart."""

import dataclasses
import math
from collections.abc import Callable
from functools import partial

from jitney.domain.problem import Problem
from jitney.solver.budget import Budget
from jitney.solver.geometry import has_formula
from jitney.solver.options import Options, Orders, Progress, Removal
from jitney.solver.orders import served
from jitney.solver.parts import Part, divide, merge, part_size, restrict, squeeze_size, whole_of
from jitney.solver.reasons import misfits
from jitney.solver.stages import improve, lessen, wander
from jitney.solver.threads import run_all
from jitney.solver.tuning import TUNINGS
from jitney.solver.whole import Found, Stage, solve_whole

# A part gets about this long in each round: of a whole search, of lowering the fleet, of cooling.
_PART_SECONDS, _SQUEEZE_SECONDS, _WANDER_SECONDS = 2.5, 15, 1
# For an iteration budget.
_ITERATIONS_A_SECOND = 20_000
# A draft tries every route of its part for each request, so its time grows with the square of this.
_DRAFT_REQUESTS = 4000
# Kept back, per request, for timing the plan.
_FINISH_SECONDS = 50e-6


class LargeDay:
    def __init__(self, problem: Problem, options: Options, budget: Budget, threads: int) -> None:
        self._problem, self._options, self._budget = problem, options, budget
        self._threads = threads
        self._parts = threads * math.ceil(len(problem.requests) / part_size(problem) / threads)
        self._found, self._rounds_done = Found({}, removal=options.removal), 0
        # The rank and orders of the best plan that a round has ended on.
        self._best: tuple[tuple[int, ...], Orders] | None = None
        self._progress = Progress(0, 0, len(problem.requests), 0, 0)

    def solve(self, orders: Orders) -> Found:
        self._found.orders = orders
        self._first_plan()
        self._offer_left_out()
        self._found.first_plan_seconds = self._budget.elapsed
        if self._budget.spent(0) < 1:
            self._search()
            self._offer_left_out()
        return self._found

    def _search(self) -> None:
        problem, options = self._problem, self._options
        if problem.on_time_target or options.objective == "cost" or options.preset == "paper":
            self._rounds(improve, self._budget, options.span, self._parts, _PART_SECONDS)
            return
        (begin, end), cools_from = options.span, 0.0
        if options.objective == "fleet":
            cools_from = self._squeeze()
        if cools_from < end:
            span = [(max(at, cools_from) - cools_from) / (1 - cools_from) for at in (begin, end)]
            left = self._budget.rest()
            if left.iterations is not None:
                share = (end - max(begin, cools_from)) / (end - begin)
                left = dataclasses.replace(left, iterations=round(left.iterations * share))
            self._rounds(wander, left, (span[0], span[1]), self._parts, _WANDER_SECONDS)
        if (end == 1 or self._budget.stopped.is_set()) and self._best:
            self._found.orders = self._best[1]

    def _squeeze(self) -> float:
        """Returns the share of the whole search at which it ends."""
        options, (begin, end) = self._options, self._options.span
        share = TUNINGS[options.preset].squeeze_share
        until = max(share, options.removal.until if options.removal else 0)
        if begin >= until:
            self._found.removal = options.removal and Removal({}, {}, until)
            return until
        budget = self._budget.rest(keep_seconds=_FINISH_SECONDS * len(self._problem.requests))
        count = math.ceil(len(self._problem.requests) / squeeze_size(self._problem))
        if count > 1:
            reach = min(end, until)
            own = budget.rest((reach - begin) / (end - begin))
            count = self._threads * math.ceil(count / self._threads)
            # Each part goes on for as long as it is given, and hands on what it has left undone.
            self._rounds(partial(lessen, share=2), own, (begin, reach), count, _SQUEEZE_SECONDS)
            if removal := self._found.removal:
                self._found.removal = removal._replace(until=until)
            return until

        def shown(now: Progress) -> None:
            self._progress, self._found.iterations = now, now.iterations
            self._watch()

        own_options = dataclasses.replace(options, should_stop=None, on_progress=shown)
        found = solve_whole(
            self._problem, own_options, self._found.orders, budget, self._threads, lessen
        )
        self._found.orders, self._found.removal = found.orders, found.removal
        self._found.iterations, self._found.device = found.iterations, found.device
        self._best = found.rank, found.orders
        if found.removal:
            return found.removal.until
        until = begin + (end - begin) * budget.spent(found.iterations // self._threads)
        self._found.removal = Removal({}, {}, until)
        return until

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

    def _rounds(
        self, stage: Stage, budget: Budget, span: tuple[float, float], count: int, seconds: float
    ) -> None:
        """Each round cuts the day anew into `count` parts, which get about `seconds` each."""
        turns, (begin, end) = count // self._threads, span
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
        seed = self._options.seed * 1009 + self._rounds_done
        parts = divide(self._problem, self._found.orders, count, seed, span[0])
        turns = math.ceil(len(parts) / self._threads)

        def share(number: int) -> Budget:
            own = budget.rest(1 / (turns - number // self._threads))
            return dataclasses.replace(own, iterations=budget.rest(1 / turns).iterations)

        options = dataclasses.replace(
            self._options, seed=seed, span=span, removal=self._found.removal
        )
        self._solve_parts(self._problem, parts, options, share, stage)
        self._rounds_done += 1

    def _solve_parts(
        self,
        problem: Problem,
        parts: list[Part],
        options: Options,
        share: Callable[[int], Budget],
        stage: Stage = improve,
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
            return solve_whole(restrict(problem, part), own, orders, share(number), 1, stage)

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
            if problem is self._problem and (self._best is None or rank <= self._best[0]):
                self._best = rank, found.orders
        self._watch()

    def _watch(self) -> None:
        now = self._progress._replace(
            seconds=self._budget.elapsed, iterations=self._found.iterations
        )
        if self._options.on_progress and now.vehicles:
            self._options.on_progress(now)
        if self._options.should_stop and self._options.should_stop():
            self._budget.stopped.set()
