"""Pickup-and-delivery instances: Li and Lim's, and Sartori and Buriol's. See docs/files.md."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jitney.domain.errors import InputError
from jitney.domain.problem import (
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
from jitney.domain.travel import GivenLegs, Place, Plane, Travel
from jitney.readers.instance_lines import Line, Range, first_lines, is_number, read_lines

_MOST_MIN = 100_000
_NUMBER, _CAPACITY = Range(0, 2 * MAX_REQUESTS, whole=True), Range(1, 9999, whole=True)
_LEG = Range(0, 10_000)
# Published files give a speed of 1 or 0, and mean 1.
_HEADER = {
    "vehicles": Range(1, MAX_SHIFTS, whole=True),
    "capacity": _CAPACITY,
    "speed": Range(0, 1, whole=True),
}
_NODE = {
    "id": _NUMBER,
    "x": Range(-1e7, 1e7),
    "y": Range(-1e7, 1e7),
    "load": Range(-10_000, 10_000, whole=True),
    "earliest": Range(0, _MOST_MIN),
    "latest": Range(0, _MOST_MIN),
    "service": Range(0, 1440),
    "pickup": _NUMBER,
    "dropoff": _NUMBER,
}


class _Node(NamedTuple):
    where: str
    visit: Visit
    load: int
    pickup: int
    dropoff: int


def is_pdptw(path: Path) -> bool:
    head = [line.words for line in first_lines(path)]
    # A table of trips may have a title such as "Name: Tuesday", so that alone does not tell.
    if any("".join(words).upper() in ("NODES", "TYPE:PDPTW") for words in head):
        return True
    if not head or len(head[0]) > len(_HEADER) + 1 or not is_number(head[0][0]):
        return False
    # Either line may be spoiled, but a title such as "5 1 2027" is followed by words.
    header, depot = head[0], head[1] if len(head) > 1 else []
    shaped = len(header) == len(_HEADER) or len(depot) == len(_NODE)
    return shaped and 2 * sum(map(is_number, depot)) >= len(depot)


def read_pdptw(path: Path) -> Problem:
    lines = read_lines(path)
    if not lines:
        raise InputError(f"{path}: the file is empty")
    if not is_number(lines[0].words[0]):
        return _with_table(path, lines)
    vehicles, capacity, _ = lines[0].numbers(_HEADER)
    return _problem(path, _nodes(lines[1:]), int(vehicles), int(capacity), Plane())


def _with_table(path: Path, lines: list[Line]) -> Problem:
    marks = {line.text.upper(): k for k, line in enumerate(lines) if len(line.text) < 10}
    for mark in ("NODES", "EDGES"):
        if mark not in marks:
            raise InputError(f"{path}: there is no line {mark}. Is the file cut short?")
    capacity = _value(path, lines[: marks["NODES"]], "CAPACITY", _CAPACITY)
    nodes, numbers, moved = list[_Node](), dict[Place, int](), dict[Place, Place]()
    for node in _nodes(lines[marks["NODES"] + 1 : marks["EDGES"]]):
        given = Place(*reversed(node.visit.place))
        place = moved.get(given, given)
        while place in numbers:  # two nodes at one place may have different legs
            place = place._replace(lat=math.nextafter(place.lat, math.inf))
        numbers[place], moved[given] = len(nodes), place
        nodes.append(node._replace(visit=node.visit._replace(place=place)))
    rows = lines[marks["EDGES"] + 1 : marks.get("EOF")]
    if len(rows) != len(nodes):
        raise InputError(
            f"{lines[marks['EDGES']].where}: {len(rows):,} rows follow for {len(nodes):,} nodes. "
            "Is the file cut short?"
        )
    # As arrays at once: a large table's cells would take a gigabyte as Python's floats.
    table = np.array([np.array(_row(line, len(nodes))) for line in rows])
    vehicles = min(max(len(nodes) // 2, 1), MAX_SHIFTS)
    return _problem(path, nodes, vehicles, int(capacity), GivenLegs(numbers, table))


def _value(path: Path, lines: Sequence[Line], key: str, allowed: Range) -> float:
    for line in lines:
        name, _, word = line.text.partition(":")
        if name.strip().upper() == key:
            return line.number(key, word.strip(), allowed)
    raise InputError(f"{path}: there is no line {key}: before NODES")


def _row(line: Line, count: int) -> Sequence[float]:
    if len(words := line.words) != count:
        raise InputError(f"{line.where}: expected {count:,} travel times, found {len(words):,}")
    try:
        row = list(map(float, words))
        if math.isfinite(sum(row)) and _LEG.low <= min(row) <= max(row) <= _LEG.high:
            return row
    except ValueError:
        pass
    # Slow, but it names the fault.
    return [line.number("the travel time", word, _LEG) for word in words]


def _nodes(lines: Sequence[Line]) -> list[_Node]:
    nodes = []
    for expected, line in enumerate(lines):
        if line.words == ["-1"] and line is lines[-1]:  # some copies end so
            break
        number, x, y, load, earliest, latest, service, pickup, dropoff = line.numbers(_NODE)
        line.check_node(number, expected, earliest, latest)
        visit = Visit(Place(y, x), Window(_ms(earliest), _ms(latest)), _ms(service))
        nodes.append(_Node(line.where, visit, int(load), int(pickup), int(dropoff)))
    return nodes


def _problem(
    path: Path, nodes: Sequence[_Node], vehicles: int, capacity: int, travel: Travel
) -> Problem:
    if not nodes:
        raise InputError(f"{path}: there are no nodes in it. Is the file cut short?")
    depot, requests = nodes[0].visit, []
    if any(nodes[0][2:]) or depot.service_ms:
        raise InputError(f"{nodes[0].where}: the depot must have no load, service or partner")
    horizon_ms = depot.window.latest_ms
    for number, node in enumerate(nodes[1:], 1):
        partner = _partner(nodes, number)
        if node.visit.window.earliest_ms > horizon_ms:
            raise InputError(f"{node.where}: the window opens after the depot has closed")
        if node.dropoff:
            ends = node.visit, partner.visit
            requests.append(Request(str(number), *ends, Load(node.load), horizon_ms))
    shifts = (
        Shift(name, name, depot.place, depot.place, depot.window, Capacity(capacity))
        for name in map(str, range(1, vehicles + 1))
    )
    return Problem(tuple(requests), tuple(shifts), travel)


def _partner(nodes: Sequence[_Node], number: int) -> _Node:
    node = nodes[number]
    if bool(node.pickup) == bool(node.dropoff):
        raise InputError(f"{node.where}: a node must name either its pickup or its drop-off")
    if (other := node.pickup or node.dropoff) >= len(nodes):
        raise InputError(f"{node.where}: there is no node {other}. Is the file cut short?")
    partner = nodes[other]
    if (partner.dropoff if node.pickup else partner.pickup) != number:
        raise InputError(f"{node.where}: node {other} does not name node {number} in return")
    if partner.load != -node.load or (node.dropoff and node.load < 0):
        raise InputError(
            f"{node.where}: its load {node.load} and node {other}'s {partner.load} "
            "are not a load picked up and set down"
        )
    return partner


def _ms(minutes: float) -> int:
    return round(minutes * MINUTE_MS)
