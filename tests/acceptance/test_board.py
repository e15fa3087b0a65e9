"""The dispatch board, in headless Chromium against the running service."""

import datetime as dt

import httpx
import pytest
from playwright.sync_api import expect

from jitney.admin.tokens import create_token, revoke_token
from jitney.runtime.stack import run_service
from tests.browser import button, check_screen, chromium, open_page, open_trip, says, submit
from tests.running import make_settings
from tests.small_day import MARKUP, RULES, plan_small_day


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    with open_page(browser) as opened:
        yield opened


@pytest.fixture(scope="module")
def service(browser, new_database, tmp_path_factory):
    with new_database() as url:
        settings = make_settings(home=tmp_path_factory.mktemp("board"), database_url=url, **RULES)
        with run_service(settings, scheduler=False) as running:
            yield running


def token_for(desk, role, vehicle=None):
    with desk.service.engine.begin() as conn:
        return create_token(conn, f"{role} {desk.date}", role, vehicle)


def sign_in(page, service, desk, token):
    page.goto(f"{service.api_url}/board?date={desk.date}")
    page.get_by_label("Token").fill(token)
    page.get_by_role("button", name="Sign in").click()


def at_the_desk(page, service, day):
    desk = plan_small_day(service.settings, dt.date(2025, 5, day))
    sign_in(page, service, desk, token := token_for(desk, "dispatcher"))
    expect(page.locator(".lane bdi")).to_have_text(["V1", "V2", "R1", "V3"])
    return desk, httpx.Client(
        base_url=f"{service.api_url}/v1",
        headers={"Authorization": f"Bearer {token}"},
        trust_env=False,
        timeout=30,
    )


def lane(page, vehicle):
    return page.locator(".lane", has=page.get_by_text(vehicle, exact=True))


def test_a_breakdown_puts_the_roadside_rider_on_top_until_the_repair(page, service):
    at_the_desk(page, service, 1)
    colours = {name: lane(page, name).get_attribute("class").split()[1] for name in ("V1", "V2")}
    expect(lane(page, "V3")).to_contain_text("Idle")
    lane(page, "V1").get_by_role("button").click()
    stop = page.locator("#stops li", has_text="15 Long Road")
    for words in (MARKUP, "08:07", "Wheelchair", "Ring twice"):
        expect(stop).to_contain_text(words)

    button(page.locator("#detail"), "Breakdown").click()
    submit(page, "Record it", at="08:16")
    says(page, "Transferred: W to R1 at 08:36.")
    expect(page.locator(".lane > button")).to_contain_text(["Broken down", "R1", "V2", "V3"])
    first = page.locator("#attention li").first
    for words in ("Roadside", MARKUP, "R1 is due there at 08:36"):
        expect(first).to_contain_text(words)
    assert all(
        colour in lane(page, name).get_attribute("class") for name, colour in colours.items()
    )
    button(page, "Cost").click()
    expect(page.locator("#lists")).to_contain_text("+100.52")
    check_screen(page, "breakdown")

    button(page.locator("#detail"), "Back in service").click()
    submit(page, "Record it", at="08:20")
    expect(page.locator("#version")).to_have_text("3")
    expect(lane(page, "V1")).not_to_contain_text("Broken")
    expect(page.locator("#attention")).not_to_contain_text("Roadside")

    button(open_trip(page, "HYPERLINK"), "Cancel the trip").click()
    submit(page, "Cancel the trip")
    expect(page.locator("dialog [role=alert]")).to_contain_text("trip A")
    page.keyboard.press("Escape")
    button(open_trip(page, "Rider E"), "Cancel the trip").click()
    submit(page, "Cancel the trip")
    says(page, "Removed: E.")
    button(page.locator("#notice"), "Undo").click()
    says(page, "Added: E to V2 at 09:30.")

    with page.expect_download() as saving:
        button(page, "Manifests").click()
    assert "Plan version 5" in saving.value.path().read_text(encoding="utf-8")


