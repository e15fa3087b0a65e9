"""No plan asks the impossible or the pointless, and a day's figures are those of what happened."""

import random
from dataclasses import replace
from itertools import combinations

import pytest

from jitney import live
from jitney.domain import events as ev
from jitney.domain.audit import audit, faults
from jitney.domain.problem import MINUTE_MS, Break, Load, Window
from jitney.domain.route_totals import route_totals
from jitney.domain.timing import all_turns, kept_apart
from jitney.solver import schedule, solve
from tests.live_days import CLOCK, SEARCH, LiveDay, at, ms, place, problem, shift, trip
from tests.random_days import QUICK, RIDER_KINDS, any_day

FLEET = [shift("V1", place(0)), shift("V2", place(0))]


def anns(name, start, end, time, **terms):
    return replace(trip(name, place(start), place(end), time, **terms), rider="ann")


def due(request, time):
    window = Window(ms(time) - 30 * MINUTE_MS, ms(time))
    return replace(request, dropoff=request.dropoff._replace(window=window))


def assert_in_turn(plan, *names):
    times = {(stop.kind, stop.request): stop for _, stop in plan.stops()}
    for first, second in combinations(names, 2):
        assert times["dropoff", first].depart_ms <= times["pickup", second].start_ms


def test_the_audit_finds_a_rider_in_two_places_and_excuses_it_once_promised():
    rides = [anns("OUT", 10, 40, "09:00"), anns("BACK", 40, 10, "09:20")]
    booked = problem(rides, FLEET)
    plan = schedule(booked, {"V1": ["OUT", "OUT"], "V2": ["BACK", "BACK"]})
    assert [fault.kind for fault in faults(audit(booked, plan))] == ["two_places"]
    promised = replace(booked, requests=tuple(replace(r, accepted=True) for r in rides))
    assert not faults(audit(promised, plan))
    day = LiveDay(booked, {"V1": ["OUT", "OUT"], "V2": ["BACK", "BACK"]})
    assert not day.plan.unserved and not day.late()


@pytest.mark.parametrize(
    "rides",
    [
        [anns("1", 10, 40, "09:00"), anns("2", 40, 10, "09:20")],
        # The first split must leave room for the third.
        [
            anns("1", 10, 20, "09:00", wait_min=30),
            anns("2", 20, 30, "09:05", wait_min=30),
            anns("3", 30, 40, "09:21", wait_min=1),
        ],
        # Booked a little later, but the only one that can go first.
        [anns("1", 5, 10, "09:05"), anns("2", 12, 60, "09:00")],
    ],
)
def test_one_rider_s_trips_take_turns_where_their_windows_allow(rides):
    plan = solve(kept_apart(problem(rides, FLEET)), SEARCH).plan
    assert not plan.unserved
    assert_in_turn(plan, *(ride.id for ride in rides))


def test_taking_turns_costs_no_rider_a_trip():
    rides = [anns("OUT", 10, 40, "09:00", wait_min=30), anns("BACK", 40, 10, "09:30", wait_min=30)]
    day = LiveDay(problem(rides, [shift("V1", place(0), ("09:18", "18:00"))]))
    day.reroute()
    assert not day.plan.unserved
    assert_in_turn(day.plan, "OUT", "BACK")


def test_trips_that_cannot_take_turns_and_groups_are_planned_as_booked():
    clash = [anns("OUT", 10, 60, "09:00"), anns("BACK", 60, 10, "09:10")]
    pair = [anns(name, 10, 15, "09:00") for name in "AB"]
    home = [anns(f"H{k}", k, 40 + k, f"09:{k * 4:02}") for k in range(13)]
    for rides in (clash, pair, home):
        assert not list(all_turns(problem(rides, FLEET)))


def test_a_booked_return_waits_for_its_outward_leg():
    day = LiveDay(problem([anns("OUT", 10, 40, "09:00")], FLEET), {"V1": ["OUT", "OUT"]})
    assert day.book(anns("BACK", 40, 10, "09:20"), ev.Booking(at("08:00"), "BACK")).window
    assert_in_turn(day.plan, "OUT", "BACK")


def test_a_delay_of_the_outward_leg_holds_the_return_back():
    rides = [anns("OUT", 10, 40, "09:00", wait_min=0), anns("BACK", 40, 10, "09:35")]
    day = LiveDay(problem(rides, FLEET), {"V1": ["OUT", "OUT"], "V2": ["BACK", "BACK"]})
    day.report(ev.Delay(at("09:10"), "V1", 15))
    assert_in_turn(day.plan, "OUT", "BACK")


@pytest.mark.parametrize("booked", [True, False])
@pytest.mark.parametrize("pickup", [Window(), Window(ms("09:20"), ms("09:50"))])
def test_a_promise_ends_while_the_appointment_can_be_met(pickup, booked):
    ride = due(trip("O", place(10), place(30), "0:0", stop_min=4), "10:00")
    ride = replace(ride, pickup=ride.pickup._replace(window=pickup))
    day = LiveDay(problem([] if booked else [ride], FLEET))
    day.reroute()
    if booked:
        day.book(ride, ev.Booking(at("08:00"), "O"))
    opens_ms, closes_ms = day.snapshot.promises["O"]
    assert opens_ms <= day.stops("O")[0][1].start_ms <= closes_ms <= ms("09:36")
    too_long = {"O": Window(opens_ms, ms("09:51"))}
    found = faults(audit(day.snapshot.booked, day.plan, promises=too_long))
    assert [(fault.kind, fault.amount_ms) for fault in found] == [("promise", 15 * MINUTE_MS)]


LUNCH = Break(Window(ms("12:00"), ms("13:00")), 30 * MINUTE_MS)


