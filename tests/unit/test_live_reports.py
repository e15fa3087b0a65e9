"""Drivers' reports, dispatchers' orders and bookings: what each does, and what is refused."""

from dataclasses import replace

import pytest

from jitney import live
from jitney.domain import events as ev
from jitney.domain.event_log import from_payload, to_payload
from jitney.domain.problem import MINUTE_MS, Load, Window
from jitney.live.mend import repair
from tests.live_days import SEARCH, LiveDay, at, ms, place, problem, shift, trip


def two_rides():
    """V1 has A from 09:00 to 09:20 and B from 09:25 to 09:35. V2 is idle, and has no lift."""
    requests = [
        trip("A", place(10), place(30), "09:00", ride_min=40),
        trip("B", place(30, 5), place(20, 5), "09:25", load=Load(0, 1)),
    ]
    shifts = [shift("V1", place(0), wheelchairs=1), shift("V2", place(0))]
    return LiveDay(problem(requests, shifts), {"V1": ["A", "A", "B", "B"]})


def times(day, name):
    return [stop.start_ms for _, stop in day.stops(name)]


def test_every_kind_of_event_survives_json():
    told = [
        ev.Breakdown(at("09:00"), "V1", "flat tyre", place(1.5, 2)),
        ev.BackInService(at("09:00"), "V1"),
        ev.Position(at("09:00"), "V1", place(0, 0)),
        ev.Delay(at("09:00"), "V1", 7.5),
        ev.Booking(at("09:00"), "A", will_call=True),
        ev.PickedUp(at("09:00"), "A", "V1"),
        ev.Replan(at("09:00")),
        ev.TaxiOrdered(at("09:00"), "A", 12.5),
        ev.PullIn(at("09:00"), "V1", 1200.5),
    ]
    assert [from_payload(e.kind, e.at, to_payload(e)) for e in told] == told


def test_a_late_pickup_report_moves_the_estimates_after_it():
    day = two_rides()
    day.report(ev.PickedUp(at("09:10"), "A"))
    assert times(day, "A") + times(day, "B") == [
        ms(t) for t in ("09:10", "09:30", "09:35", "09:45")
    ]
    assert [change.kind for change in day.outcome.changes] == ["retimed", "retimed"]


@pytest.mark.parametrize(
    ("event", "at_risk"),
    [
        (ev.Position(at("09:10"), "V1", place(20)), False),
        (ev.Position(at("09:10"), "V1", place(12)), False),
        (ev.Position(at("09:19"), "V1", place(11)), True),
        (ev.Position(at("09:10"), "V2", place(12)), False),
        (ev.PickedUp(at("09:10"), "A"), False),
        (ev.PickedUp(at("09:20"), "A"), True),
        (ev.PickedUp(at("09:00"), "A", "V2"), True),
        (ev.DroppedOff(at("09:21"), "A"), False),
        (ev.Delay(at("09:10"), "V1", 1), True),
    ],
)
def test_reports_call_for_a_reroute_only_when_a_promise_is_at_risk(event, at_risk):
    assert live.needs_reroute(two_rides().snapshot, event) is at_risk


def test_lateness_that_the_plan_already_shows_is_no_new_risk():
    day = two_rides()
    day.report(ev.Position(at("09:19"), "V1", place(11)))
    assert day.late()
    assert not live.needs_reroute(day.snapshot, ev.Position(at("09:20"), "V1", place(12)))
    assert live.needs_reroute(day.snapshot, ev.Position(at("09:25"), "V1", place(12)))


def test_a_vehicle_seen_short_of_a_stop_has_not_made_it():
    day = two_rides()
    day.report(ev.Position(at("09:05"), "V1", place(3)))
    assert times(day, "A")[0] == ms("09:12")


def test_a_report_that_arrives_after_the_breakdown_puts_the_rider_aboard():
    day = two_rides()
    day.report(ev.Breakdown(at("08:58"), "V1", place=place(11)))
    assert day.journey("A") == [("V2", "pickup"), ("V2", "dropoff")]
    day.report(ev.PickedUp(at("08:56"), "A", "V1"))
    assert [stop.place for _, stop in day.stops("A")] == [place(x) for x in (10, 11, 11, 30)]


def test_a_report_that_arrives_after_the_breakdown_calls_off_the_rescue():
    day = two_rides()
    day.report(ev.Breakdown(at("09:19"), "V1"))
    assert len(day.stops("A")) == 4
    day.report(ev.DroppedOff(at("09:18"), "A"))
    assert day.journey("A") == [("V1", "pickup"), ("V1", "dropoff")]


