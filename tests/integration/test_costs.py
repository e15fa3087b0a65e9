"""Wages, taxis, needs, drivers and odometers through the API and the views."""

import datetime as dt
from decimal import Decimal

import pytest

from jitney.admin.erasure import Whose, erase_details
from jitney.domain.errors import InputError
from tests.office import DATE, Office, at, booking, carriers, place, trip, van

TARIFF = {"taxi_base_fare": Decimal(8), "taxi_per_km": Decimal(3)}


def office_with(settings, **changes):
    return Office(settings.model_copy(update=changes))


def taxis(plan):
    return {taxi["request"]: (taxi["status"], taxi["fare"]) for taxi in plan["taxis"]}


def test_the_views_give_the_plans_cost_to_the_cent_through_a_breakdown(settings):
    pay = {"wage_per_hour": Decimal("21.37"), "guaranteed_hours": Decimal(3), "unpaid_breaks": True}
    office = office_with(
        settings, objective="cost", overtime_after_hours=Decimal("4.5"), **pay, **TARIFF
    )
    lunch = {"break_min": 30, "break_from": dt.time(11), "break_until": dt.time(12)}
    own = {"cost_per_day": Decimal("33.3"), "cost_per_km": Decimal("0.417")}
    fleet = [
        van("V1", driver="Al", features="lift", cost_per_hour=Decimal("17.05"), **own, **lunch),
        van("V2", driver="Bo", features="oxygen", ends_at_last_dropoff=True),
        van("R", kind="rental", features="ramp", cost_per_day=Decimal(50), end=place(3)),
    ]
    wants = {
        "08:00": "Lift",
        "14:07": "Lift",
        "09:00": "oxygen",
        "15:00": "oxygen",
        "10:00": "ramp",
    }
    trips = [trip(time, time, 1, 12.3, needs=needs) for time, needs in wants.items()]
    plan = office.planned([*trips, trip("late", "22:00", 1, 2)], fleet)
    assert taxis(plan) == {"late": ("planned", 11)} and plan["summary"]["served"] == 6
    for step in range(2):
        cost = {
            name: Decimal(str(n))
            for name, n in plan["summary"]["cost"].items()
            if name != "currency"
        }
        assert office.sql(
            "SELECT total_cost, wages_cost, taxi_cost, upkeep_cost + cleaning_cost + fuel_cost"
            " + wear_cost + rental_cost + parking_cost + standby_cost + wages_cost + taxi_cost,"
            " (SELECT sum(planned_wages_cost) FROM reporting.paid_hours),"
            " (SELECT sum(fare) FROM reporting.taxis)"
            " FROM reporting.plan_costs WHERE is_current"
        ) == [(cost["total"], cost["wages"], cost["taxi"]) * 2]
        daily = "SELECT planned_cost, planned_wages_cost, taxi_trips FROM reporting.daily_service"
        assert office.sql(daily) == [(cost["total"], cost["wages"], 1)]
        ((by_vehicle,),) = office.sql("SELECT sum(planned_cost) FROM reporting.vehicle_days")
        assert abs(by_vehicle + cost["taxi"] - cost["total"]) <= Decimal("0.03")
        if not step:
            hours = office.sql(
                "SELECT driver, planned_unpaid_min, planned_paid_hours = 3,"
                " planned_overtime_hours > 0 FROM reporting.paid_hours ORDER BY driver"
            )
            assert hours == [
                ("Al", 30, False, True),
                ("Bo", 0, False, True),
                (None, 0, True, False),
            ]
            office.send("breakdown", "09:55", vehicle="V2")
            office.send("back_in_service", "13:00", vehicle="V2")
            plan = office.plan()
            assert plan["summary"]["runs"] == 5 and not plan["unserved"]


def test_a_taxi_is_sent_ordered_taken_back_and_done(settings):
    office = office_with(settings, **TARIFF)
    trips = [trip("A", "09:00", rider="Ann", phone="555 0101"), trip("B", "11:00", no_taxi=True)]
    office.planned([*trips, trip("W", "13:00", wheelchairs=1)], [van("V1", wheelchairs=1)])
    assert [office.refusal("by_taxi", "07:00", trip=t)["code"] for t in "BW"] == ["no_taxi"] * 2
    assert office.refusal("taxi_taken_back", "07:00", trip="A")["code"] == "not_by_taxi"
    promised = office.trip("A")["promised_until"]

    sent = office.send("by_taxi", "07:00", trip="A")["event"]["id"]
    assert taxis(office.plan()) == {"A": ("planned", 38)}
    assert office.get(f"/plans/{DATE}/current/changes")["items"][0]["kind"] == "by_taxi"
    office.send("undo", event=sent)
    assert carriers(plan := office.plan())["A"] == "V1" and not plan["taxis"]

    office.send("taxi_ordered", "07:10", trip="A", fare=41.5)
    office.send("replan", "07:11")
    assert taxis(office.plan()) == {"A": ("ordered", 41.5)}
    (ride,) = office.get("/taxis", date=str(DATE))["items"]
    assert (ride["pickup_at"], ride["phone"]) == (at("09:00"), "555 0101")
    assert office.refusal("move", "07:12", trip="A", vehicle="V1")["code"] == "taxi_ordered"
    changed = office.call("PATCH", f"/trips/{DATE}/A", json={"seats": 2, "at": at("07:13")})
    assert "tell the firm" in changed["warnings"][0]

    assert "tell the firm" in office.send("taxi_taken_back", "07:20", trip="A")["warnings"][0]
    assert carriers(office.plan())["A"] == "V1"
    office.send("taxi_done", "09:40", trip="A", fare=44)
    assert "A" not in carriers(office.plan())
    done = office.trip("A")
    assert (done["outcome"], done["taxi_cost"]) == ("taxi_completed", 44)
    assert done["promised_until"] == promised
    assert office.refusal("cancellation", "09:50", trip="A")["code"] == "trip_completed"
    figures = "SELECT planned_trips, actual_trips, denied_trips FROM reporting.daily_service"
    assert office.sql(figures) == [(3, 1, 0)]

    with office.service.engine.begin() as conn:
        erase_details(conn, Whose(rider="Ann"), settings.zone, "test")
    assert office.sql("SELECT DISTINCT lat FROM taxis") == [(1.31,)]


