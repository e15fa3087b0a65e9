"""A place as one integer, to OSRM's own precision of a millionth of a degree."""

import numpy as np
from numpy.typing import NDArray

from jitney.domain.travel import EARTH_RADIUS_KM, Place

Keys = NDArray[np.int64]
# The last axis holds a car's time in ms and the distance in metres: infinite where there is no
# way, and NaN where it is not known yet.
Cells = NDArray[np.float32]
# An origin, some destinations, and the legs to them.
Row = tuple[int, Keys, Cells]

_LON_BITS = 29


def key_of(place: Place) -> int:
    return round((place.lat + 90) * 1e6) << _LON_BITS | round((place.lon + 180) * 1e6)


def place_of(key: int) -> Place:
    lat, lon = divmod(key, 1 << _LON_BITS)
    return Place((lat - 90_000_000) / 1e6, (lon - 180_000_000) / 1e6)


def unknown_cells(*shape: int) -> Cells:
    return np.full((*shape, 2), np.nan, np.float32)


def crow_km(origin: int, destinations: Keys) -> NDArray[np.float64]:
    """`great_circle_km` from one place to many."""
    lat, lon = np.radians(place_of(origin))
    lats = np.radians((destinations >> _LON_BITS) / 1e6 - 90)
    lons = np.radians((destinations & (1 << _LON_BITS) - 1) / 1e6 - 180)
    across = np.cos(lat) * np.cos(lats) * np.sin((lons - lon) / 2) ** 2
    haversine = np.minimum(1, np.sin((lats - lat) / 2) ** 2 + across)
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine)))
