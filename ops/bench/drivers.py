"""Drivers who keep to their lists in traffic that Jitney is not shown, and what they report."""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from jitney.domain.forecast import decides
from jitney.domain.plan import Plan, Stop
from jitney.domain.problem import MINUTE_MS, Problem, Request
from jitney.domain.travel import Place, StraightLine

# The time of a drive from one place to another, begun at some moment, with one stop's luck.
DriveTime = Callable[[Place, Place, int, random.Random], float]
_TAPS = {"pickup": "picked_up", "dropoff": "dropped_off"}
_Key = tuple[str, str | None]


class Tap(NamedTuple):
    at_ms: int
    kind: str
    trip: str
    vehicle: str


@dataclass(frozen=True)
class World:
    drive_ms: DriveTime
    door_ms: int = 2 * MINUTE_MS
    boarding_ms: Callable[[Request], int] = lambda request: request.pickup.service_ms
    seed: int = 0


@dataclass
class _Driver:
    # Where it last set off from, and when.
    place: Place
    free_ms: int
    heading: Stop | None = None
    arrive_ms: int = 0
    start_ms: int = 0
    at_door: bool = False
    out: bool = False


@dataclass
class Drivers:
    """`taps` drives the day. Call `follow` between taps to hand out new lists."""

    problem: Problem
    world: World
    made_ms: dict[_Key, int] = field(default_factory=dict)
    _drivers: dict[str, _Driver] = field(default_factory=dict)
    _lists: dict[str, list[tuple[int, Stop]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._requests = {request.id: request for request in self.problem.requests}

    def follow(self, plan: Plan, now_ms: int) -> None:
        self._lists = {vehicle: [] for vehicle in self._drivers}
        for route in sorted(plan.routes, key=lambda route: route.stops[0].depart_ms):
            start = route.stops[0]
            self._drivers.setdefault(route.vehicle, _Driver(start.place, now_ms))
            stops = [(start.depart_ms, stop) for stop in route.stops if stop.kind in _TAPS]
            self._lists.setdefault(route.vehicle, []).extend(stops)
        for vehicle in self._drivers:
            self._head_on(vehicle, now_ms)

    def taps(self) -> Iterator[Tap]:
        """True and prompt, in order of time."""
        while due := [
            (driver.start_ms if driver.at_door else driver.arrive_ms, vehicle)
            for vehicle, driver in self._drivers.items()
            if driver.heading
        ]:
            at_ms, vehicle = min(due)
            driver = self._drivers[vehicle]
            stop = driver.heading
            assert stop and stop.request
            if driver.at_door:
                self.made_ms[stop.kind, stop.request] = at_ms
                free_ms = at_ms + self.world.boarding_ms(self._requests[stop.request])
                self._drivers[vehicle] = _Driver(stop.place, free_ms, out=True)
                self._head_on(vehicle, at_ms)
                yield Tap(at_ms, _TAPS[stop.kind], stop.request, vehicle)
            else:
                driver.at_door = True
                if stop.place != driver.place:
                    yield Tap(at_ms, "arrived", stop.request, vehicle)

    def late(self) -> set[str]:
        """Against the windows as booked. One who was not carried is late."""

        def is_late(request: Request) -> bool:
            kind = decides(request)
            visit = request.dropoff if kind == "dropoff" else request.pickup
            return self.made_ms.get((kind, request.id), math.inf) > visit.window.latest_ms

        return {request.id for request in self.problem.requests if is_late(request)}

    def _head_on(self, vehicle: str, now_ms: int) -> None:
        driver = self._drivers[vehicle]
        ahead = (
            (ms, s) for ms, s in self._lists[vehicle] if (s.kind, s.request) not in self.made_ms
        )
        leave_ms, stop = next(ahead, (0, None))
        before, on_its_way = driver.heading, driver.free_ms < now_ms
        same = before and stop and (before.kind, before.request) == (stop.kind, stop.request)
        if before and on_its_way and not same:
            part = min(1.0, (now_ms - driver.free_ms) / max(driver.arrive_ms - driver.free_ms, 1))
            driver.place = StraightLine().point_along(driver.place, before.place, part)
            driver.at_door, driver.out = False, True
        driver.heading = stop
        if stop is None:
            return
        request = self._requests[stop.request or ""]
        if not (same and on_its_way):
            driver.free_ms = max(now_ms, driver.free_ms if driver.out else leave_ms)
            driver.arrive_ms = driver.free_ms
            if stop.place != driver.place:
                luck = random.Random(f"{self.world.seed}/{stop.kind}/{stop.request}")
                drive_ms = self.world.drive_ms(driver.place, stop.place, driver.free_ms, luck)
                driver.arrive_ms += round(drive_ms)
        ready_ms = driver.arrive_ms + self.world.door_ms * (stop.place != driver.place)
        visit = request.pickup if stop.kind == "pickup" else request.dropoff
        keeps_time = stop.kind == "pickup" and decides(request) == "dropoff"
        driver.start_ms = max(ready_ms, now_ms, stop.start_ms if keeps_time else visit.window[0])


def untidy(taps: list[Tap], chance: random.Random) -> list[Tap]:
    """A third of drivers never tap `arrived`. Other taps are missed, late, or made in a batch."""
    found = []
    for vehicle in sorted({tap.vehicle for tap in taps}):
        arrives = chance.random() > 1 / 3
        own = [tap for tap in taps if tap.vehicle == vehicle and (arrives or tap.kind != "arrived")]
        sent_ms = 0
        for k, tap in enumerate(own):
            fate, at_ms = chance.random(), tap.at_ms
            if fate < 0.1:
                continue
            if fate < 0.25:
                at_ms += round(chance.uniform(0, 3) * MINUTE_MS)
            elif fate < 0.28:
                at_ms = own[min(k + 3, len(own) - 1)].at_ms
            sent_ms = max(at_ms, sent_ms + 2000)
            found.append(tap._replace(at_ms=sent_ms))
    return sorted(found)
