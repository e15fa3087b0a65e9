"""Covering the legs that are wanted with few tables of a size that the server takes."""

from collections.abc import Iterator, Mapping

import numpy as np

from jitney.travel.keys import Keys

# The legs wanted from each origin.
Wanted = Mapping[int, Keys]
Tile = tuple[Keys, Keys]

# Unwanted cells cost the server too, but far less than a call does.
_MAX_CELLS_PER_WANTED = 20


def tiles(wanted: Wanted, size: int) -> Iterator[Tile]:
    for origins, destinations in _bands(wanted, size):
        for start in range(0, len(destinations), size):
            yield np.array(origins, np.int64), destinations[start : start + size]


def _bands(wanted: Wanted, size: int) -> Iterator[tuple[list[int], Keys]]:
    """Origins that want much the same destinations, with all that any of them wants."""
    origins: list[int] = []
    union = np.empty(0, np.int64)
    cells = 0
    for origin in sorted(wanted, key=lambda key: (len(wanted[key]), key)):
        own = wanted[origin]
        wider = np.union1d(union, own)
        wasteful = (len(origins) + 1) * len(wider) > _MAX_CELLS_PER_WANTED * (cells + len(own))
        # A new place wants a whole row, and the known ones only its column.
        unlike = bool(origins) and len(own) > 2 * len(wanted[origins[-1]]) + 2
        if len(origins) == size or wasteful or unlike:
            yield origins, union
            origins, wider, cells = [], np.unique(own), 0
        origins.append(origin)
        union, cells = wider, cells + len(own)
    if origins:
        yield origins, union
