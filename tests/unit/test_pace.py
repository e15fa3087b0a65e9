"""What drivers' reports teach: the day's pace, and times on the road and at stops."""

import random
from dataclasses import replace

import pytest

from jitney import live
from jitney.domain.bookings import Rules
from jitney.domain.drives import assumed_minutes
from jitney.domain.event_log import from_payload
from jitney.domain.problem import EARLIEST_MS, HOUR_MS, MINUTE_MS
from jitney.domain.speeds import Speeds
from jitney.domain.travel import StraightLine
from jitney.live.traffic.legs import reported_legs
from jitney.live.traffic.pace import new_pace
from jitney.solver import Options, solve
from jitney.travel.speeds.learning import learn_with_reports
from ops.bench.drivers import Drivers, untidy
from ops.bench.slow_day import slow_world
from tests.traffic import CLOCK, ZONE, day, drives, traffic


@pytest.fixture(scope="module")
def morning():
    problem = day(0.95)
    plan = solve(problem, Options("fleet", iterations=500, threads=1, device="cpu")).plan
    snapshot = live.Snapshot(CLOCK, Rules(), problem)
    outcome = live.adopt(snapshot, plan)
    return replace(snapshot, plan=outcome.plan, promises=outcome.promises)


def taps_of(snapshot, world):
    drivers = Drivers(snapshot.booked, world)
    drivers.follow(snapshot.plan, EARLIEST_MS)
    return list(drivers.taps())


def told(snapshot, taps, follow=False):
    """The snapshot with these reports, and the paces that they called for."""
    paces = []
    for tap in taps:
        fields = {"trip": tap.trip, "vehicle": tap.vehicle}
        report = live.check(snapshot, from_payload(tap.kind, CLOCK.to_instant(tap.at_ms), fields))
        pace = new_pace(snapshot, report) if follow else None
        for event in filter(None, (report, pace)):
            snapshot = snapshot.with_event(replace(event, id=len(snapshot.events) + 1))
        paces += [pace] if pace else []
    return snapshot, paces


@pytest.mark.parametrize("seed", range(2))
def test_an_ordinary_day_keeps_its_pace(morning, seed):
    assert told(morning, taps_of(morning, slow_world(traffic(), seed, 1)), True)[1] == []


@pytest.mark.parametrize("slower", [0.6, 1.7])
def test_a_day_that_turns_is_followed_in_a_step_or_two(morning, slower):
    _, paces = told(morning, taps_of(morning, slow_world(traffic(), 0, slower)), True)
    assert 1 <= len(paces) <= 2 and CLOCK.to_ms(paces[0].at) > 12 * HOUR_MS
    assert paces[-1].factor == pytest.approx(slower, rel=0.25)


def test_one_slow_vehicle_is_not_the_towns_traffic(morning):
    taps = taps_of(morning, slow_world(traffic(), 0, 1))
    stuck = taps[len(taps) // 2]
    held = [
        tap._replace(at_ms=tap.at_ms + HOUR_MS)
        if tap.vehicle == stuck.vehicle and tap >= stuck
        else tap
        for tap in taps
    ]
    assert told(morning, sorted(held), True)[1] == []


def test_waiting_is_not_taken_for_driving_and_untidy_taps_do_little_harm(morning):
    """Every drive takes just its estimate, so every leg that is kept should too."""
    timed = traffic()
    world = replace(
        slow_world(timed, 0),
        drive_ms=lambda a, b, at_ms, luck: timed.leg(a, b).time_ms * timed.pace(at_ms),
    )
    taps = taps_of(morning, world)

    def misses_min(taps):
        found = []
        for leg in reported_legs(told(morning, taps)[0]):
            left_at, arrived_at, *ends = leg.driven(*assumed_minutes(Rules()))
            true_ms = world.drive_ms(*ends, CLOCK.to_ms(left_at), None)
            found.append(abs((arrived_at - left_at).total_seconds() * 1000 - true_ms) / MINUTE_MS)
        return sorted(found)

    prompt = misses_min(taps)
    assert len(prompt) > 40 and prompt[-1] < 0.1
    sloppy = misses_min(untidy(taps, random.Random(0)))
    assert len(sloppy) > 20 and sloppy[len(sloppy) // 2] < 0.1


def test_times_at_stops_are_learned(morning):
    world = replace(slow_world(traffic(), 0, 1), door_ms=4 * MINUTE_MS)
    world = replace(world, boarding_ms=lambda request: request.pickup.service_ms + 3 * MINUTE_MS)
    legs = reported_legs(told(morning, taps_of(morning, world))[0])
    found = learn_with_reports(drives(800), legs, Rules(), StraightLine(), Speeds(), ZONE)
    rules = found.speeds.rules(Rules())
    assert rules.address_min == pytest.approx(4, abs=0.5)
    assert rules.boarding_min - Rules().boarding_min == pytest.approx(3, abs=1.2)
