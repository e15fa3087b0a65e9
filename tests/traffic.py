"""Made-up drives, and small days timed by what is learned from them."""

import datetime as dt
from dataclasses import replace
from functools import cache
from zoneinfo import ZoneInfo

from jitney.domain.bookings import Rules
from jitney.domain.clock import Clock
from jitney.domain.cost import Rates
from jitney.domain.day_problem import build_problem
from jitney.domain.speeds import Speeds
from jitney.domain.traffic import Traffic
from jitney.domain.travel import StraightLine
from jitney.simulation.samples import made_up_day
from jitney.simulation.samples.traffic import made_up_drives
from jitney.travel.speeds.learning import learn

ZONE = ZoneInfo("Asia/Singapore")
TUESDAY = dt.date(2024, 3, 5)
CLOCK = Clock(TUESDAY, ZONE)
TRIPS, FLEET = made_up_day(60, date=TUESDAY)
PLACES = [FLEET[0].depot, *sorted({trip.pickup for trip in TRIPS})]


def drives(count, seed=0, before=TUESDAY):
    return made_up_drives(count, PLACES, before, ZONE, seed)


def learned(recorded):
    return learn(recorded, StraightLine(), Speeds(), ZONE)


@cache
def traffic():
    return Traffic(StraightLine(), learned(drives(800)).speeds, CLOCK)


def day(target, fleet=None):
    """With vehicles to spare, unless a fleet is given."""
    fleet = fleet or [replace(FLEET[0], id=f"V{number}") for number in range(12)]
    return replace(
        build_problem(CLOCK, TRIPS, fleet, Rules(), Rates(), traffic()), on_time_target=target
    )


def drives_csv(path, recorded):
    lines = ["pickup_at,dropoff_at,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon"]
    for left_at, arrived_at, origin, destination in recorded:
        times = [f"{at:%Y-%m-%d %H:%M:%S}" for at in (left_at, arrived_at)]
        lines.append(",".join([*times, *map(str, (*origin, *destination))]))
    path.write_text("\n".join(lines))
    return path
