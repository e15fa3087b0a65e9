"""Seeded days on which events are taken back, at once or much later."""

import random
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import pytest

from jitney import live
from jitney.domain import events as ev
from jitney.domain.audit_routes import is_past
from jitney.domain.problem import MINUTE_MS, Window
from jitney.domain.speeds import Speeds
from jitney.domain.traffic import Traffic
from jitney.solver import solve
from tests.live_days import CLOCK, LiveDay, at, ms
from tests.random_days import QUICK, RIDER_KINDS, any_day, any_event, any_trip

pytestmark = pytest.mark.slow


def anything(rng, day, now_ms):
    """Let one event of any kind but an undo befall the day. Raises `Refused`."""
    when, draw = at(now_ms), rng.random()
    vehicle, name = rng.choice("ABCDR"), rng.choice(sorted(day.snapshot.requests))
    force = rng.random() < 0.3
    if draw < 0.14:
        name = f"N{day.last_id}" if draw < 0.08 else name
        event = (ev.Booking if draw < 0.08 else ev.TripChanged)(when, name, force=force)
        live.check(day.snapshot, event)
        request = replace(any_trip(rng, name, now_ms), rider=f"R{rng.randrange(16)}")
        if not day.book(request, event).window:
            raise live.Refused("no_room", "")
    elif draw < 0.18:
        request = any_trip(rng, f"W{day.last_id}", now_ms)
        pickup = request.pickup._replace(window=Window(now_ms, now_ms + 30 * MINUTE_MS))
        dropoff = request.dropoff._replace(window=Window())
        day.ready(replace(request, pickup=pickup, dropoff=dropoff), now_ms)
    elif draw < 0.25:
        from_ms = now_ms + rng.choice([-10, 0, 20, 90]) * MINUTE_MS
        until_ms = from_ms + rng.choice([30, 120, 900]) * MINUTE_MS
        day.record(ev.VehicleOff(when, vehicle, at(from_ms), at(until_ms)))
    elif draw < 0.33:
        near = [s.request for _, s in day.plan.stops() if abs(s.start_ms - now_ms) < 600_000]
        day.record(ev.Arrived(when, rng.choice([*filter(None, near), name])))
    elif draw < 0.37:
        day.record(rng.choice([ev.Move, ev.Pin])(when, name, vehicle, force=True))
    elif draw < 0.41:
        day.record(rng.choice([ev.PickedUp, ev.DroppedOff])(when, name))
    else:
        day.record(any_event(rng, day, now_ms, reports=True))


def reported(day):
    stops = day.plan.stops()
    return {
        (route.vehicle, stop.kind, stop.request, stop.start_ms)
        for route, stop in stops
        if stop.reported and stop.kind in (*RIDER_KINDS, "breakdown", "handover")
    }


def served(day):
    by_taxi = {taxi.request for taxi in day.plan.taxis}
    return by_taxi | {stop.request for _, stop in day.plan.stops() if stop.kind == "dropoff"}


def assert_same(day, riders, promises, facts):
    assert served(day) == riders
    assert day.snapshot.promises == promises
    assert reported(day) == facts


def record_of(day):
    return served(day), day.snapshot.promises, reported(day)


