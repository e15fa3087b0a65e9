from decimal import Decimal

from jitney.domain.cost import owned_fleet_size, plan_cost
from jitney.domain.plan import Plan, Route, Stop
from jitney.domain.problem import MINUTE_MS, Rates
from tests.scenes import day, place, vehicle


def route(shift, km, wait_min, rental=False):
    stop = Stop("pickup", place(0), 0, 0, 0, km, round(wait_min * MINUTE_MS))
    return Route(shift, shift.partition("@")[0], (stop,), rental)


def test_the_papers_plan_for_r1a_costs_what_its_table_4_says():
    plan = Plan((route("A", 100, 200), route("B", 90, 11), route("C", 0.02, 0.14)))
    cost = plan_cost(plan, Rates(), owned_fleet=3)
    assert cost.total == Decimal("296.75")


def test_each_term_with_a_split_shift_a_rental_and_a_vehicle_at_the_depot():
    rows = [vehicle("V1", "08:00", "11:00"), vehicle("V1", "16:00", "20:00"), vehicle("V2")]
    fleet = owned_fleet_size(day([], [*rows, vehicle("R1", kind="rental")]).shifts)
    plan = Plan((route("V1@08", 10, 5), route("V1@16", 20, 0), route("R1", 70, 20, rental=True)))
    cost = plan_cost(plan, Rates(standby_per_day=Decimal(7)), fleet)
    assert (cost.owned_vehicles, cost.rented_vehicles, cost.standby_vehicles) == (1, 1, 1)
    assert cost.terms == {
        "upkeep": 54,
        "cleaning": 25,
        "fuel": 24,
        "wear": 3,
        "rental": 96,
        "parking": 1,
        "standby": 7,
        "wages": 0,
        "taxi": 0,
    }
    assert cost.total == 210


def test_halves_round_up_and_the_total_is_the_sum_of_rounded_terms():
    """Wear is 0.045 and parking 0.005: 0.05 and 0.01, though they add up to 0.05."""
    cost = plan_cost(Plan((route("A", 1.5, 0.125),)), Rates(), owned_fleet=1)
    assert (cost.fuel, cost.wear, cost.parking) == tuple(map(Decimal, ("0.36", "0.05", "0.01")))
    assert cost.total == Decimal("79.42")


def test_an_empty_plan_costs_nothing():
    assert plan_cost(Plan(), Rates(), owned_fleet=3).total == 0
