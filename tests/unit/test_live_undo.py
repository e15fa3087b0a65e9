"""Events that are taken back, and reports that may be wrong taps."""

import pytest

from jitney import live
from jitney.domain import events as ev
from jitney.domain.problem import Window
from jitney.domain.route_totals import route_totals
from tests.live_days import LiveDay, at, ms, place, problem, shift, trip


def there_and_back(**more):
    """V1 has OUT from 09:00 to 09:20 and BACK from 12:00 to 12:20. V2 is idle."""
    requests = [
        trip("OUT", place(10), place(30), "09:00", wait_min=0),
        trip("BACK", place(30), place(10), "12:00"),
    ]
    shifts = [shift("V1", place(0)), shift("V2", place(0))]
    return LiveDay(problem(requests, shifts), {"V1": ["OUT", "OUT", "BACK", "BACK"]}, **more)


def refusal(day, event):
    with pytest.raises(live.Refused) as raised:
        day.record(event)
    return raised.value


@pytest.mark.parametrize(
    "slip",
    [
        ev.PickedUp(at("08:46"), "BACK"),
        ev.PickedUp(at("09:05"), "OUT", "V2"),
        ev.DroppedOff(at("09:10"), "BACK"),
        ev.Arrived(at("08:55"), "BACK"),
        ev.NoShow(at("09:15"), "OUT"),
        ev.Cancellation(at("08:00"), "OUT"),
        ev.Breakdown(at("09:20"), "V1"),
        ev.Delay(at("09:05"), "V1", 240),
        ev.Position(at("09:05"), "V1", place(90)),
        ev.Move(at("08:00"), "BACK", "V2"),
        ev.Pin(at("08:00"), "OUT", "V2"),
        ev.VehicleOff(at("08:00"), "V1", at("07:00"), at("11:00")),
    ],
    ids=lambda event: event.kind,
)
def test_an_undo_brings_back_the_plan_and_its_own_undo_the_event(slip):
    day = there_and_back()
    before, promises = day.plan, day.snapshot.promises
    day.report(slip)
    wrong = day.plan
    assert wrong != before
    day.undo(1, "20:00")
    assert (day.plan, day.snapshot.promises) == (before, promises)
    assert not live.has_begun(day.snapshot)
    day.undo(2, "20:00")
    assert day.plan == wrong


def test_a_report_hours_from_its_window_is_doubted_until_it_is_undone():
    day = there_and_back()
    day.report(ev.PickedUp(at("08:46"), "BACK"), ev.PickedUp(at("09:40"), "OUT"))
    (alert,) = live.unlikely(day.snapshot)
    assert (alert.trip, alert.event_id, "194 min before" in alert.detail) == ("BACK", 1, True)
    day.undo(1, "09:45")
    assert not live.unlikely(day.snapshot)
    assert ms("12:00") <= day.stops("BACK")[0][1].start_ms <= ms("12:15")


@pytest.mark.parametrize("noticed", ["08:47", "09:10", "11:00"])
def test_a_wrong_tap_that_is_noticed_later_today_costs_no_rider_and_no_vehicle(noticed):
    day = there_and_back(wall_ms=ms("07:00"))
    day.set(wall_ms=ms("08:46"))
    day.report(ev.PickedUp(at("08:46"), "BACK"))
    day.set(wall_ms=ms(noticed))
    day.undo(1, noticed)
    (_, pickup), _ = day.stops("BACK")
    assert not pickup.reported and ms("12:00") <= pickup.start_ms <= ms("12:15")
    assert len(day.journey("OUT")) == 2 and not day.plan.unserved


@pytest.mark.parametrize("undone", [True, False])
@pytest.mark.parametrize("replanned", [True, False])
def test_a_rider_who_comes_out_after_the_no_show_rides(undone, replanned):
    day = there_and_back()
    day.report(ev.NoShow(at("09:15"), "OUT"))
    if undone:
        day.record(ev.Undo(at("09:16"), 1))
    if replanned:
        day.reroute()
    day.report(ev.PickedUp(at("09:17"), "OUT"), ev.DroppedOff(at("09:38"), "OUT"))
    assert [(v, stop.start_ms) for v, stop in day.stops("OUT")] == [
        ("V1", ms("09:17")),
        ("V1", ms("09:38")),
    ]
    assert route_totals(day.route("V1"), {"OUT": 1, "BACK": 1}).boardings == 2


