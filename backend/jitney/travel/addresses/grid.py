"""The little geometry that addresses need: cells of a few hundred metres, and clusters."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import TypeVar

from jitney.domain.travel import Place, great_circle_km

T = TypeVar("T")
Cell = tuple[int, int]

_CELL_LAT, _CELL_LON = 0.004, 0.006


def metres(a: Place, b: Place) -> float:
    return 1000 * great_circle_km(a, b)


def part_way(a: Place, b: Place, share: float) -> Place:
    lat, lon = a.lat + (b.lat - a.lat) * share, a.lon + (b.lon - a.lon) * share
    return Place(round(lat, 7), round(lon, 7))


def cell_of(place: Place) -> Cell:
    return int(place.lat // _CELL_LAT), int(place.lon // _CELL_LON)


def cells_along(line: Sequence[Place]) -> set[Cell]:
    cells = {cell_of(line[0])}
    for a, b in pairwise(line):
        steps = 1 + int(abs(a.lat - b.lat) / _CELL_LAT + abs(a.lon - b.lon) / _CELL_LON)
        cells.update(cell_of(part_way(a, b, (step + 1) / steps)) for step in range(steps))
    return cells


def around(cell: Cell) -> Iterator[Cell]:
    """The cell itself, then its eight neighbours."""
    return ((cell[0] + y, cell[1] + x) for y in (0, -1, 1) for x in (0, -1, 1))


def patches(cells: Iterable[Cell]) -> dict[Cell, Cell]:
    """For each cell, the first cell of the patch of touching cells that it is in."""
    left, found = set(cells), {}
    for first in sorted(left):
        queue = [first] if first in left else []
        left.discard(first)
        for cell in queue:
            found[cell] = first
            touching = left.intersection(around(cell))
            left -= touching
            queue.extend(touching)
    return found


def clusters(items: Iterable[T], place: Callable[[T], Place], within_m: float) -> list[list[T]]:
    """Groups in which each is this close to the group's first."""
    groups: list[list[T]] = []
    for item in items:
        for group in groups:
            if metres(place(group[0]), place(item)) <= within_m:
                group.append(item)
                break
        else:
            groups.append([item])
    return groups


def most_central(items: Sequence[T], place: Callable[[T], Place]) -> T:
    lat = sum(place(item).lat for item in items) / len(items)
    lon = sum(place(item).lon for item in items) / len(items)
    return min(items, key=lambda item: metres(place(item), Place(lat, lon)))
