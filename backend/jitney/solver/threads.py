"""Running searches side by side. Native calls release the GIL, so threads use all cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

from jitney.solver.budget import Budget

T = TypeVar("T")

_WATCH_SECONDS = 0.02


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_all(
    tasks: Sequence[Callable[[], T]], threads: int, budget: Budget, watch: Callable[[], None]
) -> list[T]:
    """Call `watch` on this thread meanwhile. An error or an interrupt stops every task."""
    with ThreadPoolExecutor(threads, "jitney-search") as pool:
        futures = [pool.submit(task) for task in tasks]
        try:
            while (state := wait(futures, _WATCH_SECONDS, FIRST_EXCEPTION)).not_done:
                for future in state.done:
                    future.result()
                watch()
            results = [future.result() for future in futures]
            watch()  # a search may be made of nothing but tasks shorter than the wait
            return results
        except BaseException:
            budget.stopped.set()
            raise
