"""A supervised process, in a process group of its own so that its whole tree can be ended."""

import os
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from jitney.embedded.processes import kill_group

_STEADY_SECONDS = 10  # a child that lived this long is started again at once
_LONGEST_PAUSE_SECONDS = 15


@dataclass
class Child:
    name: str
    command: Sequence[str]
    env: Mapping[str, str]
    output: IO[bytes] | None = None  # None: this process's standard error
    pass_fds: Sequence[int] = ()
    cwd: Path | None = None
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    quick_deaths: int = field(default=0, init=False)
    _started: float = field(default=0.0, init=False)
    _due: float = field(default=0.0, init=False)

    def start(self) -> int:
        self._started = time.monotonic()
        self.process = subprocess.Popen(
            self.command,
            env=self.env,
            cwd=self.cwd,
            stdin=subprocess.DEVNULL,
            stdout=self.output or 2,
            stderr=self.output,
            pass_fds=self.pass_fds,
            start_new_session=True,
        )
        return self.process.pid

    def has_exited(self) -> bool:
        return self.process is not None and self.process.poll() is not None

    def is_due(self) -> bool:
        return self.process is None and time.monotonic() >= self._due

    def signal_tree(self, number: signal.Signals) -> None:
        if self.process and not self.has_exited():
            os.killpg(self.process.pid, number)

    def terminate(self) -> None:
        if self.process:
            self.process.terminate()

    def kill(self) -> int | None:
        """End the child and its descendants, and return its exit status."""
        if self.process is None:
            return None
        kill_group(self.process.pid)
        status, self.process = self.process.wait(), None
        now = time.monotonic()
        self.quick_deaths = self.quick_deaths + 1 if now - self._started < _STEADY_SECONDS else 0
        self._due = now + min(0.5 * max(0, self.quick_deaths - 1) ** 2, _LONGEST_PAUSE_SECONDS)
        return status
