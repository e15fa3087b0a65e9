"""OSRM's table and route services, in our terms."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jitney.travel.connection import Connection, Patience, RefusalError
from jitney.travel.keys import Cells, Keys, place_of

_MALFORMED = (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError)
_MAX_SNAPS = 200_000
_MAX_SECONDS_OR_METRES = 1e9


class Path(NamedTuple):
    """A road's points, with the share of the driving time that has passed at each."""

    shares: NDArray[np.float64]
    lats: NDArray[np.float64]
    lons: NDArray[np.float64]


class Osrm:
    def __init__(self, url: str, table_size: int, max_snap_m: float) -> None:
        self._connection = Connection(url)
        self.table_size = table_size
        self.max_snap_m = max_snap_m
        self._snaps_m: dict[int, float] = {}

    def table(self, origins: Keys, destinations: Keys, patience: Patience) -> Cells:
        """One tile, asked in halves if the server finds it too big or cannot place a point."""
        try:
            return self._tile(origins.tolist(), destinations.tolist(), patience)
        except RefusalError as refusal:
            longest = max(len(origins), len(destinations))
            if refusal.code == "NoSegment":
                return self._around_unplaced(origins, destinations, refusal.message, patience)
            if refusal.code != "TooBig" or longest == 1:
                raise
        self.table_size = min(self.table_size, max(2, longest // 2))
        return self._in_halves(origins, destinations, patience)

    def snap_m(self, key: int, patience: Patience) -> float:
        """How far the nearest road is."""
        if key not in self._snaps_m:
            self.table(np.array([key]), np.array([key]), patience)
        return self._snaps_m.get(key, 0.0)

    def path(self, origin: int, destination: int, patience: Patience) -> Path | None:
        query = "overview=full&geometries=geojson&annotations=duration&generate_hints=false"
        try:
            answer = self._connection.ask(
                "route", _coordinates([origin, destination]), query, patience
            )
            route = answer["routes"][0]
            lons, lats = np.array(route["geometry"]["coordinates"], np.float64).T
            passed = np.cumsum([0, *route["legs"][0]["annotation"]["duration"]], dtype=np.float64)
        except (RefusalError, *_MALFORMED):
            return None
        if len(passed) != len(lats) or not passed[-1] > 0 or not np.isfinite(lats + lons).all():
            return None
        return Path(passed / passed[-1], lats, lons)

    def _tile(self, origins: list[int], destinations: list[int], patience: Patience) -> Cells:
        keys = list(dict.fromkeys(origins + destinations))
        index = {key: str(number) for number, key in enumerate(keys)}
        query = (
            f"sources={';'.join(map(index.__getitem__, origins))}"
            f"&destinations={';'.join(map(index.__getitem__, destinations))}"
            "&annotations=duration,distance&generate_hints=false"
        )
        # OSRM wants two coordinates at least.
        coordinates = _coordinates(keys * 2 if len(keys) == 1 else keys)
        answer = self._connection.ask("table", coordinates, query, patience)
        try:
            cells = _cells(answer, (len(origins), len(destinations)))
            cells[self._off_road(origins, answer.get("sources")), :] = np.inf
            cells[:, self._off_road(destinations, answer.get("destinations"))] = np.inf
        except _MALFORMED:
            raise self._connection.fault("sent a table that is incomplete or malformed") from None
        return cells

    def _off_road(self, keys: list[int], waypoints: Any) -> list[int]:
        """OSRM moves a point to the nearest road however far that is, and still says Ok."""
        if len(self._snaps_m) > _MAX_SNAPS:
            self._snaps_m = {}
        snaps = [float(point.get("distance", 0)) for point in waypoints or [{}] * len(keys)]
        self._snaps_m.update(zip(keys, snaps, strict=True))
        return [number for number, snap in enumerate(snaps) if not snap <= self.max_snap_m]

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


def _cells(answer: Any, shape: tuple[int, int]) -> Cells:
    """A null, which NumPy reads as NaN, means that there is no way."""
    both = np.array([answer["durations"], answer["distances"]], np.float64)
    # Rounding leaves OSRM's shortest legs a little below zero.
    if both.shape != (2, *shape) or (both < -100).any():
        raise ValueError("not the table that was asked for")
    seconds, metres = np.maximum(both, 0)
    cells = np.stack([np.round(seconds * 1000), metres], axis=-1)
    cells[~(both < _MAX_SECONDS_OR_METRES).all(axis=0)] = np.inf
    return cells.astype(np.float32)
