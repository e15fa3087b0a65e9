"""Running searches side by side. Native calls release the GIL, so threads use all cores."""

import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import TypeVar

from jitney.solver.budget import Budget

T = TypeVar("T")

_WATCH_SECONDS = 0.02
_NICENESS = 6

_gives_way = False


def give_way_to_others() -> None:
    """From now on this process's searches yield the cores to an API or a database beside them."""
    global _gives_way
    # Elsewhere, a priority is the whole process's.
    _gives_way = sys.platform == "linux"


def _lower_priority() -> None:
    if _gives_way:
        with suppress(OSError):
            os.nice(_NICENESS)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_all(
    tasks: Sequence[Callable[[], T]], threads: int, budget: Budget, watch: Callable[[], None]
) -> list[T]:
    """Call `watch` on this thread meanwhile. An error or an interrupt stops every task."""
    with ThreadPoolExecutor(threads, "jitney-search", _lower_priority) as pool:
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
