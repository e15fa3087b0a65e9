"""Reads OSRM's tables: as JSON, or as FlatBuffers, which cost a quarter as much to get."""

import struct
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jitney.travel.keys import Cells

_MAX_SECONDS_OR_METRES = 1e9
# About 5 m. The binary form rounds a point's degrees to a 32-bit float.
_SAME_SPOT_DEGREES = 5e-5

# Field numbers in OSRM's fbresult.fbs and waypoint.fbs.
_SOURCES, _TABLE = 3, 5
_DURATIONS, _DISTANCES, _DESTINATIONS = 0, 3, 4
_SNAP, _LOCATION = 1, 3


class Tile(NamedTuple):
    """The snaps are how far each point was moved to reach a road."""

    cells: Cells
    origin_snaps_m: list[float]
    destination_snaps_m: list[float]


def read_tile(answer: Any, shape: tuple[int, int]) -> Tile:
    """Raises one of the usual errors of lookup or conversion if it is not the table asked for."""
    if not isinstance(answer, bytes):
        return _from_json(answer, shape)
    try:
        return _from_binary(answer, shape)
    except struct.error as error:
        raise ValueError(error) from None


def _from_json(answer: Any, shape: tuple[int, int]) -> Tile:
    """A null, which NumPy reads as NaN, means that there is no way."""
    both = np.array([answer["durations"], answer["distances"]], np.float64)
    if both.shape != (2, *shape):
        raise ValueError("not the table that was asked for")
    snaps = (
        [float(point.get("distance", 0)) for point in answer.get(side) or [{}] * count]
        for side, count in zip(("sources", "destinations"), shape, strict=True)
    )
    return Tile(_cells(both[0], both[1]), *snaps)


def _from_binary(answer: bytes, shape: tuple[int, int]) -> Tile:
    root = _Record(answer, 0)
    table = _Record(answer, root.field(_TABLE))
    seconds, metres = (table.floats(name).reshape(shape) for name in (_DURATIONS, _DISTANCES))
    origins, ends = _waypoints(root, _SOURCES), _waypoints(table, _DESTINATIONS)
    cells = _cells(seconds, metres)
    # This form has no null: it gives zero for no way, as it does between two points on one spot.
    rows, columns = np.nonzero((seconds == 0) & (metres == 0))
    apart = np.abs(origins[rows, 1:] - ends[columns, 1:]).max(axis=1) > _SAME_SPOT_DEGREES
    cells[rows[apart], columns[apart]] = np.inf
    return Tile(cells, origins[:, 0].tolist(), ends[:, 0].tolist())


def _cells(seconds: NDArray[Any], metres: NDArray[Any]) -> Cells:
    # Rounding leaves OSRM's shortest legs a little below zero.
    if (seconds < -100).any() or (metres < -100).any():
        raise ValueError("a leg is negative")
    cells = np.empty((*seconds.shape, 2), np.float32)
    cells[..., 0] = np.round(np.maximum(seconds, 0, dtype=np.float64) * 1000)
    cells[..., 1] = np.maximum(metres, 0)
    cells[~((seconds < _MAX_SECONDS_OR_METRES) & (metres < _MAX_SECONDS_OR_METRES))] = np.inf
    return cells


def _waypoints(record: "_Record", name: int) -> NDArray[np.float64]:
    """A row for each: its snap, longitude and latitude."""
    first, count = record.vector(name)
    points = (_Record(record.data, first + 4 * number) for number in range(count))
    return np.array([(*p.values(_SNAP, 1), *p.values(_LOCATION, 2)) for p in points])


class _Record:
    """A FlatBuffers table, found through the offset that is stored at `pointer`."""

    def __init__(self, data: bytes, pointer: int) -> None:
        self.data = data
        self._start = pointer + self._number("I", pointer)
        self._fields = self._start - self._number("i", self._start)

    def field(self, name: int) -> int:
        """Where it is; 0 for one that was left out because it has its default value."""
        slot = 4 + 2 * name
        listed = slot < self._number("H", self._fields)
        offset = self._number("H", self._fields + slot) if listed else 0
        return offset and self._start + offset

    def values(self, name: int, count: int) -> tuple[float, ...]:
        at = self.field(name)
        return struct.unpack_from(f"<{count}f", self.data, at) if at else (0.0,) * count

    def vector(self, name: int) -> tuple[int, int]:
        if not (at := self.field(name)):
            raise ValueError("a field is missing")
        at += self._number("I", at)
        return at + 4, self._number("I", at)

    def floats(self, name: int) -> NDArray[np.float32]:
        first, count = self.vector(name)
        return np.frombuffer(self.data, "<f4", count, first)

    def _number(self, code: str, at: int) -> int:
        number: int = struct.unpack_from(f"<{code}", self.data, at)[0]
        return number