def test_a_pickup_long_after_a_no_show_is_refused_with_the_cure():
    day = there_and_back()
    day.report(ev.NoShow(at("09:15"), "OUT"))
    assert "undo event 1" in str(refusal(day, ev.PickedUp(at("11:00"), "OUT")))


def test_an_undone_cancellation_whose_time_has_passed_gets_a_promise_that_can_be_kept():
    day = there_and_back(wall_ms=ms("07:00"))
    day.report(ev.Cancellation(at("07:00"), "OUT"))
    day.set(wall_ms=ms("10:00"))
    day.undo(1, "10:00")
    assert day.stops("OUT")[0][1].start_ms >= ms("10:10")
    assert day.snapshot.promises["OUT"].earliest_ms >= ms("10:10") and not day.late()
    assert day.snapshot.promises["BACK"] == Window(ms("12:00"), ms("12:15"))


def test_a_breakdown_that_is_undone_late_leaves_its_rider_aboard():
    day = there_and_back(wall_ms=ms("07:00"))
    day.report(ev.PickedUp(at("09:00"), "OUT"), ev.Breakdown(at("09:10"), "V1"))
    day.set(wall_ms=ms("09:35"))
    day.undo(2, "09:35")
    assert day.journey("OUT") == [("V1", "pickup"), ("V1", "dropoff")]
    assert not live.at_roadside(day.snapshot)


@pytest.mark.parametrize(
    ("told", "resting"),
    [
        ([ev.PickedUp(at("09:00"), "OUT"), ev.DroppedOff(at("09:20"), "OUT")], (2,)),
        ([ev.Pin(at("08:00"), "OUT", "V1"), ev.Unpin(at("08:10"), "OUT")], (2,)),
        ([ev.Breakdown(at("09:10"), "V1"), ev.PickedUp(at("09:35"), "OUT", "V2")], (2,)),
        (
            [
                ev.Breakdown(at("08:10"), "V1"),
                ev.Delay(at("08:20"), "V2", 1),
                ev.BackInService(at("08:30"), "V1"),
            ],
            (3,),
        ),
    ],
)
def test_a_refusal_names_the_later_events_and_undoing_them_clears_the_way(told, resting):
    day = there_and_back()
    for event in told:
        day.report(event)
    refused = refusal(day, ev.Undo(at("10:00"), 1))
    assert (refused.code, refused.events) == ("rests_on", resting)
    assert f"{resting[0]} ({told[-1].kind}" in str(refused)
    day.undo(resting[0], "10:00")
    day.undo(1, "10:00")
    assert refusal(day, ev.Undo(at("10:00"), 1)).code == "already_undone"
    assert len(day.journey("OUT")) == 2


def test_an_undo_cannot_be_undone_against_what_has_happened_since():
    day = there_and_back()
    day.report(ev.Cancellation(at("08:00"), "OUT"))
    day.undo(1, "08:01")
    day.report(ev.PickedUp(at("09:00"), "OUT"))
    assert refusal(day, ev.Undo(at("09:05"), 2)).events == (3,)


@pytest.mark.parametrize(
    "slip", [ev.Cancellation(at("08:00"), "A"), ev.Move(at("08:00"), "B", "V1", force=True)]
)
def test_a_rider_who_got_a_place_only_by_a_slip_has_no_promise_after_its_undo(slip):
    rides = [trip("A", place(10), place(30), "09:00"), trip("B", place(-20), place(-30), "09:00")]
    day = LiveDay(problem(rides, [shift("V1", place(0))]), {"V1": ["A", "A"]})
    before, promises = day.plan, day.snapshot.promises
    assert "B" in day.report(slip).promises
    day.undo(1, "08:01")
    assert (day.plan, day.snapshot.promises, day.late()) == (before, promises, {})


def test_an_undone_will_call_calls_its_vehicle_back():
    day = there_and_back()
    before = day.plan
    day.ready(trip("W", place(-20), place(-10), "09:05"), "09:05")
    assert day.journey("W")[0] == ("V2", "pickup")
    day.undo(1, "09:06")
    assert day.plan == before
