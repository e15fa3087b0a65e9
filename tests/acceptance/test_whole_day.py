"""A day worked through the board and the driver's page alone, in headless Chromium.

It runs on the real clock, in a zone where it is about noon. Every window is open from the start,
so the drivers need not wait. Places lie on one street, as in tests/office.py.
"""

import csv
import datetime as dt
import re

import pytest
from playwright.sync_api import expect

from jitney.admin.tokens import create_token
from jitney.runtime.stack import run_service
from jitney.store.db import engine_for
from tests.browser import (
    PHONE,
    button,
    check_screen,
    chromium,
    drop_file,
    open_page,
    open_trip,
    says,
    submit,
)
from tests.office import place
from tests.running import make_settings, wait_for
from tests.small_day import MARKUP

PLACES = {"1 Elm Street": 0.5, "2 Oak Street": 1.5, "3 Ash Street": 2.5, "The Clinic": 4}
VEHICLES = """Van,Depot Lat,Depot Lon,Shift Start,Shift End,Seats,Wheelchairs,Kind
V1,1.3,103.8,08:00,20:00,4,1,owned
R1,1.3,103.8,08:00,20:00,4,1,rental
"""
TRIPS = """Ref,Date,Client,Tel,Slot,From,To,Mobility,Will Call Flag,Notes
A,{date},Rider A,555-0101,{soon},1 Elm Street,The Clinic,WC,N,"{markup}"
B,{date},Rider B,555-0102,{soon},2 Oak Street,The Clinic,AMB,N,
C,{date},Rider C,555-0103,{soon},3 Ash Street,The Clinic,AMB,N,
D,{date},Rider D,555-0104,,The Clinic,1 Elm Street,AMB,Y,
"""


@pytest.fixture
def service(database_url, tmp_path):
    zone = f"Etc/GMT{dt.datetime.now(dt.UTC).hour - 12:+d}"
    settings = make_settings(
        home=tmp_path, database_url=database_url, timezone=zone, pickup_window_min=30
    )
    with run_service(settings, scheduler=False) as running:
        yield running


def test_a_whole_day_from_a_dropped_file_to_the_evenings_figures(service):
    engine = engine_for(service.settings.database_url)
    with engine.begin() as conn:
        token = create_token(conn, "desk", "dispatcher")

    def stored(query):
        with engine.connect() as conn:
            return [tuple(row) for row in conn.exec_driver_sql(query)]

    with (
        chromium() as browser,
        open_page(browser) as board,
        open_page(browser, PHONE, permissions=["geolocation"]) as first,
        open_page(browser, PHONE, timezone_id="Pacific/Chatham") as second,
    ):
        board.goto(f"{service.api_url}/board#key={token}")
        import_and_plan(board, dt.datetime.now(service.settings.zone))
        hand_out_link(board, "V1", first)
        set_out_and_tap_wrongly(board, first, stored)
        second.clock.set_system_time(dt.datetime.now(dt.UTC) - dt.timedelta(hours=3))
        break_down(board, first, second)
        work_offline(board, second, stored)
        take_calls(board, second)
        read_figures(board)

        board.get_by_role("link", name="Fleet").click()
        button(board.locator("tr", has_text="R1"), "Driver's link").click()
        button(board, "Revoke the present link").click()
        expect(second.locator("main")).to_contain_text("no longer works")
        assert "Rider" not in second.evaluate("JSON.stringify(localStorage)")
    outcomes = dict(stored("SELECT trip_id, outcome FROM reporting.trips"))
    assert [outcomes[trip] for trip in "ABCD"] == ["completed", "no_show", "completed", "completed"]
    readings = "SELECT data->>'odometer_km' FROM events WHERE kind ~ '^pull' ORDER BY id"
    assert [float(km) for (km,) in stored(readings)] == [1200, 300, 312]


