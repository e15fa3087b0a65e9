"""Pages of one plan, and streets under them, in headless Chromium."""

import datetime as dt
import json
import re

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect

import jitney
from jitney.admin.tokens import create_token
from jitney.domain.bookings import Trip, VehicleShift
from jitney.embedded.home import Home
from jitney.embedded.processes import kill_all
from jitney.embedded.road_server import service_address
from jitney.queries.exports import day_html, day_view, manifest_html
from jitney.runtime.diagnosis import run_checks
from jitney.runtime.stack import run_service
from jitney.simulation.samples.tables import write_table
from jitney.travel.streets.load import load_map
from tests.browser import check_screen, chromium, open_page
from tests.running import make_settings, processes_of, run_jitney, wait_for
from tests.small_day import MARKUP, Desk, clock, km, plan_small_day
from tests.streets import ODD_STREET, corner, require_osrm, village_home, write_village
from tests.support import shared


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    with open_page(browser) as opened:
        yield opened


def test_a_hundred_vehicles_stay_legible(page, settings, tmp_path):
    desk, hours = Desk(settings), (clock("07:00"), clock("12:00"))
    desk.load(
        [
            Trip(f"T{n}", desk.date, km(n / 50), km(20), clock("08:00"), rider=f"Rider {n:03}")
            for n in range(100)
        ],
        [VehicleShift(f"V{n}", km(0), *hours, seats=1) for n in range(100)],
    )
    desk.plan()
    with desk.service.engine.connect() as conn:
        (tmp_path / "day.html").write_text(day_html(conn, desk.date), encoding="utf-8")
    page.goto((tmp_path / "day.html").as_uri())
    expect(page.locator(".lane bdi")).to_have_text([f"V{n}" for n in range(100)])
    last = page.locator(".lane").last
    last.scroll_into_view_if_needed()
    assert last.bounding_box()["height"] >= 18
    expect(page.locator(".axis")).to_be_in_viewport()
    expect(page.locator(".ground")).to_be_in_viewport(ratio=1)

    page.get_by_label("Find a rider").fill("rider 042")
    expect(page.locator(".lane:visible")).to_have_count(1)
    page.locator(".lane:visible").click()
    expect(page.locator("#stops")).to_contain_text("Pick up: T42")
    expect(page.locator(".ground .route.chosen")).to_have_count(1)


def test_manifests_print_a_page_for_each_driver(page, settings):
    desk = plan_small_day(settings)
    with desk.service.engine.connect() as conn:
        page.set_content(manifest_html(day_view(conn, desk.date), desk.date))
    expect(page.locator("h1")).to_have_text(["Vehicle V1", "Vehicle V2"])
    row = page.locator("tr.pickup", has_text="15 Long Road")
    for words in (MARKUP, "08:07-08:07", "08:45", "1 wheelchair, 1 seat", "Ring twice"):
        expect(row).to_contain_text(words)
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf())) == 2


