"""Situations that break live dispatching, on a plane where a kilometre takes a minute."""

from dataclasses import replace

import pytest

from jitney import live
from jitney.domain import events as ev
from jitney.domain.bookings import Rules
from jitney.domain.problem import MINUTE_MS, Break, Capacity, Load, Window
from jitney.domain.travel import Leg, Plane, Travel
from jitney.live.choose.whereabouts import activity
from jitney.solver import solve
from tests.live_days import SEARCH, LiveDay, at, ms, place, problem, shift, trip

CHAIR = Load(0, 1)


def one_ride(*others, rules=None, **terms):
    """V1 leaves at 08:50, has A aboard from 09:00 to 09:30, and is back at 10:10."""
    ride = trip("A", place(10), place(40), "09:00", wait_min=0, **terms)
    shifts = [shift("V1", place(0), wheelchairs=1), *others]
    return LiveDay(problem([ride], shifts), {"V1": ["A", "A"]}, rules)


def test_a_rider_aboard_stays_there_and_the_vehicle_goes_on_from_its_reported_position():
    day = one_ride(shift("V2", place(40)), ride_min=40)
    day.edit(
        shifts=(
            replace(day.snapshot.booked.shifts[0], capacity=Capacity(1)),
            shift("V2", place(40)),
        )
    )
    past = day.route("V1").stops[:2]
    day.record(ev.PickedUp(at("09:00"), "A"))
    day.record(ev.Position(at("09:20"), "V1", place(22)))
    day.book(trip("B", place(25), place(40), "09:22"), ev.Booking(at("09:20"), "B"))

    start, pickup, seen, dropoff = day.route("V1").stops[:4]
    assert (start, pickup) == (past[0], past[1]._replace(reported=True))
    assert (seen.kind, seen.place, seen.depart_ms) == ("waypoint", place(22), ms("09:20"))
    assert (dropoff.request, dropoff.start_ms) == ("A", ms("09:38"))
    # B is on V1's way, but A has its only seat.
    assert day.journey("B")[0] == ("V2", "pickup")
    assert not day.late()


def test_the_ride_already_made_limits_a_detour():
    day = one_ride(ride_min=40)
    offer = day.book(trip("B", place(35, 14), place(40), "09:30"), ev.Booking(at("09:20"), "B"))
    # By way of B, A would arrive at 09:50. Setting A down first still reaches B by 09:45.
    assert offer.window
    assert [stop.request for stop in day.route("V1").stops if stop.request] == ["A", "A", "B", "B"]


def loaded_breakdown(*helpers):
    requests = [
        trip("W", place(10), place(40), "09:00", wait_min=0, ride_min=35, load=CHAIR),
        trip("L1", place(40), place(30), "10:00"),
        trip("L2", place(30), place(10), "10:30"),
        trip("X", place(50, 5), place(20, 5), "09:00", wait_min=0),
    ]
    shifts = [shift("V1", place(0), wheelchairs=1), shift("V2", place(20)), *helpers]
    orders = {"V1": ["W", "W", "L1", "L1", "L2", "L2"], "V3": ["X", "X"]}
    day = LiveDay(problem(requests if helpers else requests[:3], shifts), orders)
    day.report(ev.Breakdown(at("09:10"), "V1", "flat tyre"))
    return day


def test_the_far_vehicle_with_a_lift_collects_at_the_breakdown():
    day = loaded_breakdown(shift("V3", place(50), wheelchairs=1))

    assert day.journey("W") == [
        ("V1", "pickup"),
        ("V1", "handover"),
        ("V3", "pickup"),
        ("V3", "dropoff"),
    ]
    left, collected = (stop for _, stop in day.stops("W")[1:3])
    assert left.place == collected.place == place(20)
    assert (left.start_ms, collected.leg) == (ms("09:10"), 2)
    assert [stop.kind for stop in day.route("V1").stops] == [
        "start",
        "pickup",
        "breakdown",
        "handover",
    ]
    assert day.journey("X") == [("V3", "pickup"), ("V3", "dropoff")]
    assert not day.plan.unserved and not day.late()
    assert {c.trip: c.kind for c in day.outcome.changes if c.trip != "X"} == {
        "W": "transferred",
        "L1": "moved",
        "L2": "moved",
    }


