"""News that shows the plan's guess at the past to be wrong. A kilometre takes a minute."""

from dataclasses import replace
from decimal import Decimal

import pytest

from jitney import live
from jitney.domain import events as ev
from tests.live_days import SEARCH, LiveDay, at, ms, place, problem, shift, trip

RIDE = trip("A", place(10), place(20), "09:00", wait_min=0, stop_min=2)
LATER = trip("B", place(20), place(30), "11:00")


def day_of(*requests, shifts=(), orders=None):
    shifts = shifts or [shift("V1", place(0)), shift("V2", place(0))]
    orders = orders or {"V1": [request.id for request in requests for _ in range(2)]}
    return LiveDay(problem(requests, shifts), orders)


def assert_settled(day):
    assert live.reroute(day.snapshot, SEARCH).plan == day.plan


def thought_to_be_home(scene=None):
    """V1 has A aboard, is held up unheard of, and breaks down after it was due at its depot."""
    day = day_of(RIDE)
    day.report(ev.PickedUp(at("09:00"), "A"))
    day.report(ev.Breakdown(at("09:50"), "V1", place=scene))
    return day


def test_a_pickup_stands_when_another_vehicle_finishes_a_ride_that_was_thought_over():
    day = thought_to_be_home()
    day.report(ev.DroppedOff(at("10:30"), "A", "V2"))
    legs = [("V1", "pickup"), ("V1", "handover"), ("V2", "pickup"), ("V2", "dropoff")]
    assert day.journey("A") == legs
    assert day.stops("A")[0][1].reported
    assert_settled(day)


def test_a_pickup_stands_through_a_mended_breakdown_and_then_a_real_one():
    day = day_of(RIDE)
    day.report(ev.PickedUp(at("09:00"), "A"))
    day.report(ev.Breakdown(at("09:05"), "V1"), ev.BackInService(at("09:07"), "V1"))
    day.report(ev.Breakdown(at("09:50"), "V1"))
    day.report(ev.PickedUp(at("10:30"), "A", "V2"))
    assert day.journey("A")[:3] == [("V1", "pickup"), ("V1", "handover"), ("V2", "pickup")]
    assert_settled(day)


@pytest.mark.parametrize("time", ["09:50", "09:55"])
def test_a_taxi_goes_to_the_roadside_for_a_ride_that_was_thought_over(time):
    day = thought_to_be_home(place(15))
    day.report(ev.TaxiOrdered(at(time), "A", 20))
    assert [(taxi.status, taxi.place) for taxi in day.plan.taxis] == [("ordered", place(15))]
    assert day.journey("A") == [("V1", "pickup"), ("V1", "handover")]
    assert_settled(day)


def test_a_taxi_stays_once_the_pin_of_its_trip_has_been_passed_over():
    fleet = [shift("V1", place(0)), shift("V2", place(0), ("15:00", "18:00"))]
    day = day_of(replace(LATER, fare=Decimal(500)), shifts=fleet)
    day.report(ev.Pin(at("08:00"), "B", "V1"))
    day.report(ev.VehicleOff(at("08:10"), "V1", at("08:10"), at("18:00")))
    (taxi,) = day.plan.taxis
    day.report(ev.Delay(at("10:55"), "V2", 1))
    assert day.plan.taxis == (taxi,)


def test_a_breakdown_keeps_its_time_when_the_stop_in_hand_proves_void():
    day = day_of(RIDE)
    day.report(ev.Breakdown(at("09:13"), "V1"))
    day.report(ev.Cancellation(at("08:55"), "A"))
    assert day.route("V1").stops[-1].start_ms == ms("09:14")
    assert_settled(day)


def test_a_ride_is_not_made_again_because_an_earlier_one_went_by_taxi():
    day = day_of(RIDE, LATER)
    day.report(ev.Breakdown(at("09:05"), "V1"), ev.BackInService(at("09:07"), "V1"))
    day.report(ev.TaxiDone(at("13:00"), "A", 20))
    assert [stop.start_ms for _, stop in day.stops("B")] == [ms("11:00"), ms("11:10")]
    assert_settled(day)


def test_a_rider_who_was_aboard_all_along_leaves_no_breakdown_on_a_later_run():
    hours = {"am": ("08:00", "10:00"), "pm": ("10:15", "18:00")}
    fleet = [shift("V1", place(0), span, name=name) for name, span in hours.items()]
    day = day_of(RIDE, LATER, shifts=fleet, orders={"am": ["A", "A"], "pm": ["B", "B"]})
    day.report(ev.PickedUp(at("09:00"), "A"))
    day.report(ev.Breakdown(at("11:15"), "V1"))
    day.report(ev.BackInService(at("11:30"), "V1"), ev.PickedUp(at("12:30"), "A", "V1"))
    assert day.journey("A") == [("V1", "pickup"), ("V1", "dropoff")]
    assert day.stops("A")[0][1].start_ms == ms("09:00")
    assert_settled(day)


def test_an_arrival_at_anothers_door_counts_at_once_and_not_when_the_trip_is_moved():
    day = day_of(LATER)
    day.report(ev.Arrived(at("09:00"), "B", "V2"))
    assert day.route("V2").stops[0].depart_ms == ms("08:40")
    day.report(ev.Move(at("09:05"), "B", "V2"))
    assert_settled(day)
