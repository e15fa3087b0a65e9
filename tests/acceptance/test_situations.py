"""Small days that trip up dial-a-ride planners, from the operator's rows to an audited plan."""

import json
from dataclasses import replace

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from jitney.domain.audit import audit
from jitney.domain.bookings import Rules
from jitney.domain.cost import plan_cost
from jitney.domain.measures import journeys
from jitney.domain.plan import Plan
from jitney.domain.problem import MINUTE_MS
from jitney.solver import Options, orders_of, schedule, solve
from tests.scenes import NO_DWELL, at, day, trip, vehicle, with_request
from tests.timing import timed_route


def planned(problem, objective="fleet", iterations=300):
    plan = solve(problem, Options(objective, iterations=iterations, threads=1, device="cpu")).plan
    assert audit(problem, plan) == []
    return plan


def calls(plan):
    return [
        (stop.kind, stop.request) for _, stop in plan.stops() if stop.kind not in ("start", "end")
    ]


def start_of(plan, kind, name=None):
    return next(s.start_ms for _, s in plan.stops() if (s.kind, s.request) == (kind, name))


def reasons(plan):
    return {entry.request: entry.reason for entry in plan.unserved}


def test_the_ride_limit_counts_from_the_real_pickup_however_late_in_its_window():
    plan = planned(day([trip("A", 0, 10, "08:15", max_ride_min=20)], [vehicle(start="08:28")]))
    assert start_of(plan, "pickup", "A") >= at("08:28")
    assert start_of(plan, "dropoff", "A") <= at("08:40")


@pytest.mark.parametrize(("limit", "vehicles"), [(20, 2), (25, 1)])
def test_riders_share_only_within_the_ride_limit(limit, vehicles):
    """Fetching B on the way makes A's ride 12.5 + 12.5 min, and B cannot wait for longer."""
    aside = ((12.5**2 - 5**2) ** 0.5 - 0.001, 5)
    trips = [trip("A", 0, 10, "08:00", max_ride_min=limit), trip("B", aside, 10, "08:13")]
    rules = Rules(pickup_window_min=1, address_min=0, boarding_min=0)
    plan = planned(day(trips, [vehicle(), vehicle("V2")], rules))
    assert (len(plan.vehicles), plan.unserved) == (vehicles, ())


def test_the_vehicle_waits_empty_and_not_with_the_rider_inside():
    trips = [trip("EARLY", 0, 1, "06:30"), trip("A", 1, 7, by="08:30", boarding_min=5)]
    rules = Rules(appointment_window_min=5, address_min=0, ride_base_min=120)
    plan = planned(day(trips, [vehicle()], rules))
    assert start_of(plan, "pickup", "A") == at("08:14")
    assert start_of(plan, "dropoff", "A") == at("08:25")


def test_capped_trips_share_one_vehicle_of_a_mixed_fleet():
    trips = [trip(name, 2, 12, "09:00", max_ride_min=20) for name in "AB"]
    plan = planned(day(trips, [vehicle(seats=7), vehicle("V2", seats=10)], Rules()))
    assert (len(plan.vehicles), plan.unserved) == (1, ())


def test_a_stored_plan_with_awkward_legs_and_tight_windows_is_kept_as_it_is():
    trips = [
        trip(f"T{k}", (k / 7, k % 3 / 3), (k % 4 * 1.1, 2**0.5 * k), f"{8 + k // 3:02}:{k % 3}7")
        for k in range(12)
    ]
    rules = Rules(pickup_window_min=0.25, ride_base_min=2.5, ride_factor=1.1)
    problem = day(trips, [vehicle(f"V{k}") for k in range(6)], rules)
    plan = planned(problem)
    assert not plan.unserved
    stored = json.loads(json.dumps(orders_of(plan)))
    for booking in trips:
        problem = with_request(problem, booking.id, accepted=True)
    again = solve(problem, Options("cost", threads=1, device="cpu"), stored).plan
    assert again == schedule(problem, stored) == plan
    assert audit(problem, again) == []


def test_each_unserved_trip_has_its_own_reason():
    trips = [
        trip("BIG", 0, 5, "09:00", seats=9),
        trip("CHAIR", 0, 5, "09:00", seats=0, wheelchairs=1),
        trip("NIGHT", 0, 5, "23:30"),
        trip("FAR", 0, 50, "09:00", max_ride_min=30),
        trip("NEAR", 10, 40, "14:00"),
        trip("BUSY", -30, -70, "14:00"),
    ]
    plan = planned(day(trips, [vehicle()]))
    assert reasons(plan) == {
        "BIG": "party_too_large",
        "CHAIR": "no_wheelchair_place",
        "NIGHT": "outside_shifts",
        "FAR": "ride_limit_too_short",
        "BUSY": "fleet_busy",
    }
    assert len({entry.detail for entry in plan.unserved}) == 5


def test_the_rider_is_dropped_off_before_lunch():
    trips = [trip("A", 5, 25, "11:55", max_ride_min=90), trip("B", 25, 5, "14:00")]
    rules = Rules(pickup_window_min=0, address_min=0, boarding_min=0)
    plan = planned(day(trips, [vehicle(rest=(30, "12:00", "12:30"))], rules))
    assert [kind for kind, _ in calls(plan)] == ["pickup", "dropoff", "break", "pickup", "dropoff"]
    assert at("12:15") <= start_of(plan, "break") <= at("12:30")