def test_time_ridden_before_a_transfer_still_counts():
    day = one_ride(shift("V2", place(0)), ride_min=31)
    day.report(ev.Breakdown(at("09:10"), "V1", place=place(12)))
    # Ten minutes ridden, and 28 to go.
    assert day.late() == {("ride_time", "A"): 7}


def test_a_rider_whom_nothing_can_reach_is_stranded_until_something_can():
    day = loaded_breakdown()
    assert day.outcome.stranded == ("W",)
    assert day.journey("W") == [("V1", "pickup"), ("V1", "handover")]
    assert "roadside" in day.plan.unserved[0].detail
    assert day.report(ev.Delay(at("09:15"), "V2", 1)).stranded == ("W",)

    day.edit(shifts=(*day.snapshot.booked.shifts, shift("R", place(0), wheelchairs=1, rental=True)))
    assert not day.report(ev.VehicleAdded(at("09:30"), "R")).stranded
    assert day.journey("W")[2:] == [("R", "pickup"), ("R", "dropoff")]
    assert day.late() == {("roadside_wait", "W"): 10}


def test_a_stranded_rider_who_takes_a_taxi_keeps_the_ride_so_far():
    day = loaded_breakdown()
    assert not day.report(ev.Cancellation(at("09:40"), "W")).stranded
    assert day.journey("W") == [("V1", "pickup"), ("V1", "handover")]
    assert [entry[:2] for entry in day.plan.unserved] == [("W", "cancelled")]


def test_the_rescuer_can_break_down_too():
    day = one_ride(shift("V2", place(15)), shift("R", place(0), rental=True))
    day.report(ev.Breakdown(at("09:10"), "V1"))
    day.report(ev.Breakdown(at("09:25"), "V2"))
    assert [(vehicle, stop.leg, stop.place.lon) for vehicle, stop in day.stops("A")] == [
        ("V1", 1, 10), ("V1", 1, 20), ("V2", 2, 20), ("V2", 2, 30), ("R", 3, 30), ("R", 3, 40),
    ]  # fmt: skip


def test_a_mended_vehicle_goes_on_with_its_own_rider():
    day = one_ride()
    assert day.report(ev.Breakdown(at("09:10"), "V1")).stranded == ("A",)
    day.report(ev.BackInService(at("09:30"), "V1"))
    _, _, stood, dropoff, _ = day.route("V1").stops
    assert (stood.place, stood.depart_ms, dropoff.start_ms) == (place(20), ms("09:30"), ms("09:50"))
    assert not day.outcome.stranded


@pytest.mark.parametrize(
    ("state", "time", "arrives"),
    [
        ("at_depot", "08:30", "09:00"),
        ("driving_empty", "10:10", "10:20"),
        ("at_stop_empty", "09:55", "10:20"),
        ("driving_loaded", "09:20", "09:30"),
        ("at_stop_loaded", "09:05", "09:30"),
        ("returned", "11:00", "11:30"),
    ],
)
def test_help_comes_straight_from_a_vehicle_in_any_of_the_six_states(state, time, arrives):
    """V1 drives 0 - 10 - 50 - 0, with ten minutes at each stop. The rider is left at 30."""
    requests = [
        trip(
            "A",
            place(10),
            place(50),
            "09:00",
            wait_min=0,
            ride_min=600,
        ),
        trip("B", place(30), place(30, 300), "08:00", wait_min=0, ride_min=900),
    ]
    requests[0] = replace(
        requests[0],
        pickup=requests[0].pickup._replace(service_ms=10 * MINUTE_MS),
        dropoff=requests[0].dropoff._replace(service_ms=10 * MINUTE_MS),
    )
    hours = ("08:00", "23:00")
    shifts = [shift("V1", place(0), hours), shift("V2", place(30), hours)]
    rules = Rules(roadside_wait_min=0)
    day = LiveDay(problem(requests, shifts), {"V1": ["A", "A"], "V2": ["B", "B"]}, rules)
    past = [stop for stop in day.route("V1").stops if stop.start_ms <= ms(time)]
    assert activity(day.route("V1"), ms(time)) == state

    day.report(ev.Breakdown(at(time), "V2", place=place(30)))
    assert list(day.route("V1").stops[: len(past)]) == past
    assert day.stops("B")[2][1].start_ms == ms(arrives)