def broken_down():
    """V1 stops at 20 with W aboard at 09:10. V2 sets out at once, to be there at 09:30."""
    rides = [
        trip("W", place(10), place(40), "09:00", wait_min=0, load=Load(0, 1)),
        trip("L", place(30), place(10), "11:00"),
    ]
    shifts = [shift(name, place(0), wheelchairs=1, rest=LUNCH) for name in ("V1", "V2")]
    day = LiveDay(problem(rides, shifts), {"V1": ["W", "W", "L", "L"]})
    day.report(ev.Breakdown(at("09:10"), "V1"))
    return day


@pytest.mark.parametrize("back", ["09:10", "09:13", "09:29"])
def test_a_bus_that_is_mended_before_help_comes_keeps_its_rider_and_its_list(back):
    day = broken_down()
    day.report(ev.BackInService(at(back), "V1"))
    assert day.journey("W") == [("V1", "pickup"), ("V1", "dropoff")]
    assert day.stops("W")[1][1].start_ms == ms(back) + 20 * MINUTE_MS
    assert day.journey("L")[0][0] == "V1"
    rescuer = day.route("V2")
    if back == "09:10":
        assert rescuer is None
    else:
        _, turn, end = rescuer.stops
        assert (turn.start_ms, end.arrive_ms) == (ms(back), 2 * ms(back) - ms("09:10"))


def test_a_bus_that_is_mended_after_help_came_does_not_get_its_rider_back():
    day = broken_down()
    day.report(ev.PickedUp(at("09:28"), "W"), ev.BackInService(at("09:29"), "V1"))
    assert day.journey("W")[-1] == ("V2", "dropoff")


@pytest.mark.parametrize("time", ["09:10", "10:30", "11:58"])
def test_a_vehicle_with_no_more_riders_goes_straight_home(time):
    rides = [trip("A", place(10), place(30), "09:00"), trip("B", place(20), place(10), "14:00")]
    day = LiveDay(problem(rides, [shift("V1", place(0), rest=LUNCH)]))
    day.reroute()
    day.report(ev.Cancellation(at(time), "B"))
    *_, last, end = day.route("V1").stops
    assert last.kind != "break" and end.wait_ms == 0
    assert last.depart_ms == max(ms(time), day.stops("A")[1][1].depart_ms)


def revenue_km(day):
    return sum(route_totals(route, {}).revenue_km for route in day.plan.routes)


@pytest.mark.parametrize("first", ["09:00", "09:14", "09:29", "10:30"])
@pytest.mark.parametrize("at_once", [True, False])
def test_revenue_service_runs_from_the_first_call_to_the_last(first, at_once):
    rides = [
        trip("N1", place(5), place(8), "09:00", wait_min=30),
        trip("N2", place(10), place(20), "10:00"),
        trip("N3", place(32), place(35), "11:00"),
    ]
    day = LiveDay(problem(rides, FLEET), {"V1": ["N1", "N1", "N2", "N2", "N3", "N3"]})
    for event in (ev.NoShow(at(first), "N1"), ev.NoShow(at("11:05"), "N3")):
        day.record(event)
        if at_once:
            day.reroute()
    day.reroute()
    assert revenue_km(day) == pytest.approx(27)
    assert day.route("V1").distance_km == pytest.approx(64)


def test_a_cancelled_trip_s_door_is_no_revenue_service():
    rides = [trip("A", place(5), place(8), "09:00"), trip("B", place(10), place(20), "10:00")]
    day = LiveDay(problem(rides, FLEET), {"V1": ["A", "A", "B", "B"]})
    day.report(ev.Cancellation(at("08:59"), "A"))
    assert revenue_km(day) == pytest.approx(10)


def sheets(rng, day):
    """Each run as it really went: ever later, and one perhaps driven by the spare vehicle."""
    told = []
    swapped = rng.choice([None, *sorted(day.plan.vehicles)])
    for route in day.plan.routes:
        vehicle, late_ms = "S" if route.vehicle == swapped else route.vehicle, 0
        stops = [stop for stop in route.stops if stop.kind in RIDER_KINDS]
        absent = {stop.request for stop in stops if rng.random() < 0.05}
        for stop in stops:
            late_ms += rng.choice([0, 0, 1, 9]) * MINUTE_MS
            kind = ev.DroppedOff if stop.kind == "dropoff" else ev.PickedUp
            if stop.request in absent:
                kind = ev.NoShow if stop.kind == "pickup" else None
            told += [kind(at(stop.start_ms + late_ms), stop.request, vehicle)] if kind else []
    return told


def play_paper_sheets(seed):
    rng = random.Random(seed)
    day = any_day(rng)
    day.edit(shifts=(*day.snapshot.booked.shifts, shift("S", place(0), ("07:00", "18:00"))))
    day.set(over=True)
    planned, told = day.plan.vehicles, sheets(rng, day)
    for event in rng.sample(told, len(told)) if seed % 2 else told:
        needed = live.needs_reroute(day.snapshot, event)
        day.record(event)
        if needed:
            day.reroute(QUICK)
        assert day.plan.vehicles <= planned | {e.vehicle for e in day.snapshot.events}
    day.reroute(QUICK)
    assert day.plan.vehicles == {event.vehicle for event in told}
    rides = {(e.vehicle, e.trip, CLOCK.to_ms(e.at)) for e in told if e.kind != "no_show"}
    assert {(r.vehicle, s.request, s.start_ms) for r, s in day.plan.stops() if s.request} == rides
    calls = [route.vehicle for route, stop in day.plan.stops() if stop.is_call]
    assert sorted(calls) == sorted(event.vehicle for event in told if event.kind == "no_show")


@pytest.mark.parametrize("seed", range(6))
def test_paper_sheets_in_any_order_correct_the_record_and_send_no_vehicle_out(seed):
    play_paper_sheets(seed)
