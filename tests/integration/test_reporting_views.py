"""Every view, on the day that tests/small_day.py works out on paper."""

import datetime as dt
import re
from decimal import Decimal

import pytest

from jitney.store.db import engine_for
from jitney.store.reader import run_query
from jitney.store.reports import REPORTS
from tests.running import make_settings
from tests.small_day import DATE, MARKUP, plan_small_day, play_small_day
from tests.support import ROOT


@pytest.fixture(scope="module")
def played(new_database, tmp_path_factory):
    with new_database() as url:
        play_small_day(make_settings(home=tmp_path_factory.mktemp("home"), database_url=url))
        yield engine_for(url)


def read(engine, query):
    """Rows with floats, and times as hh:mm. The session's zone is not the service's."""

    def plain(value):
        if isinstance(value, dt.datetime):
            assert value.tzinfo is None
            return f"{value:%H:%M:%S}".removesuffix(":00")
        return float(value) if isinstance(value, Decimal) else value

    found = run_query(engine, query, 30, "America/Chicago").dicts()
    return [{name: plain(value) for name, value in row.items()} for row in found]


def check(engine, source, **expected):
    """Each keyword is a column, with its value in each row."""
    rows = read(engine, f"SELECT * FROM {source}")
    assert {name: [row[name] for row in rows] for name in expected} == expected


def test_plan_costs(played):
    check(
        played,
        "plan_costs ORDER BY version",
        service_date=[DATE] * 3,
        version=[1, 2, 3],
        is_current=[False, False, True],
        trigger=["nightly", "breakdown", "no_show"],
        served_trips=[6, 6, 5],
        unserved_trips=[1, 1, 1],
        late_trips=[0, 1, 1],
        owned_vehicles=[2, 2, 2],
        rented_vehicles=[0, 1, 1],
        standby_vehicles=[1, 1, 1],
        distance_km=[80 + 50, 20 + 80 + 50, 20 + 80 + 40],
        parking_min=[52 + 11 + 21, 30 + 11 + 21, 30 + 11 + 30 + 5],
        upkeep_cost=[108] * 3,
        cleaning_cost=[50] * 3,
        fuel_cost=[31.20, 36.00, 33.60],
        wear_cost=[3.90, 4.50, 4.20],
        rental_cost=[0, 96, 96],
        parking_cost=[3.36, 2.48, 3.04],
        standby_cost=[10] * 3,
        total_cost=[206.46, 306.98, 304.84],
        cost_change=[None, 100.52, -2.14],
        distance_change_km=[None, 20, -10],
        vehicle_change=[None, 1, 0],
        nightly_version=[1, 1, 1],
        cost_change_from_nightly=[0, 100.52, 98.38],
        distance_change_from_nightly_km=[0, 20, 10],
        vehicle_change_from_nightly=[0, 1, 1],
        fuel_per_km=[0.24] * 3,
        standby_per_day=[10] * 3,
        solver_budget_seconds=[0.3, 0.1, 0.1],
        solver_device=["cpu"] * 3,
        road_estimates=[False] * 3,
    )


def test_fleet_savings(played):
    check(
        played,
        "fleet_savings",
        nightly_version=[1],
        owned_vehicles_on_duty=[3],
        vehicles_before=[2],
        vehicles_after=[2],
        vehicles_saved=[0],
        standby_vehicles=[1],
        standby_avoided_cost=[54 + 25 - 10],
    )


def test_trips(played):
    _ = None
    check(
        played,
        "trips ORDER BY trip_id",
        trip_id=list("ACDENUWXZ"),
        outcome=[
            *("completed", "picked_up", "completed", "planned", "no_show"),
            *("unserved", "completed", "cancelled", "refused"),
        ],
        pickup_vehicle_id=["V1", "R1", "V2", "V2", _, _, "V1", _, _],
        dropoff_vehicle_id=["V1", "R1", "V2", "V2", _, _, "R1", _, _],
        transfers=[0, 0, 0, 0, 0, 0, 1, 0, 0],
        appointment_at=[_, _, "08:30", _, _, _, "08:45", _, _],
        promised_until=["08:00", "09:30", "08:00", "09:30", "08:30", _, "08:07", _, _],
        estimated_pickup_at=["08:00", "09:30", "08:00", "09:30", _, _, "08:07", _, _],
        estimated_dropoff_at=["08:12", "09:52", "08:12", "09:37", _, _, "08:58", _, _],
        actual_pickup_at=["08:00", "09:33", "08:00", _, _, _, "08:07", _, _],
        actual_dropoff_at=["08:12", _, "08:12", _, _, _, "09:00", _, _],
        estimated_pickup_late_min=[0, 0, 0, 0, _, _, 0, _, _],
        estimated_appointment_late_min=[_, _, 0, _, _, _, 13, _, _],
        actual_pickup_late_min=[0, 3, 0, _, _, _, 0, _, _],
        actual_appointment_late_min=[_, _, 0, _, _, _, 15, _, _],
        estimated_ride_min=[10, 20, 10, 5, _, _, 7 + 20, _, _],
        estimated_ride_ratio=[1.25, 1, 1, 1, _, _, 1.08, _, _],
        actual_journey_min=[12, _, 12, _, _, _, 53, _, _],
    )
    check(
        played,
        "trips WHERE trip_id = 'W'",
        rider=[MARKUP],
        requested_pickup_at=["08:07"],
        direct_min=[25],
        direct_km=[25],
        max_ride_min=[20 + 2 * 25],
    )
    explained = read(played, "SELECT * FROM trips WHERE reason IS NOT NULL ORDER BY trip_id")
    assert [row["trip_id"] for row in explained] == ["U", "Z"]
    assert all(row["reason_detail"] for row in explained)


