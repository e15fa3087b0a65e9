"""A static problem as arrays, for the peer and the lower bound. It uses nothing of the solver."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jitney.domain.problem import Problem
from jitney.domain.travel import EARTH_RADIUS_KM, Place, StraightLine, Table, Travel

_Floats = NDArray[np.float64]


class Stops(NamedTuple):
    """Nodes are the n pickups, then their drop-offs, then the depots."""

    depots: dict[Place, int]
    # [from, to], with the address time at `to`.
    time_ms: _Floats
    distance_km: _Floats
    service_ms: _Floats
    # Of pickups and drop-offs, tightened by the other end's window and the ride limit.
    earliest_ms: _Floats
    latest_ms: _Floats


def stops_of(problem: Problem) -> Stops:
    """Tightening relies on the triangle inequality, which straight lines keep."""
    requests, n = problem.requests, len(problem.requests)
    visits = [request.pickup for request in requests] + [request.dropoff for request in requests]
    ends = dict.fromkeys(
        place for shift in problem.shifts for place in (shift.start, shift.end or shift.start)
    )
    time_ms, distance_km = _table(problem.travel, [*(visit.place for visit in visits), *ends])
    time_ms[:, : 2 * n] += problem.address_ms * (distance_km[:, : 2 * n] > 0)
    service_ms = np.array([visit.service_ms for visit in visits] + [0] * len(ends), dtype=float)
    earliest, latest = np.array([visit.window for visit in visits], dtype=float).T.copy()
    shortest = service_ms[:n] + time_ms[np.arange(n), np.arange(n, 2 * n)]
    longest = service_ms[:n] + np.array([request.max_ride_ms for request in requests])
    earliest[:n] = np.maximum(earliest[:n], earliest[n:] - longest)
    latest[:n] = np.minimum(latest[:n], latest[n:] - shortest)
    earliest[n:] = np.maximum(earliest[n:], earliest[:n] + shortest)
    latest[n:] = np.minimum(latest[n:], latest[:n] + longest)
    depots = {place: node for node, place in enumerate(ends, 2 * n)}
    return Stops(depots, time_ms, distance_km, service_ms, earliest, latest)


def _table(travel: Travel, places: Sequence[Place]) -> Table:
    if not isinstance(travel, StraightLine):
        return Table(*(np.array(cells) for cells in travel.table(places)))
    lat, lon = np.radians(np.array(places)).T
    haversine = np.sin((lon[:, None] - lon) / 2) ** 2 * np.outer(np.cos(lat), np.cos(lat))
    haversine += np.sin((lat[:, None] - lat) / 2) ** 2
    distance_km = 2 * EARTH_RADIUS_KM * travel.detour_factor * np.arcsin(np.sqrt(haversine))
    return Table(distance_km / travel.speed_kmh * 3_600_000, distance_km)
