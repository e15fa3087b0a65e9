"""Reading files: what one past a limit costs to refuse, and a large day to read."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import repeat
from pathlib import Path

from jitney.readers.trips import read_trips
from ops.bench.days import LARGE
from ops.bench.figures import Figure, at_most
from ops.bench.instances import shared

_SIZE = 48 * 2**20
_HEADER = "id,date,pickup_time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon"
_ROW = "T1,2027-01-25,08:30,43.7384,7.4246,43.7311,7.4197"


def run(quick: bool) -> list[Figure]:
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        for name, (opening, line) in list(_too_large().items())[: 2 if quick else None]:
            path = Path(folder, "trips.csv")
            with path.open("w", encoding="utf-8") as file:
                file.writelines(_lines(opening, line))
            seconds, cpu_seconds, megabytes = _refusal(path)
            figures.append(at_most(f"Refusing 48 MB {name}", seconds, "s", 2))
            figures.append(Figure("Its CPU time", cpu_seconds, "s"))
            figures.append(at_most("Its peak memory", megabytes, "MB", 300))
    started = time.perf_counter()
    read_trips(shared(f"data/days/{LARGE}/trips.csv"))
    return [*figures, Figure(f"Reading {LARGE}", time.perf_counter() - started, "s")]


def _too_large() -> dict[str, tuple[str, str]]:
    """Each file's first line, and what follows it over and over."""

    def wide(columns: int, cell: str) -> tuple[str, str]:
        names = "".join(f",c{number}" for number in range(columns - 7))
        return f"{_HEADER}{names}\n", _ROW + f",{cell}" * (columns - 7) + "\n"

    return {
        "in one line": (_HEADER, ",x" * 1000),
        "in 497 columns": wide(497, "xy"),
        "in 501 columns of words": wide(501, "wheelchair"),
        "in short rows": (f"{_HEADER}\n", f"{_ROW}\n"),
    }


def _lines(opening: str, line: str) -> Iterator[str]:
    yield opening
    yield from repeat(line, _SIZE // len(line))


def _refusal(path: Path) -> tuple[float, float, float]:
    """By the command, so that its start-up counts too."""
    command = [sys.executable, "-m", "jitney", "solve", str(path)]
    environment = os.environ | {"JITNEY_HOME": str(path.parent / "home")}
    started = time.perf_counter()
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as child:
        assert child.stderr
        said = child.stderr.read()
        _, status, usage = os.wait4(child.pid, 0)
    if os.waitstatus_to_exitcode(status) != 2 or "limit" not in said:
        raise RuntimeError(f"the file was not refused for a limit: {said[:500]}")
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