def test_a_split_shift_is_one_vehicle_on_two_runs():
    trips = [trip(f"T{hour}", 2, 8, f"{hour}:00") for hour in ("09", "13", "17")]
    problem = day(trips, [vehicle("V1", "08:00", "11:00"), vehicle("V1", "16:00", "20:00")])
    plan = planned(problem)
    assert reasons(plan) == {"T13": "outside_shifts"}
    assert (len(plan.vehicles), len(plan.routes)) == (1, 2)
    assert plan_cost(plan, problem.rates, 1).upkeep == 54


def test_a_split_shift_is_preferred_to_two_nearer_vehicles():
    trips = [trip("AM", 10, 12, "09:00"), trip("PM", 10, 12, "17:00")]
    fleet = [vehicle("V1", "08:00", "11:00"), vehicle("V1", "16:00", "20:00")]
    fleet += [vehicle("V2", "08:00", "11:00", depot=10), vehicle("V3", "16:00", "20:00", depot=10)]
    assert planned(day(trips, fleet), iterations=30_000).vehicles == {"V1"}


def test_a_rental_goes_out_only_when_the_owned_vehicles_cannot_cope():
    fleet = [vehicle("RENTAL", depot=10, kind="rental"), vehicle("OWNED")]
    one, other = trip("A", 10, 40, "09:00"), trip("B", -10, -40, "09:00")
    assert planned(day([one], fleet)).vehicles == {"OWNED"}
    assert planned(day([one, other], fleet)).vehicles == {"OWNED", "RENTAL"}


def test_five_riders_at_one_address_take_nine_minutes_and_one_vehicle():
    trips = [trip(f"T{k}", 5, 15, "09:00") for k in range(5)]
    rules = Rules(pickup_window_min=2, address_min=4, boarding_min=1)
    plan = planned(day(trips, [vehicle(f"V{k}") for k in range(5)], rules))
    pickups = [stop for _, stop in plan.stops() if stop.kind == "pickup"]
    assert (len(plan.vehicles), len(pickups)) == (1, 5)
    assert pickups[-1].depart_ms - pickups[0].arrive_ms == 9 * MINUTE_MS


def test_a_window_across_midnight_is_served_by_the_night_shift():
    problem = day([trip("A", 30, 40, "23:59")], [vehicle("V1", "23:40", "02:00")], NO_DWELL)
    assert journeys(problem, planned(problem))["A"].pickup_ms >= at("24:10")


def clock_times(first_hour, last_hour):
    return st.builds("{:02}:{:02}".format, st.integers(first_hour, last_hour), st.integers(0, 59))


POINTS = st.tuples(st.integers(-15, 15), st.integers(-15, 15))
BOOKINGS = st.fixed_dictionaries(
    {"origin": POINTS, "destination": POINTS, "seats": st.integers(1, 4)},
    optional={"wheelchairs": st.just(1), "max_ride_min": st.integers(5, 60)},
)
TIMES = st.fixed_dictionaries({"pickup": clock_times(8, 10)}) | st.fixed_dictionaries(
    {"by": clock_times(8, 11)}, optional={"pickup": clock_times(8, 9)}
)
FLEET_ROWS = st.fixed_dictionaries(
    {"start": clock_times(7, 8), "end": clock_times(10, 12), "depot": POINTS},
    optional={
        "seats": st.integers(2, 5),
        "wheelchairs": st.integers(1, 2),
        "seats_per_wheelchair": st.integers(1, 2),
        "max_duration_min": st.integers(40, 200),
        "rest": st.tuples(st.integers(5, 30), st.just("09:00"), clock_times(9, 9)),
        "kind": st.just("rental"),
    },
)


def fits_alone(problem, shift, request):
    ride = [request.id, request.id]
    orders = [ride] if shift.rest is None else [ride, [None, *ride], [*ride, None]]
    routes = filter(None, (timed_route(problem, shift, order) for order in orders))
    return any(audit(replace(problem, requests=(request,)), Plan((r,))) == [] for r in routes)


@settings(max_examples=200, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
@given(
    st.lists(st.tuples(BOOKINGS, TIMES), min_size=2, max_size=9),
    st.lists(FLEET_ROWS, min_size=1, max_size=4),
    st.sampled_from(["distance", "fleet", "cost"]),
    st.sampled_from([0, 60]),
)
def test_no_unserved_trip_fits_an_unused_vehicle(bookings, rows, objective, iterations):
    """And whatever some vehicle could serve alone is put down to a busy fleet."""
    trips = [trip(f"T{k}", **booking, **times) for k, (booking, times) in enumerate(bookings)]
    problem = day(trips, [vehicle(f"V{k}", **row) for k, row in enumerate(rows)], Rules())
    plan = planned(problem, objective, iterations)
    for request in problem.requests:
        if reason := reasons(plan).get(request.id):
            able = {
                shift.vehicle for shift in problem.shifts if fits_alone(problem, shift, request)
            }
            assert able <= plan.vehicles
            assert reason == "fleet_busy" or not able
