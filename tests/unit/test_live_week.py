"""Spans, will-calls, arrivals, alerts and overruled limits, where a kilometre takes a minute."""

from dataclasses import replace

import pytest

from jitney import live
from jitney.domain import events as ev
from jitney.domain.problem import MINUTE_MS, Break, Load, Window
from tests.live_days import SEARCH, LiveDay, at, ms, place, problem, shift, trip


def two_rides(*others, **more):
    """V1 has A, due from 09:00 to 09:15, and B, from 14:00 to 14:15."""
    requests = [trip("A", place(10), place(30), "09:00"), trip("B", place(30), place(10), "14:00")]
    shifts = [shift("V1", place(0)), *others]
    return LiveDay(problem(requests, shifts), {"V1": ["A", "A", "B", "B"]}, **more)


def off(starts, ends, said="06:00"):
    return ev.VehicleOff(at(said), "V1", at(starts), at(ends))


def carriers(day):
    return {s.request: route.vehicle for route, s in day.plan.stops() if s.kind == "dropoff"}


def refusal(day, event):
    with pytest.raises(live.Refused) as raised:
        day.record(event)
    return raised.value


def test_a_morning_in_the_workshop_leaves_the_afternoon_and_moves_no_clock():
    day = two_rides(shift("V2", place(0), ("08:00", "11:00")))
    now_ms = day.snapshot.now_ms
    day.report(off("07:00", "12:00", said="23:00"))
    assert (carriers(day), day.snapshot.now_ms) == ({"A": "V2", "B": "V1"}, now_ms)
    assert day.route("V1").stops[0].depart_ms >= ms("12:00")


@pytest.mark.parametrize("planned", [True, False])
def test_a_vehicle_is_home_for_an_absence_in_the_middle_of_its_shift(planned):
    day = two_rides()
    if not planned:
        day = LiveDay(day.snapshot.booked)
    day.report(off("11:00", "13:00"))
    first, second = sorted(day.plan.routes, key=lambda route: route.stops[0].depart_ms)
    assert first.stops[-1].arrive_ms <= ms("11:00") and second.stops[0].depart_ms >= ms("13:00")
    assert carriers(day) == {"A": "V1", "B": "V1"} and not day.late()


def test_a_sick_driver_who_is_reported_late_has_nobody_aboard():
    day = two_rides(shift("V2", place(0)))
    day.set(wall_ms=ms("09:10"))
    day.report(off("06:00", "24:00", said="09:10"))
    assert day.plan.vehicles == {"V2"}
    assert day.stops("A")[0][1].start_ms == ms("09:20") and not live.at_roadside(day.snapshot)


def test_a_rider_aboard_is_set_down_before_the_vehicle_is_off():
    day = two_rides(shift("V2", place(0)))
    day.report(ev.PickedUp(at("09:00"), "A"), off("09:05", "18:00", said="09:05"))
    assert carriers(day) == {"A": "V1", "B": "V2"}


def test_no_order_puts_a_trip_into_an_absence():
    day = two_rides(shift("V2", place(0)))
    day.report(off("13:00", "18:00"))
    assert refusal(day, ev.Move(at("08:00"), "B", "V1", force=True)).code == "vehicle_off"


def test_with_no_other_vehicle_an_absence_strands_its_rider_until_it_is_undone():
    day = two_rides()
    assert day.report(off("13:00", "18:00")).stranded == ("B",)
    assert not day.undo(1, "06:00").stranded


def test_a_stopped_trip_leaves_the_plan_and_comes_back_on_its_promise():
    day = two_rides()
    promised, date = day.snapshot.promises["B"], day.snapshot.clock.service_date
    day.set(stopped=frozenset("B"))
    day.report(ev.Suspension(at("06:00"), date, date))
    assert (carriers(day), day.plan.unserved) == ({"A": "V1"}, ())
    assert refusal(day, ev.Move(at("08:00"), "B", "V1")).code == "trip_stopped"
    day.set(stopped=frozenset())
    day.undo(1, "06:05")
    assert (carriers(day), day.snapshot.promises["B"]) == ({"A": "V1", "B": "V1"}, promised)


