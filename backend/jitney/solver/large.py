"""Solving a large day: a draft of the whole, a lower fleet, then rounds in which it cools."""

import dataclasses
import math
from functools import partial

from jitney.domain.problem import Problem
from jitney.solver.budget import Budget
from jitney.solver.geometry import has_formula
from jitney.solver.options import Options, Orders, Removal
from jitney.solver.orders import served
from jitney.solver.parts import (
    Part,
    divide,
    most_parts,
    part_size,
    restrict,
    squeeze_size,
    whole_of,
)
from jitney.solver.reasons import misfits
from jitney.solver.rounds import Rounds
from jitney.solver.stages import improve, lessen, wander
from jitney.solver.tuning import TUNINGS
from jitney.solver.whole import Found

# A part gets about this long in each round: of a whole search, of lowering the fleet, of cooling.
_PART_SECONDS, _SQUEEZE_SECONDS, _WANDER_SECONDS = 2.5, 15, 1
# A draft tries every route of its part for each request, so its time grows with the square of this.
_DRAFT_REQUESTS = 4000


class LargeDay:
    def __init__(self, problem: Problem, options: Options, budget: Budget, threads: int) -> None:
        self._problem, self._options, self._budget = problem, options, budget
        self._threads, self._rounds = threads, Rounds(problem, options, budget, threads)

    @property
    def _found(self) -> Found:
        return self._rounds.found

    def solve(self, orders: Orders) -> Found:
        self._found.orders = orders
        self._first_plan()
        self._offer_left_out()
        self._found.first_plan_seconds = self._budget.elapsed
        if self._budget.spent(0) < 1:
            self._search()
            self._offer_left_out()
        return self._found

    def _count_parts(self, size: int) -> int:
        """Enough to keep each within `size`, and to share evenly among the threads if that pays."""
        needed = math.ceil(len(self._problem.requests) / size)
        if needed >= self._threads:
            return self._threads * math.ceil(needed / self._threads)
        return max(needed, min(self._threads, most_parts(self._problem, self._found.orders)))

    def _search(self) -> None:
        problem, options, rounds = self._problem, self._options, self._rounds
        size = part_size(problem)
        if problem.on_time_target or options.objective == "cost" or options.preset == "paper":
            rounds.run(improve, self._budget, options.span, self._count_parts(size), _PART_SECONDS)
            return
        cools_from = self._squeeze() if options.objective == "fleet" else 0.0
        begin, end = options.span
        if max(begin, cools_from) < end:
            first, last = (max(at - cools_from, 0) / (1 - cools_from) for at in options.span)
            share = (end - max(begin, cools_from)) / (end - begin)
            left = self._budget.rest()
            left = dataclasses.replace(left, iterations=left.rest(share).iterations)
            rounds.run(wander, left, (first, last), self._count_parts(size), _WANDER_SECONDS)
        if rounds.best and (end == 1 or self._budget.stopped.is_set()):
            self._found.orders = rounds.best[1]

    def _squeeze(self) -> float:
        """Returns the share of the whole search at which it ends, as its removal also says."""
        options, (begin, end), size = self._options, self._options.span, squeeze_size(self._problem)
        until = options.removal.until if options.removal else TUNINGS[options.preset].squeeze_share
        if begin < min(end, until) and len(self._problem.requests) <= size:
            spent = self._rounds.undivided(lessen)
            removal = self._found.removal
            until = removal.until if removal else begin + (end - begin) * spent
        elif begin < (reach := min(end, until)):
            own = self._budget.rest((reach - begin) / (end - begin))
            # Each part goes on for as long as it is given, and hands on what it has left undone.
            endless, count = partial(lessen, share=2), self._count_parts(size)
            self._rounds.run(endless, own, (begin, reach), count, _SQUEEZE_SECONDS)
        undone = self._found.removal if end < until else None
        self._found.removal = (undone or Removal({}, {}, until))._replace(until=until)
        return until

    def _first_plan(self) -> None:
        problem, seed = self._problem, self._options.seed
        if 2 * len(served(self._found.orders)) < len(problem.requests):
            # No road table of the whole day would fit, so a formula drafts it.
            draft = dataclasses.replace(
                problem, travel=problem.travel.estimate(), on_time_target=None
            )
            # The estimate must not undo routes that hold on the true times.
            fresh = draft if has_formula(problem.travel) else restrict(draft, self._untouched())
            count = math.ceil(len(fresh.requests) / _DRAFT_REQUESTS)
            if fresh.shifts and count:
                self._rounds.settle(draft, divide(fresh, self._found.orders, count, seed))
            if has_formula(problem.travel):
                return
        count = self._count_parts(part_size(problem))
        self._rounds.settle(problem, divide(problem, self._found.orders, count, seed))

    def _untouched(self) -> Part:
        """The vehicles with no work, and the requests with no place that they might take."""
        problem, orders = self._problem, self._found.orders
        busy = {shift.vehicle for shift in problem.shifts if any(orders.get(shift.id, ()))}
        idle = [shift.id for shift in problem.shifts if shift.vehicle not in busy]
        names, free = served(orders), {None, *idle}
        left = [r for r in problem.requests if r.id not in names and r.pinned not in busy]
        return Part([request.id for request in left if request.aboard in free], idle)

    def _offer_left_out(self) -> None:
        """To the whole fleet or, where that would take too large a table, to the idle vehicles."""
        problem, names = self._problem, served(self._found.orders)
        left = [request for request in problem.requests if request.id not in names]
        impossible = misfits(problem, left)
        left = [request for request in left if request.id not in impossible]
        if left and has_formula(problem.travel):
            self._rounds.settle(problem, [whole_of(problem)])
            return
        for first in range(0, len(left), part_size(problem)):
            batch = [r.id for r in left[first : first + part_size(problem)] if r.aboard is None]
            if idle := [shift.id for shift in problem.shifts if shift.id not in self._found.orders]:
                self._rounds.settle(problem, [Part(batch, idle)])
