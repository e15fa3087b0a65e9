"""The search's progress on standard error, and stopping it with Ctrl-C."""

import shutil
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from jitney.domain.units import DistanceUnit, distance_text
from jitney.solver.options import Progress

_TERMINAL_EVERY_SECONDS = 0.1
_LOG_EVERY_SECONDS = 2.0


@contextmanager
def progress_line(unit: DistanceUnit) -> Iterator[Callable[[Progress], None]]:
    """One line that rewrites itself on a terminal; a line every few seconds in a log."""
    terminal = sys.stderr.isatty()
    every = _TERMINAL_EVERY_SECONDS if terminal else _LOG_EVERY_SECONDS
    due = every

    def show(progress: Progress) -> None:
        nonlocal due
        if progress.seconds < due:
            return
        due = progress.seconds + every
        line = (
            f"{progress.seconds:5.1f} s  vehicles {progress.vehicles:,}  "
            f"{distance_text(progress.distance_km, unit)}  unserved {progress.unserved:,}"
        )
        if terminal:
            line = f"{line}  (Ctrl-C keeps the best plan)"[: shutil.get_terminal_size().columns - 1]
            print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)
        else:
            print(line, file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event; a second one interrupts as usual."""
    stop = threading.Event()

    def interrupted(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, interrupted)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)
