"""Learning travel times from drives, and the times that a day then has."""

import datetime as dt
import itertools
import json
import random
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from jitney.domain.clock import Clock
from jitney.domain.drives import Drive
from jitney.domain.errors import InputError
from jitney.domain.problem import HOUR_MS, MINUTE_MS
from jitney.domain.speeds import Speeds
from jitney.domain.traffic import Traffic
from jitney.domain.travel import Leg, Place, StraightLine
from jitney.settings import load_settings
from jitney.travel.speeds.choice import given_speeds, times_for
from jitney.travel.speeds.learning import error_of, learn
from jitney.travel.speeds.sample import sample_of
from tests.traffic import CLOCK, PLACES, TUESDAY, ZONE, drives, learned, traffic

PLAIN = StraightLine()
FAR_AWAY = Place(1.9, 104.4), Place(1.95, 104.3)


def slowed(drive, factor):
    return drive._replace(arrived_at=drive.left_at + (drive.arrived_at - drive.left_at) * factor)


def error_on_new_days(speeds):
    sample, _ = sample_of(drives(1000, seed=9), PLAIN, ZONE)
    return error_of(sample.estimates_ms(speeds), sample.actual_ms)


def test_a_few_hundred_drives_help_and_the_error_is_honest():
    few = learned(drives(200))
    assert error_on_new_days(few.speeds) < 0.75 * error_on_new_days(Speeds())
    assert few.error == pytest.approx(error_on_new_days(few.speeds), abs=0.03)
    assert sum(hour.drives for hour in few.by_hour()) == len(few.sample)


def test_the_rush_hour_the_weekend_and_the_spread_are_learned():
    tuesday = traffic()
    sunday = Traffic(PLAIN, tuesday.speeds, Clock(TUESDAY + dt.timedelta(5), ZONE))
    rush_ms, lull_ms = 8 * HOUR_MS + 20 * MINUTE_MS, 13 * HOUR_MS
    assert tuesday.pace(rush_ms) / tuesday.pace(lull_ms) == pytest.approx(1.6, abs=0.2)
    assert sunday.pace(rush_ms) < 0.9 * tuesday.pace(rush_ms)
    assert tuesday.speeds.spread.sigma == pytest.approx(0.24, abs=0.05)


def test_a_slow_district_is_learned():
    centre = np.median([place.lon for place in PLACES])
    recorded = [
        slowed(drive, 1.3 ** sum(end.lon > centre for end in drive[2:])) for drive in drives(800)
    ]
    slow = Traffic(PLAIN, learned(recorded).speeds, CLOCK)
    by_lon = sorted(PLACES, key=lambda place: place.lon)
    west, east = (
        np.mean([slow.leg(*pair).time_ms / traffic().leg(*pair).time_ms for pair in pairs])
        for pairs in (itertools.permutations(some, 2) for some in (by_lon[:6], by_lon[-6:]))
    )
    assert east / west > 1.3


def test_recent_drives_count_for_more():
    old = drives(400, before=TUESDAY - dt.timedelta(weeks=52))
    now = Traffic(PLAIN, learned([*old, *(slowed(d, 1.5) for d in drives(400, 1))]).speeds, CLOCK)
    pair, noon = PLACES[1:3], 12 * HOUR_MS
    ratio = now.leg(*pair).time_ms * now.pace(noon) / traffic().leg(*pair).time_ms
    assert ratio / traffic().pace(noon) > 1.3


@pytest.mark.parametrize("count", [10, 12, 30, 100])
@pytest.mark.parametrize("seed", range(3))
def test_thin_and_untidy_data_gives_no_wild_leg(count, seed):
    chance = random.Random(seed)
    recorded = [slowed(d, chance.choice([1] * 8 + [0.4, 5])) for d in drives(count + 2, seed)]
    timed = Traffic(PLAIN, learned(recorded).speeds, CLOCK)
    for pair in [*itertools.permutations(PLACES[:6], 2), FAR_AWAY]:
        for hour in range(24):
            took_ms = timed.leg(*pair).time_ms * timed.pace(hour * HOUR_MS)
            assert 0.5 < took_ms / PLAIN.leg(*pair).time_ms < 4