@pytest.mark.parametrize("today", [True, False])
def test_the_vehicle_leaves_now_for_a_will_call_that_is_the_first_booking(today):
    day = LiveDay(problem([], [shift("V1", place(0))]), wall_ms=ms("11:00") if today else None)
    day.ready(trip("W", place(10), place(20), "11:00"), "11:00")
    assert day.route("V1").stops[0].depart_ms >= ms("11:00")
    assert day.stops("W")[0][1].start_ms == ms("11:10")


def test_a_will_call_that_cannot_be_reached_in_time_is_promised_what_can_be_kept():
    day = two_rides()
    day.ready(trip("W", place(-30), place(-20), "09:05"), "09:05")
    pickup = day.stops("W")[0][1]
    earliest_ms, latest_ms = day.snapshot.promises["W"]
    assert ms("09:20") < earliest_ms <= pickup.start_ms <= latest_ms and not day.late()


def test_a_will_call_takes_no_report_before_its_call_and_only_one_call():
    day = two_rides(awaiting=frozenset("W"))
    assert refusal(day, ev.PickedUp(at("09:00"), "W", "V1")).code == "not_ready"
    assert refusal(day, ev.Ready(at("09:00"), "A")).code == "not_waiting"


def test_a_first_plan_made_today_takes_no_stop_as_done():
    day = LiveDay(two_rides().snapshot.booked, wall_ms=ms("09:30"))
    day.reroute()
    assert [entry[:2] for entry in day.plan.unserved] == [("A", "time_passed")]
    assert all(stop.start_ms >= ms("09:30") for _, stop in day.plan.stops())


def test_an_arrival_names_its_door_and_becomes_the_stop_s_time_of_arrival():
    day = two_rides()
    for time, report in (("09:04", ev.PickedUp), ("09:31", ev.DroppedOff)):
        day.report(ev.Arrived(at(time), "A"))
        day.report(report(at(ms(time) + 2 * MINUTE_MS), "A"))
    assert [e.stop for e in day.snapshot.events if e.kind == "arrived"] == ["pickup", "dropoff"]
    assert [(s.arrive_ms, s.start_ms) for _, s in day.stops("A")] == [
        (ms("09:04"), ms("09:06")),
        (ms("09:31"), ms("09:33")),
    ]
    assert all(stop.kind != "waypoint" for stop in day.route("V1").stops)


def overdue_at(day, time):
    return [concern.trip for concern in live.overdue(replace(day.snapshot, wall_ms=ms(time)))]


@pytest.mark.parametrize(
    "word",
    [
        ev.Arrived(at("14:17"), "B"),
        ev.PickedUp(at("14:17"), "B"),
        ev.DroppedOff(at("14:30"), "B"),
        ev.NoShow(at("14:17"), "B"),
    ],
    ids=lambda event: event.kind,
)
def test_a_pickup_is_overdue_as_its_window_closes_and_any_word_of_it_clears_that(word):
    day = two_rides()
    day.report(ev.PickedUp(at("09:00"), "A"), ev.DroppedOff(at("09:20"), "A"))
    assert (overdue_at(day, "14:15"), overdue_at(day, "14:16")) == ([], ["B"])
    day.record(word)
    assert overdue_at(day, "14:31") == []


def test_a_vehicle_that_never_reports_is_never_overdue():
    assert overdue_at(two_rides(), "14:16") == []


def test_a_vehicle_that_sends_only_positions_is_overdue_once_they_stop():
    day = two_rides()
    day.record(ev.Position(at("08:52"), "V1", place(2)))
    assert overdue_at(day, "09:16") == ["A"]
    day.record(ev.Position(at("09:16"), "V1", place(11)))
    assert overdue_at(day, "09:16") == []


def test_the_roadside_alert_lasts_until_help_has_come():
    day = two_rides(shift("V2", place(0)))
    day.report(ev.PickedUp(at("09:00"), "A"), ev.Breakdown(at("09:10"), "V1"))
    assert [concern[:3] for concern in live.at_roadside(day.snapshot)] == [("roadside", "A", "V2")]
    day.report(ev.PickedUp(at("09:28"), "A"))
    assert not live.at_roadside(day.snapshot)


