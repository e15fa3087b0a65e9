"""Travel as the native code takes it: a formula over coordinates, or a table."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jitney.domain.problem import LATEST_MS
from jitney.domain.travel import EARTH_RADIUS_KM, Place, Plane, StraightLine, Travel, row_blocks
from jitney.solver import _native

CM_PER_KM = 100_000
# Taken off before rounding up, so that float noise does not add a millisecond to a whole number.
ROUNDING_MS = 1e-6

# A place, and the pace of the hours in which it is served (see `paces`).
Paced = tuple[Place, float]

_NO_TABLE = np.zeros((0, 2), np.int32)


class Geometry(NamedTuple):
    xyz: NDArray[np.float64]
    legs: NDArray[np.int32]
    formula: tuple[float, float, float]  # ms per cm, stretch, curvature


def has_formula(travel: Travel) -> bool:
    return type(travel) in (StraightLine, Plane)


def pack_travel(
    travel: Travel, places: Sequence[Paced], ends: Sequence[Paced], address_ms: int, anywhere: int
) -> Geometry:
    """`ends` are numbered after `places`, since arriving at one takes no address time.

    Unless it is -1, the place numbered `anywhere` is reached from every other at once.
    """
    lat, lon = np.array([place for place, _ in (*places, *ends)], np.float64).T
    if type(travel) is Plane:
        xyz = np.column_stack([lon, lat, np.zeros_like(lat)]) * CM_PER_KM
        return Geometry(xyz, _NO_TABLE, (travel.ms_per_km / CM_PER_KM, 1, 0))
    if type(travel) is StraightLine:
        lat, lon, radius = np.radians(lat), np.radians(lon), EARTH_RADIUS_KM * CM_PER_KM
        xyz = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        ms_per_cm = 3_600_000 / travel.speed_kmh / CM_PER_KM
        return Geometry(
            xyz * radius, _NO_TABLE, (ms_per_cm, travel.detour_factor, 0.25 / radius**2)
        )
    legs = _table(travel, places, ends, address_ms)
    if anywhere >= 0:
        legs[anywhere :: len(lat)] = 0
    return Geometry(np.zeros((len(lat), 3)), legs, (0, 0, 0))


def _table(
    travel: Travel, places: Sequence[Paced], ends: Sequence[Paced], address_ms: int
) -> NDArray[np.int32]:
    points, paces = zip(*places, *ends, strict=True)
    distinct = {place: k for k, place in enumerate(dict.fromkeys(points))}
    at, pace = np.array([distinct[place] for place in points]), np.array(paces)
    table = travel.table(list(distinct))
    legs = np.empty((len(at), len(at), 2), np.int32)
    for rows in row_blocks(len(at)):
        time_ms, distance_km = (cells.take(at[rows], 0).take(at, 1) for cells in table)
        no_way = ~(time_ms <= LATEST_MS) | ~(distance_km * CM_PER_KM < 2e9)
        time_ms = np.where(no_way, 0, time_ms) * np.maximum.outer(pace[rows], pace)
        block = legs[rows]
        block[..., 0] = np.ceil(np.minimum(time_ms, LATEST_MS) - ROUNDING_MS)
        block[..., 1] = np.ceil(np.where(no_way, 0, distance_km) * CM_PER_KM)
        block[:, : len(places), 0] += address_ms
        if no_way.any():
            block[no_way] = _native.FAR_MS
        block[np.nonzero(np.equal.outer(at[rows], at))] = 0
    return legs.reshape(-1, 2)
