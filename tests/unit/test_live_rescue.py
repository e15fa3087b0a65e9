"""How soon help comes, and what is said when it cannot. A kilometre takes a minute."""

from jitney.domain import events as ev
from jitney.writers.plan_json import plan_to_json
from tests.live_days import CLOCK, LiveDay, at, ms, place, problem, shift, trip

RIDE = trip("A", place(10), place(40), "09:00", wait_min=0)


def broken_down(*helpers):
    """V1 stops at 09:10 at km 20 with A aboard, and has B to fetch at noon."""
    requests = [RIDE, trip("B", place(40), place(30), "12:00")]
    shifts = [shift("V1", place(0)), *helpers]
    day = LiveDay(problem(requests, shifts), {"V1": ["A", "A", "B", "B"]})
    day.report(ev.Breakdown(at("09:10"), "V1"))
    return day


def test_a_rescuer_leaves_at_once_although_it_then_parks_longer():
    day = broken_down(shift("V2", place(15)))
    start, pickup = day.route("V2").stops[:2]
    assert (start.depart_ms, pickup.start_ms) == (ms("09:10"), ms("09:15"))
    assert not day.late()


def test_a_booking_does_not_put_the_rescue_off():
    day = broken_down(shift("V2", place(15)))
    assert day.book(trip("C", place(30), place(20), "13:00"), ev.Booking(at("09:10"), "C")).window
    assert day.stops("A")[2][1].start_ms == ms("09:15")


def test_each_rescuer_is_shown_its_own_lateness():
    day = broken_down(shift("V2", place(55)), shift("V3", place(-25)))
    outcome = day.report(ev.Breakdown(at("09:50"), "V2"))
    shown = plan_to_json(outcome.problem, outcome.plan, CLOCK, roadside_limit_ms=ms("00:30"))
    late_min = {
        route["vehicle"]: stop["late_min"]
        for route in shown["routes"]
        for stop in route["stops"]
        if (stop["request"], stop["kind"]) == ("A", "pickup")
    }
    # V2 needs 35 minutes to km 20, and V3 50 to km 25.
    assert late_min == {"V1": 0, "V2": 5, "V3": 20}


def test_a_rescuer_called_off_as_it_was_to_leave_is_not_sent_out():
    day = broken_down(shift("V2", place(15)), shift("V3", place(10)))
    day.report(ev.Breakdown(at("09:10"), "V2"))
    assert {route.vehicle for route in day.plan.routes} == {"V1", "V3"}


def test_with_the_whole_fleet_down_the_reasons_say_so():
    day = broken_down()
    offer = day.book(trip("C", place(30), place(20), "13:00"), ev.Booking(at("09:10"), "C"))
    details = [offer.detail, *(entry.detail for entry in day.plan.unserved)]
    assert len(details) == 3
    assert all("Every vehicle is broken down or off duty" in detail for detail in details)


def test_a_trip_for_a_time_gone_by_is_told_so_whether_booked_or_imported():
    day = broken_down(shift("V2", place(15)))
    gone = trip("C", place(30), place(20), "08:30")
    offer = day.book(gone, ev.Booking(at("09:10"), "C"))
    assert (offer.reason, offer.detail) == ("time_passed", "Its time had passed by 09:10.")
    assert min(offer.alternatives_min) > 0
    day.edit(requests=(*day.snapshot.booked.requests, gone))
    day.report(ev.Booking(at("09:10"), "C"))
    assert [(entry.request, entry.reason) for entry in day.plan.unserved] == [("C", "time_passed")]
