"""The map of a day, drawn to scale with north up. It needs no tile server, and so no network."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from jitney.domain.day_view import DayView
from jitney.domain.plan import Route, Stop
from jitney.domain.travel import EARTH_RADIUS_KM, Place
from jitney.domain.units import SYMBOLS, from_km, to_km
from jitney.web.frame import Frame
from jitney.web.streets import StreetLayer, street_layer

_SIZE = 40_000
_MARGIN = _SIZE // 20
_KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
# A day with more legs than this is drawn with fewer points to each.
_FINE_LEGS = 4000


class Map:
    def __init__(self, view: DayView) -> None:
        self._scenery = view.scenery
        # Unserved trips do not count: one far-off address would shrink all the routes to a dot.
        places = [stop.place for _, stop in view.plan.stops()] or [Place(0, 0)]
        lat, lon = places[0]
        in_km = Frame(lon, lat, 1, 1, on_globe=False)
        if view.clock is not None:
            in_km = Frame(lon, lat, _KM_PER_DEGREE * math.cos(math.radians(lat)), _KM_PER_DEGREE)
        roads = (course.line for course in self._scenery.courses.values())
        points = in_km.project(np.concatenate([np.array(places, np.float64), *roads]))
        (left, top), (right, bottom) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
        span_km = max(right - left, bottom - top, 0.5)
        self._scale = scale = _SIZE / span_km
        self.frame = Frame(
            lon + (left - _MARGIN / scale) / in_km.per_lon,
            lat - (top - _MARGIN / scale) / in_km.per_lat,
            in_km.per_lon * scale,
            in_km.per_lat * scale,
            in_km.on_globe,
        )
        self.width = round((right - left) * scale) + 2 * _MARGIN
        self.height = round((bottom - top) * scale) + 2 * _MARGIN
        tenth = from_km(span_km, view.distance_unit) / 10
        decade = 10.0 ** math.floor(math.log10(tenth))
        square = next(n * decade for n in (1, 2, 5, 10) if n * decade >= tenth)
        self.grid_km = to_km(square, view.distance_unit)
        self.square = f"{square:g} {SYMBOLS[view.distance_unit]}"
        self._tolerance = max(1, len(places) / _FINE_LEGS)

    @property
    def grid(self) -> str:
        lines = range(-_SIZE, 2 * _SIZE, round(self.grid_km * self._scale))
        return "".join(f"M{at} {-_SIZE}V{2 * _SIZE}M{-_SIZE} {at}H{2 * _SIZE}" for at in lines)

    @property
    def streets(self) -> StreetLayer:
        return street_layer(self._scenery.streets, self.frame)

    def point(self, place: Place) -> str:
        return self._points([place])[0]

    def lines(self, routes: Iterable[Route], after_ms: int | None = None) -> str:
        """All legs, or those that are not over by a moment."""
        return self._path(route.stops[max(0, _made(route, after_ms) - 1) :] for route in routes)

    def driven(self, routes: Iterable[Route], by_ms: int) -> str:
        return self._path(route.stops[: _made(route, by_ms)] for route in routes)

    def dots(self, routes: Iterable[Route], kind: str) -> str:
        """Lines of no length, whose round caps keep their size when the map is zoomed."""
        places = (stop.place for route in routes for stop in route.stops if stop.kind == kind)
        return "".join(f"M{point}h0" for point in self._points(list(dict.fromkeys(places))))

    def position(self, routes: Sequence[Route], now_ms: int | None) -> str | None:
        """Where the plan has a vehicle at a moment, if it is out."""
        if now_ms is None:
            return None
        for route in routes:
            for before, stop in pairwise(route.stops):
                if before.start_ms <= now_ms < stop.start_ms:
                    driving_ms = max(1, stop.arrive_ms - before.depart_ms)
                    share = min(1, max(0, (now_ms - before.depart_ms) / driving_ms))
                    return self.point(self._scenery.point_along(before.place, stop.place, share))
        return None

    def _path(self, runs: Iterable[Sequence[Stop]]) -> str:
        lines = [self._scenery.line(stops) for stops in runs if len(stops) > 1]
        return self.frame.path(lines, self._tolerance)

    def _points(self, places: Sequence[Place]) -> list[str]:
        points = self.frame.project(np.array(places, np.float64).reshape(-1, 2))
        return [f"{x:.0f} {y:.0f}" for x, y in points.tolist()]


def _made(route: Route, by_ms: int | None) -> int:
    return sum(by_ms is not None and stop.start_ms <= by_ms for stop in route.stops)
