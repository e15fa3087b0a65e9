"""Situations of an ordinary week, typed as a dispatcher would. The inputs are in week_cases/.

Their days lie in 2100, and so have not begun, but for the paper sheets of a day in 2020.
"""

import datetime as dt

import pytest

from tests.office import at_noon, booking, carriers, trip, van
from tests.terminal import CASES, Terminal, window

DAY, NEXT = "2100-01-05", "2100-01-06"
ENDS = "--pickup 41.01,-90 --dropoff 41.05,-90"


@pytest.fixture
def jitney(settings):
    return Terminal(settings.model_copy(update={"timezone": "America/Chicago"}))


def test_a_wrong_tap_is_questioned_and_can_be_taken_back(jitney):
    jitney.load(25)
    before = jitney.plan(DAY)
    tap = jitney.json(f"event picked-up BACK --at {DAY}T08:46")
    assert "before its window" in tap["warnings"][0]
    assert ("unlikely_report", "BACK") in jitney.alerts(DAY)
    assert "is taken back" in jitney(f"event undo {tap['event']['id']}").out
    back = jitney.trips(DAY)["BACK"]
    assert (back["outcome"], window(back)) == ("planned", ("11:45", "12:15"))
    assert "11:45" <= back["estimated_pickup_at"][11:16] <= "12:15"
    assert (jitney.alerts(DAY), jitney.office.plan(DAY)["summary"]) == ([], before["summary"])
    assert "UNDONE by event" in jitney("show events --kind picked_up").out


def test_a_no_show_that_is_taken_back_is_picked_up_after_all(jitney):
    jitney.load(25)
    jitney.plan(NEXT)
    jitney.event(f"undo {jitney.event(f'no-show OUT --at {NEXT}T09:15')}")
    jitney.event(f"picked-up OUT --at {NEXT}T09:17")
    out = jitney.trips(NEXT)["OUT"]
    assert (out["outcome"], out["actual_pickup_at"][11:16]) == ("picked_up", "09:17")
    figures = "SELECT no_show_trips, planned_trips FROM reporting.daily_service"
    assert jitney.row(f"{figures} WHERE service_date = '{NEXT}'") == (0, 1)


def test_an_undone_cancellation_keeps_its_id_and_its_promise(jitney):
    jitney.load(25)
    jitney.plan(DAY)
    before = jitney.trips(DAY)
    cancelled = jitney.event(f"cancellation OUT --date {DAY}")
    assert jitney.alerts(DAY) == [("orphaned_return", "BACK", "OUT")]
    jitney.event(f"undo {cancelled}")
    assert (jitney.trips(DAY), jitney.alerts(DAY)) == (before, [])


def test_the_same_file_leaves_an_edit_and_a_clash_names_both_values(jitney, tmp_path):
    jitney.load(26)
    jitney("event trip-changed K1 --pickup-time 10:30 --wheelchairs 1 --notes ramp")
    assert "0 changed, 1 unchanged" in jitney("import trips", CASES / "26-trips.csv").out
    edit = {"pickup_time": "10:30:00", "wheelchairs": 1, "notes": "ramp"}
    assert edit.items() <= jitney.trips(DAY)["K1"].items()

    later = tmp_path / "later.csv"
    later.write_text((CASES / "26-trips.csv").read_text().replace("09:00", "11:00"))
    told = jitney("import trips", later).err
    assert (
        f"trip K1 on {DAY}: a dispatcher set pickup_time to 10:30, and the file has 11:00" in told
    )
    assert (edit | {"pickup_time": "11:00:00"}).items() <= jitney.trips(DAY)["K1"].items()


def test_a_broker_sends_the_day_again(jitney):
    first, second, again = "2100-04-13", "2100-04-14", CASES / "27-tuesday.csv"
    assert "M1A, M1B, M2A, M3A" in jitney.load(27, "monday").text
    jitney.plan(first)
    tried = jitney("import trips --dry-run --replace", again).out
    assert f"cancelled trips on {first}: M2A, M3A" in tried
    assert f"added trip on {second}: M3A" in tried
    assert jitney.outcomes(first)["M2A"] == "planned"

    assert f"now on two days, {first} and {second}: M3A" in jitney("import trips", again).err
    assert jitney.trips(first)["M2A"]["wheelchairs"] == 1
    outcomes = {"M1A": "planned", "M1B": "will_call", "M2A": "cancelled", "M3A": "planned"}
    assert jitney.outcomes(first) == outcomes
    figures = "SELECT denied_trips, will_call_trips FROM reporting.daily_service"
    assert jitney.row(f"{figures} WHERE service_date = '{first}'") == (0, 1)

    assert f"cancelled trip on {first}: M3A" in jitney("import trips --replace", again).out
    assert jitney.outcomes(first) == outcomes | {"M3A": "cancelled"}
    assert jitney.outcomes(second) == {"M3A": "awaiting_plan"}

    assert "M1B" in jitney(f"show will-calls {first}").out
    jitney(f"event ready M1B --at {first}T13:00")
    called = jitney.trips(first)["M1B"]
    assert (called["outcome"], window(called)) == ("planned", ("13:00", "13:30"))


