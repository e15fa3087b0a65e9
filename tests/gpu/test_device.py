"""Choosing the device, and what happens when it is missing or fails."""

import ctypes
import struct
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from jitney.domain.errors import InputError
from jitney.solver import Options, _native, solve
from jitney.solver.device import check_device, describe, open_device
from jitney.solver.gpu import cuda, probe
from jitney.solver.gpu.card import GpuError, out_of_memory
from jitney.solver.packing import Packed
from ops.bench import gpu as benchmark
from tests.gpu.emulated import Watched
from tests.solver_cases import random_problem
from tests.support import shared

PROBLEM = random_problem(1, 8, 2, formula=True)
AUTO = Options("distance", iterations=3, threads=2)
CPU, GPU = replace(AUTO, device="cpu"), replace(AUTO, device="gpu")
FAULT = GpuError("CUDA failed (launch failure)", "Start again")


@pytest.fixture
def card(install, emulator):
    return install(emulator)


@pytest.fixture
def no_gpu(monkeypatch):
    """For child processes, and so that these tests also pass on a machine with one."""
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")


def python(*words):
    return subprocess.run([sys.executable, *map(str, words)], capture_output=True, text=True)


def test_with_no_driver_auto_says_why_once_and_loads_no_cupy():
    done = python(
        "-c",
        "import ctypes, sys\n"
        "from jitney.solver import Options, solve\n"
        "from tests.solver_cases import random_problem\n"
        "load = ctypes.CDLL\n"
        "ctypes.CDLL = lambda name: load('absent-' + name)\n"
        "used = [solve(random_problem(seed), Options()).device for seed in (1, 2)]\n"
        "print(used, 'cupy' in sys.modules)",
    )
    assert done.stdout == "['cpu', 'cpu'] False\n"
    assert done.stderr == "Solving on the CPU: there is no NVIDIA driver.\n"


def test_with_no_gpu_the_command_exits_2(no_gpu):
    done = python("-m", "jitney", "solve", shared("data/cordeau-2003/R1a.txt"), "--device", "gpu")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("jitney: cannot use the GPU: ") and done.stderr.count("\n") == 1


def test_the_check_names_the_extra_when_cupy_is_missing(monkeypatch):
    monkeypatch.setattr(ctypes, "CDLL", lambda name: None)
    monkeypatch.setitem(sys.modules, "cupy", None)
    check_device("auto")
    with pytest.raises(InputError, match=r"CuPy is not installed.*\[cuda12\]"):
        check_device("gpu")


def test_a_trial_reports_from_another_process(monkeypatch, no_gpu):
    monkeypatch.setattr(cuda, "require_software", lambda: None)
    check_device("gpu")
    with pytest.raises(InputError, match=r"cannot use the GPU: .*(no NVIDIA driver|no GPU)"):
        check_device("gpu", trial=True)


@pytest.mark.parametrize(
    "call", [("allocate", 1), ("allocate", 8), ("write", 3), ("launch", 5), ("read", 14)], ids=str
)
def test_auto_finishes_the_same_plan_after_a_fault(card, caplog, call):
    card.faults[call] = FAULT
    assert solve(PROBLEM, AUTO).plan == solve(PROBLEM, CPU).plan
    calls = card.calls.copy()
    assert solve(PROBLEM, AUTO).device == describe("auto") == "cpu"
    assert card.calls == calls and not card.held
    assert caplog.messages == ["Solving on the CPU: CUDA failed (launch failure)."]


def test_the_gpu_is_tried_again_after_running_out_of_memory(card, caplog):
    card.faults = {("allocate", 2): out_of_memory(), ("allocate", 4): out_of_memory()}
    results = [solve(PROBLEM, AUTO) for _ in range(3)]
    assert [result.device for result in results] == ["cpu", "cpu", "gpu"]
    assert results[0].plan == results[2].plan and not card.held
    assert caplog.messages == ["Solving on the CPU: the GPU has too little free memory."]


def test_a_failure_to_free_does_not_cost_the_plan(card):
    card.faults["free", 1] = FAULT
    packed = Packed(PROBLEM, "distance")
    search = _native.Search(packed.instance, 0)
    with open_device("gpu", packed.instance) as evaluator:
        evaluator.attach(search)
        found = search.insertions(pairs := np.array([(0, 0)], np.int32))
    assert not card.held
    assert search.insertions(pairs) == found and card.calls["launch"] == 1