def import_and_plan(board, now):
    expect(board.locator("#day")).to_contain_text("No trips are booked")
    drop_file(board, "vans.csv", VEHICLES)
    button(board, "Import these vehicles").click()
    says(board, "Imported vehicles: 2 added")
    rows = (f"{name},{place(km).lat},{place(km).lon}\n" for name, km in list(PLACES.items())[1:])
    drop_file(board, "places.csv", "Address,Lat,Lon\n" + "".join(rows))
    button(board, "Import these places").click()
    says(board, "Imported places: 3 added")

    soon, markup = f"{now + dt.timedelta(minutes=10):%H:%M}", MARKUP.replace('"', '""')
    drop_file(board, "today.csv", TRIPS.format(date=now.date(), soon=soon, markup=markup))
    expect(board.locator("#outcome")).to_contain_text("oday.csv: no column for pickup_time")
    board.get_by_label("Read Slot as").select_option("pickup_time")
    expect(board.locator("#outcome")).to_contain_text("2 of 4 rows cannot be used")
    expect(button(board, "Import these trips")).to_be_disabled()
    check_screen(board, "import-unknown")
    button(board, "Place on the map").click()
    # The map opens with the depot in its middle.
    ground = board.locator("dialog jitney-map > svg")
    ground.click(position={"x": (box := ground.bounding_box())["width"] / 2, "y": 30})
    assert box["height"] > 200
    check_screen(board, "place")
    submit(board, "Keep this place")
    expect(board.locator("#outcome")).to_contain_text("4 added")
    check_screen(board, "import")
    button(board, "Import these trips").click()
    button(board, "Plan this day").click()
    submit(board, "Start planning")
    says(board, "The plan serves 3 of 3 trips")


def hand_out_link(board, vehicle, phone):
    board.locator(".lane button", has_text=vehicle).click()
    button(board, "Driver's link").click()
    submit(board, "Make a link")
    expect(board.get_by_role("img", name="QR code")).to_be_visible()
    link = board.get_by_label("Link", exact=True).input_value()
    button(board, "Close").click()
    unseen = board.locator("#attention li", has_text="Not seen").filter(has_text=vehicle)
    expect(unseen).to_contain_text("has not opened")
    phone.goto(link)
    button(phone, "I have seen it").click()
    assert "#" not in phone.url
    expect(unseen).to_have_count(0)


def tap(phone, words, rider):
    """At that rider's stop, whether or not it is next."""
    title = phone.locator("#next-title")
    expect(title).to_be_visible()
    verb = "Drop off" if words == "Dropped off" else "(Pick up|Collect at the roadside)"
    stop = re.compile(rf"{verb}\s+Rider {rider}")
    if not stop.search(title.text_content()):
        phone.locator(".stops button", has_text=stop).click()
    button(phone, words).click()
    expect(phone.locator("footer")).to_contain_text(f"{words}: Rider {rider}")


def pull(phone, words, odometer):
    phone.get_by_label("Odometer").fill(odometer)
    button(phone, words).click()


def set_out_and_tap_wrongly(board, phone, stored):
    for words in ("Rider A", "1 Elm Street", "1 wheelchair", MARKUP):
        expect(phone.locator("#next")).to_contain_text(words)
    expect(phone.get_by_role("link", name="Navigate")).to_have_attribute(
        "href", re.compile("^geo:1")
    )
    check_screen(phone, "driver-start")
    pull(phone, "Pull out", "1200")
    phone.context.set_geolocation({"latitude": place(0).lat, "longitude": place(0).lon})
    phone.get_by_label("Send my position").check()
    wait_for(lambda: stored("SELECT 1 FROM events WHERE kind = 'position'"))
    tap(phone, "Arrived", "A")
    board.get_by_label("Find a rider").fill("5550101")
    for words in ("Rider A", "V1", "Promised", "expected", "555-0101", "Driver at the door"):
        expect(board.locator("#detail .results")).to_contain_text(words)
    check_screen(board, "search")

    tap(phone, "No-show", "A")
    expect(board.locator("#detail .results")).to_contain_text("No-show")
    button(phone, "Undo").click()
    expect(board.locator("#detail .results")).to_contain_text("Promised")
    expect(board.locator("#detail .results")).not_to_contain_text("No-show")
    expect(phone.locator("#next")).to_contain_text("Rider A")
    tap(phone, "Picked up", "A")
    expect(board.locator("#detail .results")).to_contain_text("Aboard")


def break_down(board, broken, rescuer):
    button(broken, "Breakdown").click()
    check_screen(broken, "driver-breakdown")
    button(broken, "Yes, I have broken down").click()
    expect(board.locator("#attention li").first).to_contain_text(
        re.compile("Roadside.*Rider A", re.S)
    )
    expect(broken.locator("main")).to_contain_text("Rider A: R1 comes at")
    check_screen(broken, "driver-down")
    hand_out_link(board, "R1", rescuer)
    pull(rescuer, "Pull out", "300")
    expect(rescuer.locator("footer")).to_have_text(re.compile(r"Pull out sent"))


