"""One road server, with all that this process has learnt from it."""

import hashlib
import os
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from pathlib import Path

import numpy as np

from jitney.settings import Settings
from jitney.travel.cache import LegCache
from jitney.travel.connection import Patience
from jitney.travel.disk import DiskCache
from jitney.travel.keys import Cells, Keys, Row
from jitney.travel.osrm import Osrm
from jitney.travel.tiles import Wanted, tiles

_CALLS_AT_ONCE = 4
# A live day would rather have estimates than wait longer than this for one answer.
_HURRIED_SECONDS = 3.0
# After a failure, live jobs leave the server alone for this long.
_REST_SECONDS = 5.0


class Network:
    def __init__(
        self, url: str, table_size: int, max_snap_m: float, timeout_seconds: float, home: Path
    ) -> None:
        self.osrm = Osrm(url, table_size, max_snap_m)
        self.cache = LegCache()
        self.path = lru_cache(maxsize=2000)(self.osrm.path)
        self.patient = Patience(timeout_seconds, 3, 2 * timeout_seconds)
        hurried = min(timeout_seconds, _HURRIED_SECONDS)
        self.hurried = Patience(hurried, 2, hurried)
        server = hashlib.sha256(f"{url} {max_snap_m}".encode()).hexdigest()[:16]
        self._disk = DiskCache(home / "roads.sqlite", server)
        self._rest_until = 0.0

    @property
    def resting(self) -> bool:
        return time.monotonic() < self._rest_until

    def note_failure(self) -> None:
        self._rest_until = time.monotonic() + _REST_SECONDS

    def recall(self, wanted: Wanted) -> Iterator[Row]:
        """What any process has saved from these origins."""
        origins = list(wanted)
        for start in range(0, len(origins), 500):
            for row in self._disk.load(origins[start : start + 500]):
                yield self.cache.add(*row)

    def fetch(self, wanted: Wanted, patience: Patience) -> list[Row]:
        """Ask the server. What came before a failure is kept."""
        pieces: dict[int, list[tuple[Keys, Cells]]] = defaultdict(list)
        todo = list(tiles(wanted, self.osrm.table_size))
        pool = ThreadPoolExecutor(_CALLS_AT_ONCE)
        try:
            answers = pool.map(lambda tile: self.osrm.table(tile[0], tile[1], patience), todo)
            for (origins, destinations), cells in zip(todo, answers, strict=True):
                for origin, legs in zip(origins.tolist(), cells, strict=True):
                    pieces[origin].append((destinations, legs))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            rows = [_joined(origin, own) for origin, own in pieces.items()]
            merged = [self.cache.add(*row) for row in rows]
            if rows:
                self._disk.save(rows)
        return merged


def _joined(origin: int, pieces: list[tuple[Keys, Cells]]) -> Row:
    keys, cells = zip(*pieces, strict=True)
    return origin, np.concatenate(keys), np.concatenate(cells)


def shared_network(settings: Settings) -> Network:
    """Made anew each day, to pick up a new map, and after a fork, which must share no socket."""
    return _network(
        settings.osrm_url or "",
        settings.osrm_table_size or 100,
        settings.osrm_max_snap_m,
        settings.osrm_timeout_seconds,
        settings.home,
        (os.getpid(), int(time.time() // 86_400)),
    )


@lru_cache(maxsize=1)
def _network(
    url: str, size: int, max_snap_m: float, timeout_seconds: float, home: Path, _: object
) -> Network:
    return Network(url, size, max_snap_m, timeout_seconds, home)
