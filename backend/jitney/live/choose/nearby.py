"""Choose the part of the day that is worth solving: what is near the trouble in time and place."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jitney.domain.plan import Route
from jitney.domain.problem import Request, Shift
from jitney.domain.travel import Place
from jitney.live.choose.residual import is_open, overtime, spare_shifts, waiting
from jitney.live.play.legs import made_count
from jitney.live.play.state import State

_MOST_NEEDS = 60
_TRIPS_PER_SPARE = 20


class Need(NamedTuple):
    place: Place
    at_ms: int
    request: Request


def need_of(state: State, request: Request) -> Need:
    request = waiting(state, request)
    pickup, dropoff = request.pickup.window, request.dropoff.window
    at_ms = max(pickup.earliest_ms, dropoff.earliest_ms - request.max_ride_ms // 2, state.now_ms)
    return Need(request.pickup.place, at_ms, request)


class Nearby:
    def __init__(self, state: State, closed: Collection[str] = ()) -> None:
        """`closed` are shifts that are to be given no more work."""
        self.state, self.closed = state, closed
        self.routes = [
            r for r in state.routes.values() if is_open(state, r) and r.shift not in closed
        ]
        self._ahead = [r.stops[max(0, made_count(r, state.now_ms) - 1) :] for r in self.routes]
        self._sizes = [len(stops) // 2 for stops in self._ahead]
        self.trips = sum(self._sizes)

    @cached_property
    def spare(self) -> list[Shift]:
        state = self.state
        forced = {r.pinned for r in state.unplaced if r.pinned and r.id in state.facts.owed}
        extra = (shift for vehicle in sorted(forced) for shift in overtime(state, vehicle))
        return [shift for shift in (*spare_shifts(state), *extra) if shift.id not in self.closed]

    def choose(
        self, needs: Sequence[Need], trips: int, shifts: Collection[str], vehicles: Collection[str]
    ) -> tuple[list[Route], list[Shift]]:
        """These shifts and vehicles, and for each need in turn its nearest, up to about `trips`."""
        chosen = {
            index
            for index, route in enumerate(self.routes)
            if route.shift in shifts or route.vehicle in vehicles
        }
        spare = [shift for shift in self.spare if shift.vehicle in vehicles] if vehicles else []
        if needs:
            needs = needs[:: math.ceil(len(needs) / _MOST_NEEDS)]
            chosen |= self._nearest_routes(needs, trips)
            near = self._nearest_spare(needs, max(len(needs), trips // _TRIPS_PER_SPARE))
            spare += [shift for shift in near if shift.vehicle not in vehicles]
        return [self.routes[index] for index in sorted(chosen)], spare

    def _nearest_routes(self, needs: Sequence[Need], trips: int) -> set[int]:
        if self.trips <= trips:
            return set(range(len(self.routes)))
        chosen: set[int] = set()
        for index in np.array([self._ranked(need) for need in needs]).T.flat:
            if index not in chosen:
                chosen.add(int(index))
                if (trips := trips - self._sizes[index]) <= 0:
                    break
        return chosen

    @cached_property
    def _points(self) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
        """Rows of latitude, longitude and time, and the row at which each route begins."""
        rows = [(*stop.place, stop.start_ms) for stops in self._ahead for stop in stops]
        firsts = np.cumsum([0, *map(len, self._ahead[:-1])])
        return np.array(rows, np.float64).T.copy(), firsts

    def _ranked(self, need: Need) -> NDArray[np.intp]:
        (lat, lon, at_ms), firsts = self._points
        here, step, rough_ms = need.place, 0.01, self.state.driving.rough_ms
        north_ms = rough_ms(here, here._replace(lat=here.lat + step)) / step
        east_ms = rough_ms(here, here._replace(lon=here.lon + step)) / step
        drive_ms = np.hypot((lat - here.lat) * north_ms, (lon - here.lon) * east_ms)
        gap_ms = np.minimum.reduceat(drive_ms + np.abs(at_ms - need.at_ms) / 2, firsts)
        unfit = [not self.state.shifts[r.shift].suits(need.request) for r in self.routes]
        return np.lexsort((gap_ms, np.array(unfit)))

    def _nearest_spare(self, needs: Sequence[Need], count: int) -> list[Shift]:
        """One of each kind comes before a second of any, since they are interchangeable."""
        if len(self.spare) <= count:
            return self.spare
        kinds: dict[object, list[Shift]] = {}
        for shift in self.spare:
            paid = shift.vehicle in self.state.runs
            looks = shift.start, shift.window, shift.capacity, shift.features
            kinds.setdefault((looks, shift.rates, shift.rental, paid), []).append(shift)
        queues = list(kinds.values())
        rankings = [
            sorted(range(len(queues)), key=lambda k: self._unsuited(queues[k][0], need))
            for need in needs
        ]
        chosen: list[Shift] = []
        used: Counter[int] = Counter()
        for row in zip(*rankings, strict=True):
            for kind in row:
                chosen += queues[kind][used[kind] : used[kind] + 1]
                used[kind] += 1
                if len(chosen) >= count:
                    return chosen
        return chosen

    def _unsuited(self, shift: Shift, need: Need) -> tuple[bool, float, bool, bool, float]:
        drive_ms = self.state.driving.rough_ms(shift.start, need.place)
        late_ms = shift.window.earliest_ms + drive_ms - need.at_ms
        over_ms = need.at_ms + 2 * drive_ms - shift.window.latest_ms
        return (
            not shift.suits(need.request),
            max(0, late_ms, over_ms) // (15 * 60_000),
            shift.vehicle not in self.state.runs,
            shift.rental,
            drive_ms,
        )
