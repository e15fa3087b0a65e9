"""The audit of one route: can this vehicle really drive it?"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from jitney.domain.plan import Route, Stop
from jitney.domain.problem import Load, Request, Shift
from jitney.domain.travel import Leg, Place
from jitney.domain.violations import TOLERANCE_MS, Kind, Violation, span

# Tables of distances may be kept in whole metres.
_TOLERANCE_KM = 0.002
_STANDING = Leg(0.0, 0.0)


def is_past(stop: Stop, now_ms: int | None) -> bool:
    return stop.reported or (now_ms is not None and stop.start_ms <= now_ms)


@dataclass
class RouteAudit:
    route: Route
    shift: Shift
    requests: Mapping[str, Request]
    now_ms: int | None
    disrupted: bool
    pace: Callable[[float], float]
    found: list[Violation] = field(default_factory=list)

    def run(
        self, legs: Mapping[tuple[Place, Place], Leg], address_ms: int, aboard: Iterable[str]
    ) -> list[Violation]:
        self._check_shape()
        self._check_hours()
        for before, stop in pairwise(self.route.stops):
            if is_past(stop, self.now_ms):
                self._check_sequence(before, stop)
            elif before.place == stop.place:
                self._check_leg(before, stop, _STANDING, 0)
            else:
                kerb_ms = address_ms if stop.kind in ("pickup", "dropoff") else 0
                self._check_leg(before, stop, legs[before.place, stop.place], kerb_ms)
        self._check_load(aboard)
        self._check_break()
        return self.found

    def _fault(self, kind: Kind, what: str, stop: Stop | None = None, amount_ms: int = 0) -> None:
        where = f"Shift {self.shift.id}"
        if stop is not None:
            where += f", {stop.kind}" + (f" of trip {stop.request}" if stop.request else "")
        request = None if stop is None else stop.request
        self.found.append(Violation(kind, f"{where}: {what}.", request, self.shift.id, amount_ms))

    def _lateness(self, kind: Kind, what: str, amount_ms: int) -> None:
        if amount_ms > TOLERANCE_MS:
            detail = f"Shift {self.shift.id}: {what.format(span(amount_ms))}."
            self.found.append(
                Violation(kind, detail, None, self.shift.id, amount_ms, self.disrupted)
            )

    def _check_shape(self) -> None:
        route, shift = self.route, self.shift
        first, last = route.stops[0], route.stops[-1]
        if (route.vehicle, route.rental) != (shift.vehicle, shift.rental):
            self._fault("route_shape", f"it is not run by its own vehicle, {shift.vehicle}")
        if route.rates != shift.rates:
            self._fault("route_shape", "it is not priced at its shift's rates")
        if first.kind != "start" or last.kind not in ("end", "breakdown", "handover"):
            self._fault("route_shape", "it does not run from a start to an end or a breakdown")
        if any(stop.kind in ("start", "end") for stop in route.stops[1:-1]):
            self._fault("route_shape", "it starts or ends twice")
        end = shift.end or route.stops[-2:][0].place
        for stop, kind, place in ((first, "start", shift.start), (last, "end", end)):
            if stop.kind == kind and stop.place != place and not is_past(stop, self.now_ms):
                self._fault("wrong_place", f"it is not where the shift {kind}s", stop)

    def _check_hours(self) -> None:
        first, last = self.route.stops[0], self.route.stops[-1]
        early_ms = self.shift.window.earliest_ms - first.depart_ms
        if early_ms > TOLERANCE_MS and not is_past(first, self.now_ms):
            self._fault("early", f"it leaves {span(early_ms)} before the shift", first, early_ms)
        self._lateness(
            "shift_overrun", "it is back {} late", last.arrive_ms - self.shift.window.latest_ms
        )
        if self.shift.max_duration_ms is not None:
            over_ms = last.arrive_ms - first.depart_ms - self.shift.max_duration_ms
            self._lateness("route_duration", "it is out {} longer than allowed", over_ms)

    def _check_sequence(self, before: Stop, stop: Stop) -> None:
        backwards_ms = before.start_ms - stop.start_ms
        if backwards_ms > TOLERANCE_MS:
            what = f"it begins {span(backwards_ms)} before the stop that it follows"
            self._fault("stop_times", what, stop, backwards_ms)

    def _check_leg(self, before: Stop, stop: Stop, leg: Leg, kerb_ms: int) -> None:
        if not math.isfinite(leg.time_ms):
            self._fault("drive_time", "no road leads there from the stop before", stop)
            return
        # A leg that spans two hours may be timed at the pace of either end.
        pace = min(self.pace(before.depart_ms), self.pace(stop.start_ms))
        short_ms = math.ceil(before.depart_ms + leg.time_ms * pace - stop.arrive_ms)
        if short_ms > TOLERANCE_MS:
            self._fault("drive_time", f"the drive takes {span(short_ms)} longer", stop, short_ms)
        if not abs(stop.distance_km - leg.distance_km) <= _TOLERANCE_KM:
            what = f"the drive is {leg.distance_km:.3f} km, not {stop.distance_km:.3f}"
            self._fault("distance", what, stop)
        spare_ms = stop.start_ms - stop.arrive_ms - kerb_ms
        if spare_ms < -TOLERANCE_MS:
            what = f"it begins {span(-spare_ms)} before the vehicle is ready"
            self._fault("stop_times", what, stop, -spare_ms)
        elif abs(stop.wait_ms - spare_ms) > TOLERANCE_MS and stop.kind in ("pickup", "dropoff"):
            what = f"the vehicle waits {span(spare_ms)}, not {span(stop.wait_ms)}"
            self._fault("stop_times", what, stop)
        if stop.depart_ms < stop.start_ms:
            self._fault("stop_times", "it ends before it begins", stop)

    def _check_load(self, aboard_at_start: Iterable[str]) -> None:
        aboard = set(aboard_at_start)
        seats = sum(self.requests[rider].load.seats for rider in aboard)
        wheelchairs = sum(self.requests[rider].load.wheelchairs for rider in aboard)
        for stop in self.route.stops:
            request = self.requests.get(stop.request or "")
            if stop.kind == "break" and aboard and not is_past(stop, self.now_ms):
                self._fault("break_with_riders", f"trip {min(aboard)} is aboard", stop)
            elif request is None:
                continue
            elif stop.kind == "pickup" and request.id not in aboard:
                aboard.add(request.id)
                seats += request.load.seats
                wheelchairs += request.load.wheelchairs
                if not is_past(stop, self.now_ms):
                    self._check_boarding(stop, request, aboard, Load(seats, wheelchairs))
            elif stop.kind in ("dropoff", "handover") and request.id in aboard:
                aboard.remove(request.id)
                seats -= request.load.seats
                wheelchairs -= request.load.wheelchairs

    def _check_boarding(self, stop: Stop, request: Request, aboard: set[str], load: Load) -> None:
        if not self.shift.capacity.holds(load):
            what = f"{load.seats} seated and {load.wheelchairs} in wheelchairs do not fit"
            self._fault("capacity", what, stop)
        if lacking := request.needs - self.shift.features:
            self._fault("needs", f"the vehicle has no {', '.join(sorted(lacking))}", stop)
        if len(aboard) > 1 and (alone := [trip for trip in aboard if self.requests[trip].alone]):
            self._fault("ride_alone", f"trip {min(alone)} is to ride alone", stop)

    def _check_break(self) -> None:
        rest, stops = self.shift.rest, self.route.stops
        taken = [stop for stop in stops if stop.kind == "break"]
        ahead = [stop for stop in taken if not is_past(stop, self.now_ms)]
        if ahead and (rest is None or len(taken) > 1):
            self._fault("doubled", "it has a break more than it is due")
        if rest is None:
            return
        if not taken and stops[0].depart_ms + TOLERANCE_MS < (
            rest.window.earliest_ms + rest.duration_ms
        ):
            # Otherwise the driver rests at the depot, before leaving or after coming back.
            overdue_ms = stops[-1].arrive_ms - rest.window.latest_ms
            self._lateness("missed_break", "it is out {} past its break, with none", overdue_ms)
        for stop in taken[:1]:
            late_ms = stop.start_ms - rest.window.latest_ms
            self._lateness("late_break", "its break starts {} late", late_ms)
        for stop in ahead:
            if (early_ms := rest.window.earliest_ms - stop.start_ms) > TOLERANCE_MS:
                self._fault("early", f"it starts {span(early_ms)} early", stop, early_ms)
            if (short_ms := stop.start_ms + rest.duration_ms - stop.depart_ms) > TOLERANCE_MS:
                self._fault("short_break", f"it is {span(short_ms)} too short", stop, short_ms)