def test_route_stops(played):
    check(
        played,
        "route_stops WHERE vehicle_id = 'V1' ORDER BY sequence",
        kind=["start", "pickup", "pickup", "dropoff", "breakdown", "handover"],
        trip_id=[None, "A", "W", "A", None, "W"],
        start_at=["07:50", "08:00", "08:07", "08:12", "08:16", "08:16"],
        basis=["estimated", *["actual"] * 5],
        planned_distance_km=[0, 10, 5, 3, 2, 0],
    )
    check(
        played,
        "route_stops WHERE vehicle_id = 'R1' AND trip_id IS NOT NULL ORDER BY sequence",
        trip_id=["W", "W", "C", "C"],
        leg=[2, 2, 1, 1],
        planned_idle_min=[0, 0, 30, 0],
    )


def test_transfers(played):
    check(
        played,
        "transfers",
        trip_id=["W"],
        from_vehicle_id=["V1"],
        to_vehicle_id=["R1"],
        broke_down_at=["08:16"],
        estimated_pickup_at=["08:36"],
        actual_pickup_at=["08:37"],
        estimated_roadside_wait_min=[20],
        actual_roadside_wait_min=[21],
    )


def test_breakdowns(played):
    check(
        played,
        "breakdowns",
        vehicle_id=["V1"],
        broke_down_at=["08:16"],
        cause=["flat tyre"],
        version=[2],
        affected_trips=[2],
        affected_riders=[3],
        transferred_trips=[1],
        stranded_trips=[0],
        planned_late_trips=[1],
        planned_roadside_wait_min=[20],
        planned_recovery_min=[20],
        actual_recovery_min=[21],
        planned_extra_km=[20],
        planned_extra_cost=[100.52],
        back_in_service_at=[None],
    )


def test_trip_changes(played):
    check(
        played,
        "trip_changes ORDER BY version, trip_id",
        version=[2, 2, 3],
        trip_id=["C", "W", "N"],
        change=["moved", "transferred", "removed"],
        from_vehicle_id=["V1", "V1", "V2"],
        to_vehicle_id=["R1", "R1", None],
    )


def test_event_log(played):
    check(
        played,
        "event_log WHERE trip_id IN ('W', 'N') OR kind = 'breakdown' ORDER BY event_id",
        kind=["picked_up", "breakdown", "no_show", "picked_up", "dropped_off"],
        happened_at=["08:07", "08:16", "08:30", "08:37", "09:00"],
        sender=["desk"] * 5,
        version=[2, 2, 3, None, None],
    )
    check(played, "event_log WHERE kind = 'plan_published' ORDER BY event_id", version=[1, 2, 3])


def test_vehicle_days(played):
    check(
        played,
        "vehicle_days ORDER BY vehicle_id",
        vehicle_id=["R1", "V1", "V2"],
        is_rental=[True, False, False],
        planned_runs=[1, 1, 1],
        planned_start_at=["08:16", "07:50", "07:55"],
        planned_end_at=["10:14", "08:16", "09:44"],
        planned_trips=[2, 1, 2],
        planned_boardings=[1, 4, 2],
        planned_distance_km=[80, 20, 40],
        planned_empty_km=[40, 10, 25],
        planned_revenue_km=[40, 10, 30],
        planned_deadhead_km=[40, 10, 10],
        planned_passenger_km=[2 * 20 + 20, 2 * 8 + 2 * 5, 10 + 5],
        planned_driving_min=[80, 20, 40],
        planned_empty_min=[40, 10, 25],
        planned_idle_min=[30, 0, 46],
        planned_break_min=[0, 0, 15],
        planned_revenue_hours=[78 / 60, round(16 / 60, 2), (99 - 15) / 60],
        planned_mean_load=[1.5, 2.6, 0.5],
        planned_peak_load=[2, 4, 1],
        planned_cost=[118.80, 84.40, 91.64],
    )