def test_every_answer_names_its_night_and_a_doubtful_date_is_refused(jitney):
    jitney.load(28)
    assert "the ride of 2100-01-10 00:30" in jitney("event cancellation WEEK --date 2100-01-10").out
    for order in ("cancellation NIGHT", "trip-changed NIGHT --seats 2"):
        refusal = jitney(f"event {order} --date 2100-01-13", status=2).err
        assert "2100-01-13 00:30" in refusal
        assert "2100-01-14 00:30" in refusal
    answer = jitney.json("event cancellation NIGHT --ride-date 2100-01-13")
    assert answer["rides"] == [{"trip": "NIGHT", "date": "2100-01-13", "time": "00:30:00"}]
    assert jitney.outcomes("2100-01-12") == {"NIGHT": "cancelled"}
    assert jitney.outcomes("2100-01-13") == {"NIGHT": "awaiting_plan"}
    changed = jitney("event trip-changed NIGHT --seats 2 --ride-date 2100-01-14").out
    assert "the ride of 2100-01-14 00:30" in changed


def test_half_a_day_in_the_workshop_is_entered_ahead(jitney):
    jitney.load(29)
    jitney(f"event vehicle-off V1 --from {DAY}T07:00 --until 12:00")
    jitney(f"event vehicle-off V2 --from {DAY}T12:00 --until {DAY}")
    assert carriers(jitney.plan(DAY)) == {"G1": "V2", "G2": "V1"}
    jitney(f"event booking N {ENDS} --pickup-time 10:00 --date {DAY}")
    jitney("event cancellation G1")
    plan = jitney.office.plan(DAY)
    assert carriers(plan) == {"N": "V2", "G2": "V1"}
    assert plan["as_of"] is None or plan["as_of"] < DAY
    assert f"V1 is off from {DAY} 07:00 until {DAY} 12:00" in jitney("show spans").out


def test_a_sick_driver_has_nobody_aboard_and_is_no_breakdown(jitney):
    jitney.load(29)
    (sick,) = set(carriers(jitney.plan(DAY)).values())
    jitney(f"event vehicle-off {sick} --at {DAY}T06:00 --until {DAY}")
    assert [route["vehicle"] for route in jitney.office.plan(DAY)["routes"]] == [
        *{"V1", "V2"} - {sick}
    ]
    figures = "SELECT breakdowns, transferred_trips, planned_trips FROM reporting.daily_service"
    assert jitney.row(figures) == (0, 0, 2)


@pytest.mark.parametrize("when", ["--from 2100-01-07", "--at 2100-01-07T00:00"])
def test_a_vehicle_that_leaves_from_thursday_works_until_then(jitney, when):
    jitney.load(29)
    thursday = "2100-01-07"
    jitney(f"event booking T {ENDS} --pickup-time 10:00 --date {thursday}")
    before, used = jitney.plan(DAY), carriers(jitney.plan(thursday))["T"]
    assert f"removed from {thursday}" in jitney(f"event vehicle-removed {used} {when}").out
    assert jitney.office.plan(DAY) == before
    assert carriers(jitney.office.plan(thursday))["T"] != used
    assert jitney.plan(DAY)["summary"] == before["summary"]