def test_a_running_service_takes_up_a_map_and_draws_on_it(page, database_url, tmp_path):
    require_osrm()
    settings = make_settings(home=tmp_path / "home", database_url=database_url)
    home, date = Home(settings.home), dt.date(2025, 5, 4)
    with run_service(settings, scheduler=False) as service:
        desk = Desk(service.settings, date)
        desk.load(*village_day(date))
        desk.plan()
        with desk.service.engine.begin() as conn:
            token = create_token(conn, "reader", "read-only")
        page.goto(f"{service.api_url}/board?date={date}#key={token}")
        expect(page.locator("#map")).to_contain_text("No street map")

        loaded = load_map(settings.home, write_village(tmp_path / "village.osm.pbf"))
        expect(page.locator("#map")).to_contain_text("© OpenStreetMap contributors")
        expect(page.locator(".names")).to_contain_text(ODD_STREET)
        # Depot, pickup, drop-off and depot would be three straight legs.
        expect(page.locator("#map .route").first).to_have_attribute("d", re.compile(r"(\S+ ){10}"))
        check_screen(page, "streets")

        first = wait_for(lambda: service_address(home, loaded.graph))
        assert first.url.startswith("http://127.0.0.1:")
        kill_all([first.process])
        run_jitney(
            *("event", "breakdown", "V1", "--at", f"{date}T08:02", "--wait"),
            settings=service.settings,
        )
        wait_for(lambda: service_address(home, loaded.graph))
        expect(page.locator("#version")).to_have_text("2")
        expect(page.locator(".names")).to_contain_text("Avenue")
        expect(page.locator("#attention")).not_to_contain_text("Stranded")
        (roads,) = (check for check in run_checks(service.settings) if check.name == "roads")
        assert (roads.state, "village.osm.pbf" in roads.detail) == ("ok", True)

        export = run_jitney("export", date, "--version", 1, settings=service.settings)
        drawn = json.loads(export.stdout)
        assert "OpenStreetMap" in drawn["attribution"]
        points = np.array(drawn["features"][0]["geometry"]["coordinates"])
        # Every street runs north or east, so no step of a route does both.
        assert len(points) > 8 and not (np.abs(np.diff(points, axis=0)) > 1e-5).all(axis=1).any()

        with httpx.Client(base_url=service.api_url, trust_env=False, timeout=30) as client:
            path = "/board/streets?frame=24,61,100,100&view=0,0,200,"
            assert client.get(f"{path}200").status_code == 401
            client.headers["Authorization"] = f"Bearer {token}"
            assert "Avenue 7" in client.get(f"{path}200").text
            assert client.get(f"{path}nan").status_code == 422
            assert client.get("/v1/streets").json()["map"]["id"] == loaded.id
    wait_for(lambda: not processes_of(settings.home))


def village_day(date):
    ride = corner(1, 0.5), corner(6, 6.5), clock("08:00")
    fleet = [
        VehicleShift(name, corner(0, 0), clock("07:00"), clock("12:00"), 4) for name in ("V1", "V2")
    ]
    return [Trip("T", date, *ride)], fleet


def test_solve_draws_a_page_of_streets_and_leaves_no_server(page, tmp_path, tmp_path_factory):
    home = village_home(tmp_path / "home", tmp_path_factory)
    write_table(trips := tmp_path / "trips.csv", village_day(dt.date(2025, 5, 4))[0])
    words = "solve", trips, "--iterations", 10, "--json", "--html", tmp_path / "plan.html"
    plan = json.loads(run_jitney(*words, env={"JITNEY_HOME": str(home)}).stdout)
    assert not processes_of(home)
    page.goto((tmp_path / "plan.html").as_uri())
    expect(page.locator("#map")).to_contain_text("© OpenStreetMap contributors")
    expect(page.locator(".names")).to_contain_text(ODD_STREET)
    assert page.locator("img").count() == 0

    with pytest.warns(UserWarning, match="No vehicles"):
        same = jitney.solve(trips, iterations=10, settings={"home": home})
    assert not processes_of(home)
    # Five blocks north and six east, there and back, at about 222 m a block.
    assert same["summary"]["distance_km"] == plan["summary"]["distance_km"]
    assert plan["summary"]["distance_km"] == pytest.approx(22 * 0.222, rel=0.01)


def test_solve_draws_a_benchmark_file_in_minutes(page, tmp_path):
    instance = shared("data/cordeau-2003/R1a.txt")
    run_jitney("solve", instance, "--iterations", 200, "--html", tmp_path / "plan.html")
    page.goto((tmp_path / "plan.html").as_uri())
    expect(page.locator("#timeline h2")).to_contain_text("minutes")
    expect(page.locator(".lane circle.pickup")).to_have_count(24)
    before = page.locator(".ground").get_attribute("viewBox")
    page.get_by_label("Zoom the map in").click()
    assert page.locator(".ground").get_attribute("viewBox") != before
