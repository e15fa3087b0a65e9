"""Wages, own rates, taxis, needs and shifts' ends, from the search to the audit.

COST_SEEDS=500 makes a longer comparison with brute force.
"""

import datetime as dt
import os
from dataclasses import replace
from decimal import Decimal

import pytest

from jitney.domain.audit import audit, faults
from jitney.domain.bookings import EVERY_DAY
from jitney.domain.checks import driver_clashes
from jitney.domain.cost import plan_cost
from jitney.domain.plan import Plan
from jitney.domain.problem import HOUR_MS, OwnRates, Rates
from jitney.domain.wages import pay
from jitney.solver import Options, solve
from tests.brute_force import cheapest_day
from tests.scenes import NO_DWELL, TUESDAY, at, day, place, trip, vehicle, with_request, with_shifts
from tests.solver_cases import random_problem

TARIFF = replace(NO_DWELL, taxi_base_fare=Decimal(8), taxi_per_km=Decimal(3))


def solved(problem, objective="cost", iterations=400, **rates):
    problem = replace(problem, rates=replace(problem.rates, **rates))
    plan = solve(problem, Options(objective, iterations=iterations, threads=1, device="cpu")).plan
    assert not faults(audit(problem, plan))
    return plan


def carriers(plan):
    found = {stop.request: route.vehicle for route, stop in plan.stops() if stop.request}
    return found | {t.request: t.fare for t in plan.taxis} | {u[0]: u[1] for u in plan.unserved}


def kinds(problem, plan):
    return {fault.kind for fault in faults(audit(problem, plan))}


@pytest.mark.slow
def test_the_cost_objective_finds_the_optimum_of_tiny_days():
    mixed, seeds = 0, int(os.environ.get("COST_SEEDS", 25))
    for seed in range(seeds):
        problem = random_problem(seed, 5, 2 + seed % 2, formula=True, costs=True, hours=3)
        plan = solved(problem, iterations=3000)
        unserved, cost = cheapest_day(problem)
        # No taxi can serve a trip that breaks its own limits.
        fares = {r.id: r.fare for r in problem.requests}
        hopeless = [fares[entry.request] for entry in plan.unserved if fares[entry.request]]
        total = plan_cost(plan, problem.rates, 0).total + sum(hopeless)
        assert len(plan.unserved) - len(hopeless) == unserved, seed
        assert float(total) == pytest.approx(cost, abs=0.03), seed
        mixed += bool(plan.routes and plan.taxis)
    assert mixed > seeds / 4


@pytest.mark.parametrize("objective", ["cost", "fleet", "distance"])
def test_any_day_passes_the_audit_and_leaves_out_nobody_with_a_sound_fare(objective):
    for seed in range(12):
        problem = random_problem(seed, 20, 3, costs=True, formula=seed % 2, live=seed % 3 == 0)
        plan = solved(problem, objective, 100)
        offered = {r.id for r in problem.requests if r.fare and not (r.pinned or r.aboard)}
        reasons = {entry.reason for entry in plan.unserved if entry.request in offered}
        assert reasons <= {"ride_limit_too_short", "times_conflict"}, seed


def test_each_term_with_own_rates_wages_and_a_taxi():
    """V1 is out 40 min for 40 km. The rental drives 2 min and is guaranteed half an hour."""
    own = {"cost_per_day": Decimal(30), "cost_per_km": Decimal("0.5"), "cost_per_hour": Decimal(30)}
    fleet = [vehicle(features="a", **own), vehicle("R", kind="rental", features="b")]
    trips = [trip("A", 0, 20, "09:00", needs="a"), trip("B", 0, 1, "09:00", needs="b")]
    problem = day([*trips, trip("C", 0, 5, "23:00", taxi_fare=Decimal("12.5"))], fleet)
    rates = Rates(wage_per_hour=Decimal(10), guaranteed_hours=Decimal("0.5"))
    cost = plan_cost(solved(replace(problem, rates=rates)), rates, 1)
    terms = {name: float(amount) for name, amount in cost.terms.items() if amount}
    assert terms == {
        "upkeep": 30, "fuel": 20.48, "wear": 0.06, "rental": 96, "wages": 25, "taxi": 12.5
    }  # fmt: skip


