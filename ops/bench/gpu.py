"""The CPU against a GPU, as in the paper's Table 1."""

import re
import sys
from dataclasses import replace
from typing import NamedTuple

from jitney.domain.errors import InputError
from jitney.solver import Options, solve
from jitney.solver.device import describe
from jitney.solver.gpu.cuda import OPTIONS, kernel_source
from jitney.solver.options import Device
from ops.bench import trials
from ops.bench.figures import Figure, at_most, markdown
from ops.bench.instances import STANDARD, VERY_LARGE, load

ARCHITECTURES = ("sm_75", "sm_80", "sm_90", "sm_120")
# What cupy.RawKernel adds.
_CUPY_OPTIONS = ("-ftz=true", "--device-as-default-execution-space")
_DEVICES: tuple[Device, ...] = ("cpu", "gpu", "auto")


class Footprint(NamedTuple):
    registers: int
    local_bytes: int
    spilled_bytes: int
    shared_bytes: int


def compile_for(architecture: str) -> tuple[bytes, str]:
    """Machine code for sm_*, or PTX for compute_*, and the log. It needs NVRTC, but no GPU."""
    from cupy.cuda import nvrtc

    program = nvrtc.createProgram(kernel_source(), "kernel.cu", (), ())
    options = (*OPTIONS, *_CUPY_OPTIONS, f"-arch={architecture}", "--ptxas-options=-v")
    try:
        nvrtc.compileProgram(program, options)
        code = nvrtc.getCUBIN if architecture.startswith("sm") else nvrtc.getPTX
        return code(program), nvrtc.getProgramLog(program)
    except nvrtc.NVRTCError as error:
        raise RuntimeError(nvrtc.getProgramLog(program)) from error
    finally:
        nvrtc.destroyProgram(program)


def footprint(log: str) -> Footprint:
    labels = ("registers", "bytes stack frame", "bytes spill stores", "bytes smem")
    return Footprint(*(max(map(int, re.findall(rf"(\d+) {label}", log))) for label in labels))


def kernel(quick: bool) -> list[Figure]:
    try:
        from cupy.cuda import nvrtc
    except ImportError:
        print("Not run: CuPy is not installed. `make test` installs it.")
        return []
    rows = [(name, *footprint(compile_for(name)[1])) for name in ARCHITECTURES]
    header = ["Architecture", "Registers", "Local bytes", "Spilled bytes", "Shared bytes a block"]
    print(markdown(header, rows))
    print("\nFor each thread, as NVRTC {}.{} reports them.".format(*nvrtc.getVersion()))
    return []


def speed(quick: bool) -> list[Figure]:
    try:
        name = describe("gpu")
    except InputError as error:
        print(f"Not run, so no GPU speed is claimed. Jitney {error}")
        return []
    names = STANDARD[:3] if quick else (*STANDARD, *VERY_LARGE)
    return table(names, 100 if quick else 1000, trials.CHOICES.seeds or (1 if quick else 5), name)


def table(names: tuple[str, ...], iterations: int, seeds: int, gpu: str) -> list[Figure]:
    figures, rows, different = [], [], 0
    for name in names:
        print(f"  {name}", file=sys.stderr)
        problem, seconds = load(name), dict.fromkeys(_DEVICES, 0.0)
        for seed in range(1, seeds + 1):
            options = Options("distance", None, iterations, seed, threads=1, preset="paper")
            results = {each: solve(problem, replace(options, device=each)) for each in _DEVICES}
            for each, result in results.items():
                seconds[each] += result.seconds / seeds
                different += result.orders != results["cpu"].orders
        speed_up = seconds["cpu"] / seconds["gpu"]
        figures.append(Figure(f"{name}: CPU time over GPU time", speed_up))
        times = (f"{value:.2f}" for value in (*seconds.values(), speed_up))
        rows.append((name, 2 * len(problem.requests), len(problem.shifts), *times))
    print(markdown(["Case", "Nodes", "Vehicles", "CPU, s", "GPU, s", "auto, s", "Speed-up"], rows))
    print(f"\n{iterations:,} iterations of the paper's operators on one thread,", end=" ")
    print(f"mean of {seeds} seeds, on {gpu}.")
    return [*figures, at_most("Plans that differ from the CPU's", different, "", 0)]


PARTS = {"speed": speed, "kernel": kernel}
