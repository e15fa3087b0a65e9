"""A lower bound on the vehicles that can serve a day, from the work that its stops take.

A stop keeps a vehicle busy for its service, for the least drive into it (with the address time),
and for the least that a drive out of it adds to that. These spells cannot overlap in one vehicle.
So, in any stretch of the day, the vehicles on duty must have time for the part of each spell
that falls in the stretch however the stop is timed. The fewest vehicles that satisfy every
stretch come from a small integer programme over the kinds of shift.
"""

import math
from collections import Counter, defaultdict

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp

from jitney.domain.problem import MINUTE_MS, Problem, Window
from ops.bench.stops import Stops, stops_of

_STEP_MS = 10 * MINUTE_MS
_Floats = NDArray[np.float64]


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

    first, last, length = _spells(stops_of(problem))
    work = [
        np.minimum(_overlap(first, first + length, a, b), _overlap(last, last + length, a, b)).sum()
        for a, b in zip(begins, ends, strict=True)
    ]
    on_duty = np.array([sum(_overlap(begins, ends, *window) for window in kind) for kind in kinds])
    result = milp(
        np.ones(len(kinds)),
        constraints=LinearConstraint(on_duty.T / MINUTE_MS, np.array(work) / MINUTE_MS),
        integrality=np.ones(len(kinds)),
        bounds=Bounds(0, list(kinds.values())),
    )
    if not result.success:
        raise ValueError("the fleet cannot serve these requests")
    return math.ceil(float(result.mip_dual_bound) - 1e-6)


def _spells(stops: Stops) -> tuple[_Floats, _Floats, _Floats]:
    """For each stop: its spell's earliest start, latest start and length."""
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
    return stops.earliest_ms - before, stops.latest_ms - before, before + service + way_out


def _overlap(begins: _Floats, ends: _Floats, opens: float, closes: float) -> _Floats:
    overlap: _Floats = np.maximum(np.minimum(ends, closes) - np.maximum(begins, opens), 0)
    return overlap
