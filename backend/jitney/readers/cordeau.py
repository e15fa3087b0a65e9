"""Benchmark instances in the format of Cordeau and Laporte. docs/files.md describes it."""

import math
from pathlib import Path
from typing import NamedTuple

from jitney.domain.errors import InputError
from jitney.domain.problem import (
    EARLIEST_MS,
    LATEST_MS,
    MAX_REQUESTS,
    MAX_SHIFTS,
    MINUTE_MS,
    Capacity,
    Load,
    Problem,
    Request,
    Shift,
    Visit,
    Window,
)
from jitney.domain.travel import Place, Plane
from jitney.readers.limits import check_text
from jitney.readers.text import decode, read_bytes, shown

_HEADER = ("vehicles", "count", "max_route_duration", "capacity", "max_ride_time")
_NODE = ("id", "x", "y", "service", "load", "earliest", "latest")
_HORIZON_MIN = LATEST_MS // MINUTE_MS
_RANGES = {
    "vehicles": (1, MAX_SHIFTS),
    "count": (0, 2 * MAX_REQUESTS + 2),
    "max_route_duration": (0, 1e12),
    "capacity": (1, 10_000),
    "max_ride_time": (0, 1e12),
    "id": (0, 2 * MAX_REQUESTS + 1),
    "x": (-1e7, 1e7),
    "y": (-1e7, 1e7),
    "service": (0, 1440),
    "load": (-10_000, 10_000),
    "earliest": (EARLIEST_MS // MINUTE_MS, _HORIZON_MIN),
    "latest": (EARLIEST_MS // MINUTE_MS, 1e12),
}
_WHOLE = {"vehicles", "count", "capacity", "id", "load"}


class _Line(NamedTuple):
    where: str
    words: list[str]


class _Node(NamedTuple):
    where: str
    visit: Visit
    load: int


def is_cordeau(path: Path) -> bool:
    """Whether the file opens with a line of numbers, perhaps spoiled, as no table of trips does."""
    head = [line.words for line in _lines(path, read_bytes(path)[:4096])[:2]]
    numbers = [[_is_number(word) for word in words] for words in head]
    if head and sum(numbers[0]) >= 4:  # a row of trips has four too, among more words
        return len(head[0]) <= len(_HEADER) or all(numbers[-1])
    return bool(head) and all(map(all, numbers))


def read_cordeau(path: Path) -> Problem:
    data = read_bytes(path)
    check_text(data, path)
    lines = _lines(path, data)
    if len(lines) < 2:
        raise InputError(f"{path}: a Cordeau instance needs a header line and then node lines")
    vehicles, count, duration_min, capacity, ride_min = _numbers(lines[0], _HEADER)
    nodes = [_node(line, number) for number, line in enumerate(lines[1:])]
    n = (len(nodes) - 1) // 2
    if count not in (n, 2 * n):
        raise InputError(
            f"{lines[0].where}: the header counts {count:g} stops or requests, but the "
            f"{len(nodes)} node lines hold {n} requests. Is the file cut short?"
        )
    depot, closing = nodes[0], nodes[0 if len(nodes) % 2 else -1]
    for node in (depot, closing):
        if node.load:
            raise InputError(f"{node.where}: a depot must have load 0. Is a line missing?")
    shifts = (
        Shift(
            id=str(number),
            vehicle=str(number),
            start=depot.visit.place,
            end=closing.visit.place,
            window=Window(depot.visit.window.earliest_ms, closing.visit.window.latest_ms),
            capacity=Capacity(int(capacity)),
            max_duration_ms=_ms(duration_min),
        )
        for number in range(1, int(vehicles) + 1)
    )
    requests = (_request(i, nodes[i], nodes[n + i], _ms(ride_min)) for i in range(1, n + 1))
    return Problem(tuple(requests), tuple(shifts), Plane())


def _lines(path: Path, data: bytes) -> list[_Line]:
    numbered = enumerate(decode(data, path, lenient=True).text.splitlines(), 1)
    return [
        _Line(f"{path}, line {number}", words)
        for number, line in numbered
        if (words := line.partition("#")[0].split())
    ]


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def _numbers(line: _Line, names: tuple[str, ...]) -> list[float]:
    if len(line.words) != len(names):
        raise InputError(
            f"{line.where}: expected {len(names)} numbers ({' '.join(names)}), "
            f"found {len(line.words)}"
        )
    return [_number(line.where, name, word) for name, word in zip(names, line.words, strict=True)]


def _number(where: str, name: str, word: str) -> float:
    value = float(word) if _is_number(word) else math.nan
    low, high = _RANGES[name]
    if not math.isfinite(value):
        raise InputError(f"{where}: {name} {shown(word)} is not a number")
    if name in _WHOLE and not value.is_integer():
        raise InputError(f"{where}: {name} {shown(word)} is not a whole number")
    if not low <= value <= high:
        raise InputError(f"{where}: {name} {shown(word)} is not from {low:,.0f} to {high:,.0f}")
    return value


def _node(line: _Line, expected: int) -> _Node:
    number, x, y, service, load, earliest, latest = _numbers(line, _NODE)
    if number != expected:
        raise InputError(f"{line.where}: expected node {expected}, found node {number:g}")
    if earliest > latest:
        raise InputError(
            f"{line.where}: the window opens at {earliest:g}, after it closes at {latest:g}"
        )
    visit = Visit(Place(y, x), Window(_ms(earliest), _ms(latest)), _ms(service))
    return _Node(line.where, visit, int(load))


def _request(number: int, pickup: _Node, dropoff: _Node, max_ride_ms: int) -> Request:
    if pickup.load < 0:
        raise InputError(f"{pickup.where}: a pickup cannot have the negative load {pickup.load}")
    if dropoff.load != -pickup.load:
        raise InputError(
            f"{dropoff.where}: the drop-off of request {number} has load {dropoff.load}, "
            f"not {-pickup.load}"
        )
    return Request(str(number), pickup.visit, dropoff.visit, Load(pickup.load), max_ride_ms)


def _ms(minutes: float) -> int:
    """Files write "no limit" as a huge number, which the horizon stands in for."""
    return round(min(minutes, _HORIZON_MIN) * MINUTE_MS)