def play_slips(seed, *, today, costs=False):
    """On a replayed day an undo turns the clock back. Today it cannot."""
    rng = random.Random(seed)
    trips = 70 if seed % 3 == 0 else 24  # the fleet cannot carry 70
    day = any_day(rng, riders=trips * 2 // 3, trips=trips, costs=costs)
    now_ms, undone = ms("07:00"), set()
    while (now_ms := now_ms + rng.choice([1, 5, 11, 20]) * 59_999) < ms("13:00"):
        if today:
            day.set(wall_ms=now_ms)
        before = record_of(day)
        with suppress(live.Refused):
            anything(rng, day, now_ms)
        if day.last_id == day.versions[-1].last_event_id and record_of(day) == before:
            continue
        slip = day.snapshot.events[-1]
        if day.snapshot.pending:
            day.reroute(QUICK)
        if rng.random() < 0.5:
            continue
        after = record_of(day)
        day.undo(slip.id, now_ms)
        assert_same(day, *before)
        undone.add(slip.kind)
        if rng.random() < 0.3:
            day.undo(day.last_id, now_ms)
            assert_same(day, *after)
    return undone


@pytest.mark.parametrize("today", [False, True])
@pytest.mark.parametrize("seed", range(1, 5))
def test_an_event_and_its_undo_leave_the_same_riders_promises_and_facts(seed, today):
    assert len(play_slips(seed, today=today)) > 2


def assert_nobody_is_lost(day):
    snapshot, outcome = day.snapshot, day.outcome
    gone = {e.trip for e in snapshot.standing if isinstance(e, ev.Cancellation | ev.NoShow)}
    assert set(snapshot.promises) - gone <= served(day) | set(outcome.stranded)
    assert served(day) <= set(snapshot.promises)
    told = {
        (e.vehicle, "pickup" if e.kind == "picked_up" else "dropoff", e.trip, CLOCK.to_ms(e.at))
        for e in snapshot.standing
        if isinstance(e, ev.PickedUp | ev.DroppedOff)
    }
    assert {fact for fact in reported(day) if fact[1] in RIDER_KINDS} == told
    broken = {e.vehicle for e in snapshot.standing if isinstance(e, ev.Breakdown)}
    assert {fact[0] for fact in reported(day) if fact[1] == "breakdown"} <= broken


def assert_nothing_is_pointless(day):
    """Of what is still to come."""
    now_ms, shifts = day.outcome.now_ms, {shift.id: shift for shift in day.outcome.problem.shifts}
    for route in day.plan.routes:
        *_, last, pause, end = route.stops[0], *route.stops
        assert is_past(route.stops[0], now_ms) or any(stop.request for stop in route.stops)
        if (pause.kind, end.kind) == ("break", "end") and pause.start_ms > now_ms:
            home_ms = max(last.depart_ms, now_ms) + end.arrive_ms - pause.depart_ms
            assert home_ms > shifts[route.shift].rest.window.latest_ms
        for before, stop in pairwise(route.stops):
            if stop.kind == "waypoint" and stop.start_ms > now_ms + 5_000:
                assert stop.place == before.place


def assert_absences_kept(day):
    """Only one who was aboard by the time that it was known is carried on."""
    for route, stop in day.plan.stops():
        if stop.kind == "pickup" and stop.start_ms > day.outcome.now_ms:
            for starts_ms, ends_ms in day.snapshot.absences.get(route.vehicle, ()):
                assert not starts_ms <= stop.start_ms < ends_ms


def play_second_thoughts(seed, *, costs=False):
    rng = random.Random(seed)
    day, now_ms, today = any_day(rng, riders=16, costs=costs), ms("07:00"), rng.random() < 0.5
    while (now_ms := now_ms + rng.choice([0, 1, 5, 11, 20]) * 59_999) < ms("13:00"):
        if today:
            day.set(wall_ms=now_ms)
        with suppress(live.Refused):
            if day.last_id and rng.random() < 0.35:
                day.record(ev.Undo(at(now_ms), max(1, day.last_id - rng.randrange(8))))
            else:
                anything(rng, day, now_ms)
        if day.snapshot.pending and rng.random() < 0.7:
            day.reroute(QUICK)
        if not day.snapshot.pending:
            assert_nobody_is_lost(day)
            assert_nothing_is_pointless(day)
            assert_absences_kept(day)
            again = live.reroute(day.snapshot, QUICK)
            assert again.plan == day.plan and not again.promises


@pytest.mark.parametrize("seed", range(6))
def test_undos_of_older_events_lose_no_rider_and_leave_no_false_report(seed):
    play_second_thoughts(seed)


@pytest.mark.parametrize("seed", range(1, 3))
def test_undos_on_days_with_taxis(seed):
    play_slips(seed, today=seed % 2, costs=True)
    play_second_thoughts(seed, costs=True)


def play_mixed_day(seed):
    """With speeds by the hour, events before the first plan, and events during a search."""
    rng = random.Random(seed)
    booked, now_ms = any_day(rng, riders=16).snapshot.booked, ms("06:30")
    speeds = Speeds("learned", tuple(rng.uniform(0.8, 1.4) for _ in range(48)))
    target = rng.choice([None, 0.9])
    booked = replace(booked, travel=Traffic(booked.travel, speeds, CLOCK), on_time_target=target)
    day = LiveDay(booked, over=rng.random() < 0.3)
    today = not day.snapshot.over and rng.random() < 0.6
    day.record(ev.Cancellation(at("06:00"), "T1"))
    day.record(ev.Breakdown(at("06:00"), "B"))
    day.record(ev.VehicleOff(at("06:00"), "A", at("09:00"), at("10:00")))
    day.reroute(QUICK)
    while (now_ms := now_ms + rng.choice([0, 1, 5, 11, 20]) * 59_999) < ms("12:00"):
        day.set(wall_ms=now_ms if today else None)
        solving, draw = day.snapshot.pending and live.reroute(day.snapshot, QUICK), rng.random()
        versions = day.versions
        with suppress(live.Refused):
            if draw < 0.25:
                day.record(ev.Undo(at(now_ms), max(1, day.last_id - rng.randrange(6))))
            elif draw < 0.35:
                day.record(ev.Pace(at(now_ms), rng.choice([0.8, 1.3])))
            else:
                anything(rng, day, now_ms)
        if solving and day.versions == versions:
            day.publish(live.catch_up(day.snapshot, solving) or live.reroute(day.snapshot, QUICK))
        elif rng.random() < 0.2 and not live.has_begun(day.snapshot):
            plan = solve(live.planning_problem(day.snapshot), QUICK).plan
            day.publish(live.adopt(day.snapshot, plan))
        if not day.snapshot.pending:
            assert_nobody_is_lost(day)
            assert_absences_kept(day)


@pytest.mark.parametrize("seed", range(4))
def test_undos_mix_with_changes_of_pace_and_with_searches_under_way(seed):
    play_mixed_day(seed)