@pytest.mark.parametrize("view", ["daily_service", "monthly_service"])
def test_service(played, view):
    check(
        played,
        view,
        requested_trips=[9],
        planned_trips=[5],
        actual_trips=[3],
        cancelled_trips=[1],
        no_show_trips=[1],
        denied_trips=[2],
        stranded_trips=[0],
        transferred_trips=[1],
        breakdowns=[1],
        planned_late_trips=[1],
        planned_pickups_on_time_pct=[100],
        planned_appointments_on_time_pct=[50],
        actual_pickups=[4],
        actual_pickups_on_time_pct=[75],
        actual_appointments=[2],
        actual_appointments_on_time_pct=[50],
        planned_vehicle_days=[3],
        planned_peak_vehicles=[2],
        planned_boardings=[7],
        planned_distance_km=[140],
        planned_revenue_km=[80],
        planned_deadhead_km=[60],
        planned_passenger_km=[101],
        planned_revenue_hours=[round(178 / 60, 2)],
        planned_deadhead_hours=[1],
        planned_riders_per_revenue_hour=[round(7 / (178 / 60), 2)],
        planned_cost=[304.84],
        planned_cost_per_trip=[round(304.84 / 5, 2)],
        currency=["SGD"],
    )


def test_every_view_and_column_is_commented_and_offered_as_a_report(played):
    rows = read(
        played,
        "SELECT relname, obj_description(c.oid, 'pg_class') AS about, attname,"
        " col_description(c.oid, attnum) AS meaning, atttypid::regtype::text AS type"
        " FROM pg_class c JOIN pg_attribute ON attrelid = c.oid"
        " WHERE relnamespace = 'reporting'::regnamespace",
    )
    assert {row["relname"] for row in rows} == set(REPORTS)
    assert all(row["about"] and row["meaning"] for row in rows)
    assert "timestamp with time zone" not in {row["type"] for row in rows}


def test_the_managers_questions_have_answers(played):
    page = (ROOT / "docs/reporting.md").read_text(encoding="utf-8")
    questions = re.findall(r"```sql\n(.*?)```", page.partition("## Ten questions")[2], re.DOTALL)
    answers = [[list(row.values()) for row in read(played, query)] for query in questions]
    month = DATE.replace(day=1)
    assert answers == [
        [[month, 5, 304.84, 60.97, "SGD"]],
        [[DATE, 206.46, 304.84, 98.38]],
        [[DATE, "V1", "flat tyre", 3, 20, 100.52]],
        [["08:16", "W", "V1", "R1", 20]],
        [[month, 4, 75, 2, 50]],
        [[11, 2]],
        [["Rider N", 1, 1]],
        [["V2", 1, 62.5, 46], ["R1", 1, 50, 30], ["V1", 1, 50, 0]],
        [["Tue", 2, 3]],
        [[month, 7, 101, 2.97, 80, 60, 2]],
    ]


def test_a_rescuer_that_breaks_down_too_leaves_one_stranded_trip(settings, engine):
    desk = plan_small_day(settings)
    desk.report("breakdown", "08:16", vehicle="V1")
    desk.report("breakdown", "08:40", vehicle="R1")
    check(
        engine,
        "transfers ORDER BY broke_down_at",
        trip_id=["W", "W"],
        from_vehicle_id=["V1", "R1"],
        to_vehicle_id=["R1", None],
        estimated_roadside_wait_min=[20, None],
    )
    check(
        engine,
        "breakdowns ORDER BY broke_down_at",
        affected_trips=[2, 2],
        transferred_trips=[1, 0],
        stranded_trips=[1, 1],
        planned_recovery_min=[None, None],
    )
    check(
        engine,
        "trips WHERE trip_id = 'W'",
        outcome=["stranded"],
        estimated_dropoff_at=[None],
        estimated_ride_min=[None],
    )
    check(engine, "daily_service", stranded_trips=[1], transferred_trips=[1], planned_trips=[5])


def test_breakdowns_answered_together_share_the_cost(settings, engine):
    desk = plan_small_day(settings)
    desk.report("breakdown", "08:16", vehicle="V1", answer=False)
    check(engine, "breakdowns", version=[None], affected_trips=[2], planned_recovery_min=[None])
    desk.report("breakdown", "08:16", vehicle="V2")
    [added] = read(engine, "SELECT cost_change FROM plan_costs WHERE version = 2")
    half = pytest.approx(added["cost_change"] / 2, abs=0.006)
    check(engine, "breakdowns", version=[2, 2], planned_extra_cost=[half, half])


def test_new_rates_zones_and_clock_changes_leave_old_figures_alone(settings, engine):
    """CET is also an abbreviation, which Postgres would take to have no summer time."""
    central = settings.model_copy(update={"timezone": "CET"})
    plan_small_day(central, dt.date(2025, 3, 29))
    dearer = central.model_copy(update={"fuel_per_km": Decimal("0.5")})
    plan_small_day(dearer, dt.date(2025, 3, 30))
    plan_small_day(settings, dt.date(2025, 4, 1))
    check(
        engine,
        "plan_costs ORDER BY service_date",
        fuel_per_km=[0.24, 0.5, 0.24],
        fuel_cost=[31.20, 65, 31.20],
    )
    check(engine, "trips WHERE trip_id = 'A'", estimated_pickup_at=["08:00"] * 3)
    check(
        engine,
        "monthly_service ORDER BY month",
        month=[dt.date(2025, 3, 1), dt.date(2025, 4, 1)],
        planned_days=[2, 1],
        planned_cost=[446.72, 206.46],
        planned_vehicle_days=[4, 2],
        planned_peak_vehicles=[2, 2],
        actual_pickups_on_time_pct=[None, None],
    )
