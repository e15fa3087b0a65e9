"""One service day's travel, with what is known of its speeds."""

import dataclasses
from collections.abc import Sequence
from functools import lru_cache
from statistics import fmean

import numpy as np

from jitney.domain.clock import Clock
from jitney.domain.problem import EARLIEST_MS, HOUR_MS, LATEST_MS
from jitney.domain.speeds import Floats, Speeds
from jitney.domain.travel import Leg, Place, Plane, StraightLine, Table, Travel, row_blocks

_STEP_MS = HOUR_MS // 2
_LEGS_KEPT = 200_000


class Traffic(Travel):
    """Legs leave out the hour: one driven from some moment takes its time times `pace` then.

    `today` is how much slower than the model this day has turned out.
    """

    def __init__(self, plain: Travel, speeds: Speeds, clock: Clock, today: float = 1.0) -> None:
        self._plain, self.speeds, self.clock, self.today = plain, speeds, clock, today
        self._paces = [pace * today for pace in _paces(speeds.hours, clock)]
        self._area = lru_cache(_LEGS_KEPT)(speeds.areas.factor)
        self._known: dict[tuple[Place, Place], Leg] = {}

    @property
    def plain(self) -> Travel:
        return self._plain

    @property
    def usual(self) -> "Traffic":
        return self if self.today == 1 else self.on_a_day(1.0)

    def over(self, plain: Travel) -> "Traffic":
        return Traffic(plain, self.speeds, self.clock, self.today)

    def on_a_day(self, today: float) -> "Traffic":
        """It shares the legs that have been worked out."""
        other = Traffic(self._plain, self.speeds, self.clock, today)
        other._known, other._area = self._known, self._area
        return other

    def leg(self, origin: Place, destination: Place) -> Leg:
        pair = origin, destination
        return self._known.get(pair) or self.legs([pair])[0]

    def legs(self, pairs: Sequence[tuple[Place, Place]]) -> list[Leg]:
        if len(self._known) > _LEGS_KEPT:
            self._known = {}
        known = self._known
        if new := [pair for pair in dict.fromkeys(pairs) if pair not in known]:
            plain_ms, distances_km = zip(*self._plain.legs(new), strict=True)
            ends = np.array([self._area(a) * self._area(b) for a, b in new])
            ways = np.array([(b.lat - a.lat, b.lon - a.lon) for a, b in new])
            times_ms = self._timed(np.array(plain_ms), ends, *ways.T).tolist()
            known.update(zip(new, map(Leg, times_ms, distances_km), strict=True))
        return [known[pair] for pair in pairs]

    def table(self, places: Sequence[Place]) -> Table:
        plain_ms, distance_km = self._plain.table(places)
        areas = np.array([self._area(place) for place in places])
        lat, lon = np.array(places).reshape(-1, 2).T
        time_ms = np.empty(plain_ms.shape)
        for rows in row_blocks(len(places)):
            ways = lat - lat[rows, None], lon - lon[rows, None]
            time_ms[rows] = self._timed(plain_ms[rows], np.outer(areas[rows], areas), *ways)
        return Table(time_ms, distance_km)

    def pace(self, at_ms: float) -> float:
        step, part = divmod((min(max(at_ms, EARLIEST_MS), LATEST_MS) - EARLIEST_MS) / _STEP_MS, 1)
        before, after = self._paces[int(step) : int(step) + 2]
        return before + (after - before) * part

    def slowest(self, from_ms: int, until_ms: int) -> float:
        first, last = (max(0, ms - EARLIEST_MS) // _STEP_MS + 1 for ms in (from_ms, until_ms))
        return max(self.pace(from_ms), self.pace(until_ms), *self._paces[first:last])

    def point_along(self, origin: Place, destination: Place, fraction: float) -> Place:
        return self._plain.point_along(origin, destination, fraction)

    def estimate(self) -> StraightLine | Plane:
        """At the mean pace of the daytime."""
        formula = self._plain.estimate()
        if not isinstance(formula, StraightLine):
            return formula
        noon = (12 * HOUR_MS - EARLIEST_MS) // _STEP_MS
        daytime = fmean(self._paces[noon - 10 : noon + 15])
        return dataclasses.replace(formula, speed_kmh=formula.speed_kmh / daytime)

    def _timed(self, plain_ms: Floats, ends: Floats, north: Floats, east: Floats) -> Floats:
        return plain_ms * self.speeds.factor(plain_ms, ends, north, east)


@lru_cache(16)
def _paces(hours: tuple[float, ...], clock: Clock) -> list[float]:
    """Each half hour of real time, read off the wall clock, so a clock change shifts no peak."""

    def at(ms: int) -> float:
        wall = clock.to_instant(ms)
        return hours[24 * (wall.weekday() >= 5) + wall.hour]

    quarter = _STEP_MS // 2
    moments = range(EARLIEST_MS, LATEST_MS + 2 * _STEP_MS, _STEP_MS)
    return [(at(ms - quarter) + at(ms + quarter)) / 2 for ms in moments]
