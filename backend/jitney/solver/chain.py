"""G-ALNS on one thread: roulette weights, cooling and stopping around the native segments."""

import operator
import random
from collections.abc import Sequence
from typing import NamedTuple

from jitney.domain.problem import MAX_REQUESTS
from jitney.solver import _native
from jitney.solver.budget import Budget
from jitney.solver.packing import BREAK, NodeOrders, Packed
from jitney.solver.tuning import GREEDY, REMOVALS, Tuning

NO_LIMIT = _native.NEVER


class Score(NamedTuple):
    """Costs are in centimetres of driving."""

    missed: int  # accepted requests left out
    late_ms: int
    refused: int  # other requests left out
    fixed: int
    running: int
    spilled: int  # left out, but with a taxi as their last resort

    @property
    def rank(self) -> tuple[int, int, int, int]:
        unplaced = self.refused * (MAX_REQUESTS + 1) + self.spilled
        return self.missed, self.late_ms, unplaced, self.fixed + self.running

    @property
    def left_out(self) -> int:
        return self.missed + self.refused + self.spilled


class Candidate(NamedTuple):
    score: Score
    orders: NodeOrders


class Roulette:
    def __init__(self, odds: Sequence[float], tuning: Tuning) -> None:
        self._odds, self._tuning = odds, tuning
        self._merits = [1.0] * len(odds)

    @property
    def weights(self) -> list[float]:
        # The floor lets an operator that has done badly come back.
        floor = max(self._merits) / 4 + 1e-9
        return [odds * max(m, floor) for odds, m in zip(self._odds, self._merits, strict=True)]

    def learn(self, outcomes: list[list[int]]) -> None:
        for k, counts in enumerate(outcomes):
            if uses := sum(counts):
                earned = sum(map(operator.mul, counts, self._tuning.rewards))
                self._merits[k] += self._tuning.reaction * (earned / uses - self._merits[k])


class Chain:
    def __init__(
        self, packed: Packed, tuning: Tuning, seed: str, budget: Budget, number: int = 0
    ) -> None:
        self.packed, self.tuning, self.budget = packed, tuning, budget
        self.random = random.Random(seed)
        self.search = _native.Search(packed.instance, self.random.getrandbits(64))
        self.cooling = tuning.free
        self.iterations = 0
        self.mean_leg = 1.0
        # The iteration at which it gives up on the vehicle that it is taking away, if any.
        self.gives_up = 0
        # The best that this chain has seen; the native best is only that of the present run.
        self.record = Score(*self.search.best_score)
        self.extent = self.search.best_extent
        self._keeps_record = True
        self._heat = tuning.rated_heat if packed.rated else 1
        self._removals = Roulette(tuning.removal_odds, tuning)
        self._repairs = Roulette(tuning.repair_odds, tuning)
        self._segment = segment = _native.Segment()
        segment.most = max(2, min(tuning.most, round(tuning.most_share * len(packed.requests))))
        segment.fewest = min(tuning.fewest, segment.most - 1)
        segment.blink, segment.hasty = tuning.blink, tuning.hasty
        self._patience, segment.waste = tuning.leashes[number % len(tuning.leashes)]
        segment.force_growth, segment.force_ceiling = tuning.force_growth, tuning.force_ceiling

    @property
    def spent(self) -> float:
        return self.budget.spent(self.iterations)

    @property
    def score(self) -> Score:
        return Score(*self.search.score)

    @property
    def best_score(self) -> Score:
        return Score(*self.search.best_score)

    @property
    def best(self) -> Candidate:
        return Candidate(self.best_score, self.search.best)

    @property
    def served(self) -> set[str]:
        requests = self.packed.requests
        return {requests[n // 2].id for order in self.search.best for n in order if n != BREAK}

    def restart(
        self,
        orders: NodeOrders,
        fixed_limit: int = NO_LIMIT,
        focus: Sequence[int] = (),
        paid_for: int = 0,
    ) -> None:
        """Begin a new run from these orders, with whatever they leave out put in.

        Its best plan is no better for spending less than `paid_for` on vehicles.
        """
        self.search.paid_for, self.gives_up = paid_for, 0
        self._segment.focus = list(focus)
        self.search.load(orders)
        self.search.forget_best()
        self.search.fill(GREEDY, fixed_limit)
        vehicles, distance = self.search.best_extent
        served = len(self.packed.requests) - self.best_score.left_out
        spent = self.best_score.running if self.packed.rated else distance
        self.mean_leg = max(spent / max(2 * served + vehicles, 1), 1.0)
        self._note_record()

    def step(
        self, temperature: float, fixed_limit: int = NO_LIMIT, *, pressing: bool = False
    ) -> None:
        """One segment, at a temperature in mean legs. `pressing` hurries those left out."""
        segment, tuning = self._segment, self.tuning
        allowed = self.budget.iterations
        left = tuning.segment if allowed is None else allowed - self.iterations
        segment.iterations = min(tuning.segment, left)
        segment.seconds = self.budget.seconds_left
        segment.temperature = temperature * self.mean_leg * self._heat
        penalty = tuning.squeeze_penalty if pressing else self.cooling.penalty
        growth = tuning.squeeze_growth if pressing else self.cooling.penalty_growth
        segment.penalty, segment.penalty_growth = penalty * self.mean_leg, growth * self.mean_leg
        segment.patience = 0 if pressing else self._patience
        segment.penalty_kept = tuning.squeeze_kept if pressing else tuning.penalty_kept
        segment.longest_string = tuning.squeeze_string if pressing else tuning.longest_string
        segment.force = tuning.force if pressing else 0
        segment.fixed_limit = fixed_limit
        segment.removal_weights = self._removals.weights
        segment.repair_weights = self._repairs.weights
        outcomes = self.search.run(segment)
        self._removals.learn(outcomes[: len(REMOVALS)])
        self._repairs.learn(outcomes[len(REMOVALS) :])
        self.iterations += sum(map(sum, outcomes[: len(REMOVALS)]))
        self._note_record()

    def anneal(self, hot: float, cold: float, until: float, fixed_limit: int) -> None:
        """Cool geometrically, reaching `cold` when `until` of the budget is spent."""
        first = self.spent
        while (spent := self.spent) < until:
            self.step(hot * (cold / hot) ** ((spent - first) / (until - first)), fixed_limit)

    def set_record(self) -> None:
        """For a search that judges plans by more than their score, and says which one it keeps."""
        self._keeps_record = False
        self.record, self.extent = self.best_score, self.search.best_extent

    def _note_record(self) -> None:
        if self._keeps_record and (score := self.best_score).rank < self.record.rank:
            self.record, self.extent = score, self.search.best_extent
