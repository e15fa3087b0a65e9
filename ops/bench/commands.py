"""Run the `jitney` command as a user does, so that its start-up is measured too."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from jitney.runtime.children import environment
from jitney.settings import Settings
from ops.bench.days import default_settings


@contextmanager
def new_home(**changes: Any) -> Iterator[Settings]:
    with tempfile.TemporaryDirectory(prefix="jitney-") as home:
        yield default_settings(home=Path(home), device="cpu", **changes)


class Run(NamedTuple):
    output: Any
    seconds: float
    peak_mb: float


def jitney(settings: Settings, *words: object) -> Run:
    """The whole command. Its memory is that of all its processes, sampled ten times a second."""
    command = [sys.executable, "-m", "jitney", *map(str, words), "--json"]
    started, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as output:
        child = psutil.Popen(command, env=environment(settings), stdout=output)
        while child.poll() is None:
            with suppress(psutil.Error):
                family = [child, *child.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in family))
            time.sleep(0.1)
        seconds = time.perf_counter() - started
        if child.returncode:
            raise subprocess.CalledProcessError(child.returncode, command)
        output.seek(0)
        return Run(json.load(output), seconds, peak / 1e6)