def test_a_vehicle_about_to_reach_a_stop_keeps_it():
    def first_stop(time):
        requests = [
            trip("A", place(10), place(12), "09:00", wait_min=60),
            trip("B", place(5, 1), place(5, 30), "08:40"),
        ]
        shifts = [shift("V1", place(0)), shift("V2", place(5, 1))]
        day = LiveDay(
            problem(requests, shifts),
            {"V1": ["A", "A"], "V2": ["B", "B"]},
            Rules(roadside_wait_min=0),
        )
        day.report(ev.Breakdown(at(time), "V2", place=place(5, 1)))
        return next(stop.request for stop in day.route("V1").stops if stop.request)

    assert (first_stop("08:55"), first_stop("08:58")) == ("B", "A")


def test_a_late_route_does_not_block_an_easy_booking():
    day = one_ride(ride_min=40)
    day.report(ev.Delay(at("09:10"), "V1", 30))
    assert day.late() == {("ride_time", "A"): 20}
    offer = day.book(trip("B", place(5), place(9), "14:00"), ev.Booking(at("09:15"), "B"))
    assert offer.window == Window(ms("14:00"), ms("14:15"))
    assert day.journey("B") and day.late() == {("ride_time", "A"): 20}


def busy_day():
    """Thirty trips with legs of no whole second, and windows of two minutes."""
    requests = [
        trip(
            f"T{k}",
            place(k % 7 / 0.9, k % 5 / 0.7),
            place(k % 4 / 0.3, k % 3 / 0.7),
            f"{9 + k // 5}:{k % 5 * 11}",
            wait_min=2,
            stop_min=1,
        )
        for k in range(30)
    ]
    day = LiveDay(
        problem(requests, [shift(f"V{k}", place(0)) for k in range(5)], address_ms=30_000)
    )
    day.reroute()
    assert not day.plan.unserved
    return day


@pytest.mark.parametrize("time", ["06:00", "10:07", "12:31"])
def test_planning_again_with_no_event_moves_nothing(time):
    day = busy_day()
    outcome = live.reroute(replace(day.snapshot, reached_ms=ms(time)), SEARCH)
    assert (outcome.plan, outcome.changes, outcome.promises) == (day.plan, (), {})


def test_a_search_that_finds_no_gain_leaves_every_route_as_it_was():
    day = busy_day()
    day.edit(change_price=1000)
    before = day.plan
    day.report(ev.Replan(at("10:07")))
    assert day.outcome.iterations and day.plan == before


def test_a_booking_that_fits_a_gap_reshuffles_nobody():
    day = busy_day()
    vehicle = day.journey("T12")[0][0]
    day.report(ev.Pin(at("07:00"), "T12", vehicle))
    promises, before = dict(day.snapshot.promises), day.plan
    day.book(trip("N", place(1), place(2), "15:30"), ev.Booking(at("09:20"), "N"))

    assert [c[:2] for c in day.outcome.changes if c.kind != "retimed"] == [("N", "added")]
    assert len(set(day.plan.routes) - set(before.routes)) == 1
    assert day.journey("T12")[0][0] == vehicle
    assert day.snapshot.promises == promises | {"N": Window(ms("15:30"), ms("15:45"))}


class Shortcut(Travel):
    """From 0 to 2 is slower than by way of 1."""

    def leg(self, origin, destination):
        seconds = {(0, 1): 800, (1, 2): 650, (0, 2): 1800}.get((origin.lon, destination.lon), 60)
        return Leg(seconds * 1000 * (origin != destination), 1.0 * (origin != destination))

    def estimate(self):
        return Plane()


def test_a_cancellation_that_slows_the_route_succeeds_and_is_flagged():
    a = trip("A", place(0), place(2), "09:00", wait_min=0)
    a = replace(a, dropoff=a.dropoff._replace(window=Window(0, ms("09:00") + 1_600_000)))
    booked = problem(
        [a, trip("B", place(1), place(2), "09:00")], [shift("V1", place(0))], travel=Shortcut()
    )
    day = LiveDay(booked, {"V1": ["A", "B", "B", "A"]})
    assert not day.late()
    day.report(ev.Cancellation(at("08:00"), "B"))
    assert not day.journey("B") and day.late() == {("late_dropoff", "A"): 3}