def test_overtime_and_unpaid_breaks_count_over_all_runs_of_a_shift():
    trips = [trip("A", 0, 10, "09:00"), trip("B", 0, 10, "13:00")]
    (route,) = solved(day(trips, [vehicle(rest=(30, "11:00", "12:00"))])).routes
    rates = Rates(wage_per_hour=Decimal(12), overtime_after_hours=Decimal(6), unpaid_breaks=True)
    (one,) = pay([route, replace(route, shift=f"{route.shift}+2")], rates)
    # Each run is from 09:15 to 13:05, less half an hour.
    assert (one.worked_ms, one.overtime_ms) == (20 * HOUR_MS // 3, 2 * HOUR_MS // 3)
    assert one.wages == 84


@pytest.mark.parametrize(("km", "chosen"), [(5, "dear_km"), (80, "dear_day")])
def test_the_cheaper_vehicle_depends_on_the_work(km, chosen):
    fleet = [
        vehicle("dear_day", cost_per_day=Decimal(60), cost_per_km=Decimal("0.1")),
        vehicle("dear_km", cost_per_day=Decimal(10), cost_per_km=Decimal(1)),
    ]
    assert carriers(solved(day([trip("A", 0, km, "09:00")], fleet))) == {"A": chosen}


def test_wages_start_a_run_late_and_split_a_day_with_a_long_gap():
    trips = [trip("A", 0, 10, "08:00"), trip("B", 10, 0, "09:00"), trip("C", 0, 10, "18:00")]
    problem = day(trips, [vehicle("V1"), vehicle("V2")])
    assert len(solved(problem).routes) == 1
    morning, _ = sorted(
        solved(problem, wage_per_hour=Decimal(25)).routes, key=lambda r: r.stops[0].depart_ms
    )
    assert (morning.stops[0].depart_ms, morning.stops[-1].arrive_ms) == (at("08:15"), at("08:55"))


def test_a_taxi_goes_when_cheaper_only_under_the_cost_objective():
    problem = day(
        [trip("near", 0, 40, "09:00"), trip("far", -60, -61, "15:00")], [vehicle()], TARIFF
    )
    assert carriers(solved(problem)) == {"near": "V1", "far": 11}
    assert carriers(solved(problem, "fleet")) == {"near": "V1", "far": "V1"}
    assert solved(problem).taxis[0].pickup_ms == at("15:00")


def test_a_vehicle_goes_out_for_trips_of_which_none_pays_for_it():
    trips = [trip(f"T{k}", 0, 4, f"{9 + k // 4:02}:{k % 4 * 15:02}") for k in range(12)]
    assert not solved(day(trips, [vehicle()], TARIFF)).taxis
    assert not solved(day(trips[:3], [vehicle()], TARIFF)).routes


@pytest.mark.parametrize("objective", ["cost", "fleet"])
def test_the_one_vehicle_takes_the_rider_who_cannot_go_by_taxi(objective):
    trips = [trip("A", 1, 2, "09:00"), trip("B", 90, 91, "09:00", no_taxi=True)]
    assert carriers(solved(day(trips, [vehicle()], TARIFF), objective)) == {"A": 11, "B": "V1"}


@pytest.mark.parametrize(
    ("fields", "rules", "fare"),
    [
        ({}, {}, "38.00"),
        ({"taxi_fare": Decimal(20)}, {}, "20.00"),
        ({"seats": 5}, {}, "76.00"),
        ({}, {"taxi_minimum_fare": Decimal(40)}, "40.00"),
        ({"no_taxi": True, "taxi_fare": Decimal(20)}, {}, "None"),
        ({"wheelchairs": 1, "taxi_fare": Decimal(20)}, {}, "None"),
        ({"wheelchairs": 1}, {"taxi_wheelchairs": True}, "38.00"),
        ({"needs": "Oxygen"}, {}, "None"),
        ({"needs": "Oxygen"}, {"taxi_features": "oxygen, child_seat"}, "38.00"),
        ({"needs": "Oxygen", "taxi_fare": Decimal(20)}, {}, "20.00"),
    ],
)
def test_fares(fields, rules, fare):
    problem = day([trip("A", 0, 10, "09:00", **fields)], [], replace(TARIFF, **rules))
    assert str(problem.requests[0].fare) == fare


def test_a_taxi_for_an_appointment_comes_in_good_time_unless_none_could():
    trips = [trip("A", 0, 20, by="10:00"), trip("B", 0, 50, "09:50", by="10:00")]
    plan = solved(day(trips, [], TARIFF))
    assert [taxi.pickup_ms for taxi in plan.taxis] == [at("09:25")]
    assert carriers(plan)["B"] == "times_conflict"


def test_needs_in_any_case_and_the_reasons_for_those_not_met():
    fleet = [
        vehicle("V1", features="LIFT; bariatric"),
        vehicle("V2", "06:00", "12:00", features="o2"),
    ]
    needs = {"A": "Lift", "B": "O2", "C": "stretcher, lift", "D": "lift o2"}
    trips = [trip(name, 0, 5, "09:00", needs=words) for name, words in needs.items()]
    plan = solved(day([*trips, trip("E", 0, 5, "15:00", needs="o2")], fleet))
    assert carriers(plan) == {"A": "V1", "B": "V2"} | dict.fromkeys("CDE", "need_not_met")
    assert [entry.detail for entry in plan.unserved] == [
        "No vehicle has stretcher.",
        "No vehicle has lift and o2 together.",
        "No vehicle on duty at that time has o2.",
    ]


def test_there_is_no_limit_on_the_number_of_features():
    fleet = [vehicle(f"V{k}", features=f"f{k}") for k in range(70)]
    plan = solved(day([trip(f"T{k}", 0, 1, "09:00", needs=f"f{k}") for k in range(70)], fleet))
    assert carriers(plan) == {f"T{k}": f"V{k}" for k in range(70)}


def test_a_shift_ends_elsewhere_or_at_its_last_dropoff():
    ends = ({}, {"end": place(25)}, {"ends_at_last_dropoff": True})
    rows = [replace(vehicle(), **end) for end in ends]
    routes = [solved(day([trip("A", 5, 20, "09:00")], [row])).routes[0] for row in rows]
    assert [(r.distance_km, r.stops[-1].place.lon) for r in routes] == [(40, 0), (25, 25), (20, 20)]


def test_the_audit_knows_each_rule():
    trips = [trip("A", 0, 30, "09:00"), trip("B", 1, 30, "09:00"), trip("C", 0, 5, "23:00")]
    problem = day(trips, [vehicle()], TARIFF)
    plan = solved(problem, "fleet")
    (taxi,) = plan.taxis

    def with_taxis(*taxis):
        return kinds(problem, replace(plan, taxis=taxis))

    assert kinds(with_request(problem, "A", alone=True), plan) == {"ride_alone"}
    assert kinds(with_request(problem, "B", needs=frozenset(["lift"])), plan) == {"needs"}
    assert kinds(with_request(problem, "C", fare=None), plan) == {"taxi"}
    assert kinds(with_shifts(problem, end=None), plan) == {"wrong_place"}
    assert kinds(with_shifts(problem, rates=OwnRates(Decimal(1))), plan) == {"route_shape"}
    assert with_taxis(taxi._replace(fare=Decimal(1))) == {"taxi"}
    assert with_taxis(taxi._replace(place=place(9))) == {"taxi"}
    assert with_taxis(taxi._replace(pickup_ms=at("23:30"))) == {"late_pickup"}
    assert with_taxis() == {"vanished"} and with_taxis(taxi, taxi) == {"doubled"}


def test_the_audit_finds_one_driver_on_two_vehicles():
    problem = day(
        [trip("A", 0, 30, "09:00"), trip("B", 0, -30, "09:00")], [vehicle(), vehicle("V2")]
    )
    routes = zip(solved(problem).routes, ("Al", " al"), strict=True)
    plan = Plan(tuple(replace(route, driver=name) for route, name in routes))
    assert kinds(problem, plan) == {"driver_overlap"}


@pytest.mark.parametrize(
    ("other", "clash"),
    [
        ([vehicle("V2", "13:00", "20:00", driver="AL")], True),
        ([vehicle("V2", "14:00", "20:00", driver="Al")], False),
        ([vehicle("V2", "22:00", "07:00", driver="Al")], True),
        ([vehicle("V2", driver="Al", days=EVERY_DAY - {0, 1, 2, 3, 4})], False),
        ([vehicle("V2", driver="Al", date=TUESDAY)], True),
        ([vehicle("V2", driver="Al", date=TUESDAY + dt.timedelta(days=4))], False),
        # On that date someone else has the first vehicle.
        ([vehicle("V2", driver="Al", date=TUESDAY), vehicle(driver="Bo", date=TUESDAY)], False),
    ],
)
def test_one_driver_on_two_shifts_at_once(other, clash):
    weekdays = vehicle("V1", "06:00", "14:00", driver="Al", days=frozenset(range(5)))
    assert bool(list(driver_clashes([weekdays, *other]))) == clash
