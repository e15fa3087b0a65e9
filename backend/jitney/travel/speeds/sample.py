"""Recorded drives as columns of numbers, with the impossible ones set aside."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from jitney.domain.drives import Drive
from jitney.domain.problem import HOUR_MS
from jitney.domain.speeds import Floats, Speeds
from jitney.domain.travel import Place, Travel, great_circle_km

# The latest of them. More would slow the nightly job and teach it nothing.
MOST_DRIVES = 30_000
_SHORTEST_KM, _SHORTEST_MS, _LONGEST_MS = 0.2, 30_000, 6 * HOUR_MS
_SLOWEST_KMH, _FASTEST_KMH = 1, 130


@dataclass(frozen=True)
class Sample:
    actual_ms: Floats
    plain_ms: Floats
    # As `date.toordinal`, and the hour with its fraction, both by the wall clock on leaving.
    day: NDArray[np.int64]
    hour: Floats
    # Rows of latitude and longitude.
    origin: Floats
    destination: Floats

    def __len__(self) -> int:
        return len(self.actual_ms)

    def __getitem__(self, rows: NDArray[np.bool_]) -> "Sample":
        return Sample(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def weekend(self) -> NDArray[np.bool_]:
        return (self.day - 1) % 7 >= 5

    def estimates_ms(self, speeds: Speeds) -> Floats:
        """What `Traffic` would give for each."""
        ends = [
            speeds.areas.factor(Place(*a)) * speeds.areas.factor(Place(*b))
            for a, b in zip(self.origin.tolist(), self.destination.tolist(), strict=True)
        ]
        hours = np.array(speeds.hours)
        week = np.concatenate([*[hours[:24]] * 5, *[hours[24:]] * 2])
        moments = (self.day - 1) % 7 * 24 + self.hour
        pace = np.interp(moments, np.arange(168) + 0.5, week, period=168)
        north, east = (self.destination - self.origin).T
        legs_ms = self.plain_ms * speeds.factor(self.plain_ms, np.array(ends), north, east)
        return np.asarray(legs_ms * pace, np.float64)


def fault_of(drive: Drive) -> str | None:
    """Why it cannot have been one drive, in words that follow a count."""
    took_ms = _took_ms(drive)
    km = great_circle_km(drive.origin, drive.destination)
    if took_ms < _SHORTEST_MS:
        return "took no time"
    if km < _SHORTEST_KM:
        return "went nowhere"
    if km / took_ms * HOUR_MS > _FASTEST_KMH:
        return "too fast"
    if took_ms > _LONGEST_MS or km / took_ms * HOUR_MS < _SLOWEST_KMH:
        return "too slow"
    return None


def in_words(set_aside: Mapping[str, int]) -> str:
    """As in "3 too fast, 1 went nowhere". Empty for none."""
    return ", ".join(
        f"{count:,} {cause}" for cause, count in Counter(set_aside).most_common() if count
    )


def sample_of(
    drives: Sequence[Drive], plain: Travel, zone: ZoneInfo
) -> tuple[Sample, Counter[str]]:
    """Also counts, by cause, those that are set aside."""
    faults = [fault_of(drive) for drive in drives]
    aside = Counter(filter(None, faults))
    sound = sorted(drive for drive, fault in zip(drives, faults, strict=True) if not fault)
    sound = sound[-MOST_DRIVES:]
    left = [drive.left_at.astimezone(zone) for drive in sound]
    legs = plain.legs([(drive.origin, drive.destination) for drive in sound])
    sample = Sample(
        np.array([_took_ms(drive) for drive in sound]),
        np.array([leg.time_ms for leg in legs]),
        np.array([wall.toordinal() for wall in left], np.int64),
        np.array([wall.hour + wall.minute / 60 for wall in left]),
        np.array([drive.origin for drive in sound]).reshape(-1, 2),
        np.array([drive.destination for drive in sound]).reshape(-1, 2),
    )
    on_roads = np.isfinite(sample.plain_ms) & (sample.plain_ms > 0)
    aside["off the map"] += int((~on_roads).sum())
    return sample[on_roads], +aside


def _took_ms(drive: Drive) -> float:
    left_at, arrived_at, *_ = drive.in_utc()
    return (arrived_at - left_at).total_seconds() * 1000
