"""Spans, dated shifts, will-calls, and the merging of files with what dispatchers changed."""

import datetime as dt
from dataclasses import replace

import pytest

from jitney.domain.bookings import EVERY_DAY
from jitney.store.days import get_day
from jitney.store.trips import set_promises
from tests.office import at, at_noon, booking, carriers, trip, van
from tests.terminal import Terminal, window

MON, TUE, WED = (dt.date(2100, 1, day) for day in (4, 5, 6))
ORDER = trip("S", "09:00", date=MON, rider="Sue", days=EVERY_DAY)


@pytest.fixture
def jitney(settings):
    return Terminal(settings)


def test_a_closure_is_shortened_and_its_trips_keep_their_promises(jitney):
    office = jitney.office
    office.planned([ORDER], [van("V1")], TUE)
    before = jitney.trips(TUE)
    closure = jitney.event(f"closure --from {MON} --until {WED}")
    assert (office.plan(TUE)["routes"], jitney.alerts(TUE)) == ([], [])
    refusal = office.call("POST", "/trips", 409, json=booking("N", "10:00", date=str(TUE)))
    assert refusal["error"]["code"] == "closed"
    assert (
        "reaches beyond"
        in jitney(f"event span-shortened {closure} --until 2100-02-01", status=2).err
    )

    assert "brings back 2 rides" in jitney(f"event span-shortened {closure} --until {MON}").out
    assert (jitney.trips(TUE), jitney.outcomes(MON)) == (before, {"S": "closed"})
    (listed,) = jitney.json(f"report spans --date {MON}")
    assert (listed["event_id"], listed["last_date"]) == (closure, str(MON))


def test_a_trip_runs_again_only_when_no_span_is_left(jitney):
    jitney.office.planned([ORDER], [van("V1")], TUE)
    closure = jitney.event(f"closure --from {TUE} --until {TUE}")
    away = jitney.event(f"suspension Sue --from {MON} --until {WED}")
    jitney.event(f"undo {closure}")
    assert jitney.outcomes(TUE) == {"S": "suspended"}
    assert "a suspension stops them" in " ".join(
        jitney.office.load([trip("T", "15:00", date=TUE, rider="SUE")]).warnings
    )
    jitney.event(f"undo {away}")
    assert jitney.outcomes(TUE) == {"S": "planned", "T": "planned"}


def test_a_span_that_names_nothing_known_is_refused_and_the_log_names_nobody(jitney):
    jitney.office.load([replace(ORDER, dropoff_address="Day Centre")], [van("V1")])
    dates = f"--from {MON} --until {TUE}"
    assert "Did you mean 'Sue'?" in jitney(f"event suspension Su {dates}", status=2).err
    assert "'Day Centre'?" in jitney(f"event closure --place Centre {dates}", status=2).err
    assert "no vehicle 'V9'" in jitney(f"event vehicle-off V9 {dates}", status=2).err
    assert "is before" in jitney(f"event closure --from {TUE} --until {MON}", status=2).err
    assert jitney.json(f"event suspension Sue {dates} --wait")["event"]["kind"] == "suspension"
    jitney(f"event closure {dates} --place", "Day Centre")
    log = jitney("show events --json").out
    assert ("Sue" in log, "Centre" in log) == (False, False)


def test_a_vehicle_that_is_back_early_works_again(jitney):
    jitney.office.planned([trip("A", "14:00", date=TUE)], [van("V1")], TUE)
    jitney(f"event vehicle-off V1 --from {TUE}T07:00 --until {WED}")
    assert jitney.alerts(TUE) == [("stranded", "A")]
    jitney(f"event back-in-service V1 --at {TUE}T11:00")
    assert (carriers(jitney.office.plan(TUE)), jitney.alerts(TUE)) == ({"A": "V1"}, [])
    assert jitney.json("show spans")[0]["ends_at"] == at("11:00", TUE)


def test_a_vehicle_joins_from_a_date_and_has_other_hours_on_one(jitney):
    jitney.office.load([replace(ORDER, pickup_time=dt.time(19))], [van("V1", ("06:00", "12:00"))])
    hours = "--shift-start 12:00 --shift-end 22:00"
    jitney(f"event vehicle-added V2 --depot 1.3,103.8 {hours} --seats 4 --from {WED}")
    jitney(f"event vehicle-hours V1 {hours} --date {TUE}")
    assert [carriers(jitney.plan(day)) for day in (MON, TUE, WED)] == [{}, {"S": "V1"}, {"S": "V2"}]
    assert jitney.office.load(vehicles=[van("V1", ("06:00", "12:00"))]).unchanged == 1
    assert f"{TUE}" in jitney("show vehicles").out