def test_a_holiday_and_a_rider_in_hospital_take_one_command_each(jitney, tmp_path):
    header = "id,date,days,rider,pickup_time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon"
    rows = [
        f"S{k},2100-01-04,Mon-Fri,Rider {k},{8 + k % 9}:{k % 4 * 15:02},41.0{k % 3 + 1},-90,"
        + ("41.05,-90,Day Centre" if k < 30 else "41.06,-90,Clinic")
        for k in range(42)
    ]
    (tmp_path / "orders.csv").write_text("\n".join([f"{header},dropoff_address", *rows]))
    jitney("import vehicles", CASES / "29-vehicles.csv")
    jitney("import trips", tmp_path / "orders.csv")
    assert len(jitney.json(f"show trips {DAY}")) == 42
    closed = jitney(f"event closure --from {DAY} --until {DAY} --place", "day centre").out
    away = jitney("event suspension --from 2100-01-04 --until 2100-01-13", "Rider 41").out
    assert ("stops 30 rides" in closed, "stops 8 rides" in away) == (True, True)
    assert set(carriers(jitney.plan(DAY))) == {f"S{k}" for k in range(30, 41)}
    outcomes = jitney.outcomes(DAY)
    assert (outcomes["S0"], outcomes["S41"]) == ("closed", "suspended")
    assert [jitney.outcomes(f"2100-01-{day}")["S41"] for day in (13, 14)] == [
        "suspended",
        "awaiting_plan",
    ]
    figures = "requested_trips, cancelled_trips, denied_trips, stopped_trips"
    assert jitney.row(f"SELECT {figures} FROM reporting.daily_service") == (11, 0, 0, 31)


@pytest.mark.parametrize("stored", [False, True])
def test_the_vehicle_leaves_now_for_a_will_call_that_is_todays_first_booking(settings, stored):
    office, now = at_noon(settings)
    office.load(vehicles=[van("V1")])
    asked = booking("W", None, 4, date=str(now.date()))
    office.call(
        "POST", "/trips", 201, json=asked | {"awaits_call" if stored else "will_call": True}
    )
    if stored:
        office.send("ready", trip="W")
    (route,) = office.plan(now.date())["routes"]
    leaves = dt.datetime.fromisoformat(route["depart"]) - now
    assert dt.timedelta(seconds=-1) <= leaves <= dt.timedelta(minutes=1)
    assert office.get("/alerts")["items"] == []


def test_an_overdue_pickup_comes_after_the_roadside_rider_and_can_be_dismissed(settings):
    jitney = Terminal(settings)
    office, date = jitney.office, dt.date(2100, 1, 5)
    trips = [
        trip("A", "08:00", 1, 3, date),
        trip("B", "09:00", 1, 3, date),
        trip("FAR", "09:00", 81, 101, date, wheelchairs=1),
        trip("BIG", "15:00", date=date, seats=9),
    ]
    office.planned(trips, [van("V1"), van("V2", km=80, wheelchairs=1)], date)
    jitney(f"event picked-up A --at {DAY}T08:00")
    jitney(f"event dropped-off A --at {DAY}T08:07")
    jitney(f"event picked-up FAR --at {DAY}T09:00")
    jitney(f"event breakdown V2 --at {DAY}T09:14")
    assert jitney.alerts(DAY) == [("stranded", "FAR"), ("unserved", "BIG")]
    jitney(f"event replan --at {DAY}T09:16")
    all_three = [("stranded", "FAR"), ("overdue_pickup", "B"), ("unserved", "BIG")]
    assert jitney.alerts(DAY) == all_three

    overdue = jitney.json(f"show alerts {DAY}")[1]["id"]
    dismissal = jitney.event(f"dismiss {overdue}")
    assert jitney.alerts(DAY) == all_three[::2]
    assert jitney.json(f"show alerts {DAY} --dismissed")[1]["dismissed_by"] == dismissal
    office.call("POST", f"/alerts/{overdue}/dismissal", 404)
    jitney.event(f"undo {dismissal}")
    assert jitney.alerts(DAY) == all_three
    jitney(f"event arrived B --at {DAY}T09:17")
    assert jitney.alerts(DAY) == all_three[::2]


def test_a_stored_plan_has_no_rider_in_two_places(jitney):
    jitney.load(33)
    routes = jitney.plan(DAY)["routes"]
    stops = {(s["request"], s["kind"]): s for route in routes for s in route["stops"]}
    assert stops["OUT", "dropoff"]["depart"] <= stops["BACK", "pickup"]["start"]


def test_a_promise_ends_while_the_appointment_can_be_met(jitney):
    jitney.load(34)
    jitney.plan(DAY)
    assert window(jitney.trips(DAY)["O"])[1] <= "09:36"


def test_the_repaired_bus_keeps_its_rider(settings):
    jitney = Terminal(settings)
    fleet = [van("V1", wheelchairs=1), van("V2", km=-8, wheelchairs=1)]
    date = dt.date.fromisoformat(DAY)
    jitney.office.planned([trip("W", "09:00", 1, 21, date, wheelchairs=1)], fleet, date)
    jitney(f"event picked-up W --at {DAY}T09:00")
    jitney(f"event breakdown V1 --at {DAY}T09:15")
    assert jitney.alerts(DAY) == [("roadside", "W")]
    jitney(f"event back-in-service V1 --at {DAY}T09:18")
    assert (carriers(jitney.office.plan(DAY)), jitney.alerts(DAY)) == ({"W": "V1"}, [])
    assert jitney.office.sql("SELECT * FROM reporting.transfers") == []