def test_a_move_shows_its_price_first_by_drag_and_by_keyboard(page, service):
    desk, api = at_the_desk(page, service, 4)

    def vehicle_of(trip):
        return api.get(f"/trips/{desk.date}/{trip}").json()["vehicle"]

    page.locator(".mark.pickup[data-trip=C]").drag_to(lane(page, "R1").locator(".track"))
    price = page.locator("#price")
    # R1 drives 40 + 20 + 20 km, as V1 would have, and V1 still goes out to km 40 and back.
    for words in ("09:30", "+80.0 km", "Nobody is made late"):
        expect(price).to_contain_text(words)
    assert vehicle_of("C") == "V1"
    api.patch(f"/trips/{desk.date}/C", json={"notes": "Side door"}).raise_for_status()
    submit(page, "Move")
    expect(page.locator("dialog [role=alert]")).to_contain_text("Not done: trip C was edited by")
    assert vehicle_of("C") == "V1"
    submit(page, "Move")
    says(page, "Moved: C to R1 at 09:30.")

    page.keyboard.press("/")
    page.keyboard.type("rider n")
    expect(page.locator("#detail .results li").first).to_contain_text("Rider N")
    page.keyboard.press("Enter")
    page.keyboard.press("Enter")
    expect(page.locator("#detail-title")).to_be_focused()
    for _ in range(20):
        if page.evaluate("document.activeElement.textContent") != "Move":
            page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.keyboard.type("V1")
    expect(price).to_contain_text("This breaks a limit")
    check_screen(page, "move")
    button(page, "Move anyway").press("Enter")
    says(page, "N to V1 at 09:00")
    says(page, "Overruled")

    button(page.locator("#detail"), "Send by taxi").click()
    submit(page, "Record it", fare="18.5")
    button(page, "Taxis 1").click()
    expect(page.locator("#lists")).to_contain_text("18.50")
    with page.expect_download() as saving:
        button(page, "List for the firm").click()
    assert "Rider N" in saving.value.path().read_text(encoding="utf-8")
    button(page.locator("#lists"), "Taxi ordered").click()
    submit(page, "Record it")
    expect(page.locator("#detail")).to_contain_text("Ordered, 18.50")
    api.close()


def test_an_edit_meets_another_dispatchers_and_a_booking_gets_other_times(page, service):
    desk, api = at_the_desk(page, service, 5)
    button(open_trip(page, "Rider E"), "Edit").click()
    theirs = {"phone": "555 0199", "notes": "Side door"}
    api.patch(f"/trips/{desk.date}/E", json=theirs).raise_for_status()
    submit(page, "Save", notes="Front door")
    for words in ("Not saved", "phone is now 555 0199", "Side door (yours would replace it)"):
        expect(page.locator("dialog [role=alert]")).to_contain_text(words)
    assert api.get(f"/trips/{desk.date}/E").json()["notes"] == "Side door"
    submit(page, "Save")
    says(page, "Changed Rider E")
    trip = api.get(f"/trips/{desk.date}/E").json()
    assert (trip["phone"], trip["notes"]) == ("555 0199", "Front door")

    # Only V2 is near enough, and at 08:30 it collects N.
    button(page.locator("#detail"), "Book again").click()
    submit(page, "Book", rider="Rider F", pickup_time="08:30")
    expect(page.locator(".refusal")).to_contain_text("Nearest times")
    check_screen(page, "no-room")
    offered = page.locator(".refusal .primary").first
    time = offered.inner_text().removeprefix("Take ")
    offered.click()
    says(page, f"pickup {time} on Mon 5 May")
    trips = api.get("/trips", params={"date": str(desk.date)}).json()["items"]
    assert [one["outcome"] for one in trips if one["rider"] == "Rider F"] == ["planned"]
    api.close()


