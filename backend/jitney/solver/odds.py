"""What native/risk.hpp needs to put a price on riders who may be late."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from jitney.domain.forecast import decides
from jitney.domain.problem import EARLIEST_MS, LATEST_MS, Problem, Request
from jitney.domain.traffic import Traffic
from jitney.solver import limits

# What a late rider is worth, in trips of the day's usual length. The target settles the fleet;
# this only trades distance against punctuality within it.
_LATE_RIDER_TRIPS = 8
_SHORTEST_TRIP_KM = 1.0
_MOST_PRICE = 1e11


def deadlines(
    requests: Sequence[Request], nodes: NDArray[np.int64], opens_ms: NDArray[np.int64]
) -> NDArray[np.int64]:
    """A row for each node. `opens_ms` has the requests' earliest pickups and drop-offs."""
    rows = np.column_stack(
        [nodes[:, 1], np.full(len(nodes), 2 * LATEST_MS), np.zeros_like(nodes[:, 1])]
    )
    rows[: opens_ms.size, 0] = opens_ms.ravel()
    for k, request in enumerate(requests):
        if decides(request) == "pickup":
            rows[2 * k, 1] = request.pickup.window.latest_ms
        else:
            rows[2 * k, 2], rows[2 * k + 1, 1] = 1, request.dropoff.window.latest_ms
    return rows


def aims(
    requests: Sequence[Request], nodes: NDArray[np.int64], opens_ms: NDArray[np.int64]
) -> NDArray[np.int64]:
    """By node, the time that a run sets out for. Under a target, that is as early as is of use."""
    aims_ms = nodes[:, 2].copy()
    for k, request in enumerate(requests):
        if decides(request) == "pickup":
            aims_ms[2 * k] = opens_ms[k, 0]
        else:
            aims_ms[2 * k + 1] = max(opens_ms[k, 1] - limits.SPARE_RIDE_MS, EARLIEST_MS)
    return aims_ms


def odds(problem: Problem, km_price: float) -> tuple[float, float, float, float]:
    """The price of a late rider, and the factors for a drive's mean and variance."""
    traffic = problem.travel
    assert isinstance(traffic, Traffic), "a target comes with its traffic"
    speeds, formula = traffic.speeds, traffic.estimate()
    spread = speeds.spread
    factors = spread.factors(np.hypot(spread.sigma, spread.day_sigma) * spread.luck())
    variance, short = float(factors.var()), -2 * spread.exponent
    usual_ms = speeds.usual_ms * fmean(speeds.hours)
    trips_km = [formula.leg(r.pickup.place, r.dropoff.place).distance_km for r in problem.requests]
    price = _LATE_RIDER_TRIPS * max(fmean(trips_km or [0]), _SHORTEST_TRIP_KM) * km_price
    return (
        min(price, _MOST_PRICE),
        float(factors.mean()),
        variance * (1 - short),
        variance * short * usual_ms,
    )
