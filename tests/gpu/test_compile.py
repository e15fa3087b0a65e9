"""NVRTC compiles the shipped kernel, with the options that a GPU host uses."""

import importlib.util

import pytest

from jitney.solver.gpu.cuda import KERNEL
from ops.bench.gpu import ARCHITECTURES, compile_for, footprint
from tests.support import require


@pytest.fixture(autouse=True)
def _cupy():
    require(importlib.util.find_spec("cupy"), "CuPy")


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_the_kernel_compiles_and_keeps_little_for_each_thread(architecture):
    cubin, log = compile_for(architecture)
    assert cubin.startswith(b"\x7fELF") and f"'{KERNEL}' for '{architecture}'" in log
    assert "warning" not in log
    used = footprint(log)
    assert used.registers <= 128 and used.local_bytes <= 64, log


def test_no_multiply_and_add_is_fused():
    """The emulator cannot see this: it is the one way in which a GPU's arithmetic could differ."""
    assert "fma.rn.f64" not in (ptx := compile_for("compute_75")[0].decode())
    assert "mul.rn.f64" in ptx and "sqrt.rn.f64" in ptx
