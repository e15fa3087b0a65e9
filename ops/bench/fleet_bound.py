"""A lower bound on the vehicles that can serve a day, from the work that its stops take.

In any stretch of the day, the vehicles on duty must have time for the work that falls in it
however the stops are timed. That work is counted in two ways, and the larger stands:

- each stop's service, the least drive into it, and the least that a drive out adds to that;
- each stop's service and address time, and each direct ride as its share of a full vehicle.

The fewest vehicles that satisfy every stretch come from a small integer programme over the kinds
of shift. It ignores which riders can share, so the true least is well above it.
"""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from jitney.domain.problem import MINUTE_MS, Problem, Window
from ops.bench.stops import Stops, stops_of

_STEP_MS = 10 * MINUTE_MS
_Floats = NDArray[np.float64]


class _Spells(NamedTuple):
    """Unbroken work around each stop, which may begin at any time from `first` to `last`."""

    first: _Floats
    last: _Floats
    length: _Floats

    def within(self, opens: float, closes: float) -> float:
        soonest = _overlap(self.first, self.first + self.length, opens, closes)
        latest = _overlap(self.last, self.last + self.length, opens, closes)
        return float(np.minimum(soonest, latest).sum())


class _Rides(NamedTuple):
    """Driving with each party aboard, which stops may break up, between two times."""

    begins: _Floats
    ends: _Floats
    driving: _Floats
    share: _Floats

    def within(self, opens: float, closes: float) -> float:
        outside = self.ends - self.begins - _overlap(self.begins, self.ends, opens, closes)
        return float(np.maximum(self.driving - outside, 0) @ self.share)


def fewest_vehicles(problem: Problem) -> int:
    """No plan that serves every request of `problem` uses fewer."""
    duty: dict[str, list[Window]] = defaultdict(list)
    for shift in problem.shifts:
        duty[shift.vehicle].append(shift.window)
    kinds = Counter(tuple(sorted(windows)) for windows in duty.values())
    opens = min(shift.window.earliest_ms for shift in problem.shifts)
    closes = max(shift.window.latest_ms for shift in problem.shifts)
    marks = np.arange(opens, closes + _STEP_MS, _STEP_MS, dtype=float)
    begins, ends = (marks[side] for side in np.triu_indices(len(marks), 1))

    stops = stops_of(problem)
    hops, kerbs, rides = _hops(stops), _kerbs(problem, stops), _rides(problem, stops)
    work = [
        max(hops.within(a, b), kerbs.within(a, b) + rides.within(a, b))
        for a, b in zip(begins, ends, strict=True)
    ]
    on_duty = np.array([sum(_overlap(begins, ends, *window) for window in kind) for kind in kinds])
    return _fewest(on_duty.T / MINUTE_MS, np.array(work) / MINUTE_MS, list(kinds.values()))


def _fewest(on_duty_min: _Floats, work_min: _Floats, available: list[int]) -> int:
    model = highspy.Highs()
    model.silent()
    for count in available:
        model.addIntegral(ub=count, obj=1)
    kinds = np.arange(len(available), dtype=np.int32)
    for row, needed_min in zip(on_duty_min, work_min, strict=True):
        model.addRow(needed_min, highspy.kHighsInf, len(kinds), kinds, row)
    model.run()
    if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise ValueError("the fleet cannot serve these requests")
    return math.ceil(float(model.getInfo().mip_dual_bound) - 1e-6)


def _hops(stops: Stops) -> _Spells:
    count = len(stops.earliest_ms)
    drive, service = stops.time_ms.copy(), stops.service_ms[:count]
    between = drive[:count, :count]
    between[(stops.earliest_ms + service)[:, None] + between > stops.latest_ms] = np.inf
    np.fill_diagonal(between, np.inf)
    # A drop-off never leads to its own pickup.
    between[np.arange(count // 2, count), np.arange(count // 2)] = np.inf
    way_in = np.append(drive[:, :count].min(axis=0), np.zeros(len(stops.depots)))
    way_out = (drive[:count] - way_in).min(axis=1)
    before = way_in[:count]
    return _Spells(stops.earliest_ms - before, stops.latest_ms - before, before + service + way_out)


def _kerbs(problem: Problem, stops: Stops) -> _Spells:
    count = len(stops.earliest_ms)
    alone = (stops.distance_km[:, :count] == 0).sum(axis=0) == 1
    before = problem.address_ms * alone
    length = before + stops.service_ms[:count]
    return _Spells(stops.earliest_ms - before, stops.latest_ms - before, length)


def _rides(problem: Problem, stops: Stops) -> _Rides:
    n, seats = len(problem.requests), max(shift.capacity.seats for shift in problem.shifts)
    direct = problem.travel.legs([(r.pickup.place, r.dropoff.place) for r in problem.requests])
    return _Rides(
        stops.earliest_ms[:n] + stops.service_ms[:n],
        stops.latest_ms[n:],
        np.array([leg.time_ms for leg in direct]),
        np.array([request.load.seats / max(seats, 1) for request in problem.requests]),
    )


def _overlap(begins: _Floats, ends: _Floats, opens: float, closes: float) -> _Floats:
    overlap: _Floats = np.maximum(np.minimum(ends, closes) - np.maximum(begins, opens), 0)
    return overlap
