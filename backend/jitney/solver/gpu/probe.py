"""Starting a GPU: check its answers against the CPU's, and find where it becomes the faster."""

import random
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jitney.domain.problem import MINUTE_MS, Capacity, Load, Problem, Request, Shift, Visit, Window
from jitney.domain.travel import Place, StraightLine
from jitney.solver import _native
from jitney.solver.gpu.card import Card, wrong_answer
from jitney.solver.gpu.cuda import CudaCard
from jitney.solver.gpu.launch import Launcher, Workspace
from jitney.solver.packing import Packed
from jitney.solver.tuning import GREEDY

SIZES = (16, 64, 256, 1024, 4096, 16384)
_REPEATS = 3
# Left to itself, the host skips work by comparing routes, which a batch cannot do.
_MARGIN = 2
_SHIFTS = 8
# The second has too many places for a table, so the device works out travel itself.
_TABLED_REQUESTS, _FORMULA_REQUESTS = 300, 700

Pairs = NDArray[np.int32]


class Gpu(NamedTuple):
    card: Card
    # The fewest (request, route) pairs for which it beats the CPU, if it ever does.
    min_batch: int | None

    @property
    def summary(self) -> str:
        if self.min_batch is None:
            return f"{self.card.name} works, but the CPU is faster."
        return f"{self.card.name} works, and is faster for batches of {self.min_batch:,} or more."


def start() -> Gpu:
    card = CudaCard()
    with _trial(card, _FORMULA_REQUESTS) as trial:
        trial.race(SIZES[1])
    with _trial(card, _TABLED_REQUESTS) as trial:
        return Gpu(card, crossover({size: trial.race(size) for size in SIZES}))


def crossover(seconds: dict[int, tuple[float, float]]) -> int | None:
    """From (CPU, GPU) times by batch size, the size from which the GPU always wins."""
    smallest = None
    for size, (cpu, gpu) in sorted(seconds.items(), reverse=True):
        if gpu * _MARGIN > cpu:
            break
        smallest = size
    return smallest


class _Trial(NamedTuple):
    host: _native.Search
    device: _native.Search
    pairs: Pairs

    def race(self, size: int) -> tuple[float, float]:
        pairs = np.resize(self.pairs, (size, 2))
        (cpu, expected), (gpu, found) = _time(self.host, pairs), _time(self.device, pairs)
        if found != expected:
            raise wrong_answer()
        return cpu, gpu


def _time(search: _native.Search, pairs: Pairs) -> tuple[float, bytes]:
    """The best of a few, since the first also allocates, and uploads the problem."""
    seconds = []
    for _ in range(_REPEATS):
        # A search changes routes between batches. Loaded anew, they must be copied as those are.
        search.load(search.current)
        began = time.perf_counter()
        found = search.insertions(pairs)
        seconds.append(time.perf_counter() - began)
    return min(seconds), found


@contextmanager
def _trial(card: Card, requests: int) -> Iterator[_Trial]:
    """Two searches with the same routes of about 30 stops, and requests to try in them."""
    instance = Packed(_made_up_problem(requests), "distance").instance
    host, device = _native.Search(instance, 0), _native.Search(instance, 0)
    left_out = [k for k in range(requests) if k % (requests // 100)]
    host.set_aside(left_out)
    host.load([[]] * _SHIFTS)
    host.fill(GREEDY, _native.NEVER)
    device.load(host.current)
    pairs = np.array([(k, shift) for k in left_out for shift in range(_SHIFTS)], np.int32)
    with closing(Workspace(card, instance)) as workspace:
        device.offload(Launcher(workspace), _reject, 1)
        yield _Trial(host, device, np.random.default_rng(0).permutation(pairs))


def _reject() -> None:
    raise wrong_answer()


def _made_up_problem(requests: int) -> Problem:
    chance = random.Random(0)

    def place() -> Place:
        return Place(chance.uniform(0, 0.1), chance.uniform(0, 0.1))

    def request(name: str) -> Request:
        opens = chance.randrange(30, 420) * MINUTE_MS
        pickup = Visit(place(), Window(opens, opens + 30 * MINUTE_MS), MINUTE_MS)
        return Request(name, pickup, Visit(place(), Window(), MINUTE_MS), Load(), 60 * MINUTE_MS)

    depot, hours = place(), Window(0, 540 * MINUTE_MS)
    shifts = [Shift(str(k), str(k), depot, depot, hours, Capacity(6)) for k in range(_SHIFTS)]
    return Problem(tuple(request(str(k)) for k in range(requests)), tuple(shifts), StraightLine())