def test_a_rescuer_that_reports_its_stops_is_not_taken_to_have_come():
    day = two_rides(shift("V2", place(0)))
    day.report(ev.PickedUp(at("09:00"), "A"), ev.Breakdown(at("09:10"), "V1"))
    assert not live.at_roadside(replace(day.snapshot, wall_ms=ms("09:45")))
    day.book(trip("C", place(2), place(4), "09:12"), ev.Booking(at("09:10"), "C"))
    day.report(ev.PickedUp(at("09:12"), "C"), ev.DroppedOff(at("09:14"), "C"))
    (alert,) = live.at_roadside(replace(day.snapshot, wall_ms=ms("09:45")))
    assert "V2 was due there at 09:30" in alert.detail
    day.record(ev.PickedUp(at("09:28"), "A"))
    assert not live.at_roadside(day.snapshot)


LUNCH = Break(Window(ms("13:55"), ms("14:05")), 30 * MINUTE_MS)


@pytest.mark.parametrize(
    ("other", "code", "over_min"),
    [
        (shift("V2", place(0), ("08:00", "14:26")), "shift_overrun", 4),
        (shift("V2", place(0), ("08:00", "12:00")), "shift_overrun", 150),
        (shift("V2", place(0), max_duration_ms=55 * MINUTE_MS), "shift_overrun", 5),
        (shift("V2", place(0), ("13:50", "18:00")), "late_pickup", 5),
        (shift("V2", place(0), rest=LUNCH), "late_break", 15),
    ],
)
@pytest.mark.parametrize("order", [ev.Move, ev.Pin])
def test_a_limit_is_priced_first_and_then_gives_way_for_good(order, other, code, over_min):
    day = two_rides(other)
    (breach,) = refusal(day, order(at("08:00"), "B", "V2")).price
    assert (breach.code, breach.over_ms) == (code, over_min * MINUTE_MS)
    day.report(order(at("08:00"), "B", "V2", force=True))
    day.report(ev.Replan(at("10:00")))
    assert carriers(day)["B"] == "V2" and list(day.late().values()) == [over_min]


@pytest.mark.parametrize("worked", [True, False])
def test_a_driver_whose_shift_is_over_goes_out_only_by_force(worked):
    day = two_rides(shift("V2", place(0), ("08:00", "12:00")))
    if worked:
        day.report(ev.Move(at("08:00"), "A", "V2"))
    refused = refusal(day, ev.Move(at("12:30"), "B", "V2"))
    assert refused.code == "outside_shifts"
    assert [(b.code, b.over_ms) for b in refused.price] == [("shift_overrun", 150 * MINUTE_MS)]
    day.report(ev.Move(at("12:30"), "B", "V2", force=True))
    day.report(ev.Replan(at("12:40")))
    assert carriers(day)["B"] == "V2" and list(day.late().values()) == [150]


def test_capacity_never_gives():
    day = two_rides(shift("V2", place(0), seats=0, wheelchairs=1))
    refused = refusal(day, ev.Move(at("08:00"), "B", "V2", force=True))
    assert (refused.code, refused.price) == ("party_too_large", ())
    crowd = trip("C", place(10), place(30), "11:00", load=Load(5))
    offer = day.book(crowd, ev.Booking(at("08:00"), "C", force=True))
    assert (offer.window, offer.price) == (None, ())


@pytest.mark.parametrize(
    ("request_", "code"),
    [
        (trip("C", place(-20), place(-10), "09:05"), "late_pickup"),
        (trip("C", place(10), place(20), "17:45"), "shift_overrun"),
        (trip("C", place(10), place(20), "19:00"), "shift_overrun"),
        (trip("C", place(30), place(40), "11:00", ride_min=5), "late_dropoff"),
    ],
)
def test_a_booking_that_breaks_a_limit_is_priced_and_can_be_forced(request_, code):
    day = two_rides()
    refused = day.book(request_, ev.Booking(at("08:00"), "C"))
    assert refused.window is None and code in {breach.code for breach in refused.price}
    forced = day.book(request_, ev.Booking(at("08:00"), "C", force=True))
    assert forced.price == refused.price and len(carriers(day)) == 3
    assert live.reroute(day.snapshot, SEARCH).plan == day.plan
