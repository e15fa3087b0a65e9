"""Learning the time spent at stops, so that it can be told from driving."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple, get_args
from zoneinfo import ZoneInfo

import numpy as np

from jitney.domain.bookings import Rules
from jitney.domain.drives import Drive, Party, ReportedLeg, assumed_minutes
from jitney.domain.speeds import Floats, Speeds
from jitney.domain.travel import Travel
from jitney.travel.speeds.fit import fit
from jitney.travel.speeds.sample import sample_of

# A setting counts for this many stops, and stands until there are as many.
_ASSUMED_STOPS = 10
_MOST_MIN = 30


class StopTimes(NamedTuple):
    boarding_min: dict[Party, float]
    door_min: dict[Party, float]

    def as_rules(self) -> dict[str, float]:
        """Rules know one time at the door, so what a wheelchair adds there counts as boarding."""
        boarding, door = self
        chair = boarding["wheelchair"] + door["wheelchair"] - door["walking"]
        return {
            "address_min": round(door["walking"], 1),
            "boarding_min": round(boarding["walking"], 1),
            "wheelchair_boarding_min": round(max(chair, 0), 1),
        }


def learn_stops(
    legs: Sequence[ReportedLeg],
    others: Sequence[Drive],
    rules: Rules,
    plain: Travel,
    prior: Speeds,
    zone: ZoneInfo,
) -> StopTimes:
    """Nobody reports leaving a stop, so boarding is what the legs after it take beyond a model."""
    boarding, door = assumed_minutes(rules)
    for party in get_args(Party):
        seen = [leg.door_min for leg in legs if leg.to_party == party and leg.door_min is not None]
        usual = door["walking"]
        door[party] = _drawn(usual, median(seen) - usual if seen else 0, len(seen))
    everything, _ = sample_of([*others, *(leg.driven(boarding, door) for leg in legs)], plain, zone)
    if len(everything) < _ASSUMED_STOPS:
        return StopTimes(boarding, door)
    speeds = fit(everything, prior)
    for party in get_args(Party):
        own = [leg.driven(boarding, door) for leg in legs if leg.from_party == party]
        if len(sample := sample_of(own, plain, zone)[0]):
            estimates_ms = sample.estimates_ms(speeds)
            # A short leg says more of the stop, and less of the traffic.
            over_ms = _weighted_median(sample.actual_ms - estimates_ms, 1 / estimates_ms)
            boarding[party] = _drawn(boarding[party], over_ms / 60_000, len(sample))
    return StopTimes(boarding, door)


def _drawn(assumed_min: float, over_min: float, count: int) -> float:
    trust = count / (count + _ASSUMED_STOPS) if count >= _ASSUMED_STOPS else 0
    return min(max(assumed_min + trust * over_min, 0), max(_MOST_MIN, assumed_min))


def _weighted_median(values: Floats, weights: Floats) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))
