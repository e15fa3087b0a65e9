"""The streets under a map's routes, and the spots where the page may write their names."""

import json
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jitney.domain.scenery import RANKS, Street
from jitney.web.frame import Frame

METRES_PER_DEGREE = 111_195
_LABEL_EVERY_M = 150
# A name is written along the chord of this much street, so that one kink does not tilt it.
_LABEL_REACH_M = 30
_MAX_LABELS = 20_000


class StreetLayer(NamedTuple):
    """`paths` go from the least rank up, each with its class. `labels` is JSON for names.js."""

    paths: list[tuple[str, str]]
    labels: str


def street_layer(streets: Sequence[Street], frame: Frame) -> StreetLayer:
    paths = [
        (f"rank{rank}", frame.path(lines))
        for rank in reversed(range(RANKS))
        if (lines := [street.line for street in streets if street.rank == rank])
    ]
    return StreetLayer(paths, json.dumps(_labels(streets, frame), ensure_ascii=False))


def _labels(streets: Sequence[Street], frame: Frame) -> list[tuple[str, list[int]]]:
    """Each name, main streets first, with an x, a y and an angle for each of its spots."""
    metre = frame.per_lat / METRES_PER_DEGREE
    every, reach = _LABEL_EVERY_M * metre, _LABEL_REACH_M * metre
    spots: dict[str, list[int]] = {}
    taken: set[tuple[str, float, float]] = set()
    named = (street for street in streets if street.name)
    for street in sorted(named, key=lambda street: (street.rank, -len(street.line))):
        xs, ys = frame.project(street.line).T
        passed = np.concatenate([[0], np.cumsum(np.hypot(np.diff(xs), np.diff(ys)))])
        count = round(passed[-1] / every) or 1
        for at in (np.arange(count) + 0.5) * passed[-1] / count:
            (x0, x, x1), (y0, y, y1) = (
                np.interp([at - reach, at, at + reach], passed, axis).tolist() for axis in (xs, ys)
            )
            if (cell := (street.name, x // every, y // every)) not in taken:
                taken.add(cell)
                upright = (math.degrees(math.atan2(y1 - y0, x1 - x0)) + 90) % 180 - 90
                spots.setdefault(street.name, []).extend(map(round, (x, y, upright)))
        if len(taken) > _MAX_LABELS:
            break
    return list(spots.items())
