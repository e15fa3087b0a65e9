"""Legs that the road server has given, by origin, in bounded memory."""

import threading
from collections import OrderedDict
from itertools import islice

import numpy as np

from jitney.travel.keys import Cells, Keys, Row, unknown_cells

# At 16 bytes a leg, 192 MB: the full table of 3,400 places.
MAX_LEGS = 12_000_000
# What a row costs besides its legs, in legs.
_ROW_OVERHEAD = 32


class LegCache:
    """Forgets the origins used least recently. A leg keeps its first value while it is held."""

    def __init__(self, max_legs: int = MAX_LEGS) -> None:
        self._rows: OrderedDict[int, tuple[Keys, Cells]] = OrderedDict()
        self._max_legs = max_legs
        self._size = 0
        self._lock = threading.Lock()

    def get(self, origin: int, destinations: Keys) -> Cells:
        with self._lock:
            if origin not in self._rows:
                return unknown_cells(len(destinations))
            self._rows.move_to_end(origin)
            keys, cells = self._rows[origin]
        return look_up(keys, cells, destinations)

    def add(self, origin: int, destinations: Keys, cells: Cells) -> Row:
        """Returns all that is now known from the origin, sorted for `look_up`."""
        with self._lock:
            if held := self._rows.pop(origin, None):
                self._size -= len(held[0]) + _ROW_OVERHEAD
                destinations = np.concatenate([held[0], destinations])
                cells = np.concatenate([held[1], cells])
            keys, first = np.unique(destinations, return_index=True)
            cells = cells.take(first, axis=0)
            self._rows[origin] = keys, cells
            self._size += len(keys) + _ROW_OVERHEAD
            while self._size > self._max_legs:
                _, (dropped, _) = self._rows.popitem(last=False)
                self._size -= len(dropped) + _ROW_OVERHEAD
        return origin, keys, cells

    def recent(self, count: int) -> list[Row]:
        with self._lock:
            return [(key, *row) for key, row in islice(reversed(self._rows.items()), count)]


def look_up(sorted_keys: Keys, cells: Cells, wanted: Keys) -> Cells:
    at = sorted_keys.searchsorted(wanted)
    found: Cells = cells.take(at, axis=0, mode="clip")
    found[sorted_keys.take(at, mode="clip") != wanted] = np.nan
    return found
