"""Chains that search one problem side by side, and meet between stages."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from jitney.solver.chain import Candidate, Chain
from jitney.solver.options import Options, Removal
from jitney.solver.threads import run_all

T = TypeVar("T")


@dataclass
class Team:
    chains: list[Chain]
    options: Options
    watch: Callable[[], None]
    # What `fleet.squeeze` left undone.
    removal: Removal | None = None

    @property
    def first(self) -> Chain:
        return self.chains[0]

    @property
    def best(self) -> Candidate:
        return min(self.chains, key=lambda chain: chain.best_score.rank).best

    def each(self, task: Callable[[Chain], T]) -> list[T]:
        tasks = [partial(task, chain) for chain in self.chains]
        return run_all(tasks, len(tasks), self.first.budget, self.watch)
