"""A `Card` that runs the kernel on the CPU, and one that watches and breaks another."""

import os
import shutil
import struct
import subprocess
import threading
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

from jitney.solver.gpu.card import GpuError
from jitney.solver.gpu.cuda import NATIVE
from tests.support import require

ALLOCATE, FREE, WRITE, READ, LAUNCH = range(5)


@contextmanager
def emulated_card(folder, sanitizers):
    require(shutil.which("g++"), "g++")
    program = folder / "emulator"
    flags = ["-std=c++20", "-O1", "-g1", "-pthread", "-ffp-contract=off", "-fno-strict-aliasing"]
    flags += [f"-fsanitize={sanitizers}", "-fno-sanitize-recover=all", f"-I{NATIVE}"]
    source = Path(__file__).with_name("emulator.cpp")
    subprocess.run(["g++", *flags, source, "-o", program], check=True)
    with (
        (folder / "stderr").open("w") as errors,
        subprocess.Popen(
            [*_fixed_addresses(), program],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            bufsize=0,
            env={"PATH": os.environ["PATH"], "TSAN_OPTIONS": "halt_on_error=1"},
        ) as process,
    ):
        yield EmulatedCard(process, folder / "stderr")


def _fixed_addresses():
    """GCC's sanitizers may not start where the kernel randomises addresses widely."""
    prefix = ["setarch", "-R"]
    allowed = shutil.which("setarch") and not subprocess.run([*prefix, "true"]).returncode
    return prefix if allowed else []


class EmulatedCard:
    """A sanitizer's report is an AssertionError, which no fallback to the CPU can hide."""

    name = "emulator"

    def __init__(self, process, errors):
        self._process, self._errors, self._lock = process, errors, threading.Lock()

    def allocate(self, size):
        return int.from_bytes(self._ask(ALLOCATE, size, answer=8), "little")

    def free(self, address):
        self._ask(FREE, address)

    def write(self, address, data):
        self._ask(WRITE, address, len(data), data)

    def read(self, address, size):
        return self._ask(READ, address, size, answer=size)

    def launch(self, blocks, threads, arguments):
        packed = [struct.pack("Q", value.nbytes) + value.tobytes() for value in arguments]
        self._ask(LAUNCH, blocks, threads, struct.pack("Q", len(packed)) + b"".join(packed))

    def _ask(self, command, first, second=0, data=b"", answer=0):
        message, reply = memoryview(struct.pack("3Q", command, first, second) + data), b""
        with self._lock:
            try:
                while message:
                    message = message[self._process.stdin.write(message) :]
            except BrokenPipeError:
                raise AssertionError(self._errors.read_text()) from None
            while len(reply) < answer:
                piece = self._process.stdout.read(answer - len(reply))
                assert piece, self._errors.read_text()
                reply += piece
        return reply


class Watched:
    """Counts calls to a card. `faults[method, n]` is raised by that method's nth call."""

    def __init__(self, card):
        self.card, self.name = card, card.name
        self.calls, self.faults = Counter(), {}
        self.held, self.written, self.grids = set(), [], []

    def allocate(self, size):
        self.held.add(address := self._call("allocate", size))
        return address

    def free(self, address):
        self.held.remove(address)
        self._call("free", address)

    def write(self, address, data):
        self.written.append(len(data))
        self._call("write", address, data)

    def read(self, address, size):
        return self._call("read", address, size)

    def launch(self, blocks, threads, arguments):
        self.grids.append(blocks)
        self._call("launch", blocks, threads, arguments)

    def _call(self, method, *arguments):
        self.calls[method] += 1
        if fault := self.faults.get((method, self.calls[method])):
            # A copy: its traceback would tie the search to this card, in a cycle through C++.
            raise GpuError(fault.reason, fault.remedy, passing=fault.passing)
        return getattr(self.card, method)(*arguments)
