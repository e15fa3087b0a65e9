"""Turns places into the units of a page's map, and lines into SVG paths."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jitney.domain.scenery import Box, Line

_THINNING_PASSES = 4


class Frame(NamedTuple):
    """The place at the map's top left corner, and its units to a degree or a plane's kilometre."""

    west: float
    north: float
    per_lon: float
    per_lat: float
    on_globe: bool = True

    def project(self, line: Line) -> NDArray[np.float64]:
        east = line[:, 1] - self.west
        if self.on_globe:
            east = (east + 180) % 360 - 180
        return np.column_stack([east * self.per_lon, (self.north - line[:, 0]) * self.per_lat])

    def box(self, x: float, y: float, width: float, height: float) -> Box:
        west, north = self.west + x / self.per_lon, self.north - y / self.per_lat
        return Box(west, north - height / self.per_lat, west + width / self.per_lon, north)

    def path(self, lines: Sequence[Line], tolerance: float = 0.5) -> str:
        """A point within `tolerance` units of the line between its neighbours is left out."""
        if not lines:
            return ""
        points = self.project(np.concatenate(lines))
        starts = np.zeros(len(points), bool)
        starts[np.cumsum([0, *map(len, lines[:-1])])] = True
        for number in range(_THINNING_PASSES):
            kept = _needed(points, starts, tolerance, number % 2)
            points, starts = points[kept], starts[kept]
        whole = np.round(points).astype(np.int64)
        steps = np.where(starts[:, None], whole, np.diff(whole, axis=0, prepend=0)).tolist()
        marks = np.where(starts, "M", np.where(np.roll(starts, 1), "l", " ")).tolist()
        return "".join(f"{mark}{x} {y}" for mark, (x, y) in zip(marks, steps, strict=True))


def _needed(
    points: NDArray[np.float64], starts: NDArray[np.bool_], tolerance: float, parity: int
) -> NDArray[np.bool_]:
    """Only every other point may go, so that each is judged against neighbours that stay."""
    before = np.roll(points, 1, axis=0)
    chord, offset = np.roll(points, -1, axis=0) - before, points - before
    along = (chord * offset).sum(axis=1) / np.maximum((chord**2).sum(axis=1), 1e-9)
    away = np.hypot(*(offset - chord * np.clip(along, 0, 1)[:, None]).T)
    needed: NDArray[np.bool_] = (away > tolerance) | starts | np.roll(starts, -1)
    needed[parity::2] = True
    return needed
