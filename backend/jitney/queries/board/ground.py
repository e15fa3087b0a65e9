"""The board's map, in metres east and south of the service's first depot."""

import datetime as dt
import math
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
from sqlalchemy import Connection

from jitney.domain.errors import InputError, JitneyError
from jitney.domain.plan import Plan, Route, Stop
from jitney.domain.problem import MINUTE_MS
from jitney.domain.scenery import CREDIT, CREDIT_URL, Box
from jitney.domain.travel import Place
from jitney.queries.picture import Picture
from jitney.settings import Settings
from jitney.store.events import latest_positions
from jitney.travel.streets.maps import current_map
from jitney.travel.streets.scenery import route_scenery, streets_in_view
from jitney.web.frame import Frame
from jitney.web.lanes import colour_of
from jitney.web.streets import METRES_PER_DEGREE, street_layer

# A dispatcher waits no longer than this for roads to be drawn; the next answer has more.
_ROADS_SECONDS = 0.2
_LEGS_AHEAD, _SOON_MS = 3, 15 * MINUTE_MS
_HEARD_LATELY = dt.timedelta(minutes=5)
# Enough stops to show where the service runs.
_SAMPLE = 400


def frame_of(picture: Picture) -> Frame:
    """Rounded, so that it stays the same from day to day."""
    places = [row.depot for row in picture.state.fleet[:1]] or _corners(picture.settings)
    places = places or [one.trip.pickup for one in islice(picture.bookings.values(), 1)]
    lat, lon = (round(axis, 1) for axis in (places[0] if places else (0, 0)))
    per_lon = round(METRES_PER_DEGREE * max(0.01, math.cos(math.radians(lat))))
    return Frame(lon, lat, per_lon, METRES_PER_DEGREE)


def ground(picture: Picture, frame: Frame) -> dict[str, Any]:
    depots = list(dict.fromkeys(row.depot for row in picture.state.fleet))
    trips = [one.trip for one in picture.bookings.values() if one.status == "booked"]
    trips = trips[:: len(trips) // _SAMPLE + 1]
    # One far-off address that nothing serves would shrink all the rest to a dot.
    trips = [trip for trip in trips if trip.id in picture.visits] or trips
    places = [*depots, *(end for trip in trips for end in (trip.pickup, trip.dropoff))]
    points = _points(
        frame, places or _corners(picture.settings) or [Place(frame.north, frame.west)]
    )
    xs, ys = zip(*points, strict=True)
    loaded = map_id(picture.settings)
    return {
        "frame": frame[:4],
        "extent": [min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)],
        "depots": _points(frame, depots[:_SAMPLE]),
        "map": loaded,
        "credit": [CREDIT, CREDIT_URL] if loaded or picture.settings.osrm_url else None,
    }


