"""The map of a day, drawn to scale with north up and no base map, so it needs no network."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from jitney.domain.day_view import DayView
from jitney.domain.plan import Route
from jitney.domain.travel import EARTH_RADIUS_KM, Place

_SIZE = 10_000
_MARGIN = 500
_KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)


class Map:
    def __init__(self, view: DayView) -> None:
        # Unserved trips do not count: one far-off address would shrink all the routes to a dot.
        places = [stop.place for _, stop in view.plan.stops()] or [Place(0, 0)]
        self._anchor = places[0]
        self._on_globe = view.clock is not None
        xs, ys = zip(*map(self._km, places), strict=True)
        self._west_km, self._north_km = min(xs), max(ys)
        width_km, height_km = max(xs) - min(xs), max(ys) - min(ys)
        span_km = max(width_km, height_km, 0.5)
        self._scale = _SIZE / span_km
        self.width = round(width_km * self._scale) + 2 * _MARGIN
        self.height = round(height_km * self._scale) + 2 * _MARGIN
        decade = 10.0 ** math.floor(math.log10(span_km / 10))
        self.grid_km = next(n * decade for n in (1, 2, 5, 10) if n * decade >= span_km / 10)

    @property
    def grid(self) -> str:
        lines = range(-_SIZE, 2 * _SIZE, round(self.grid_km * self._scale))
        return "".join(f"M{at} {-_SIZE}V{2 * _SIZE}M{-_SIZE} {at}H{2 * _SIZE}" for at in lines)

    def point(self, place: Place) -> str:
        x_km, y_km = self._km(place)
        x, y = (x_km - self._west_km) * self._scale, (self._north_km - y_km) * self._scale
        return f"{x + _MARGIN:.0f} {y + _MARGIN:.0f}"

    def lines(self, routes: Iterable[Route], after_ms: int | None = None) -> str:
        """All legs, or those that are not over by a moment."""
        paths = []
        for route in routes:
            made = sum(after_ms is not None and stop.start_ms <= after_ms for stop in route.stops)
            paths.append("L".join(self.point(s.place) for s in route.stops[max(0, made - 1) :]))
        return "".join(f"M{path}" for path in paths)

    def dots(self, routes: Iterable[Route], kind: str) -> str:
        """Lines of no length, whose round caps keep their size when the map is zoomed."""
        places = (stop.place for route in routes for stop in route.stops if stop.kind == kind)
        return "".join(f"M{self.point(place)}h0" for place in dict.fromkeys(places))

    def position(self, routes: Sequence[Route], now_ms: int | None) -> str | None:
        """Where the plan has a vehicle at a moment, if it is out."""
        if now_ms is None:
            return None
        for route in routes:
            for before, stop in pairwise(route.stops):
                if before.start_ms <= now_ms < stop.start_ms:
                    driving_ms = max(1, stop.arrive_ms - before.depart_ms)
                    share = min(1, max(0, (now_ms - before.depart_ms) / driving_ms))
                    ends = zip(before.place, stop.place, strict=True)
                    return self.point(Place(*(a + (b - a) * share for a, b in ends)))
        return None

    def _km(self, place: Place) -> tuple[float, float]:
        if not self._on_globe:
            return place.lon, place.lat
        east = (place.lon - self._anchor.lon + 180) % 360 - 180
        squeeze = math.cos(math.radians(self._anchor.lat))
        return east * squeeze * _KM_PER_DEGREE, place.lat * _KM_PER_DEGREE