def test_a_stranded_rider_gets_a_taxi_that_stays_once_it_is_ordered(settings):
    office = office_with(settings, **TARIFF)
    office.planned([trip("A", "09:00", 1, 31)], [van("V1")])
    office.send("picked_up", "09:00", trip="A")
    broke = office.send("breakdown", "09:21", vehicle="V1")["event"]["id"]
    assert not office.plan()["unserved"]
    (ride,) = office.get("/taxis", date=str(DATE))["items"]
    assert (ride["pickup_at"], ride["from_roadside"]) == (at("09:36"), True)
    office.send("taxi_ordered", "09:22", trip="A")
    assert office.refusal("undo", event=broke)["code"] == "rests_on"
    office.send("back_in_service", "09:25", vehicle="V1")
    assert list(taxis(office.plan())) == ["A"] and office.trip("A")["outcome"] == "by_taxi"


def test_a_rescuer_must_meet_the_riders_needs(settings):
    office = Office(settings)
    fleet = [van("V1", features="lift"), van("near", km=10), van("far", km=-4, features="LIFT")]
    office.planned([trip("A", "09:00", 1, 31, needs="Lift")], fleet)
    assert office.refusal("move", "07:00", trip="A", vehicle="near")["code"] == "need_not_met"
    office.send("picked_up", "09:00", trip="A")
    office.send("breakdown", "09:21", vehicle="V1")
    assert carriers(office.plan()) == {"A": "far"}


def test_a_booking_that_no_vehicle_can_take_is_promised_a_taxi(settings):
    office = Office(settings)
    office.planned([trip("A", "09:00", ride_alone=True)], [van("V1")])
    form = booking("B", "09:00", at=at("07:00"))
    assert office.call("POST", "/trips", 409, json=form)["error"]["code"] == "fleet_busy"
    too_soon = form | {"taxi_fare": 25, "at": at("09:05")}
    office.call("POST", "/trips", 409, json=too_soon)
    office.call("POST", "/trips", 201, json=form | {"taxi_fare": 25})
    assert taxis(office.plan()) == {"B": ("planned", 25)}
    office.send("cancellation", "07:05", trip="A")
    assert not office.plan()["routes"]
    assert office.trip("B")["outcome"] == "by_taxi"  # the van would cost a whole day


def test_a_taxi_that_is_soon_due_is_an_alert_until_it_is_ordered(settings):
    office, date = office_with(settings, **TARIFF), dt.date(2100, 1, 5)
    office.planned([trip("A", "22:00", date=date)], [van("V1")], date)

    def alerts(kind, time, **fields):
        office.send(kind, at=at(time, date), date=str(date), **fields)
        office.work()
        return [alert["kind"] for alert in office.get("/alerts", date=str(date))["items"]]

    assert alerts("replan", "12:00") == []
    assert alerts("replan", "21:00") == ["taxi_to_order"]
    assert alerts("taxi_ordered", "21:01", trip="A") == []


def test_odometers_give_the_actual_distance_and_pages_show_miles(settings):
    office = office_with(settings, distance_unit="miles")
    plan = office.planned(
        [trip("A", "09:00", needs="lift")], [van("V1", driver="Al", features="lift")]
    )
    driver = office.client("vehicle", "V1")
    told = {"kind": "pull_out", "vehicle": "V1", "odometer": 1000, "at": at("08:30")}
    assert driver.post("/events", json=told).json()["job"] is None
    route = office.get("/vehicles/V1/route", date=str(DATE))
    assert (route["driver"], route["pulled_out"], route["distance_unit"]) == ("Al", True, "miles")
    assert (
        office.refusal("pull_in", "10:00", vehicle="V1", odometer=999)["code"]
        == "odometer_backwards"
    )
    wrong = office.send("pull_in", "10:00", vehicle="V1", odometer=1150)["event"]["id"]
    office.send("undo", event=wrong)
    office.send("pull_in", "10:01", vehicle="V1", odometer=1015)
    assert office.sql(
        "SELECT drivers, round(planned_distance_km), actual_distance_km FROM reporting.vehicle_days"
    ) == [("Al", 22, Decimal("24.140"))]
    assert plan["summary"]["distance_km"] == pytest.approx(22, abs=0.01)
    sheet = office.http.get("http://test/board/manifests", params={"date": str(DATE)}).text
    assert "13.7 mi" in sheet and "Driver Al" in sheet and "needs lift" in sheet


def test_one_driver_on_two_vehicles_at_once_is_refused_and_nothing_is_stored(settings):
    office = Office(settings)
    office.load(vehicles=[van("V1", driver="Al", cost_per_km=Decimal("0.5"), end=place(2))])
    with pytest.raises(InputError, match="two vehicles at once"):
        office.load(vehicles=[van("V2", ("19:00", "23:00"), driver="al")])
    (shift,) = office.get("/vehicles/V1")["shifts"]
    assert (shift["cost_per_km"], shift["end_lat"]) == (0.5, place(2).lat)
    assert office.call("PUT", "/vehicles/V1", json={"shifts": [shift]})["changed"] == []
    office.call("PUT", "/vehicles/V2", 422, json={"shifts": [shift]})
    assert [vehicle["id"] for vehicle in office.get("/vehicles")["items"]] == ["V1"]
