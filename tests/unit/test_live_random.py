"""Seeded days of mixed events, with what must hold of every version checked after each."""

import random
from dataclasses import replace

import pytest

from jitney import live
from jitney.domain import events as ev
from jitney.domain.audit import audit
from jitney.domain.problem import HOUR_MS, MINUTE_MS, Capacity, Window
from tests.live_days import at, ms, place
from tests.random_days import QUICK, RIDER_KINDS, any_day, any_event, any_trip, anywhere
from tests.solver_cases import with_wishes


def edit_fleet(rng, day):
    shifts = list(day.snapshot.booked.shifts)
    index = rng.randrange(len(shifts))
    one = shifts[index]
    opens_ms, closes_ms = one.window
    shifts[index : index + 1] = rng.choice(
        [
            [replace(one, capacity=Capacity(rng.choice([1, 4]), rng.choice([0, 1])))],
            [
                replace(
                    one, window=Window(opens_ms, max(opens_ms + HOUR_MS, closes_ms - 2 * HOUR_MS))
                )
            ],
            [
                replace(
                    one,
                    id=one.id + "'",
                    window=Window(min(opens_ms + HOUR_MS, closes_ms), closes_ms),
                )
            ],
            [replace(one, start=place(1, 1), end=place(1, 1))],
            [replace(one, rest=None)],
            [] if len(shifts) > 3 else [one],
        ]
    )
    day.edit(shifts=tuple(shifts))
    return one.vehicle


def history(plan, until_ms):
    return {
        (route.shift, stop)
        for route, stop in plan.stops()
        if stop.kind in RIDER_KINDS and stop.start_ms <= until_ms
    }


def assert_sound(before, day):
    """`LiveDay.publish` has audited it. This is what the audit cannot know."""
    outcome, told = day.outcome, day.snapshot.events
    edited = {e.trip for e in before.pending if isinstance(e, ev.TripChanged)}
    assert all(day.snapshot.promises[t] == w for t, w in before.promises.items() if t not in edited)
    withdrawn = {e.trip for e in told if isinstance(e, ev.Cancellation | ev.NoShow)}
    delivered = {stop.request for _, stop in outcome.plan.stops() if stop.kind == "dropoff"}
    taxis = {taxi.request: taxi for taxi in outcome.plan.taxis}
    delivered |= taxis.keys()
    named = {getattr(event, "trip", None) for event in before.pending + told[len(before.events) :]}
    for taxi in before.plan.taxis:
        assert taxi.status == "planned" or taxi.request in named or taxis[taxi.request] == taxi
    assert set(day.snapshot.promises) - withdrawn <= delivered | set(outcome.stranded)
    assert delivered <= set(day.snapshot.promises)
    assert set(day.snapshot.requests) - withdrawn <= {r.id for r in outcome.problem.requests}
    made = {
        (r.vehicle, s.kind, s.request, s.start_ms) for r, s in outcome.plan.stops() if s.reported
    }
    for event in told:
        if isinstance(event, ev.PickedUp | ev.DroppedOff) and not stayed_aboard(day, event):
            kind = "pickup" if isinstance(event, ev.PickedUp) else "dropoff"
            assert (event.vehicle, kind, event.trip, day.snapshot.clock.to_ms(event.at)) in made
    for route, stop in outcome.plan.stops():
        assert stop.arrive_ms <= stop.start_ms <= stop.depart_ms and stop.wait_ms >= 0
        if stop.kind in RIDER_KINDS:
            assert not is_down(told, route.vehicle, at(stop.start_ms))
    found = audit(outcome.problem, outcome.plan, now_ms=outcome.now_ms)
    assert all(violation.kind != "overlapping_shifts" for violation in found)


def stayed_aboard(day, event):
    """Reported as boarding again after a breakdown that was only a hold: the first time stands."""
    own = [stop for vehicle, stop in day.stops(event.trip) if vehicle == event.vehicle]
    once = [stop.kind for stop in own] == list(RIDER_KINDS) and own[0].reported
    return (
        isinstance(event, ev.PickedUp)
        and once
        and any(
            isinstance(e, ev.Breakdown) and e.vehicle == event.vehicle
            for e in day.snapshot.events
            if at(own[0].start_ms) <= e.at < event.at
        )
    )


def assert_holds_kept(day):
    told, to_ms = day.snapshot.events, day.snapshot.clock.to_ms
    towed = {event.vehicle for event in told if isinstance(event, ev.Breakdown)}
    for delay in (e for e in told if isinstance(e, ev.Delay) and e.vehicle not in towed):
        for route, stop in day.plan.stops():
            if route.vehicle == delay.vehicle and stop.kind in RIDER_KINDS:
                assert not 0 < stop.start_ms - to_ms(delay.at) < delay.minutes * MINUTE_MS