def test_one_day_of_a_standing_order_is_merged_with_its_series(jitney):
    jitney.office.load([ORDER], [van("V1")])
    jitney(f"event trip-changed S --date {TUE} --pickup-time 10:30")
    jitney.office.load([replace(ORDER, seats=2, notes="With a carer")])
    kept = ("pickup_time", "seats", "notes")
    assert [[jitney.trips(day)["S"][name] for name in kept] for day in (TUE, WED)] == [
        ["10:30:00", 2, "With a carer"],
        ["09:00:00", 2, "With a carer"],
    ]


def test_a_file_without_a_column_leaves_that_field_and_replace_leaves_orders(jitney, tmp_path):
    single = trip("A", "11:00", date=TUE, notes="Ring twice", wheelchairs=1, seats=0)
    jitney.office.planned(
        [ORDER, single, trip("B", "15:00", date=TUE)], [van("V1", wheelchairs=1)], TUE
    )
    file = tmp_path / "short.csv"
    ends = ",".join(map(str, (*single.pickup, *single.dropoff)))
    file.write_text(f"id,pickup_time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon\nA,720,{ends}\n")
    told = jitney(f"import trips --replace --date {TUE} --time-unit minutes", file).out
    assert f"changed trip A on {TUE}: pickup_time from 11:00 to 12:00\n" in told
    assert jitney.outcomes(TUE) == {"A": "planned", "B": "cancelled", "S": "planned"}
    assert [jitney.trips(TUE)["A"][name] for name in ("notes", "wheelchairs")] == ["Ring twice", 1]


def test_a_will_call_is_on_the_board_until_it_is_placed(jitney):
    office = jitney.office
    office.planned([ORDER], [van("V1")], TUE)
    waits = booking("W", None, date=str(TUE), awaits_call=True, rider="Wu")
    assert office.call("POST", "/trips", 201, json=waits)["promised_from"] is None

    def board():
        return office.get("http://test/board/day", date=str(TUE))["parts"]["will_calls"]

    assert [trip["rider"] for trip in board()["items"]] == ["Wu"]
    assert office.refusal("picked_up", trip="W", at=at("12:00", TUE))["code"] == "not_ready"
    jitney(f"event ready W --at {TUE}T12:00")
    assert window(jitney.trips(TUE)["W"]) == ("12:00", "12:30")
    assert board()["count"] == 0
    assert office.refusal("ready", trip="W", at=at("12:05", TUE))["code"] == "not_waiting"


def test_a_booking_is_forced_at_its_price_but_never_over_capacity(jitney):
    office = jitney.office
    office.planned([trip("A", "09:00", date=TUE)], [van("V1", ("06:00", "12:00"))], TUE)
    late = booking("N", "11:50", date=str(TUE))
    price = office.call("POST", "/trips", 409, json=late)["error"]["price"]
    assert [limit["vehicle"] for limit in price] == ["V1"]
    large = late | {"id": "L", "seats": 9, "force": True}
    assert "price" not in office.call("POST", "/trips", 409, json=large)["error"]
    assert office.call("POST", "/trips", 201, json=late | {"force": True})["price"] == price
    assert carriers(office.plan(TUE)) == {"A": "V1", "N": "V1"}
    assert office.sql("SELECT kind, trip_id FROM reporting.overrides") == [("booking", "N")]


def test_a_date_takes_one_day_of_a_file_and_a_bare_row_cancels(jitney, tmp_path):
    jitney.office.load([trip(name, "11:00", date=day) for name in "AB" for day in (TUE, WED)])
    file = tmp_path / "two.csv"
    file.write_text(
        "id,date,status,pickup_time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon\n"
        f"A,{TUE},cancelled,,,,,\nC,{WED},valid,09:00,1.31,103.8,1.32,103.8\n"
    )
    assert "1 row(s) not dated" in jitney(f"import trips --date {TUE}", file).err
    assert jitney.outcomes(TUE) == {"A": "cancelled", "B": "awaiting_plan"}
    assert jitney.outcomes(WED) == dict.fromkeys("AB", "awaiting_plan")
    assert "no row is dated" in jitney(f"import trips --date {MON}", file, status=2).err


def test_a_span_stops_trips_that_are_imported_later(jitney):
    assert (
        "No trip that is booked" in jitney(f"event suspension Sue --from {MON} --until {MON}").err
    )
    jitney(f"event closure --from {TUE} --until {TUE}")
    jitney.office.load([ORDER], [van("V1")])
    outcomes = [jitney.outcomes(day)["S"] for day in (MON, TUE, WED)]
    assert outcomes == ["suspended", "closed", "awaiting_plan"]