def test_impossible_drives_are_set_aside_and_counted():
    sound = drives(9)
    left_at, arrived_at, origin, _ = sound[0]
    found = learned(
        [
            *sound,
            Drive(left_at, left_at, origin, FAR_AWAY[0]),
            Drive(left_at, arrived_at, origin, origin),
            Drive(left_at, left_at + dt.timedelta(minutes=2), origin, FAR_AWAY[0]),
            Drive(left_at, left_at + dt.timedelta(hours=7), origin, FAR_AWAY[0]),
        ]
    )
    causes = ["took no time", "went nowhere", "too fast", "too slow"]
    assert (found.speeds, found.set_aside) == (None, dict.fromkeys(causes, 1))


def test_tables_legs_and_a_stored_model_agree(monkeypatch):
    monkeypatch.setattr("jitney.domain.travel._BLOCK_CELLS", 100)
    places = [*PLACES, *FAR_AWAY]
    stored = Speeds.from_json(json.loads(json.dumps(traffic().speeds.to_json())))
    legs = Traffic(PLAIN, stored, CLOCK).legs(list(itertools.product(places, repeat=2)))
    assert traffic().table(places).time_ms.ravel() == pytest.approx([leg.time_ms for leg in legs])


def test_leaving_later_never_arrives_sooner():
    leg_ms = traffic().leg(*PLACES[1:3]).time_ms
    arrivals = [ms + leg_ms * traffic().pace(ms) for ms in range(0, 24 * HOUR_MS, MINUTE_MS)]
    assert arrivals == sorted(arrivals)


def test_a_clock_change_shifts_no_peak():
    speeds = given_speeds(load_settings(speed_by_hour="7-10=15"))
    zone = ZoneInfo("America/New_York")
    clock = Clock(dt.date(2024, 3, 10), zone)
    paces = [
        Traffic(PLAIN, speeds, clock).pace(
            clock.to_ms(dt.datetime(2024, 3, 10, h, 30, tzinfo=zone))
        )
        for h in (6, 7, 9, 10)
    ]
    assert paces == [1, 2, 2, 1]


def test_which_times_and_target_a_day_has():
    def times(model=None, **settings):
        return times_for(load_settings(**settings), PLAIN, CLOCK, model)

    assert (times().travel, times().on_time_target) == (PLAIN, None)
    by_hour = times(speed_by_hour="22-2=60")
    assert (by_hour.travel.pace(HOUR_MS), by_hour.on_time_target) == (0.5, None)
    assert times(traffic().speeds).on_time_target == 0.95
    assert times(traffic().speeds, on_time_target=0).on_time_target is None


@pytest.mark.parametrize("text", ["7-10", "7-10=0", "25=30", "7-10=18, 9=20", "fast"])
def test_bad_speeds_name_their_setting(text):
    with pytest.raises(InputError, match=r"(?i)speed_by_hour"):
        load_settings(speed_by_hour=text)


class Winding(StraightLine):
    """Roads whose legs are up to half as long again, or a third shorter."""

    def leg(self, origin, destination):
        time_ms, km = super().leg(origin, destination)
        return Leg(time_ms * 1.5 ** random.Random(f"{origin}{destination}").uniform(-1, 1), km)


@pytest.mark.parametrize("real", [False, True])
def test_a_maps_detours_count_as_far_as_drives_bear_them_out(real):
    roads, recorded = Winding(), drives(800)
    if real:
        recorded = [
            slowed(d, roads.leg(*d[2:]).time_ms / PLAIN.leg(*d[2:]).time_ms) for d in recorded
        ]
    speeds = learn(recorded, roads, Speeds(), ZONE).speeds
    stored = Speeds.from_json(json.loads(json.dumps(speeds.to_json())))
    assert stored.detours.unreal == pytest.approx(0 if real else 1, abs=0.25)
