"""The calls to CuPy, with the emulator behind the few that need a driver.

This shows that the names exist and the arguments arrive in order, not that CUDA accepts them.
"""

import ctypes
import importlib.util
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from jitney.solver import Options, solve
from jitney.solver.gpu import cuda
from jitney.solver.gpu.card import GpuError
from tests.solver_cases import random_problem
from tests.support import require


@pytest.fixture
def cupy(monkeypatch, emulator):
    require(importlib.util.find_spec("cupy"), "CuPy")
    import cupy

    runtime, streams = cupy.cuda.runtime, []

    class Stream(nullcontext):
        ptr = cupy.cuda.Stream.ptds.ptr

        def __enter__(self):
            streams.append(self)

        def __exit__(self, *_):
            streams.pop()

        def synchronize(self):
            pass

    class RawKernel(cupy.RawKernel):
        def compile(self):
            assert self.name in self.code and "--fmad=false" in self.options

        def __call__(self, grid, block, args):
            assert streams and {type(grid), type(block), type(args)} == {tuple}
            assert all(isinstance(value, np.generic) for value in args)
            emulator.launch(*grid, *block, args)

    def copy(dst, src, size, kind, stream):
        assert stream == runtime.streamPerThread
        if kind == runtime.memcpyHostToDevice:
            emulator.write(dst, ctypes.string_at(src, size))
        else:
            assert kind == runtime.memcpyDeviceToHost
            ctypes.memmove(dst, emulator.read(src, size), size)

    monkeypatch.setattr(cuda, "require_software", lambda: None)
    monkeypatch.setattr(cupy, "RawKernel", RawKernel)
    monkeypatch.setattr(cupy.cuda, "Stream", SimpleNamespace(ptds=Stream()))
    monkeypatch.setattr(cupy.cuda, "Device", nullcontext)
    monkeypatch.setattr(runtime, "getDeviceProperties", lambda _: {"name": b"Made-up GPU"})
    monkeypatch.setattr(runtime, "malloc", emulator.allocate)
    monkeypatch.setattr(runtime, "free", emulator.free)
    monkeypatch.setattr(runtime, "memcpyAsync", copy)
    return cupy


def test_a_solve_through_the_cupy_layer(cupy, install):
    assert install(cuda.CudaCard()).name == "Made-up GPU"
    on_gpu, on_cpu = (solve(random_problem(1), Options(device=d)) for d in ("gpu", "cpu"))
    assert on_gpu.device == "gpu" and on_gpu.plan == on_cpu.plan


@pytest.mark.parametrize(
    ("status", "reason"),
    [(2, "too little free memory"), (35, "too old"), (100, "no GPU"), (700, "IllegalAddress")],
)
def test_cuda_errors_are_put_in_words(cupy, monkeypatch, status, reason):
    def fail(_):
        raise cupy.cuda.runtime.CUDARuntimeError(status)

    monkeypatch.setattr(cupy.cuda.runtime, "malloc", fail)
    with pytest.raises(GpuError, match=reason) as raised:
        cuda.CudaCard().allocate(1)
    assert raised.value.passing == (status == 2)
