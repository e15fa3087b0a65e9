"""Travel on real roads, for the length of one job."""

import logging
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import NDArray

from jitney.domain.errors import RoutingError
from jitney.domain.plan import Plan
from jitney.domain.travel import Leg, Place, StraightLine, Table, Travel
from jitney.travel.cache import LegCache, look_up
from jitney.travel.keys import Cells, Keys, Row, crow_km, key_of
from jitney.travel.tiles import Wanted

if TYPE_CHECKING:  # httpx is slow to import, and most runs need no roads
    from jitney.travel.network import Network

T = TypeVar("T")

_log = logging.getLogger(__name__)
_MAX_REMEMBERED = 200_000
_CALIBRATION_ORIGINS = 300
_CALIBRATION_LEGS = 20
# The others are wherever a vehicle happened to be, or said that it was.
_BOOKED_STOPS = ("start", "pickup", "dropoff", "end")


class Roads(Travel):
    """Gives the same leg each time that it is asked, so that search and audit agree.

    `published` is the plan that is being driven. If it was made before this map was loaded, and
    goes where the map has no way, such legs are estimated: its riders have been promised.
    """

    def __init__(
        self,
        network: "Network",
        straight: StraightLine,
        speed_factor: float,
        fallback: bool,
        published: Plan | None = None,
    ) -> None:
        self._published = published
        self._network = network
        self._straight = straight
        self._speed_factor = speed_factor
        self._fallback = fallback
        self._patience = network.hurried if fallback else network.patient
        self._calibrated: StraightLine | None = None
        self._remembered: dict[tuple[Place, Place], Leg] = {}
        # Kept apart from the shared cache, which holds only what the server said.
        self._guesses = LegCache()
        self._server_failed = False
        self.used_estimates = False

    def leg(self, origin: Place, destination: Place) -> Leg:
        pair = origin, destination
        return self._remembered.get(pair) or self.legs([pair])[0]

    def legs(self, pairs: Sequence[tuple[Place, Place]]) -> list[Leg]:
        if len(self._remembered) > _MAX_REMEMBERED:
            self._remembered = {}
        known = self._remembered
        groups: dict[int, list[tuple[Place, Place]]] = defaultdict(list)
        for pair in dict.fromkeys(pairs):
            if pair not in known:
                groups[key_of(pair[0])].append(pair)
        if groups:
            wanted = {key: _keys(end for _, end in group) for key, group in groups.items()}
            time_ms, distance_km = self._in_our_units(np.concatenate(self._rows(wanted)))
            asked = (pair for group in groups.values() for pair in group)
            known.update(zip(asked, map(Leg, time_ms.tolist(), distance_km.tolist()), strict=True))
        return [known[pair] for pair in pairs]

    def table(self, places: Sequence[Place]) -> Table:
        keys, order = np.unique(_keys(places), return_inverse=True)
        rows = self._rows(dict.fromkeys(keys.tolist(), keys))
        cells = np.array(rows, np.float32).reshape(len(keys), len(keys), 2)
        return Table(*self._in_our_units(cells.take(order, axis=0).take(order, axis=1)))

    def point_along(self, origin: Place, destination: Place, fraction: float) -> Place:
        if not 0 < fraction < 1 or origin == destination:
            return origin if fraction <= 0 else destination
        ends = key_of(origin), key_of(destination)
        path = self._ask(lambda: self._network.paths.along(ends, self._patience)[0])
        return (
            path.point_at(fraction) if path else super().point_along(origin, destination, fraction)
        )

    def estimate(self) -> StraightLine:
        """Straight lines with the detour and the speed of the legs seen so far."""
        self._calibrated = self._calibrated or self._calibrate()
        return self._calibrated or self._straight

    def place_fault(self, place: Place) -> str | None:
        osrm = self._network.osrm
        away_m = self._ask(lambda: osrm.snap_m(key_of(place), self._patience))
        if away_m is None or away_m <= osrm.max_snap_m:
            return None
        away = f"{away_m / 1000:,.1f} km from the nearest" if math.isfinite(away_m) else "near no"
        hint = "check it, and that the map covers it"
        if away_m > 20_000:
            hint = "are latitude and longitude swapped, or is it off the map?"
        return f"({place.lat:.8g}, {place.lon:.8g}) is {away} road on the map: {hint}"

    def _rows(self, wanted: Wanted) -> list[Cells]:
        rows = self._road_rows(wanted)
        if self._published and _lacks_a_way(rows) and self._plan_leaves_the_map:
            self.used_estimates = True
            for (origin, to), row in zip(wanted.items(), rows, strict=True):
                if (gaps := np.isinf(row[:, 0])).any():
                    row[gaps] = self._guess(origin, to[gaps])
        return rows

    @cached_property
    def _plan_leaves_the_map(self) -> bool:
        driven: dict[int, list[Place]] = defaultdict(list)
        for route in self._published.routes if self._published else ():
            places = (stop.place for stop in route.stops if stop.kind in _BOOKED_STOPS)
            for origin, destination in pairwise(places):
                driven[key_of(origin)].append(destination)
        return _lacks_a_way(self._road_rows({key: _keys(to) for key, to in driven.items()}))

    def _road_rows(self, wanted: Wanted) -> list[Cells]:
        """From memory, then the disk, then the server, and last from the formula."""
        rows = {origin: self._held(origin, to) for origin, to in wanted.items()}
        missing = _missing(wanted, rows)
        if missing and self._fallback:
            missing = _fill(missing, rows, self._network.recall(missing))
        if missing:
            fetched = self._ask(lambda: self._network.fetch(missing, self._patience))
            missing = _fill(missing, rows, fetched or ())
        for origin, to in missing.items():
            guesses = self._guess(origin, to)
            self._guesses.add(origin, to, guesses)
            rows[origin][np.isnan(rows[origin][:, 0])] = guesses
        return list(rows.values())

    def _held(self, origin: int, destinations: Keys) -> Cells:
        cells = self._network.cache.get(origin, destinations)
        if self._server_failed:
            guesses = self._guesses.get(origin, destinations)
            cells = np.where(np.isnan(guesses), cells, guesses)
        cells[destinations == origin] = 0
        return cells

    def _ask(self, question: Callable[[], T]) -> T | None:
        """With `fallback`, None stands for a server that is down; it is not asked twice."""
        if not self._fallback:
            return question()
        if not (self._server_failed or self._network.resting):
            try:
                return question()
            except RoutingError as error:
                _log.warning("%s Using cached legs and straight-line estimates.", error)
                self._network.note_failure()
        self.used_estimates = self._server_failed = True
        return None

    def _guess(self, origin: int, destinations: Keys) -> Cells:
        self._calibrated = formula = self.estimate()
        km = crow_km(origin, destinations) * formula.detour_factor
        car_ms = km / formula.speed_kmh * 3_600_000 * self._speed_factor
        return np.stack([car_ms, km * 1000], axis=-1).astype(np.float32)

    def _calibrate(self) -> StraightLine | None:
        samples = [np.empty((0, 3))]
        for origin, keys, cells in self._network.cache.recent(_CALIBRATION_ORIGINS):
            some = slice(None, None, len(keys) // 50 + 1)
            legs = crow_km(origin, keys[some]), *self._in_our_units(cells[some])
            samples.append(np.stack(legs, axis=-1))
        rows = np.concatenate(samples)
        rows = rows[(np.isfinite(rows) & (rows > 0)).all(axis=1)]
        if len(rows) < _CALIBRATION_LEGS:
            return None
        straight_km, time_ms, road_km = rows.sum(axis=0).tolist()
        return StraightLine(road_km / straight_km, road_km / time_ms * 3_600_000)

    def _in_our_units(self, cells: Cells) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        car_ms, metres = (cells[..., axis].astype(np.float64) for axis in (0, 1))
        return car_ms / self._speed_factor, metres / 1000


def _keys(places: Iterable[Place]) -> Keys:
    return np.fromiter(map(key_of, places), np.int64)


def _lacks_a_way(rows: Iterable[Cells]) -> bool:
    return any(np.isinf(row[:, 0]).any() for row in rows)


def _missing(wanted: Wanted, rows: dict[int, Cells]) -> dict[int, Keys]:
    gaps = {origin: to[np.isnan(rows[origin][:, 0])] for origin, to in wanted.items()}
    return {origin: to for origin, to in gaps.items() if len(to)}


def _fill(missing: Wanted, rows: dict[int, Cells], found: Iterable[Row]) -> dict[int, Keys]:
    """Put what was found into the gaps of `rows`, and return what is still missing."""
    left = dict(missing)
    for origin, keys, cells in found:
        filling = look_up(keys, cells, missing[origin])
        rows[origin][np.isnan(rows[origin][:, 0])] = filling
        left[origin] = missing[origin][np.isnan(filling[:, 0])]
    return {origin: to for origin, to in left.items() if len(to)}