@pytest.mark.parametrize("launch", [1, 14], ids=["first plan", "search thread"])
def test_a_forced_gpu_that_fails_says_what_to_do(card, launch):
    card.faults["launch", launch] = FAULT
    for _ in range(2):
        with pytest.raises(InputError, match=r"launch failure\)\. Start again"):
            solve(PROBLEM, GPU)
    assert not card.held


@pytest.mark.parametrize("positions", [(0, 99), (-2, 0), (1, 0)])
def test_an_impossible_answer_is_a_fault(card, monkeypatch, caplog, positions):
    answer = struct.pack("qqii", 0, 0, *positions)
    monkeypatch.setattr(card, "read", lambda _, size: answer * (size // len(answer)))
    assert solve(PROBLEM, AUTO).plan == solve(PROBLEM, CPU).plan
    assert caplog.messages == ["Solving on the CPU: the GPU's answers differ from the CPU's."]


def test_auto_sends_only_large_batches(install, emulator):
    card = install(emulator, min_batch=6)
    result = solve(PROBLEM, AUTO)
    assert result.device == "gpu" and result.plan == solve(PROBLEM, CPU).plan
    assert min(card.grids) >= 6


def test_a_day_with_no_large_batch_is_not_uploaded(install, emulator):
    card = install(emulator, min_batch=1000)
    assert solve(PROBLEM, AUTO).device == "cpu" and not card.calls


def test_a_slow_gpu_is_used_only_if_forced(install, emulator, caplog):
    install(emulator, min_batch=None)
    assert [describe(choice) for choice in ("auto", "gpu", "cpu")] == [
        "cpu",
        "gpu (emulator)",
        "cpu",
    ]
    assert solve(PROBLEM, GPU).device == "gpu"
    assert caplog.messages == ["Solving on the CPU: it is faster than the emulator."]


@pytest.mark.parametrize(
    ("gpu_seconds", "expected"),
    [((1, 1, 1), 16), ((20, 20, 20), 64), ((1, 60, 60), 256), ((1, 1, 200), None)],
)
def test_the_crossover(gpu_seconds, expected):
    times = {size: (size, gpu) for size, gpu in zip((16, 64, 256), gpu_seconds, strict=True)}
    assert probe.crossover(times) == expected


def test_threads_share_one_probe(emulator, monkeypatch):
    cards = []
    monkeypatch.setattr(probe, "SIZES", (4, 16))
    monkeypatch.setattr(probe, "CudaCard", lambda: cards.append(Watched(emulator)) or cards[-1])
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(describe, ["gpu"] * 4)) == {"gpu (emulator)"}
    (card,) = cards
    assert set(card.grids) == {4, 16} and not card.held


def test_every_timed_batch_of_the_probe_copies_its_routes(emulator, monkeypatch):
    launch, copied = probe.Launcher.__call__, []

    def watched(self, **batch):
        copied.append(len(batch["changed"]))
        return launch(self, **batch)

    monkeypatch.setattr(probe.Launcher, "__call__", watched)
    monkeypatch.setattr(probe, "SIZES", (4, 16))
    monkeypatch.setattr(probe, "CudaCard", lambda: emulator)
    probe.start()
    assert len(copied) == 9 and min(copied) > 0


def test_the_probe_refuses_a_gpu_that_finds_nothing(emulator, monkeypatch):
    card, nothing = Watched(emulator), struct.pack("qqii", _native.NEVER, _native.NEVER, -1, -1)
    card.read = lambda _, size: nothing * (size // len(nothing))
    monkeypatch.setattr(probe, "CudaCard", lambda: card)
    with pytest.raises(InputError, match="answers differ"):
        describe("gpu")


def test_the_probe_passes_on_a_real_gpu(real_card):
    assert describe("gpu") == f"gpu ({real_card.name})"


def test_the_benchmark_prints_the_table(gpu, capsys):
    shared("data/cordeau-2003/R1a.txt")
    speed_up, same = benchmark.table(("R1a",), iterations=1, seeds=1, gpu=gpu.name)
    assert speed_up.value > 0 and same.met
    assert "| R1a | 48 | 3 |" in capsys.readouterr().out