def work_offline(board, phone, stored):
    phone.evaluate("navigator.serviceWorker.ready.then(() => null)")
    phone.context.set_offline(True)
    began = dt.datetime.now(dt.UTC)
    tap(phone, "Picked up", "A")
    tap(phone, "Picked up", "B")
    button(phone, "Undo").click()
    tap(phone, "No-show", "B")
    ended = dt.datetime.now(dt.UTC)
    phone.reload()
    expect(phone.locator("#signal")).to_contain_text("2 taps will be sent")
    expect(phone.locator("#next")).to_contain_text("Rider C")
    check_screen(phone, "driver-offline")
    expect(board.locator("#attention")).to_contain_text("Roadside")

    failure = {"error": {"code": "internal", "message": "It failed."}}
    phone.route("**/v1/events", lambda route: route.fulfill(status=500, json=failure))
    with phone.expect_response("**/v1/driver-list"):
        phone.context.set_offline(False)
    expect(phone.locator("#signal")).to_contain_text("2 taps will be sent")

    # The first tap reaches the service, and its answer is lost.
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    phone.route("**/v1/events", lose_the_answer, times=1)
    with phone.expect_event("requestfailed", lambda request: request.url.endswith("/events")):
        phone.evaluate("dispatchEvent(new Event('online'))")
    phone.unroute("**/v1/events")
    expect(phone.locator("footer")).to_have_text(re.compile(r"No-show: Rider B sent"))
    expect(board.locator("#attention")).not_to_contain_text("Roadside")
    taps = stored(
        "SELECT kind, request_id, happened_at FROM events "
        "WHERE sender = 'phone R1' AND request_id IS NOT NULL ORDER BY id"
    )
    assert [row[:2] for row in taps] == [("picked_up", "A"), ("no_show", "B")]
    # This phone's clock is three hours slow, and its correction is as good as an answer is quick.
    assert all(began - dt.timedelta(seconds=5) <= at <= ended for *_, at in taps)
    for words, rider in (("Picked up", "C"), ("Dropped off", "A"), ("Dropped off", "C")):
        tap(phone, words, rider)


def take_calls(board, phone):
    button(board.locator("#lists"), "Rider is ready").click()
    submit(board, "Record it")
    says(board, "Added: D to R1")
    expect(board.locator("#attention")).to_contain_text("has not seen the change")
    expect(phone.locator("#changes")).to_contain_text("Added: Rider D")
    check_screen(phone, "driver-changed")
    button(phone, "I have seen it").click()
    expect(board.locator(".lane", has_text="R1")).not_to_contain_text("Not seen")
    tap(phone, "Picked up", "D")
    tap(phone, "Dropped off", "D")
    pull(phone, "Pull in", "312")
    expect(phone.locator("footer")).to_have_text(re.compile(r"Pull in sent"))
    expect(open_trip(board, "Rider D")).to_contain_text("Completed")
    check_screen(board, "trip")

    button(board, "Book a trip").click()
    board.get_by_label("Rider", exact=True).fill("rider a")
    board.get_by_role("group", name="Earlier trips").get_by_role("button").click()
    expect(board.get_by_label("Phone", exact=True)).to_have_value("555-0101")
    to = board.get_by_role("group", name="To address")
    to.get_by_role("textbox").fill("3 ash")
    button(to, "3 Ash Street").click()
    check_screen(board, "booking")
    today = dt.date.fromisoformat(board.get_by_label("Service day").input_value())
    later = today + dt.timedelta(days=2)
    submit(board, "Book", date=str(later), pickup_time="10:00", back="timed", back_time="15:00")
    says(board, re.compile("Booked Rider A .* pickup 09:30.10:30 .* Return .* pickup 14:30.15:30"))
    board.get_by_label("Find a rider").fill("rider a")
    expect(board.locator("#detail")).to_contain_text(f"{later:%a} {later.day} {later:%b}")


def read_figures(board):
    board.get_by_label("Find a rider").fill("")
    board.get_by_role("link", name="Trips").click()
    expect(board.locator("#trips tbody tr")).to_have_count(4)
    check_screen(board, "trips")
    board.get_by_role("link", name="Figures").click()
    expect(board.locator("#figures .figures")).to_contain_text("3 reported done")
    expect(board.locator("#figures .figures")).to_contain_text(re.compile(r"on time\s*100.0%"))
    expect(board.locator(".chart rect")).to_have_count(3)
    check_screen(board, "figures")
    with board.expect_download() as saving:
        button(board, "Download CSV").click()
    (row,) = csv.DictReader(saving.value.path().read_text(encoding="utf-8-sig").splitlines())
    assert [row[name] for name in ("actual_trips", "no_show_trips", "breakdowns")] == [
        "3",
        "1",
        "1",
    ]
    expect(board.locator("#figures tbody")).to_contain_text(row["planned_cost_per_trip"][:4])
    board.get_by_role("combobox", name="By").select_option("month")
    expect(board.locator("#figures thead")).to_contain_text("Month")
