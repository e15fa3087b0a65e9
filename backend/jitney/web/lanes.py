"""The timeline of a day: a lane per vehicle, with positions as percentages of the day's span."""

import math
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from jitney.domain.day_view import DayView
from jitney.domain.plan import Route, Stop
from jitney.domain.problem import HOUR_MS
from jitney.web.wording import describe_stop, natural_order

_COLOURS = 10
_MOST_TICKS = 20
_BOARDS = {"pickup": 1, "dropoff": -1, "handover": -1}


class Bar(NamedTuple):
    kind: str
    left: float
    right: float


class Mark(NamedTuple):
    kind: str
    left: float
    time: str
    text: str


@dataclass(frozen=True, slots=True)
class Lane:
    vehicle: str
    routes: Sequence[Route]
    colour: int
    bars: list[Bar]
    marks: list[Mark]

    @property
    def flag(self) -> str | None:
        kinds = {kind for mark in self.marks for kind in mark.kind.split()}
        return next((kind for kind in ("breakdown", "transfer", "late") if kind in kinds), None)

    @property
    def drivers(self) -> list[str]:
        return list(dict.fromkeys(route.driver for route in self.routes if route.driver))

    @property
    def trips(self) -> int:
        return sum(stop.kind == "dropoff" for route in self.routes for stop in route.stops)

    @property
    def distance_km(self) -> float:
        return sum(route.distance_km for route in self.routes)


def colour_of(vehicle: str) -> int:
    """By its name alone, so that it never changes. Vehicles numbered in a row all differ."""
    digits = "".join(re.findall("[0-9]", vehicle))
    return (zlib.crc32(re.sub("[0-9]", "", vehicle).encode()) + int(digits or 0)) % _COLOURS


def spells(route: Route) -> Iterator[tuple[str, int, int]]:
    """What it is doing, from when and until when. The later are drawn over the earlier."""
    yield "waiting", route.stops[0].depart_ms, route.stops[-1].arrive_ms
    aboard = 0
    for before, stop in pairwise(route.stops):
        aboard += _BOARDS.get(before.kind, 0)
        if aboard > 0:
            yield "shared" if aboard > 1 else "riding", before.start_ms, stop.start_ms
        elif stop.arrive_ms > before.depart_ms:
            yield "empty", before.depart_ms, stop.arrive_ms
        if stop.kind == "break":
            yield "rest", stop.start_ms, stop.depart_ms


class Lanes:
    def __init__(self, view: DayView) -> None:
        self._view = view
        routes = view.plan.routes
        first_ms = min((route.stops[0].depart_ms for route in routes), default=0)
        last_ms = max((route.stops[-1].depart_ms for route in routes), default=0)
        self._from_ms = first_ms // HOUR_MS * HOUR_MS
        self._until_ms = last_ms // HOUR_MS * HOUR_MS + HOUR_MS
        by_vehicle = defaultdict(list)
        for route in sorted(routes, key=lambda route: route.stops[0].depart_ms):
            by_vehicle[route.vehicle].append(route)
        lanes = (
            self._lane(vehicle, by_vehicle[vehicle], colour_of(vehicle))
            for vehicle in sorted(by_vehicle, key=natural_order)
        )
        rank = ("breakdown", "transfer", "late", None)
        self.lanes = sorted(lanes, key=lambda lane: rank.index(lane.flag))

    @property
    def ticks(self) -> list[tuple[float, str]]:
        step_ms = math.ceil((self._until_ms - self._from_ms) / HOUR_MS / _MOST_TICKS) * HOUR_MS
        times = range(self._from_ms, self._until_ms, step_ms)
        return [(self.left(ms), self._view.time(ms)) for ms in times]

    def covers(self, ms: int | None) -> bool:
        return ms is not None and self._from_ms <= ms <= self._until_ms

    def left(self, ms: int) -> float:
        return round(100 * (ms - self._from_ms) / (self._until_ms - self._from_ms), 2)

    def _lane(self, vehicle: str, routes: list[Route], colour: int) -> Lane:
        bars = [self._bar(*spell) for route in routes for spell in spells(route)]
        stops = (stop for route in routes for stop in route.stops if stop.kind != "waypoint")
        return Lane(vehicle, routes, colour, bars, [self._mark(stop) for stop in stops])

    def _bar(self, kind: str, from_ms: int, until_ms: int) -> Bar:
        return Bar(kind, self.left(from_ms), self.left(max(from_ms, until_ms)))

    def _mark(self, stop: Stop) -> Mark:
        card = self._view.trips.get(stop.request or "")
        kind = "transfer" if stop.kind == "pickup" and stop.leg > 1 else stop.kind
        late = " late" if card and card.late_ms(stop) else ""
        ms = stop.depart_ms if stop.kind == "start" else stop.start_ms
        return Mark(
            kind + late, self.left(ms), self._view.time(ms), describe_stop(self._view, stop)
        )
