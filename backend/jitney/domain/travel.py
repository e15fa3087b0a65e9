"""Places, and how long and how far it is between them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_BLOCK_CELLS = 32_000
EARTH_RADIUS_KM = 6371.0088


class Place(NamedTuple):
    """Degrees on the globe; on a benchmark's plane, `lat` is y and `lon` is x, in km."""

    lat: float
    lon: float


class Leg(NamedTuple):
    """Driving alone, with no time at the kerb. Both are infinite where there is no way."""

    time_ms: float
    distance_km: float


class Table(NamedTuple):
    """Square arrays, indexed [from, to], with the meaning of `Leg`."""

    time_ms: NDArray[np.float64]
    distance_km: NDArray[np.float64]


class Travel(ABC):
    """A source of legs. They may be asymmetric and may break the triangle inequality."""

    @abstractmethod
    def leg(self, origin: Place, destination: Place) -> Leg: ...

    def legs(self, pairs: Sequence[tuple[Place, Place]]) -> list[Leg]:
        """Many legs at once, which a road server answers in far fewer calls."""
        return [self.leg(*pair) for pair in pairs]

    def table(self, places: Sequence[Place]) -> Table:
        legs = self.legs([(a, b) for a in places for b in places])
        cells = np.array(legs, dtype=np.float64).reshape(len(places), len(places), 2)
        return Table(cells[:, :, 0], cells[:, :, 1])

    @property
    def plain(self) -> "Travel":
        """The lines or roads beneath, with nothing learned."""
        return self

    @property
    def usual(self) -> "Travel":
        """Without what this one day's reports have shown. Riders' limits rest on it."""
        return self

    def pace(self, at_ms: float) -> float:
        """The factor on the time of a leg that begins at this moment of the service day."""
        return 1.0

    def slowest(self, from_ms: int, until_ms: int) -> float:
        """The greatest pace between two moments."""
        return 1.0

    def point_along(self, origin: Place, destination: Place, fraction: float) -> Place:
        """Where a vehicle is after this fraction of the leg's driving time."""
        return Place(
            origin.lat + (destination.lat - origin.lat) * fraction,
            origin.lon + (destination.lon - origin.lon) * fraction,
        )

    def estimate(self) -> "StraightLine | Plane":
        """A formula close to this source, for drafting a day too large for one table."""
        return StraightLine()


def row_blocks(count: int) -> Iterator[slice]:
    """Of a square table: stretches of rows whose arithmetic stays in the processor's cache."""
    rows = max(1, _BLOCK_CELLS // max(count, 1))
    return (slice(first, first + rows) for first in range(0, count, rows))


def great_circle_km(a: Place, b: Place) -> float:
    lat_a, lat_b = math.radians(a.lat), math.radians(b.lat)
    across = math.sin(math.radians(b.lon - a.lon) / 2) ** 2
    haversine = math.sin((lat_b - lat_a) / 2) ** 2 + math.cos(lat_a) * math.cos(lat_b) * across
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))


@dataclass(frozen=True)
class StraightLine(Travel):
    """Great-circle distance, stretched to allow for bends, at one speed."""

    detour_factor: float = 1.3
    speed_kmh: float = 30.0

    def leg(self, origin: Place, destination: Place) -> Leg:
        distance_km = great_circle_km(origin, destination) * self.detour_factor
        return Leg(distance_km / self.speed_kmh * 3_600_000, distance_km)

    def table(self, places: Sequence[Place]) -> Table:
        lat, lon = np.radians(np.array(places, np.float64).reshape(-1, 2)).T
        axes = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
        distance_km, km = np.empty((len(lat), len(lat))), 2 * EARTH_RADIUS_KM * self.detour_factor
        for rows in row_blocks(len(lat)):
            chord = np.sqrt(sum(np.subtract.outer(axis[rows], axis) ** 2 for axis in axes))
            distance_km[rows] = np.arcsin(np.minimum(chord / 2, 1)) * km
        return Table(distance_km * (3_600_000 / self.speed_kmh), distance_km)

    def estimate(self) -> "StraightLine":
        return self


@dataclass(frozen=True)
class Plane(Travel):
    """The benchmarks' world: Euclidean distance, at one kilometre a minute."""

    ms_per_km: float = 60_000

    def leg(self, origin: Place, destination: Place) -> Leg:
        distance_km = math.dist(origin, destination)
        return Leg(distance_km * self.ms_per_km, distance_km)

    def estimate(self) -> "Plane":
        return self


@dataclass(frozen=True, eq=False)
class GivenLegs(Travel):
    """A benchmark's table of minutes, which are also its kilometres."""

    numbers: Mapping[Place, int]
    minutes: NDArray[np.float64]
    ms_per_km: float = 60_000

    def leg(self, origin: Place, destination: Place) -> Leg:
        distance_km = float(self.minutes[self.numbers[origin], self.numbers[destination]])
        return Leg(distance_km * self.ms_per_km, distance_km)

    def table(self, places: Sequence[Place]) -> Table:
        numbers = [self.numbers[place] for place in places]
        distance_km = self.minutes.take(numbers, 0).take(numbers, 1)
        return Table(distance_km * self.ms_per_km, distance_km)

    def estimate(self) -> StraightLine:
        places = list(self.numbers)
        pairs = list(zip(places, reversed(places), strict=True))
        straight_km = sum(great_circle_km(*pair) for pair in pairs)
        stretch = sum(leg.distance_km for leg in self.legs(pairs)) / max(straight_km, 1e-3)
        return StraightLine(min(max(stretch, 0.1), 100), 3_600_000 / self.ms_per_km)
