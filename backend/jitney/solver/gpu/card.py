"""What the launch code needs of a device, and how a device fails."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

# An address on the device, or an int.
Argument = np.uint64 | np.int32


class GpuError(Exception):
    """`passing` means that the device itself is sound, and the next solve may try it again."""

    def __init__(self, reason: str, remedy: str, *, passing: bool = False) -> None:
        super().__init__(reason)
        self.reason, self.remedy, self.passing = reason, remedy, passing

    def explain(self) -> str:
        return f"cannot use the GPU: {self.reason}. {self.remedy}. Or set the device to auto."


def out_of_memory() -> GpuError:
    remedy = "Stop other programs that use it (nvidia-smi lists them)"
    return GpuError("the GPU has too little free memory", remedy, passing=True)


def wrong_answer() -> GpuError:
    remedy = "Reinstall Jitney, and report a fault if that does not help"
    return GpuError("the GPU's answers differ from the CPU's", remedy)


class Card(Protocol):
    """Any thread may call it, and any call may raise GpuError.

    A write is complete on return. A read waits for the same thread's launches.
    """

    name: str

    def allocate(self, size: int) -> int: ...

    def free(self, address: int) -> None: ...

    def write(self, address: int, data: bytes | memoryview) -> None: ...

    def read(self, address: int, size: int) -> bytes: ...

    def launch(self, blocks: int, threads: int, arguments: Sequence[Argument]) -> None: ...