@pytest.mark.parametrize(("time", "carrier"), [("08:00", "V2"), ("08:59", "V2"), ("09:10", "V1")])
def test_a_withdrawn_wheelchair_place_moves_its_trips_but_not_a_rider_in_it(time, carrier):
    other = shift("V2", place(10), wheelchairs=1)
    day = one_ride(other, load=CHAIR)
    day.edit(shifts=(shift("V1", place(0)), other))
    day.report(ev.VehicleChanged(at(time), "V1"))
    assert day.journey("A") == [(carrier, "pickup"), (carrier, "dropoff")]


def test_a_trip_that_no_vehicle_can_carry_any_more_is_flagged():
    day = one_ride(load=CHAIR)
    day.edit(shifts=(shift("V1", place(0)),))
    assert day.reroute().stranded == ("A",)
    assert [change[:2] for change in day.outcome.changes] == [("A", "stranded")]


@pytest.mark.parametrize("time", ["11:58", "12:20", "14:00"])
def test_a_break_is_taken_once_and_with_nobody_aboard(time):
    lunch = Break(Window(ms("12:00"), ms("12:30")), 30 * MINUTE_MS)
    requests = [
        trip("A", place(0), place(20), "11:55", wait_min=0),
        trip("B", place(9), place(0), "15:00"),
    ]
    day = LiveDay(problem(requests, [shift("V1", place(0), rest=lunch)]))
    day.reroute()
    day.book(trip("C", place(5), place(0), "16:00"), ev.Booking(at(time), "C"))
    day.report(ev.Replan(at(time)))
    kinds = [stop.kind for stop in day.route("V1").stops if stop.kind != "waypoint"]
    assert kinds[:4] == ["start", "pickup", "dropoff", "break"] and kinds.count("break") == 1


def test_a_breakdown_after_midnight_belongs_to_the_same_day():
    ride = trip("A", place(10), place(40), "23:55", wait_min=0)
    shifts = [shift(name, place(0), ("20:00", "26:00")) for name in ("V1", "V2")]
    day = LiveDay(problem([ride], shifts), {"V1": ["A", "A"]})
    assert day.report(ev.Breakdown(at("24:10"), "V1")).now_ms == ms("24:10")
    assert day.stops("A")[-1][1].start_ms == ms("24:50")


def test_events_before_any_plan_shape_the_first_one():
    requests = [trip(name, place(10), place(20), "09:00") for name in "ABC"]
    day = LiveDay(problem(requests, [shift(f"V{k}", place(k)) for k in (9, 5, 1)]))
    for event in (
        ev.Cancellation(at("-30:00"), "A"),
        ev.Breakdown(at("06:00"), "V9"),
        ev.Pin(at("06:10"), "B", "V1"),
    ):
        assert not live.needs_reroute(day.snapshot, event)
        day.record(event)
    day.publish(live.adopt(day.snapshot, solve(live.planning_problem(day.snapshot), SEARCH).plan))
    assert day.plan.vehicles == {"V1"} and set(day.snapshot.promises) == {"B", "C"}
    assert not live.has_begun(day.snapshot)


def test_a_broken_vehicle_loses_its_later_shifts():
    requests = [trip("A", place(1), place(2), "09:00"), trip("B", place(1), place(2), "17:00")]
    shifts = [
        shift("V1", place(0), ("08:00", "11:00"), name="am"),
        shift("V1", place(0), ("16:00", "20:00"), name="pm"),
        shift("R", place(0), rental=True),
    ]
    day = LiveDay(problem(requests, shifts), {"am": ["A", "A"], "pm": ["B", "B"]})
    day.report(ev.Breakdown(at("12:00"), "V1"))
    assert day.journey("B")[0][0] == "R"
    day.report(ev.BackInService(at("13:00"), "V1"), ev.Replan(at("13:00")))
    assert day.journey("B")[0][0] == "V1"


def test_a_rescuer_that_is_called_off_before_it_leaves_costs_nothing():
    day = one_ride(shift("V2", place(0)))
    day.report(ev.Breakdown(at("09:10"), "V1"))
    assert day.route("V2").stops[0].depart_ms == ms("09:10")
    day.report(ev.Cancellation(at("09:10"), "A"))
    assert day.plan.vehicles == {"V1"}