def is_down(told, vehicle, when):
    down = False
    for event in sorted(told, key=lambda event: event.at):
        if getattr(event, "vehicle", None) == vehicle:
            if isinstance(event, ev.Breakdown) and event.at < when:
                down = True
            elif isinstance(event, ev.BackInService) and event.at <= when:
                down = False
    return down


def play_random_day(seed, *, reports, costs=False):
    rng = random.Random(seed)
    day, now_ms = any_day(rng, costs=costs), ms("07:00")
    while (now_ms := now_ms + rng.choice([0, 1, 5, 11, 20]) * 59_999) < ms("13:30"):
        before, draw = day.snapshot, rng.random()
        late_ms = rng.choice([0, 0, 0, 3, 30]) * MINUTE_MS if reports else 0
        try:
            if draw < 0.15:
                name = f"N{now_ms}" if draw < 0.1 else rng.choice(sorted(before.requests))
                event = (ev.TripChanged if name in before.requests else ev.Booking)(
                    at(now_ms), name
                )
                live.check(before, event)
                before = before.with_event(event)
                request = any_trip(rng, name, now_ms)
                if not day.book(with_wishes(rng, request) if costs else request, event).window:
                    continue
            elif draw < 0.2:
                day.report(ev.VehicleChanged(at(now_ms), edit_fleet(rng, day)))
            else:
                event = any_event(rng, day, now_ms - late_ms, reports=reports)
                live.needs_reroute(before, live.check(before, event))
                day.record(event)
                if reports and rng.random() < 0.4:
                    continue
                day.reroute(QUICK)
        except live.Refused:
            continue
        assert_sound(before, day)
        # A taxi outweighs the plan's guess that the rider has boarded, as a no-show does.
        if not reports and not isinstance(day.snapshot.events[-1], ev.ByTaxi):
            withdrawn = getattr(day.snapshot.events[-1], "trip", None)
            past = {v for v in history(before.plan, now_ms) if v[1].request != withdrawn}
            assert past <= history(day.plan, now_ms)
            assert all(
                s.start_ms >= now_ms - 5_000
                for _, s in history(day.plan, now_ms) - past
                if s.request != withdrawn
            )
            assert_holds_kept(day)
        again = live.reroute(day.snapshot, QUICK)
        assert again.plan == day.plan and not again.changes and not again.promises


@pytest.mark.parametrize("seed", range(6))
def test_orders_and_mishaps_never_change_the_past_or_a_promise(seed):
    play_random_day(seed, reports=False)


@pytest.mark.parametrize("seed", range(12))
def test_late_and_surprising_reports_lose_no_rider(seed):
    play_random_day(seed, reports=True)


@pytest.mark.parametrize("seed", range(8))
def test_days_with_taxis_needs_and_wages_lose_no_rider_and_recall_no_ordered_taxi(seed):
    play_random_day(seed, reports=seed % 2, costs=True)


@pytest.mark.parametrize("seed", range(10))
def test_the_order_of_arrival_makes_no_difference(seed):
    rng = random.Random(seed)
    day, now_ms = any_day(rng), ms("08:00")
    while (now_ms := now_ms + rng.randrange(1, 12 * MINUTE_MS)) < ms("11:00"):
        try:
            day.record(any_event(rng, day, now_ms, reports=True))
        except live.Refused:
            continue
    shuffled = rng.sample(day.snapshot.pending, len(day.snapshot.pending))
    assert len(shuffled) > 5
    in_order = live.reroute(day.snapshot, QUICK)
    assert live.reroute(replace(day.snapshot, pending=tuple(shuffled)), QUICK).plan == in_order.plan


def play_crowded_spell(seed):
    """Events seconds apart and mostly of one vehicle, so that several fall within one stop."""
    rng = random.Random(seed)
    day, now_ms = any_day(rng), ms("09:00") + rng.randrange(2 * HOUR_MS)
    vehicle = rng.choice(day.plan.routes).vehicle
    for _ in range(60):
        now_ms += rng.randrange(45_000)
        before, when = day.snapshot, at(now_ms - rng.choice([0, 0, 0, 70_000]))
        choices = [
            ev.Delay(when, vehicle, rng.choice([0.2, 1, 3])),
            ev.Position(when, vehicle, anywhere(rng)),
            any_event(rng, day, now_ms, reports=True),
        ]
        try:
            day.record(rng.choices(choices, [2, 3, 3])[0])
        except live.Refused:
            continue
        if rng.random() < 0.5:
            day.reroute(QUICK)
            assert_sound(before, day)


@pytest.mark.parametrize("seed", range(12))
def test_events_seconds_apart_lose_no_rider(seed):
    play_crowded_spell(seed)
