"""Made-up traffic, in forms that the learned model does not share, and drives through it."""

import datetime as dt
import math
import random
from collections.abc import Sequence
from statistics import fmean
from zoneinfo import ZoneInfo

from jitney.domain.drives import Drive
from jitney.domain.travel import Place, great_circle_km

_RUSH_HOURS = ((8.3, 0.6), (17.5, 0.5))
_DAYS_RECORDED = 28


class MadeUpTraffic:
    """One day of it: rush hours, a slow centre, slow starts, weather and the odd hold-up."""

    def __init__(self, date: dt.date, centre: Place, seed: int = 0) -> None:
        self._centre, self._busy = centre, 0.2 if date.weekday() >= 5 else 1
        self._weather = random.Random(f"{date}/{seed}").lognormvariate(0, 0.05)

    def minutes(self, origin: Place, destination: Place, hour: float, luck: random.Random) -> float:
        rush = sum(size * math.exp(-((hour - at) ** 2) / 3) for at, size in _RUSH_HOURS)
        ends = origin, destination
        crowd = fmean(math.exp(-great_circle_km(end, self._centre) / 3) for end in ends)
        minutes = 1 + 2.4 * great_circle_km(origin, destination) * (1 + 0.6 * crowd)
        minutes *= self._weather * (1 + rush * self._busy)
        held_up = luck.expovariate(1 / 5) if luck.random() < 0.05 else 0
        return minutes * luck.lognormvariate(0, 0.22) + held_up


def made_up_drives(
    count: int, places: Sequence[Place], before: dt.date, zone: ZoneInfo, seed: int = 0
) -> list[Drive]:
    """Between these places, the first of which is the centre, in the four weeks before a date."""
    luck, drives = random.Random(seed), []
    for number in range(count):
        date = before - dt.timedelta(days=1 + number % _DAYS_RECORDED)
        (origin, destination), hour = luck.sample(places, 2), luck.uniform(6, 20)
        minutes = MadeUpTraffic(date, places[0], seed).minutes(origin, destination, hour, luck)
        midnight = dt.datetime.combine(date, dt.time(), zone)
        left_at = midnight + dt.timedelta(seconds=round(hour * 3600))
        took = dt.timedelta(seconds=round(minutes * 60))
        drives.append(Drive(left_at, left_at + took, origin, destination))
    return drives
