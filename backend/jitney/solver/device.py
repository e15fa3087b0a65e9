"""Where insertions are evaluated. `auto` falls back to the CPU; `gpu` raises InputError instead."""

import logging
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, Literal

from jitney.domain.errors import InputError
from jitney.solver import _native
from jitney.solver.gpu import cuda, probe
from jitney.solver.gpu.card import GpuError, wrong_answer
from jitney.solver.gpu.launch import Launcher, Workspace
from jitney.solver.options import Device

log = logging.getLogger(__name__)

_TRIAL_SECONDS = 120


class _Process:
    """This process's GPU, started at first need and given up after a fault."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._gpu: probe.Gpu | None = None
        self._fault: GpuError | None = None
        self._said: set[str] = set()

    def gpu(self, choice: Device) -> probe.Gpu | None:
        if choice == "cpu":
            return None
        with self._lock:
            if self._fault:
                self.fail(choice, self._fault)
                return None
            try:
                self._gpu = self._gpu or probe.start()
            except GpuError as error:
                self.fail(choice, error)
                return None
            if choice == "auto" and self._gpu.min_batch is None:
                self._say_once(f"it is faster than the {self._gpu.card.name}")
                return None
            return self._gpu

    def fail(self, choice: Device, error: GpuError) -> None:
        with self._lock:
            if not error.passing:
                # Threads meet one fault in different words; and a traceback would hold the solve.
                error = self._fault = self._fault or GpuError(error.reason, error.remedy)
            if choice == "gpu":
                raise InputError(error.explain())
            self._say_once(error.reason)

    def _say_once(self, reason: str) -> None:
        if reason not in self._said:
            self._said.add(reason)
            log.warning("Solving on the CPU: %s.", reason)


_process = _Process()


class Evaluator:
    def __init__(
        self, choice: Device, workspace: Workspace | None = None, min_batch: int = 1
    ) -> None:
        # "gpu" once the GPU has answered a batch.
        self.used: Literal["cpu", "gpu"] = "cpu"
        self._choice, self._workspace, self._min_batch = choice, workspace, min_batch

    def attach(self, search: _native.Search) -> None:
        """Send this search's batches to the device, if there is one."""
        if (workspace := self._workspace) is None:
            return
        launcher = Launcher(workspace)

        def launch(**batch: Any) -> bytes | None:
            if self._workspace is None:
                return None
            try:
                found = launcher(**batch)
            except GpuError as error:
                self._fail(error)
                return None
            self.used = "gpu"
            return found

        search.offload(launch, lambda: self._fail(wrong_answer()), self._min_batch)

    def close(self) -> None:
        """Attached searches go on with the CPU."""
        self._workspace = None

    def _fail(self, error: GpuError) -> None:
        self.close()
        _process.fail(self._choice, error)


@contextmanager
def open_device(choice: Device, instance: _native.Instance) -> Iterator[Evaluator]:
    """Searches must have stopped by the end of the block, when the device's memory is freed."""
    if (gpu := _process.gpu(choice)) is None:
        yield Evaluator(choice)
        return
    min_batch = gpu.min_batch if choice == "auto" and gpu.min_batch else 1
    with (
        closing(Workspace(gpu.card, instance)) as workspace,
        closing(Evaluator(choice, workspace, min_batch)) as evaluator,
    ):
        yield evaluator


def describe(choice: Device) -> str:
    """Start the device in this process, and name it: "cpu", or "gpu (its model)"."""
    gpu = _process.gpu(choice)
    return f"gpu ({gpu.card.name})" if gpu else "cpu"


def check_device(choice: Device, *, trial: bool = False) -> None:
    """Raise InputError if `gpu` is chosen and its software is missing. CUDA is not started here.

    With `trial`, for a process that leaves the solving to its children, a short-lived one also
    tries the GPU itself.
    """
    if choice != "gpu":
        return
    try:
        cuda.require_software()
    except GpuError as error:
        raise InputError(error.explain()) from None
    if trial:
        _try_in_another_process()


def _try_in_another_process() -> None:
    command = [sys.executable, "-P", "-m", "jitney.solver.gpu"]
    crashed = GpuError("CUDA hung or crashed on starting", "Check the driver with nvidia-smi")
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=_TRIAL_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError(crashed.explain()) from None
    if done.returncode:
        raise InputError(
            done.stderr.splitlines()[-1] if done.returncode == 2 else crashed.explain()
        )
