"""What is known of how long drives take, as factors on the times of straight lines or roads."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from statistics import NormalDist
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jitney.domain.bookings import Rules
from jitney.domain.travel import EARTH_RADIUS_KM, Place

Floats = NDArray[np.float64]
Basis = Literal["learned", "settings", "uncalibrated"]

KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
# The middles of equally likely slices of a distribution.
SHARES = tuple((k + 0.5) / 100 for k in range(100))
# The factor for length stays level beyond these, so no trend runs on past the data.
LENGTHS = (0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0)
BEARINGS = 16
# However odd the data, length, bearing and area together change a leg by no more than this factor.
_MOST_FACTOR = 8.0
_MOST_DETOUR = 2.0
# A search picks the legs that its model flatters, so a plan's legs run longer and scatter more than
# held-out drives do. A leg that takes over four times its estimate is an incident, not traffic.
_LONGER, _WIDER, _SLOWEST_DRAW = 0.05, 1.1, 4.0


class Spread(NamedTuple):
    """How the logarithm of a drive's time scatters about its estimate."""

    # For a leg of the usual length. The default is what is assumed without data.
    sigma: float = 0.3
    # Short legs scatter more: sigma goes with length to this power.
    exponent: float = 0.0
    # The part that all of a day's legs share.
    day_sigma: float = 0.0
    # In sigmas, at `SHARES`.
    quantiles: tuple[float, ...] = tuple(map(NormalDist().inv_cdf, SHARES))

    def luck(self) -> Floats:
        """Equally likely departures from the estimate, in sigmas, for `factors`."""
        return np.array([_WIDER * quantile for quantile in self.quantiles])

    @staticmethod
    def factors(logarithms: Floats) -> Floats:
        factors: Floats = np.minimum(np.exp(logarithms + _LONGER), _SLOWEST_DRAW)
        return factors


class Grid(NamedTuple):
    """Logarithms of factors at the corners of squares, and nothing where no drive has been."""

    cell_km: float = 1.0
    # Kilometres in a degree of longitude.
    east_km: float = KM_PER_DEGREE
    corners: Mapping[tuple[int, int], float] = {}

    def bearing(self, north: Floats, east: Floats) -> Floats:
        """From 0 to `BEARINGS`, clockwise from due south."""
        angle = np.arctan2(east * (self.east_km / KM_PER_DEGREE), north)
        return (angle / math.pi + 1) * (BEARINGS / 2)

    def straight_km(self, north: Floats, east: Floats) -> Floats:
        return np.hypot(north * KM_PER_DEGREE, east * self.east_km)

    def factor(self, place: Place) -> float:
        row, north = divmod(place.lat * KM_PER_DEGREE / self.cell_km, 1)
        column, east = divmod(place.lon * self.east_km / self.cell_km, 1)
        at, row, column = self.corners.get, int(row), int(column)
        low = at((row, column), 0) * (1 - east) + at((row, column + 1), 0) * east
        high = at((row + 1, column), 0) * (1 - east) + at((row + 1, column + 1), 0) * east
        return math.exp(low * (1 - north) + high * north)


class Detours(NamedTuple):
    """A map's detours may be less than they seem: drivers stop across the street, or know a way."""

    # The plain time of the usual drive for each kilometre as the crow flies.
    usual_ms_per_km: float = 1.0
    # The share of a leg's departure from that, in logarithms, which drives do not bear out.
    unreal: float = 0.0

    def of(self, plain_ms: Floats, straight_km: Floats) -> Floats:
        """Bounded, so that the way round a river stays long."""
        ratio = plain_ms / np.maximum(straight_km * self.usual_ms_per_km, 1)
        return np.log(np.fmax(np.fmin(ratio, _MOST_DETOUR), 1 / _MOST_DETOUR))


