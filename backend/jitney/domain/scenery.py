"""What a plan is drawn along and over: the roads that its legs follow, and the streets around."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jitney.domain.errors import InputError
from jitney.domain.plan import Stop
from jitney.domain.travel import Place

CREDIT = "© OpenStreetMap contributors"
CREDIT_URL = "https://www.openstreetmap.org/copyright"
# From 0, a motorway, down to a service road.
RANKS = 5

# A row of latitude and longitude for each point.
Line = NDArray[np.float64]


class Box(NamedTuple):
    """Degrees, in the order of GeoJSON and of `--bbox`."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def parse(cls, text: str) -> "Box":
        try:
            west, south, east, north = map(float, text.replace(",", " ").split())
        except ValueError:
            raise InputError(f"{text!r} is not four numbers, WEST,SOUTH,EAST,NORTH") from None
        if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
            raise InputError(
                f"{text!r} is not WEST,SOUTH,EAST,NORTH in degrees, such as 24.8,60.1,25.1,60.3: "
                "west must be less than east, and south less than north"
            )
        return cls(west, south, east, north)

    @classmethod
    def around(cls, places: Iterable[Place]) -> "Box":
        lats, lons = zip(*places, strict=True)
        return cls(min(lons), min(lats), max(lons), max(lats))

    def holds(self, lat: float, lon: float) -> bool:
        return self.south <= lat <= self.north and self.west <= lon <= self.east

    def widened(self, degrees: float) -> "Box":
        """By that many degrees of latitude, and as far on the ground to east and west."""
        across = degrees / max(0.1, math.cos(math.radians(self.north)))
        return Box(
            self.west - across, self.south - degrees, self.east + across, self.north + degrees
        )

    def within(self, other: "Box") -> "Box":
        return Box(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def overlaps(self, other: "Box") -> bool:
        west, south, east, north = self.within(other)
        return west <= east and south <= north

    def __str__(self) -> str:
        return ",".join(f"{side:.8g}" for side in self)


class Street(NamedTuple):
    name: str
    rank: int
    line: Line


class Course(NamedTuple):
    """A leg's road, with the share of the driving time that has passed at each point."""

    shares: NDArray[np.float64]
    line: Line

    def point_at(self, share: float) -> Place:
        lat, lon = (round(float(np.interp(share, self.shares, axis)), 6) for axis in self.line.T)
        return Place(lat, lon)


@dataclass(frozen=True)
class Scenery:
    """A leg with no course is drawn straight."""

    courses: Mapping[tuple[Place, Place], Course] = field(default_factory=dict)
    streets: Sequence[Street] = ()
    # Whether a map is loaded, so that a page with a server behind it may ask for streets.
    has_map: bool = False

    @property
    def needs_credit(self) -> bool:
        return bool(self.courses) or self.has_map

    def line(self, stops: Sequence[Stop]) -> Line:
        """Through each stop's own door, and along the road between them."""
        parts = [np.array([stops[0].place], np.float64)]
        for before, stop in pairwise(stops):
            if course := self.courses.get((before.place, stop.place)):
                parts.append(course.line)
            parts.append(np.array([stop.place], np.float64))
        return np.concatenate(parts)

    def point_along(self, origin: Place, destination: Place, share: float) -> Place:
        if 0 < share < 1 and (course := self.courses.get((origin, destination))):
            return course.point_at(share)
        return Place(*(a + (b - a) * share for a, b in zip(origin, destination, strict=True)))
