"""Where insertions are evaluated."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from jitney.solver import _native
from jitney.solver.options import Device


class Evaluator:
    used: Literal["cpu", "gpu"] = "cpu"

    def attach(self, search: _native.Search) -> None:
        """Send this search's batches to the device, if there is one."""


@contextmanager
def open_device(choice: Device, instance: _native.Instance) -> Iterator[Evaluator]:
    yield Evaluator()
