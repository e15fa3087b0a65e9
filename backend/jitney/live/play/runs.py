"""Which of the fleet's shifts a route belongs to, when a vehicle goes out more than once."""

import itertools
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace

from jitney.domain.plan import Route
from jitney.domain.problem import Break, Capacity, Shift, Window
from jitney.live.play.legs import made_count


class Fleet:
    def __init__(
        self, shifts: Iterable[Shift], absences: Mapping[str, Iterable[Window]] | None = None
    ) -> None:
        self.absences = {vehicle: sorted(spans) for vehicle, spans in (absences or {}).items()}
        self.shifts: dict[str, list[Shift]] = defaultdict(list)
        for shift in shifts:
            self.shifts[shift.vehicle].append(shift)

    def of(self, vehicle: str) -> list[Shift]:
        return self.shifts.get(vehicle, [])

    def is_off(self, vehicle: str, at_ms: int) -> bool:
        return any(starts <= at_ms < ends for starts, ends in self.absences.get(vehicle, ()))

    def stretches(self, shift: Shift) -> list[Shift]:
        """What its vehicle's absences leave of a shift. Each stretch is worked like a shift."""
        (opens_ms, closes_ms), rest = shift.window, shift.rest
        spans = self.absences.get(shift.vehicle, [])
        if not (spans := [off for off in spans if _overlap_ms(off, shift.window) > 0]):
            return [shift]
        windows = []
        for off in (*spans, Window(closes_ms, closes_ms)):
            if opens_ms < off.earliest_ms:
                windows.append(Window(opens_ms, off.earliest_ms))
            opens_ms = max(opens_ms, off.latest_ms)
        # A driver who is off when the break is due has had it.
        return [
            replace(shift, window=window, rest=rest if rest and _holds(window, rest) else None)
            for window in windows
        ]

    def stretch_of(self, route: Route) -> Shift | None:
        if (shift := self.shift_of(route)) is None:
            return None
        own, out_ms = self.stretches(shift), route.stops[0].depart_ms
        return next((one for one in reversed(own) if one.window.earliest_ms <= out_ms), own[0])

    def shift_of(self, route: Route) -> Shift | None:
        """None once it has left the fleet, or is off throughout. An edited shift has a new id."""
        shift = self._booked_as(route)
        return shift if shift and self.stretches(shift) else None

    def _booked_as(self, route: Route) -> Shift | None:
        own = self.of(route.vehicle)
        for name in (route.shift, route.shift.rpartition("+")[0]):
            for shift in own:
                if shift.id == name:
                    return shift
        span = Window(route.stops[0].depart_ms, route.stops[-1].arrive_ms)
        meeting = (shift for shift in own if _overlap_ms(shift.window, span) > 0)
        return min(meeting, key=lambda shift: shift.window, default=None)

    def as_listed(self, routes: Sequence[Route], now_ms: int) -> dict[str, Route]:
        """By shift id, after edits: a route that has yet to leave takes its shift's new id."""
        found = {route.shift: route for route in routes}
        for route in routes:
            if (shift := self.shift_of(route)) is None:
                continue
            name = route.shift
            if shift.id not in (name, name.rpartition("+")[0]) and not made_count(route, now_ms):
                name = run_id(shift, found)
            # A run that is over stays its driver's.
            driver = route.driver if route.stops[-1].arrive_ms < now_ms else shift.driver
            terms = name, shift.rental, shift.rates, driver
            if terms != (route.shift, route.rental, route.rates, route.driver):
                del found[route.shift]
                found[name] = replace(Route.of(shift, route.stops), shift=name, driver=driver)
        return found

    def shift_at(self, vehicle: str, at_ms: int) -> Shift | None:
        """The one that is open then, or else the nearest."""
        moment = Window(at_ms, at_ms)
        return max(self.of(vehicle), key=lambda s: _overlap_ms(s.window, moment), default=None)

    def rules_for(self, runs: Sequence[Route]) -> list[Shift]:
        """A shift for each of one vehicle's routes, which come in order of time."""
        earlier: dict[Window, list[Route]] = defaultdict(list)
        found = []
        for route in runs:
            if shift := self.stretch_of(route):
                found.append(next_run(shift, route.shift, earlier[shift.window]))
                earlier[shift.window].append(route)
            else:
                found.append(retired(route))
        return found


def run_id(shift: Shift, used: Container[str]) -> str:
    further = (f"{shift.id}+{number}" for number in itertools.count(2))
    return next(name for name in itertools.chain([shift.id], further) if name not in used)


def next_run(shift: Shift, name: str, earlier: Sequence[Route]) -> Shift:
    """What is left of a shift after its earlier runs: one duration limit and one break in all."""
    if not earlier:
        return shift if name == shift.id else replace(shift, id=name)
    rested = any(stop.kind == "break" for route in earlier for stop in route.stops)
    last = earlier[-1].stops[-1]
    return replace(
        shift,
        id=name,
        start=last.place if last.kind == "end" and shift.end != shift.start else shift.start,
        window=Window(shift.window.earliest_ms, due_back_ms(shift, earlier[0])),
        max_duration_ms=None,
        rest=None if rested else shift.rest,
    )


def due_back_ms(shift: Shift, route: Route) -> int:
    if shift.max_duration_ms is None:
        return shift.window.latest_ms
    return min(shift.window.latest_ms, route.stops[0].depart_ms + shift.max_duration_ms)


def by_vehicle(routes: Iterable[Route]) -> dict[str, list[Route]]:
    runs: dict[str, list[Route]] = defaultdict(list)
    for route in routes:
        runs[route.vehicle].append(route)
    for own in runs.values():
        own.sort(key=lambda route: (route.stops[0].depart_ms, route.stops[-1].depart_ms))
    return dict(runs)


def retired(route: Route) -> Shift:
    """It may set down the riders that it carries, and take no more."""
    first, last = route.stops[0], route.stops[-1]
    return Shift(
        route.shift,
        route.vehicle,
        first.place,
        None if last.is_open_end else last.place,
        Window(),
        Capacity(0),
        rest=Break(Window(), 0),
        rental=route.rental,
        rates=route.rates,
        driver=route.driver,
    )


def _holds(window: Window, rest: Break) -> bool:
    return window.earliest_ms <= rest.window.earliest_ms and (
        rest.window.latest_ms + rest.duration_ms <= window.latest_ms
    )


def opening_at(shift: Shift, from_ms: int) -> Shift:
    """For a vehicle that cannot leave its depot any sooner. Its driver has rested meanwhile."""
    from_ms, rest = max(from_ms, shift.window.earliest_ms), shift.rest
    if rest is not None and from_ms >= rest.window.earliest_ms + rest.duration_ms:
        rest = None
    elif rest is not None:
        rest = rest._replace(window=until(rest.window, from_ms))
    return replace(shift, window=Window(from_ms, max(from_ms, shift.window.latest_ms)), rest=rest)


def until(window: Window, at_ms: int) -> Window:
    return Window(window.earliest_ms, max(window.latest_ms, at_ms))


def _overlap_ms(a: Window, b: Window) -> int:
    """Negative by the gap, where there is one."""
    return min(a.latest_ms, b.latest_ms) - max(a.earliest_ms, b.earliest_ms)
