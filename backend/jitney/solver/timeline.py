"""The times that a fixed order of stops allows.

A stop starts at `pure + wait`, where `pure` is the driving and service before it. Every limit then
bounds a wait or the difference of two, and one pass each way finds the earliest or latest waits.
"""

import math
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from jitney.domain.plan import StopKind
from jitney.domain.problem import EARLIEST_MS, LATEST_MS, Request, Shift, Visit
from jitney.domain.travel import Leg, Place, Travel
from jitney.solver import limits
from jitney.solver.geometry import ROUNDING_MS
from jitney.solver.paces import request_paces, shift_paces

_NO_WAY_MS = 2 * (LATEST_MS - EARLIEST_MS)


class Call(NamedTuple):
    kind: StopKind
    visit: Visit
    request: Request | None = None


class Span(NamedTuple):
    """A ride, or the whole route: the wait may grow by at most `slack` from `first` to `last`."""

    first: int
    last: int
    slack: int


def calls_of(shift: Shift, order: list[Request | None]) -> list[Call]:
    calls = [Call("start", Visit(shift.start, limits.start_window(shift)))]
    aboard: set[str] = set()
    for request in order:
        if request is None:
            calls.append(Call("break", Visit(calls[-1].visit.place, *limits.rest_of(shift))))
        elif request.aboard is not None:
            visit = request.dropoff._replace(window=limits.aboard_window(request, shift))
            calls.append(Call("dropoff", visit, request))
        elif request.id in aboard:
            calls.append(Call("dropoff", request.dropoff, request))
        else:
            aboard.add(request.id)
            calls.append(Call("pickup", request.pickup, request))
    return [*calls, Call("end", Visit(shift.end or calls[-1].visit.place, shift.window))]


def hops_of(calls: list[Call]) -> list[tuple[Place, Place]]:
    return [(calls[k - 1].visit.place, calls[k].visit.place) for k in range(1, len(calls))]


def whole_ms(leg: Leg, pace: float) -> int:
    if not leg.time_ms < _NO_WAY_MS:
        return _NO_WAY_MS
    return math.ceil(leg.time_ms * pace - ROUNDING_MS)


def _paces(travel: Travel, shift: Shift, calls: list[Call]) -> list[float]:
    """Of the leg to each call, as the search has it."""
    if travel is travel.plain:
        return [1.0] * len(calls)
    last, home = shift_paces(travel, shift)
    found = []
    for kind, _, request in calls:
        own = home if kind == "end" else last
        if request is not None:
            own = request_paces(travel, request)[kind == "dropoff"]
        found.append(max(last, own))
        last = own
    return found


@dataclass
class Timeline:
    travel: Travel
    calls: list[Call]
    # Each by stop, for the way to it.
    legs: list[Leg]
    drive_ms: list[int]
    address_ms: list[int]
    pure: list[int]
    low: list[int]
    high: list[int]
    spans: list[Span]

    @classmethod
    def of(cls, shift: Shift, calls: list[Call], travel: Travel, address_ms: int) -> "Timeline":
        line = cls(travel, calls, [], [], [], [], [], [], [])
        boarded: dict[str, int] = {}
        pure, at, paces = 0, shift.start, _paces(travel, shift, calls)
        for k, (kind, (place, window, service_ms), request) in enumerate(calls):
            leg = Leg(0, 0) if place == at else travel.leg(at, place)
            drive = whole_ms(leg, paces[k])
            address = address_ms if request is not None and place != at else 0
            pure += drive + address
            line.legs.append(leg)
            line.drive_ms.append(drive)
            line.address_ms.append(address)
            line.pure.append(pure)
            line.low.append(max(window.earliest_ms, EARLIEST_MS) - pure)
            line.high.append(min(window.latest_ms, LATEST_MS) - pure)
            if request is not None and kind == "pickup":
                boarded[request.id] = k
            elif request is not None and (first := boarded.get(request.id)):
                ride = pure - line.pure[first] - request.pickup.service_ms
                line.spans.append(Span(first, k, request.max_ride_ms - ride))
            pure, at = pure + service_ms, place
        line.spans.append(Span(0, len(calls) - 1, limits.duration_limit_ms(shift) - pure))
        return line

    def earliest(self, low: list[int]) -> list[int]:
        """The least waits from `low` up. No pickup is made late to shorten its ride."""
        waits = low.copy()
        for first, last, slack in sorted(self.spans, reverse=True):
            needed = max(waits[first : last + 1]) - max(slack, 0)
            waits[first] = max(waits[first], min(needed, self.high[first]))
        return list(accumulate(waits, max))

    def latest(self, high: list[int]) -> list[int]:
        waits = high.copy()
        for first, last, slack in self.spans:
            waits[last] = min(waits[last], min(waits[first:last]) + slack)
        return list(accumulate(reversed(waits), min))[::-1]

    def overruns(self) -> list[int]:
        """By stop, how late it is at best; a ride or a route that is too long counts at its end."""
        waits = self.earliest(self.low)
        over = [max(0, wait - high) for wait, high in zip(waits, self.high, strict=True)]
        for first, last, slack in self.spans:
            over[last] += max(0, waits[last] - waits[first] - slack)
        return over

    def allow(self, waits: list[int]) -> None:
        """Stretch the limits just far enough to take in these waits."""
        self.high = list(map(max, self.high, waits))
        self.spans = [Span(a, b, max(slack, waits[b] - waits[a])) for a, b, slack in self.spans]