def test_a_move_is_refused_with_its_price_and_forced_with_a_record(settings):
    jitney = Terminal(settings)
    fleet = [van("V1"), van("V2", ("06:00", "09:30")), van("V3", km=-5, seats=1)]
    date = dt.date.fromisoformat(DAY)
    jitney.office.planned([trip("A", "09:00", date=date, seats=2)], fleet, date)
    assert "--force would carry it out" in jitney("event move A V2", status=2).err
    (limit,) = jitney.json("event move A V2", status=2)["error"]["price"]
    assert (limit["vehicle"], limit["trip"], 0 < limit["over_min"] < 10) == ("V2", None, True)
    assert jitney.office.refusal("move", trip="A", vehicle="V2")["price"] == [limit]
    assert "too few seats" in jitney("event move A V3 --force", status=2).err

    forced = jitney.json("event move A V2 --force")
    assert (forced["price"], carriers(jitney.office.plan(DAY))) == ([limit], {"A": "V2"})
    logged = "SELECT event_id, limit_broken, sender LIKE 'cli%' FROM reporting.overrides"
    assert jitney.row(logged) == (forced["event"]["id"], limit["code"], True)
    jitney.event(f"undo {forced['event']['id']}")
    assert (carriers(jitney.office.plan(DAY)), jitney.office.sql(logged)) == ({"A": "V1"}, [])


def test_paper_sheets_correct_the_record_and_send_no_vehicle_out(settings):
    jitney, day = (
        Terminal(settings.model_copy(update={"timezone": "Europe/Helsinki"})),
        "2020-12-17",
    )
    jitney.load(37)
    assert jitney.plan(day)["summary"]["vehicles"] == 1
    sheet = """picked-up F1 08:50, dropped-off F1 09:05, picked-up F2 10:25, dropped-off F2 10:45,
        picked-up F3 11:10, dropped-off F3 11:36, no-show F4 13:30,
        picked-up F5 15:12, dropped-off F5 15:50"""
    for line in sheet.split(","):
        kind, name, time = line.split()
        jitney(f"event {kind} {name} --at {day}T{time}")
    figures = "planned_vehicle_days, actual_trips, no_show_trips, planned_revenue_hours"
    *counts, hours = jitney.row(f"SELECT {figures} FROM reporting.daily_service")
    # From 08:50 to 15:50, and the minutes of the last drop-off.
    assert (counts, 7 <= hours <= 7.05) == ([1, 4, 1], True)


def test_a_call_at_a_no_shows_door_is_revenue_service(jitney):
    jitney.load(38)
    jitney.plan(DAY)
    jitney(f"event no-show N1 --at {DAY}T09:20")
    jitney(f"event picked-up N2 --at {DAY}T10:00")
    jitney(f"event dropped-off N2 --at {DAY}T10:15")
    jitney(f"event no-show N3 --at {DAY}T10:55")
    for view in ("daily_service", "vehicle_days"):
        km = jitney.row(f"SELECT planned_revenue_km, planned_deadhead_km FROM reporting.{view}")
        assert [float(value) for value in km] == pytest.approx([27.18, 28.53], abs=0.01)


@pytest.mark.parametrize("same_id", [True, False])
def test_a_caller_is_one_denial_at_most_and_none_within_the_hour(settings, same_id):
    office = Terminal(settings).office
    office.planned([trip("A", "12:00", 1, 21, seats=4)], [van("V1")])

    def ask(rider, attempt, time, status):
        name = rider if same_id else f"{rider}{attempt}"
        office.call("POST", "/trips", status, json=booking(name, time, 15, 17, rider=rider))

    for attempt, time in enumerate(("12:20", "12:15", "12:10")):
        ask("Ann", attempt, time, 409)
    denied = "SELECT denied_trips FROM reporting.daily_service"
    assert office.sql(denied) == [(1,)]
    ask("Ann", 3, "12:40", 201)
    assert office.sql(denied) == [(0,)]
    ask("Bo", 0, "12:10", 409)
    ask("Bo", 1, "09:20", 201)
    assert office.sql(denied) == [(1,)]
    assert office.sql("SELECT rider, wanted_at::time FROM reporting.trips WHERE denied") == [
        ("Bo", dt.time(12, 10))
    ]
