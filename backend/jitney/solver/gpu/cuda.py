"""The only module that calls CuPy. Importing it loads neither CuPy nor the driver."""

import ctypes
import importlib.util
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from jitney.solver.gpu.card import Argument, GpuError, out_of_memory

NATIVE = Path(__file__).parents[1] / "native"
KERNEL = "best_insertions"
# A fused multiply-add rounds once where the host rounds twice.
OPTIONS = ("--std=c++17", "--fmad=false")

_INSTALL = (
    'run pip install ".[cuda12]" in the checkout '
    '(".[cuda13]" for CUDA 13, which cannot run a P100 or V100)'
)
# Values of cudaError_t, which the driver's CUresult shares.
_NO_MEMORY, _OLD_DRIVER, _NO_DEVICE = 2, 35, 100


def kernel_source(name: str = "kernel.cu") -> str:
    """With the headers pasted in, because CuPy's cache would miss a change to an included file."""
    text = (NATIVE / name).read_text("utf-8").replace("#pragma once", "")
    return re.sub(r'#include "(.+)"', lambda found: kernel_source(found[1]), text)


def require_software() -> None:
    """Raise GpuError unless the driver and CuPy are installed. It does not start CUDA."""
    try:
        ctypes.CDLL("libcuda.so.1")
    except OSError:
        remedy = f"Install it, then {_INSTALL}"
        raise GpuError("there is no NVIDIA driver", remedy) from None
    if importlib.util.find_spec("cupy") is None:
        raise GpuError("CuPy is not installed", f"To add it, {_INSTALL}")


class CudaCard:
    """The first visible GPU. Each thread has its own stream, so searches do not wait in line.

    Memory comes straight from CUDA: CuPy's pool would keep it after the job.
    """

    def __init__(self) -> None:
        require_software()
        try:
            import cupy
        except Exception as error:
            remedy = f"Uninstall every cupy package, then {_INSTALL}"
            raise GpuError(f"CuPy does not load ({_brief(error)})", remedy) from error
        self._cuda, self._runtime = cupy.cuda, cupy.cuda.runtime
        self._stream = cupy.cuda.Stream.ptds
        with self._current(f"Check the driver with nvidia-smi, and {_INSTALL}"):
            self.name: str = self._runtime.getDeviceProperties(0)["name"].decode()
            self._kernel = cupy.RawKernel(kernel_source(), KERNEL, OPTIONS)
            self._kernel.compile()

    def allocate(self, size: int) -> int:
        with self._current():
            return int(self._runtime.malloc(size))

    def free(self, address: int) -> None:
        with self._current():
            self._runtime.free(address)

    def write(self, address: int, data: bytes | memoryview) -> None:
        host = np.frombuffer(data, np.uint8)
        self._copy(address, host.ctypes.data, host.size, self._runtime.memcpyHostToDevice)

    def read(self, address: int, size: int) -> bytes:
        host = np.empty(size, np.uint8)
        self._copy(host.ctypes.data, address, size, self._runtime.memcpyDeviceToHost)
        return host.tobytes()

    def launch(self, blocks: int, threads: int, arguments: Sequence[Argument]) -> None:
        with self._current(), self._stream:
            self._kernel((blocks,), (threads,), tuple(arguments))

    def _copy(self, to: int, source: int, size: int, kind: int) -> None:
        with self._current():
            self._runtime.memcpyAsync(to, source, size, kind, self._stream.ptr)
            self._stream.synchronize()

    @contextmanager
    def _current(self, remedy: str = "Check it with nvidia-smi and start again") -> Iterator[None]:
        try:
            with self._cuda.Device(0):
                yield
        except Exception as error:  # CuPy's errors have no common base
            raise _translate(error, remedy) from error


def _translate(error: Exception, remedy: str) -> GpuError:
    status = getattr(error, "status", None) if "CUDA" in type(error).__name__ else None
    if status == _NO_MEMORY:
        return out_of_memory()
    if status == _OLD_DRIVER:
        return GpuError("the NVIDIA driver is too old for CuPy", "Update the driver")
    if status == _NO_DEVICE:
        return GpuError("no GPU is visible", "Check nvidia-smi and CUDA_VISIBLE_DEVICES")
    return GpuError(f"CUDA failed ({_brief(error)})", remedy)


def _brief(error: Exception) -> str:
    """CuPy frames some messages in rules, over many lines."""
    return " ".join(word for word in str(error).split() if word.strip("="))[:200] or repr(error)
