"""Runs the programs of a load, watching their memory and reading their progress."""

import os
import re
import select
import signal
import subprocess
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from jitney.domain.errors import JitneyError
from jitney.embedded.processes import tethered
from jitney.travel.streets import memory

_OUT_OF_MEMORY = re.compile(
    r"bad_alloc|MemoryError|not enough memory|Cannot allocate|Resource temporarily unavailable"
    r"|failed to map segment|Memory allocation"
)
_NICENESS = 10  # a re-route matters more than a load


def run_step(
    command: Sequence[str | Path],
    folder: Path,
    source: Path,
    on_line: Callable[[str], None],
    env: Mapping[str, str] | None = None,
) -> None:
    """`source` is the operator's file, for messages."""
    lines: list[str] = []
    allowed = memory.allowance()
    with (
        subprocess.Popen(
            command,
            cwd=folder,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1", **(env or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            bufsize=0,
            process_group=0,  # so that Ctrl-C comes to us alone
        ) as child,
        tethered(child.pid),
    ):
        try:
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, child.pid, _NICENESS)
            assert child.stdout
            while _resident(child.pid) <= allowed:
                if select.select([child.stdout], [], [], 0.1)[0]:
                    if not (line := child.stdout.readline()):
                        child.wait()
                        break
                    lines = [*lines[-5:], line.decode(errors="replace").strip()]
                    on_line(lines[-1])
        finally:
            child.kill()
    said = "\n".join(filter(None, lines))
    # The kernel ends a process that runs out of memory in the same way as we do.
    if child.returncode == -signal.SIGKILL or (child.returncode and _OUT_OF_MEMORY.search(said)):
        raise memory.too_large(source)
    if child.returncode:
        raise JitneyError(f"{source} could not be built into a map:\n{said}")


def _resident(pid: int) -> int:
    """Without pages that a file backs, which the kernel can take back."""
    with suppress(psutil.Error):
        use = psutil.Process(pid).memory_info()
        return int(use.rss - getattr(use, "shared", 0))
    return 0
