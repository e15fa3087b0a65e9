"""OSRM's table and route services, in our terms."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from jitney.domain.scenery import Course
from jitney.domain.travel import Place
from jitney.travel.answers import read_tile
from jitney.travel.connection import BINARY, Connection, Patience, RefusalError, Server
from jitney.travel.keys import Cells, Keys, key_of, place_of

_MALFORMED = (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError)
_MAX_SNAPS = 200_000


class Osrm:
    def __init__(self, server: Server, table_size: int, max_snap_m: float, kerb_side: bool) -> None:
        self._connection = Connection(server)
        self._kerb_side = kerb_side
        self.table_size = table_size
        self.max_snap_m = max_snap_m
        self._snaps_m: dict[int, float] = {}

    def table(self, origins: Keys, destinations: Keys, patience: Patience) -> Cells:
        """One tile, asked in halves if the server finds it too big or cannot place a point."""
        longest = max(len(origins), len(destinations))
        if longest > self.table_size:
            return self._in_halves(origins, destinations, patience)
        try:
            return self._tile(origins.tolist(), destinations.tolist(), patience)
        except RefusalError as refusal:
            if refusal.code == "NoSegment":
                return self._around_unplaced(origins, destinations, refusal.message, patience)
            if refusal.code != "TooBig" or longest == 1:
                raise
        cells = self._in_halves(origins, destinations, patience)
        # Only now, since a server that hangs up on everything says nothing about its limit.
        self.table_size = min(self.table_size, max(2, (longest + 1) // 2))
        return cells

    def snap_m(self, key: int, patience: Patience) -> float:
        """How far the nearest road is."""
        if key not in self._snaps_m:
            self.table(np.array([key]), np.array([key]), patience)
        return self._snaps_m.get(key, 0.0)

    def greet(self, patience: Patience) -> str:
        """Ask for a table that names nobody's address, and return the server's name."""
        nowhere = np.array([key_of(Place(0, 0))])
        self.table(nowhere, nowhere, patience)
        return self._connection.server.name

    def paths(self, stops: Sequence[int], patience: Patience) -> list[Course | None]:
        """The road from each stop to the next, or None where the server has none."""
        query = "overview=full&geometries=geojson&annotations=duration&continue_straight=false"
        try:
            answer = self._ask("route", stops, query, patience)
            return _paths(answer["routes"][0], len(stops) - 1)
        except (RefusalError, *_MALFORMED):
            if len(stops) == 2:
                return [None]
        middle = len(stops) // 2
        return self.paths(stops[: middle + 1], patience) + self.paths(stops[middle:], patience)

    def _ask(
        self, service: str, keys: Sequence[int], query: str, patience: Patience, form: str = ""
    ) -> Any:
        query += "&generate_hints=false"
        if self._kerb_side:
            query += f"&approaches={';'.join(['curb'] * len(keys))}"
        return self._connection.ask(service, _coordinates(keys) + form, query, patience)

    def _tile(self, origins: list[int], destinations: list[int], patience: Patience) -> Cells:
        keys = list(dict.fromkeys(origins + destinations))
        index = {key: str(number) for number, key in enumerate(keys)}
        query = (
            f"sources={';'.join(map(index.__getitem__, origins))}"
            f"&destinations={';'.join(map(index.__getitem__, destinations))}"
            "&annotations=duration,distance"
        )
        # OSRM wants two coordinates at least.
        keys *= 2 if len(keys) == 1 else 1
        form = BINARY if self._connection.server.is_ours else ""
        try:
            answer = self._ask("table", keys, query, patience, form)
        except RefusalError as refusal:
            if not form or refusal.code:
                raise
            answer = self._ask("table", keys, query, patience)  # for a refusal that we can read
        try:
            tile = read_tile(answer, (len(origins), len(destinations)))
            tile.cells[self._off_road(origins, tile.origin_snaps_m), :] = np.inf
            tile.cells[:, self._off_road(destinations, tile.destination_snaps_m)] = np.inf
        except _MALFORMED:
            raise self._connection.fault("sent a table that is incomplete or malformed") from None
        return tile.cells

    def _off_road(self, keys: list[int], snaps_m: list[float]) -> list[int]:
        """OSRM moves a point to the nearest road however far that is, and still says Ok."""
        if len(self._snaps_m) > _MAX_SNAPS:
            self._snaps_m = {}
        self._snaps_m.update(zip(keys, snaps_m, strict=True))
        return [number for number, snap in enumerate(snaps_m) if not snap <= self.max_snap_m]

    def _around_unplaced(
        self, origins: Keys, destinations: Keys, message: str, patience: Patience
    ) -> Cells:
        """A server with a radius of its own refuses a whole tile for one point, and names it."""
        keys = list(dict.fromkeys(origins.tolist() + destinations.tolist()))
        cells = np.full((len(origins), len(destinations), 2), np.inf, np.float32)
        named = re.search(r"coordinate (\d{1,6})", message)
        if len(keys) > 1 and not (named and int(named[1]) < len(keys)):
            return self._in_halves(origins, destinations, patience) if cells.size > 2 else cells
        unplaced = keys[int(named[1]) % len(keys) if named else 0]
        self._snaps_m[unplaced] = np.inf
        rows, columns = origins != unplaced, destinations != unplaced
        if rows.any() and columns.any():
            rest = self.table(origins[rows], destinations[columns], patience)
            cells[np.ix_(rows, columns)] = rest
        return cells

    def _in_halves(self, origins: Keys, destinations: Keys, patience: Patience) -> Cells:
        if len(origins) >= len(destinations):
            halves = [
                self.table(half, destinations, patience) for half in np.array_split(origins, 2)
            ]
            return np.concatenate(halves)
        halves = [self.table(origins, half, patience) for half in np.array_split(destinations, 2)]
        return np.concatenate(halves, axis=1)


def _coordinates(keys: Sequence[int]) -> str:
    return ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in map(place_of, keys))


def _paths(route: Any, count: int) -> list[Course | None]:
    """One line holds all the legs, and each begins at the point where the last ended."""
    line = np.array(route["geometry"]["coordinates"], np.float64)[:, [1, 0]]
    legs = [np.cumsum([0.0, *leg["annotation"]["duration"]]) for leg in route["legs"]]
    ends = np.cumsum([0, *(len(passed) - 1 for passed in legs)])
    if len(legs) != count or ends[-1] + 1 != len(line) or not np.isfinite(line).all():
        raise ValueError("not the route that was asked for")
    return [
        Course(passed / passed[-1], line[first : last + 1]) if passed[-1] > 0 else None
        for passed, (first, last) in zip(legs, pairwise(ends), strict=True)
    ]