def test_the_wall_clock_alone_makes_a_pickup_overdue(settings):
    office, now = at_noon(settings)
    today = now.date()
    office.planned(
        [trip("A", "14:00", date=today), trip("B", "16:00", date=today)], [van("V1")], today
    )
    office.send("picked_up", trip="A")
    office.work()
    assert [a for a in office.get("/alerts")["items"] if a["kind"] == "overdue_pickup"] == []
    with office.service.engine.begin() as conn:
        closed = dt.datetime.now(dt.UTC) - dt.timedelta(seconds=2)
        day = get_day(conn, today)
        set_promises(conn, day.clock, {"B": (0, day.clock.to_ms(closed))})
    alert = office.get("/alerts")["items"][0]
    assert (alert["kind"], alert["trips"], alert["vehicle"]) == ("overdue_pickup", ["B"], "V1")


def test_a_vehicle_is_listed_until_it_has_left(jitney):
    office = jitney.office
    office.load(vehicles=[van("V1"), van("V2")])
    office.call("DELETE", "/vehicles/V1", params={"at": at("10:00")})
    office.call("DELETE", "/vehicles/V2", params={"date": str(WED)})
    (listed,) = office.get("/vehicles")["items"]
    assert (listed["id"], listed["shifts"][0]["last_date"]) == ("V2", str(TUE))
    office.call("GET", "/vehicles/V1", 404)


def test_an_answer_names_only_the_rides_that_change_on_days_yet_to_open(jitney):
    jitney.office.load([ORDER], [van("V1")])

    def event(line):
        answer = jitney.json(f"event {line}")
        return answer["event"]["id"], [ride["date"] for ride in answer["rides"]]

    holiday, stopped = event(f"closure --from {TUE} --until {TUE}")
    assert stopped == [str(TUE)]
    away, stopped = event(f"suspension Sue --from {MON} --until {WED}")
    assert stopped == [str(MON), str(WED)]
    shortened, back = event(f"span-shortened {away} --until {MON}")
    assert back == event(f"undo {shortened}")[1] == [str(WED)]
    assert event(f"undo {holiday}")[1] == []
    assert event(f"undo {away}")[1] == [str(MON), str(TUE), str(WED)]


def test_a_closed_day_has_an_empty_plan_until_it_opens_again(jitney):
    jitney.office.load([ORDER], [van("V1")])
    assert "09:00" in jitney(f"show trips {TUE}").out
    closure = jitney.event(f"closure --from {TUE} --until {TUE}")
    assert jitney.plan(TUE)["routes"] == []
    (day,) = jitney.json("report daily_service")
    assert (day["stopped_trips"], day["cancelled_trips"], day["planned_cost"]) == (1, 0, 0)
    jitney.event(f"undo {closure}")
    assert carriers(jitney.office.plan(TUE)) == {"S": "V1"}


def test_undoing_a_fleet_change_leaves_earlier_days_alone(jitney):
    jitney.office.planned([ORDER], [van("V1"), van("V2")], MON)
    jitney.plan(WED)
    left = jitney.event(f"vehicle-removed V1 --from {WED}")
    assert list(jitney.json(f"event undo {left}")["jobs"]) == [str(WED)]


def test_a_rider_who_will_be_far_late_is_an_alert_while_that_lasts(jitney):
    jitney.office.planned([ORDER], [van("V1")], TUE)
    off = f"vehicle-off V1 --from {TUE}T06:00 --until"
    jitney.event(f"{off} 09:20")
    assert jitney.alerts(TUE) == []
    longer = jitney.event(f"{off} 10:00")
    (alert,) = jitney.json(f"show alerts {TUE}")
    assert (alert["kind"], alert["trips"], alert["vehicle"]) == ("late", ["S"], "V1")
    assert "promised a pickup by 09:15" in alert["message"]
    jitney.event(f"dismiss {alert['id']}")
    assert jitney.alerts(TUE) == []
    worse = jitney.event(f"{off} 11:00")
    assert jitney.alerts(TUE) == [("late", "S")]
    for span in (worse, longer):
        jitney.event(f"undo {span}")
    assert jitney.json(f"show alerts {TUE} --dismissed") == []


def test_one_refusal_names_all_that_rests_on_an_import(jitney):
    rides = [
        trip("A", "09:00", date=MON),
        trip("B", "09:00", date=TUE),
        trip("C", "12:00", date=TUE),
    ]
    jitney.office.planned(rides, [van("V1")], MON)
    jitney.plan(TUE)
    (imported,) = jitney.row("SELECT id FROM events WHERE kind = 'trips_imported'")
    later = [
        jitney.event(line)
        for line in (
            f"picked-up A --at {MON}T09:00",
            f"picked-up B --at {TUE}T09:00",
            "cancellation C",
        )
    ]
    before = jitney.trips(MON), jitney.trips(TUE)
    assert jitney.json(f"event undo {imported}", status=2)["error"]["events"] == later
    assert (jitney.trips(MON), jitney.trips(TUE)) == before
