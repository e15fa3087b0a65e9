"""From drives to a model, judged on days that it was not shown."""

import dataclasses
import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from jitney.domain.bookings import Rules
from jitney.domain.drives import Drive, ReportedLeg
from jitney.domain.speeds import SHARES, Floats, Speeds, Spread
from jitney.domain.travel import Travel
from jitney.travel.speeds.fit import fit
from jitney.travel.speeds.sample import Sample, sample_of
from jitney.travel.speeds.stops import learn_stops

FEWEST_DRIVES = 10
_FOLDS = 4
# The assumed spread counts for this many drives, and its shape for ten times as many.
_ASSUMED_DRIVES = 20
_WILDEST_SIGMAS = 5


class Hour(NamedTuple):
    """The drives of one hour of one day, each estimated by a model that had not seen that day."""

    date: dt.date
    hour: int
    drives: int
    plain_min: float
    estimated_min: float
    actual_min: float
    error: float


@dataclass(frozen=True)
class Learned:
    # None with too few drives.
    speeds: Speeds | None
    sample: Sample
    set_aside: Mapping[str, int]
    held_out_ms: Floats
    prior_ms: Floats

    @property
    def error(self) -> float:
        return error_of(self.held_out_ms, self.sample.actual_ms)

    @property
    def prior_error(self) -> float:
        return error_of(self.prior_ms, self.sample.actual_ms)

    def by_hour(self) -> list[Hour]:
        sample = self.sample
        slots, at = np.unique(sample.day * 24 + sample.hour.astype(int), return_inverse=True)
        counts = np.bincount(at)
        times = (sample.plain_ms, self.held_out_ms, sample.actual_ms)
        minutes = [np.bincount(at, ms) / 60_000 for ms in times]
        errors = np.bincount(at, np.abs(self.held_out_ms / sample.actual_ms - 1)) / counts
        columns = (column.tolist() for column in (slots, counts, *minutes, errors))
        return [
            Hour(dt.date.fromordinal(slot // 24), slot % 24, *rest)
            for slot, *rest in zip(*columns, strict=True)
        ]

    def by_day(self) -> dict[dt.date, tuple[int, float]]:
        """The count of each day's drives, and their error."""
        days, at, counts = np.unique(self.sample.day, return_inverse=True, return_counts=True)
        errors = np.bincount(at, np.abs(self.held_out_ms / self.sample.actual_ms - 1)) / counts
        figures = zip(counts.tolist(), errors.tolist(), strict=True)
        return dict(zip(map(dt.date.fromordinal, days.tolist()), figures, strict=True))

    def error_of_rival(self, rival: Speeds, known: Mapping[dt.date, tuple[int, float]]) -> float:
        """On the same drives. `known` has its count and error for each day when that was held out.

        It has since been shown those days, and would be flattered by estimating them again.
        """
        sample = self.sample
        errors = np.abs(sample.estimates_ms(rival) / sample.actual_ms - 1)
        for date, (count, error) in known.items():
            if (rows := sample.day == date.toordinal()).sum() == count:
                errors[rows] = error
        return float(errors.mean())


def error_of(estimates_ms: Floats, actual_ms: Floats) -> float:
    return float(np.abs(estimates_ms / actual_ms - 1).mean())


def learn(drives: Sequence[Drive], plain: Travel, prior: Speeds, zone: ZoneInfo) -> Learned:
    sample, aside = sample_of(drives, plain, zone)
    prior_ms = sample.estimates_ms(prior)
    if len(sample) < FEWEST_DRIVES:
        return Learned(None, sample, aside, prior_ms, prior_ms)
    speeds, held_out_ms = fit(sample, prior), _held_out(sample, prior)
    if error_of(held_out_ms, sample.actual_ms) > error_of(prior_ms, sample.actual_ms):
        # The drives bear the prior out, and still show how they scatter about it.
        speeds = dataclasses.replace(prior, basis="learned", usual_ms=speeds.usual_ms)
        held_out_ms = prior_ms
    spread = _spread(sample, speeds, np.log(sample.actual_ms / held_out_ms))
    return Learned(dataclasses.replace(speeds, spread=spread), sample, aside, held_out_ms, prior_ms)


def learn_with_reports(
    drives: Sequence[Drive],
    legs: Sequence[ReportedLeg],
    rules: Rules,
    plain: Travel,
    prior: Speeds,
    zone: ZoneInfo,
) -> Learned:
    if not legs:
        return learn(drives, plain, prior, zone)
    stops = learn_stops(legs, drives, rules, plain, prior, zone)
    prior = dataclasses.replace(prior, stop_minutes=stops.as_rules())
    return learn([*drives, *(leg.driven(*stops) for leg in legs)], plain, prior, zone)


def _held_out(sample: Sample, prior: Speeds) -> Floats:
    """Whole days are left out in turn. Of a single day, single drives are."""
    days, number = np.unique(sample.day, return_inverse=True)
    folds = (number if len(days) > 1 else np.arange(len(sample))) % _FOLDS
    estimates_ms = np.zeros(len(sample))
    for fold in np.unique(folds):
        out = folds == fold
        estimates_ms[out] = sample[out].estimates_ms(fit(sample[~out], prior))
    return estimates_ms


def _spread(sample: Sample, speeds: Speeds, misses: Floats) -> Spread:
    assumed, count = Spread(), len(misses)
    wildest = _WILDEST_SIGMAS * max(float(np.median(np.abs(misses))) / 0.6745, 0.05)
    misses = misses.clip(-wildest, wildest)
    _, day = np.unique(sample.day, return_inverse=True)
    sizes = np.bincount(day)
    # What two drives of one day have in common.
    shared = (np.bincount(day, misses) ** 2 - np.bincount(day, misses**2)) / np.maximum(
        sizes - 1, 1
    )
    variance = float(np.mean(misses**2))
    day_variance = float(np.clip(shared.sum() / count, 0, variance / 2))
    lengths = np.log(speeds.relative_length(sample.plain_ms))
    trust = count / (count + 10 * _ASSUMED_DRIVES)
    centred = lengths - lengths.mean()
    slope = np.abs(misses) @ centred / (centred @ centred + 1) / (np.abs(misses).mean() + 1e-9)
    exponent = float(np.clip(slope, -0.5, 0)) * trust
    scaled = misses / np.exp(exponent * lengths)
    whole = float(np.sqrt(np.mean(scaled**2))) + 1e-9
    own = whole**2 * (1 - day_variance / (variance + 1e-9))
    own = (count * own + _ASSUMED_DRIVES * assumed.sigma**2) / (count + _ASSUMED_DRIVES)
    # The mean of each slice, so that the rare very slow drive keeps its weight.
    fine = np.quantile(scaled / whole, (np.arange(20 * len(SHARES)) + 0.5) / 20 / len(SHARES))
    shape = trust * fine.reshape(-1, 20).mean(axis=1) + (1 - trust) * np.array(assumed.quantiles)
    sigma, day_sigma = round(own**0.5, 4), round(day_variance**0.5, 4)
    return Spread(sigma, round(exponent, 4), day_sigma, tuple(shape.round(3).tolist()))
