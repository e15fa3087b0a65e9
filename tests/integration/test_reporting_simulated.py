"""SQL against Python, on days that the solver planned and that were then disrupted."""

import datetime as dt
from decimal import Decimal

import pytest

from jitney.domain.cost import owned_fleet_size, plan_cost
from jitney.domain.day_problem import build_shifts
from jitney.domain.measures import journeys
from jitney.jobs.connections import Service
from jitney.store.day_view import load_limits
from jitney.store.fleet import load_fleet
from jitney.store.plans import load_plan
from jitney.store.reader import run_query
from ops.bench.reported_day import run_day

DATE = dt.date(2025, 3, 4)


@pytest.mark.parametrize("seed", [1, 2])
def test_sql_and_python_agree(settings, engine, seed):
    odd = {"fuel_per_km": Decimal("0.317"), "standby_per_day": Decimal("7.5")}
    settings = settings.model_copy(update=odd)
    run_day(Service(settings), DATE, trips=60, versions=7, seed=seed)

    def read(view):
        return run_query(engine, f"SELECT * FROM {view}", 30).dicts()

    versions = read("plan_costs ORDER BY version")
    assert len(versions) == 7
    with engine.connect() as conn:
        for row in versions:
            stored = load_plan(conn, DATE, row["version"])
            fleet = owned_fleet_size(build_shifts(stored.clock, load_fleet(conn)))
            cost = plan_cost(stored.plan, settings.rates, fleet)
            assert {term: row[f"{term}_cost"] for term in cost.terms} == cost.terms
            assert row["total_cost"] == cost.total
        made = journeys(load_limits(conn, stored.clock), stored.plan)

    # These are worked out in SQL, from routes and stops.
    vehicles = read("vehicle_days")
    by_vehicle = sum(row["planned_cost"] for row in vehicles) + cost.standby
    assert abs(by_vehicle - cost.total) <= Decimal("0.005") * (len(vehicles) + 4)
    served = {key: one for key, one in made.items() if one.dropoff_ms is not None}
    trips = read("trips WHERE estimated_dropoff_at IS NOT NULL")
    assert {row["trip_id"]: float(row["estimated_ride_min"]) for row in trips} == pytest.approx(
        {key: one.ride_ms / 60_000 for key, one in served.items()}, abs=0.006
    )
    waits = [row["planned_roadside_wait_min"] for row in read("breakdowns")]
    roadside_min = sum(one.roadside_ms for one in made.values()) / 60_000
    assert float(sum(waits)) == pytest.approx(roadside_min, abs=0.02)
    assert roadside_min > 0

    [day] = read("daily_service")
    assert day["planned_cost"] == cost.total
    assert day["planned_trips"] == day["actual_trips"] == len(served)
    assert day["planned_trips"] == sum(row["planned_trips"] for row in vehicles)
    assert day["planned_boardings"] == sum(row["seats"] + row["wheelchairs"] for row in trips)
    others = ("cancelled", "no_show", "denied", "stranded")
    assert day["planned_trips"] + sum(day[f"{kind}_trips"] for kind in others) == 60
