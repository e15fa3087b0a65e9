"""The public instances and days, and the figures published for them."""

import csv
import dataclasses
from functools import cache
from pathlib import Path

from jitney.domain.errors import JitneyError
from jitney.domain.problem import MINUTE_MS, Problem
from jitney.readers.cordeau import read_cordeau

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"

STANDARD = tuple(f"R{number}a" for number in range(1, 11))
VERY_LARGE = {
    "VLS1": ("R6a", "R1a"),
    "VLS2": ("R6a", "R4a"),
    "VLS3": ("R6a", "R4a", "R5a"),
    "VLS4": ("R6a", "R4a", "R5a", "R10a"),
}
_VERY_LARGE_VEHICLES = {"VLS1": 16, "VLS2": 22, "VLS3": 33, "VLS4": 45}
_VERY_LARGE_DURATION_MS = 1440 * MINUTE_MS
_VERY_LARGE_RIDE_MS = 180 * MINUTE_MS


def shared(name: str) -> Path:
    path = SHARED / name
    if not path.exists():
        raise JitneyError(f"the benchmarks need ../shared/{name}, beside the checkout")
    return path


def path_of(name: str) -> Path:
    return shared(f"data/cordeau-{2003 if name in STANDARD else 2006}/{name}.txt")


@cache
def load(name: str) -> Problem:
    """A Cordeau instance by name, or one of `VERY_LARGE`."""
    return _merged(name) if name in VERY_LARGE else read_cordeau(path_of(name))


def _merged(name: str) -> Problem:
    """The paper does not say which depot a merged instance keeps; this keeps the first one's."""
    parts = [load(part) for part in VERY_LARGE[name]]
    requests = (request for part in parts for request in part.requests)
    shift = dataclasses.replace(parts[0].shifts[0], max_duration_ms=_VERY_LARGE_DURATION_MS)
    return dataclasses.replace(
        parts[0],
        requests=tuple(
            dataclasses.replace(request, id=str(number), max_ride_ms=_VERY_LARGE_RIDE_MS)
            for number, request in enumerate(requests, 1)
        ),
        shifts=tuple(
            dataclasses.replace(shift, id=str(number), vehicle=str(number))
            for number in range(1, _VERY_LARGE_VEHICLES[name] + 1)
        ),
    )


def best_known() -> dict[str, float]:
    return {row["instance"]: float(row["distance"]) for row in _rows("best-known.csv")}


def proven_optimal() -> set[str]:
    return {row["instance"] for row in _rows("best-known.csv") if row["proven_optimal"] == "yes"}


def paper_results() -> dict[str, dict[str, float]]:
    """By instance: km_5s to km_60s, vehicles_available, fsm_vehicles, fsm_km, fsm_idle_min."""
    return {
        row["instance"]: {name: float(text) for name, text in row.items() if name != "instance"}
        for row in _rows("paper-results.csv")
    }


def _rows(name: str) -> list[dict[str, str]]:
    with shared(f"data/{name}").open(newline="") as file:
        return list(csv.DictReader(file))