def test_a_breakdown_reported_late_undoes_what_was_only_assumed():
    day = two_rides()
    day.report(ev.Replan(at("09:30")))
    day.report(ev.Breakdown(at("08:55"), "V1"))
    assert day.journey("A")[0][0] == "V2" and times(day, "A")[0] == ms("09:40")


def test_a_no_show_keeps_the_drive_and_frees_the_vehicle():
    day = two_rides()
    day.report(ev.NoShow(at("09:05"), "A"))
    visit = day.route("V1").stops[1]
    assert (visit.kind, visit.place, visit.depart_ms) == ("waypoint", place(10), ms("09:05"))
    assert not day.stops("A") and not day.plan.unserved


@pytest.mark.parametrize(
    ("earlier", "event", "code"),
    [
        ([], ev.Breakdown(at("09:00"), "V9"), "unknown_vehicle"),
        ([], ev.Cancellation(at("08:00"), "Z"), "unknown_trip"),
        ([], ev.Delay(at("80:00"), "V1", 5), "outside_day"),
        ([], ev.Delay(at("09:00"), "V1", 0), "bad_delay"),
        ([], ev.BackInService(at("09:00"), "V1"), "vehicle_not_down"),
        ([], ev.Cancellation(at("09:10"), "A"), "trip_under_way"),
        ([], ev.Cancellation(at("10:00"), "A"), "trip_completed"),
        ([], ev.NoShow(at("08:00"), "A"), "too_early"),
        ([], ev.PickedUp(at("03:00"), "A"), "too_early"),
        ([], ev.Unpin(at("08:00"), "A"), "not_pinned"),
        ([], ev.Move(at("08:00"), "B", "V2"), "no_wheelchair_place"),
        ([], ev.Move(at("09:10"), "A", "V2"), "trip_under_way"),
        ([ev.Delay(at("08:00"), "V2", 90)], ev.Pin(at("08:00"), "A", "V2"), "late_pickup"),
        ([ev.Breakdown(at("08:00"), "V2")], ev.Move(at("08:10"), "A", "V2"), "vehicle_down"),
        ([ev.Breakdown(at("08:00"), "V1")], ev.Breakdown(at("08:10"), "V1"), "vehicle_down"),
        ([ev.Breakdown(at("08:00"), "V1")], ev.PickedUp(at("09:00"), "A", "V1"), "vehicle_down"),
        ([ev.PickedUp(at("09:00"), "A")], ev.Breakdown(at("08:50"), "V1"), "contradicts_report"),
        ([ev.PickedUp(at("09:00"), "A")], ev.PickedUp(at("09:05"), "A", "V2"), "trip_under_way"),
        ([ev.PickedUp(at("09:00"), "A")], ev.DroppedOff(at("08:59"), "A"), "trip_under_way"),
        ([ev.PickedUp(at("09:00"), "A")], ev.NoShow(at("09:05"), "A"), "trip_under_way"),
        ([ev.DroppedOff(at("09:20"), "A")], ev.DroppedOff(at("09:25"), "A"), "trip_completed"),
        ([ev.Cancellation(at("08:00"), "A")], ev.PickedUp(at("09:00"), "A"), "trip_cancelled"),
        ([ev.Cancellation(at("08:00"), "A")], ev.Cancellation(at("08:01"), "A"), "trip_cancelled"),
    ],
)
def test_the_impossible_is_refused_with_its_cause(earlier, event, code):
    day = two_rides()
    for known in earlier:
        day.record(known)
    with pytest.raises(live.Refused) as refusal:
        day.record(event)
    assert refusal.value.code == code


def test_a_pin_outlasts_a_search_and_a_move_does_not():
    for order, carrier in ((ev.Pin, "V2"), (ev.Move, "V1")):
        day = two_rides()
        day.report(order(at("07:00"), "A", "V2"))
        assert [change[:4] for change in day.outcome.changes] == [("A", "moved", "V1", "V2")]
        day.report(ev.Replan(at("07:10")))
        assert day.journey("A")[0][0] == carrier


def test_a_pin_lapses_rather_than_strand_its_rider():
    day = two_rides()
    day.report(ev.Pin(at("07:00"), "A", "V2"))
    day.report(ev.Breakdown(at("07:30"), "V2"))
    assert day.journey("A")[0][0] == "V1"