def test_the_calendar_and_the_fleet_are_kept_from_the_board(page, service):
    at_the_desk(page, service, 6)[1].close()
    page.get_by_role("link", name="Calendar").click()
    button(page, "Suspend a rider").click()
    submit(page, "Suspend", rider="rider c", until="2025-05-09")
    says(page, "Removed: C.")
    button(page, "Add a closure").click()
    submit(page, "Close on these days", place="The clinic")
    says(page, "Removed: W.")
    button(page, "Take a vehicle off").click()
    submit(page, "Take it off", **{"vehicle": "V3", "from": "2025-05-06T17:00"})
    expect(page.locator("tbody tr")).to_have_count(3)
    button(page.locator("tr", has_text="suspended"), "Shorten").click()
    submit(page, "Shorten", until="2025-05-07")
    expect(page.locator("tr", has_text="suspended")).to_contain_text("Wed 7 May")
    check_screen(page, "calendar")
    button(page.locator("tr", has_text="closed"), "Take back").click()
    says(page, "Added: W to V1")

    page.get_by_role("link", name="Fleet").click()
    button(page, "Add a vehicle").click()
    page.get_by_role("textbox", name="Depot").fill("1.01, 103.0")
    submit(page, "Add", id="Van/9.", shift_start="08:00", shift_end="12:00", seats="9")
    row = page.locator("tr", has_text="Van/9.")
    button(row, "Hours").click()
    submit(page, "Change the hours", date="2099-01-01", shift_end="13:00")
    expect(row).to_contain_text("13:00 on Thu 1 Jan")
    check_screen(page, "fleet")
    button(row, "Remove").click()
    submit(page, "Remove")
    expect(row).to_have_count(0)


def test_it_follows_the_day_by_itself_and_says_when_it_cannot(page, service):
    desk = plan_small_day(service.settings, dt.date(2025, 5, 2))
    sign_in(page, service, desk, token_for(desk, "read-only"))
    expect(page.locator("#status")).to_have_text("Up to date")
    open_trip(page, "Rider D")
    for name in ("Book a trip", "Breakdown", "Edit", "Dismiss"):
        expect(button(page, name)).to_have_count(0)

    desk.report("breakdown", "08:16", vehicle="V1")
    desk.report("breakdown", "08:40", vehicle="R1")
    expect(page.locator("#version")).to_have_text("3")
    expect(page.locator("#attention .tag", has_text="Stranded").first).to_be_visible()
    expect(page.locator("#attention li").first).to_contain_text("Stranded")

    page.context.set_offline(True)
    expect(page.locator("#lost")).to_contain_text("Not updated since")
    check_screen(page, "lost")
    page.context.set_offline(False)
    page.get_by_label("Service day").fill("2025-06-30")
    expect(page.locator("#day")).to_contain_text("no plan yet")
    expect(page.locator("#lost")).to_be_empty()

    with desk.service.engine.begin() as conn:
        revoke_token(conn, f"read-only {desk.date}")
    expect(page.locator("#sign-in")).to_contain_text("revoked")
    assert "Rider" not in page.content()
    check_screen(page, "sign-in")


def test_nothing_about_riders_is_served_without_the_right_token(service):
    desk = plan_small_day(service.settings, dt.date(2025, 5, 3))
    driver = {"Authorization": f"Bearer {token_for(desk, 'vehicle', 'V1')}"}
    reader = {"Authorization": f"Bearer {token_for(desk, 'read-only')}"}
    with httpx.Client(base_url=service.api_url, trust_env=False, timeout=30) as client:
        for path in (f"/board/day?date={desk.date}", f"/board/manifests?date={desk.date}"):
            assert client.get(path).status_code == 401
            assert client.get(path, headers=driver).status_code == 403
            assert "Rider D" in client.get(path, headers=reader).text
        assert client.get("/board/day?date=soon", headers=reader).status_code == 422
        assert client.get("/board/manifests?date=2025-06-30", headers=reader).status_code == 404
        shell = client.get("/", follow_redirects=True)
    assert "Rider" not in shell.text
    assert "unsafe" not in shell.headers["Content-Security-Policy"]