class _Curve:
    """Straight between its values at 0, 1, 2 and so on, and level beyond.

    A large day's tables have millions of cells, and `np.interp` would search for each.
    """

    def __init__(self, values: Floats) -> None:
        self._slopes = np.diff(values, append=values[-1])
        self._offsets = values - self._slopes * np.arange(len(values))

    def at(self, x: Floats) -> Floats:
        x = np.fmin(x, len(self._slopes) - 1)
        step = x.astype(np.intp)
        x *= self._slopes.take(step)
        x += self._offsets.take(step)
        return x


@dataclass(frozen=True, eq=False)
class Speeds:
    """A drive takes its plain time, times factors for its length, bearing, ends and hour."""

    basis: Basis = "uncalibrated"
    # At half past each hour: 24 for weekdays, then 24 for the weekend.
    hours: tuple[float, ...] = (1.0,) * 48
    # The plain time of the usual drive, and the factors at `LENGTHS` times that.
    usual_ms: float = 600_000
    lengths: tuple[float, ...] = (1.0,) * len(LENGTHS)
    # At even steps round the compass, since a town's streets run better one way than another.
    bearings: tuple[float, ...] = (1.0,) * BEARINGS
    areas: Grid = field(default_factory=Grid)
    spread: Spread = field(default_factory=Spread)
    # Fields of `Rules` for times at stops, where reports have shown what they really are.
    stop_minutes: Mapping[str, float] = field(default_factory=dict)
    # Its number, once it is stored.
    id: int | None = None
    detours: Detours = field(default_factory=Detours)

    def relative_length(self, plain_ms: Floats) -> Floats:
        return np.minimum(np.maximum(plain_ms / self.usual_ms, LENGTHS[0]), LENGTHS[-1])

    def factor(self, plain_ms: Floats, ends: Floats, north: Floats, east: Floats) -> Floats:
        """For all but the hour. `ends` is the product of the two ends' factors.

        `north` and `east` are the degrees from one end to the other.
        """
        by_length, by_bearing = self._curves
        factor = by_length.at(plain_ms * (1 / LENGTHS[0] / self.usual_ms))
        factor *= by_bearing.at(self.areas.bearing(north, east))
        factor *= ends
        if unreal := self.detours.unreal:
            straight_km = self.areas.straight_km(north, east)
            factor *= np.exp(-unreal * self.detours.of(plain_ms, straight_km))
        return np.minimum(np.maximum(factor, 1 / _MOST_FACTOR), _MOST_FACTOR)

    @cached_property
    def _curves(self) -> tuple[_Curve, _Curve]:
        steps = np.arange(round(LENGTHS[-1] / LENGTHS[0]) + 1) * LENGTHS[0]
        by_length = np.interp(steps, LENGTHS, self.lengths)
        return _Curve(by_length), _Curve(np.array([*self.bearings, self.bearings[0]]))

    def rules(self, assumed: Rules) -> Rules:
        learned: Mapping[str, Any] = self.stop_minutes
        return dataclasses.replace(assumed, **learned)

    def to_json(self) -> dict[str, Any]:
        cell_km, east_km, corners = self.areas
        cells = [[*corner, value] for corner, value in corners.items()]
        own = {each.name: getattr(self, each.name) for each in dataclasses.fields(self)}
        return own | {"areas": [cell_km, east_km, cells], "spread": self.spread._asdict()}

    @classmethod
    def from_json(cls, data: Mapping[str, Any], number: int | None = None) -> "Speeds":
        cell_km, east_km, cells = data["areas"]
        corners = {(row, column): value for row, column, value in cells}
        spread = data["spread"] | {"quantiles": tuple(data["spread"]["quantiles"])}
        return cls(
            data["basis"],
            tuple(data["hours"]),
            data["usual_ms"],
            tuple(data["lengths"]),
            tuple(data["bearings"]),
            Grid(cell_km, east_km, corners),
            Spread(**spread),
            data["stop_minutes"],
            number,
            Detours(*data.get("detours", ())),
        )
