"""One road server, with all that this process has learnt from it."""

import hashlib
import os
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jitney.embedded.home import Home
from jitney.embedded.road_server import TABLE_SIZE, road_url
from jitney.settings import Settings
from jitney.travel.cache import LegCache
from jitney.travel.connection import Patience, Server, outside_server
from jitney.travel.disk import DiskCache, cache_file
from jitney.travel.keys import Cells, Keys, Row
from jitney.travel.osrm import Osrm
from jitney.travel.paths import Paths
from jitney.travel.streets.maps import StreetMap, current_map
from jitney.travel.tiles import Wanted, tiles

_CALLS_AT_ONCE = 4
# A live day would rather have estimates than wait longer than this for one answer.
_HURRIED_SECONDS = 3.0
# After a failure, live jobs leave the server alone for this long.
_REST_SECONDS = 5.0


class _Choice(NamedTuple):
    """The settings that a network depends on."""

    source: str | StreetMap
    home: Path
    table_size: int
    max_snap_m: float
    kerb_side: bool
    timeout_seconds: float
    uses_disk: bool


class Network:
    def __init__(self, choice: _Choice) -> None:
        source, home, size, max_snap_m, kerb_side, timeout_seconds, uses_disk = choice
        if isinstance(source, str):
            server, name = outside_server(source), source
        else:
            server, name, size = _map_server(home, source), source.id, TABLE_SIZE
        self.osrm = Osrm(server, size, max_snap_m, kerb_side)
        self.cache = LegCache()
        self.paths = Paths(self.osrm)
        self.patient = Patience(timeout_seconds, 3, 2 * timeout_seconds)
        hurried = min(timeout_seconds, _HURRIED_SECONDS)
        self.hurried = Patience(hurried, 2, hurried)
        name += f" {max_snap_m}{' kerb' * kerb_side}"
        self._disk = DiskCache(
            cache_file(home) if uses_disk else None, hashlib.sha256(name.encode()).hexdigest()[:16]
        )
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


def _map_server(home: Path, loaded: StreetMap) -> Server:
    return Server(
        partial(road_url, Home(home), loaded.graph),
        f"the road server (OSRM) for {loaded.source}",
        "If that lasts, run `jitney streets load` again.",
        is_ours=True,
    )


def shared_network(settings: Settings) -> Network:
    """Made anew for a newly loaded map, and after a fork, which must share no socket.

    Also each day, since an outside server does not say when its map has changed.
    """
    choice = _Choice(
        settings.osrm_url or current_map(settings.home) or "",
        settings.home,
        settings.osrm_table_size,
        settings.osrm_max_snap_m,
        settings.kerb_side,
        settings.osrm_timeout_seconds,
        # Only a live day reads the file, so a solve on a loaded map leaves no address behind.
        bool(settings.osrm_url or settings.database_url),
    )
    return _network(choice, (os.getpid(), int(time.time() // 86_400)))


@lru_cache(maxsize=1)
def _network(choice: _Choice, _: object) -> Network:
    return Network(choice)
