"""Benchmark instances in the format of Cordeau and Laporte. docs/files.md describes it."""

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
from jitney.readers.instance_lines import Line, Range, first_lines, is_number, read_lines

_HORIZON_MIN = LATEST_MS // MINUTE_MS
_HEADER = {
    "vehicles": Range(1, MAX_SHIFTS, whole=True),
    "count": Range(0, 2 * MAX_REQUESTS + 2, whole=True),
    "max_route_duration": Range(0, 1e12),
    "capacity": Range(1, 10_000, whole=True),
    "max_ride_time": Range(0, 1e12),
}
_NODE = {
    "id": Range(0, 2 * MAX_REQUESTS + 1, whole=True),
    "x": Range(-1e7, 1e7),
    "y": Range(-1e7, 1e7),
    "service": Range(0, 1440),
    "load": Range(-10_000, 10_000, whole=True),
    "earliest": Range(EARLIEST_MS // MINUTE_MS, _HORIZON_MIN),
    "latest": Range(EARLIEST_MS // MINUTE_MS, 1e12),
}


class _Node(NamedTuple):
    where: str
    visit: Visit
    load: int


def is_cordeau(path: Path) -> bool:
    """Whether the file opens with a line of numbers, perhaps spoiled, as no table of trips does."""
    head = [line.words for line in first_lines(path)[:2]]
    numbers = [[is_number(word) for word in words] for words in head]
    if head and sum(numbers[0]) >= 4:  # a row of trips has four too, among more words
        return len(head[0]) <= len(_HEADER) or all(numbers[-1])
    return bool(head) and all(map(all, numbers))


def read_cordeau(path: Path) -> Problem:
    lines = read_lines(path)
    if len(lines) < 2:
        raise InputError(f"{path}: a Cordeau instance needs a header line and then node lines")
    vehicles, count, duration_min, capacity, ride_min = lines[0].numbers(_HEADER)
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


def _node(line: Line, expected: int) -> _Node:
    number, x, y, service, load, earliest, latest = line.numbers(_NODE)
    line.check_node(number, expected, earliest, latest)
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