def test_the_last_seat_goes_once_and_the_refusal_names_times_that_work():
    day = LiveDay(problem([], [shift("V1", place(0), seats=1)]), {})
    first, second = (trip(name, place(0), place(30), "10:00") for name in "AB")
    assert day.book(first, ev.Booking(at("08:00"), "A")).window
    refusal = day.book(second, ev.Booking(at("08:00"), "B"))
    assert (refusal.window, refusal.reason) == (None, "fleet_busy")
    assert refusal.alternatives_min == (45, -45)
    assert day.book(trip("B", place(0), place(30), "10:45"), ev.Booking(at("08:00"), "B")).window
    assert not day.late()


def test_an_arrival_time_is_promised_a_window_around_its_planned_pickup():
    day = two_rides()
    request = trip("C", place(0), place(20), "0:0", ride_min=20)
    request = replace(
        request,
        pickup=request.pickup._replace(window=Window()),
        dropoff=request.dropoff._replace(window=Window(ms("14:00"), ms("14:00"))),
    )
    assert day.book(request, ev.Booking(at("08:00"), "C")).window == (ms("13:10"), ms("13:40"))


def test_a_changed_trip_gets_a_new_promise_and_a_rider_aboard_a_new_destination():
    day = two_rides()
    nearer = trip("A", place(10), place(20, 3), "09:00", ride_min=40)
    assert day.book(nearer, ev.TripChanged(at("09:10"), "A")).window == (ms("09:00"), ms("09:15"))
    assert times(day, "A")[1] == ms("09:13")
    assert day.stops("A")[1][1].place == place(20, 3)
    later = trip("B", place(30, 5), place(20, 5), "11:00", load=Load(0, 1))
    assert day.book(later, ev.TripChanged(at("09:10"), "B")).window == (ms("11:00"), ms("11:15"))


def solve_meanwhile(*events):
    day = two_rides()
    day.record(ev.Delay(at("08:55"), "V1", 5))
    outcome = live.reroute(day.snapshot, SEARCH)
    for event in events:
        day.record(event)
    return day, live.catch_up(day.snapshot, outcome)


def test_reports_that_come_during_a_solve_are_applied_to_its_result():
    day, caught_up = solve_meanwhile(
        ev.PickedUp(at("09:06"), "A"), ev.Cancellation(at("09:06"), "B")
    )
    day.publish(caught_up)
    assert times(day, "A")[0] == ms("09:06") and not day.stops("B")
    assert {change[:2] for change in caught_up.changes} == {("A", "retimed"), ("B", "removed")}


@pytest.mark.parametrize(
    "event", [ev.Breakdown(at("08:56"), "V1"), ev.Delay(at("08:56"), "V1", 45)]
)
def test_a_real_conflict_calls_for_another_solve(event):
    assert solve_meanwhile(event)[1] is None


def test_only_the_part_of_a_large_day_near_the_trouble_is_solved(monkeypatch):
    monkeypatch.setattr(repair, "PART_TRIPS", (4, 8))
    towns = range(30)
    requests = [
        trip(f"T{k}", place(100 * k), place(100 * k + 20), "09:00", wait_min=0) for k in towns
    ]
    shifts = [shift(f"V{k}", place(100 * k)) for k in towns]
    shifts += [shift(f"S{k}", place(100 * k + 15)) for k in towns]
    day = LiveDay(problem(requests, shifts), {f"V{k}": [f"T{k}"] * 2 for k in towns})
    solved, solve = [], repair.solve
    monkeypatch.setattr(repair, "solve", lambda *args: solved.append(args[0]) or solve(*args))
    before = day.plan

    day.report(ev.Breakdown(at("09:10"), "V17"))
    assert times(day, "T17")[2] == ms("09:10") + 5 * MINUTE_MS
    assert {route.shift for route in set(day.plan.routes) - set(before.routes)} == {"V17", "S17"}
    assert max(len(part.requests) for part in solved) < 10


def test_a_cancellation_stamped_before_its_booking_still_counts():
    day = two_rides()
    day.book(trip("C", place(5), place(9), "14:00"), ev.Booking(at("08:01"), "C"))
    day.report(ev.Cancellation(at("08:00"), "C"))
    assert not day.stops("C")


def test_a_rider_seen_in_another_vehicle_was_aboard_at_the_breakdown_after_all():
    day = two_rides()
    day.report(ev.PickedUp(at("09:00"), "A"), ev.Breakdown(at("09:22"), "V1"))
    assert day.journey("A") == [("V1", "pickup"), ("V1", "dropoff")]
    day.report(ev.PickedUp(at("09:55"), "A", "V2"))
    kinds = ["pickup", "handover", "pickup", "dropoff"]
    assert day.journey("A") == list(zip(["V1", "V1", "V2", "V2"], kinds, strict=True))
    left, collected = (stop.place for _, stop in day.stops("A")[1:3])
    assert left == collected