class Drawing:
    """The routes of some vehicles, along the roads that are known so far."""

    def __init__(self, picture: Picture, frame: Frame, vehicles: Sequence[str]) -> None:
        self.picture, self.frame = picture, frame
        routes = tuple(run for vehicle in vehicles for run in picture.runs.get(vehicle, ()))
        self.scenery = route_scenery(picture.settings, Plan(routes), _ROADS_SECONDS)

    def ahead(self, vehicle: str) -> str:
        """On a running day only the next few legs, since whole routes hide the vehicles."""
        runs = self.picture.runs.get(vehicle, [])
        if not self.picture.is_running:
            return self._path([run.stops for run in runs])
        soon_ms = (self.picture.now_ms or 0) + _SOON_MS
        out = (run for run in runs if run.stops[0].depart_ms <= soon_ms)
        left = (run.stops[max(0, self._made(run) - 1) :] for run in out)
        return self._path([stops[: _LEGS_AHEAD + 1] for stops in left])

    def whole(self, vehicle: str) -> dict[str, Any]:
        runs = self.picture.runs.get(vehicle, [])
        calls = [call for call in self.picture.calls(vehicle) if call.booking]
        points = _points(self.frame, [call.stop.place for call in calls])
        return {
            "vehicle": vehicle,
            "colour": colour_of(vehicle),
            "past": self._path([run.stops[: self._made(run)] for run in runs]),
            "ahead": self._path([run.stops[max(0, self._made(run) - 1) :] for run in runs]),
            "stops": [(c.stop.kind, *point) for c, point in zip(calls, points, strict=True)],
        }

    def positions(self, conn: Connection, box: Sequence[float] | None) -> list[tuple[Any, ...]]:
        """Each vehicle in view, its colour, x and y, and `heard`, `planned` or `down`."""
        picture, found = self.picture, dict[str, tuple[Place, str]]()
        for run in picture.plan.routes:
            if place := self._planned_place(run):
                found[run.vehicle] = place, "planned"
        since = dt.datetime.now(dt.UTC) - _HEARD_LATELY
        for event in latest_positions(conn, picture.date) if picture.is_running else ():
            if event.vehicle_id and event.happened_at > since:
                found[event.vehicle_id] = Place(event.data["lat"], event.data["lon"]), "heard"
        for vehicle, known in picture.facts.vehicles.items():
            stops = (stop for run in picture.runs.get(vehicle, ()) for stop in run.stops)
            if known.down and (scenes := [s.place for s in stops if s.kind == "breakdown"]):
                found[vehicle] = scenes[-1], "down"
        points = _points(self.frame, [place for place, _ in found.values()])
        return [
            (vehicle, colour_of(vehicle), x, y, how)
            for (vehicle, (_, how)), (x, y) in zip(found.items(), points, strict=True)
            if box is None or (0 <= x - box[0] <= box[2] and 0 <= y - box[1] <= box[3])
        ]

    def _made(self, run: Route) -> int:
        now_ms = self.picture.now_ms
        return 0 if now_ms is None else bisect_right(run.stops, now_ms, key=lambda s: s.start_ms)

    def _planned_place(self, run: Route) -> Place | None:
        made, now_ms = self._made(run), self.picture.now_ms
        if now_ms is None or not 0 < made < len(run.stops):
            return None
        before, stop = run.stops[made - 1 : made + 1]
        share = (now_ms - before.depart_ms) / max(1, stop.arrive_ms - before.depart_ms)
        return self.scenery.point_along(before.place, stop.place, min(1, max(0, share)))

    def _path(self, runs: Sequence[Sequence[Stop]]) -> str:
        return self.frame.path([self.scenery.line(stops) for stops in runs if len(stops) > 1], 3)


def streets(settings: Settings, frame: Frame, view: Sequence[float]) -> dict[str, Any]:
    """Those in a part of the map, given as x, y, width and height."""
    return street_layer(streets_in_view(settings, frame.box(*view)), frame)._asdict()


def map_id(settings: Settings) -> str:
    """Empty with no map, or with a damaged one: the board is drawn all the same."""
    with suppress(JitneyError):
        if loaded := current_map(settings.home):
            return loaded.id
    return ""


def four_numbers(name: str, text: str) -> list[float]:
    with suppress(ValueError):
        numbers = [float(part) for part in text.split(",")]
        if len(numbers) == 4 and all(abs(n) < 1e10 for n in numbers) and min(numbers[2:]) >= 1:
            return numbers
    raise InputError(f"{name} must be four numbers, the last two at least 1")


def _corners(settings: Settings) -> list[Place]:
    with suppress(JitneyError):
        if loaded := current_map(settings.home):
            box = Box(*loaded.box)
            return [Place(box.north, box.west), Place(box.south, box.east)]
    return []


def _points(frame: Frame, places: Sequence[Place]) -> list[list[int]]:
    points: list[list[int]] = (
        frame.project(np.array(places, np.float64).reshape(-1, 2)).round().astype(int).tolist()
    )
    return points
