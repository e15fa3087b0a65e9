"""Tokens, roles, paging, limits and the error format."""

import pytest
from fastapi.testclient import TestClient

from jitney.admin.tokens import revoke_token
from jitney.api.limits import MAX_BODY_BYTES
from jitney.api.plan_schema import Plan
from tests.office import DATE, Office, at, booking, trip, van
from tests.running import make_settings

OPEN = {"/v1/health", "/v1/ready"}
ODD_ID = "007/a b"


@pytest.fixture(scope="module")
def office(new_database, tmp_path_factory):
    """V1 carries the riders at 09:00 and 10:00, and V2 the one in a wheelchair, far away."""
    with new_database() as url:
        office = Office(make_settings(home=tmp_path_factory.mktemp("home"), database_url=url))
        trips = [
            trip("A", "09:00", rider="Rider 1", pickup_address="1 High Street"),
            trip(ODD_ID, "10:00"),
            trip("W", "09:00", 60, 61, seats=0, wheelchairs=1),
        ]
        office.planned(trips, [van("V1"), van("V2", km=59, wheelchairs=1)])
        yield office


def operations(office):
    for template, methods in office.app.openapi()["paths"].items():
        path = template.format(date=DATE, id="V1", version=1)
        yield from ((method, path) for method in methods if path not in OPEN)


def test_health_needs_no_token_and_a_refusal_has_a_code(office):
    nobody = TestClient(office.app)
    assert nobody.get("/v1/trips").json()["error"]["code"] == "unauthorized"
    assert nobody.get("/v1/health").json() == {"status": "ok"}
    assert "no worker" in nobody.get("/v1/ready").json()["error"]["message"]


def test_a_token_is_not_stored_and_ends_when_revoked(office):
    reader = office.client("read-only")
    assert reader.get("/vehicles").status_code == 200
    secret = reader.headers["Authorization"].split()[1]
    assert secret not in str(office.sql("SELECT * FROM api_tokens"))
    with office.service.engine.begin() as conn:
        revoke_token(conn, "read-only")
    assert reader.get("/vehicles").status_code == 401


def test_a_vehicle_token_has_its_own_route_and_reports_only(office):
    driver = office.client("vehicle", "V1")
    assert driver.get(f"/vehicles/V2/route?date={DATE}").status_code == 403
    first = driver.get(f"/vehicles/V1/route?date={DATE}").json()["stops"][1]
    assert (first["rider"], first["address"]) == ("Rider 1", "1 High Street")

    def status(kind, **fields):
        return driver.post("/events", json={"kind": kind, "at": at("08:50"), **fields}).status_code

    assert status("delay", vehicle="V2", minutes=5) == 403
    assert status("picked_up", trip="W") == 403
    assert status("cancellation", trip="A") == 403
    assert status("picked_up", trip="A") == 202
    assert office.events("picked_up")[0]["sender"] == "V1"


@pytest.mark.parametrize(("path", "count"), [("/trips", 3), ("/vehicles", 2), ("/plans", 1)])
def test_pages_join_up(office, path, count):
    day = {} if path == "/vehicles" else {"date": str(DATE)}
    whole, paged, after = office.get(path, **day), [], {}
    while after.get("after", "") is not None:
        page = office.get(path, limit=1, **day, **after)
        paged, after = paged + page["items"], {"after": page["next"]}
    assert (paged, len(paged), whole["next"]) == (whole["items"], count, None)


def test_the_feed_resumes_where_it_left_off(office):
    first = office.get("/events", limit=2)
    rest = office.get("/events", after=first["next"])
    assert (first["more"], rest["more"]) == (True, False)
    assert first["items"] + rest["items"] == office.get("/events")["items"]
    assert office.get("/events", after=rest["next"])["items"] == []
    sent = office.send("position", "06:00", vehicle="V2", lat=1.7, lon=103.8)["event"]
    assert [e["id"] for e in office.get("/events", after=rest["next"])["items"]] == [sent["id"]]


def test_ids_stay_as_typed(office):
    assert office.get(f"/trips/{DATE}/007%2Fa%20b")["id"] == ODD_ID


def test_the_plan_is_as_the_document_describes_it(office):
    plan = office.get(f"/plans/{DATE}/1")
    assert Plan.model_validate(plan).model_dump(mode="json", by_alias=True) == plan


def test_a_vehicle_can_be_put_back_as_it_was_read(office):
    vehicle = office.get("/vehicles/V2")
    edit = office.call("PUT", f"/vehicles/{vehicle.pop('id')}", json=vehicle)
    assert edit["added"] == edit["changed"] == []


def test_bodies_are_limited_with_or_without_a_length(office):
    chunks = [b" " * 1024] * (MAX_BODY_BYTES // 1024 + 1)
    for content in (b"".join(chunks), iter(chunks)):
        headers = {"Content-Type": "application/json"}
        error = office.call("POST", "/events", 413, content=content, headers=headers)["error"]
        assert error["code"] == "too_large"


@pytest.mark.parametrize(
    ("method", "path", "options", "status", "words"),
    [
        ("GET", "/nothing", {}, 404, "Not Found"),
        ("DELETE", "/events", {}, 405, "Not Allowed"),
        ("GET", "/plans/2024-03-09/current", {}, 404, "2024-03-09 has no plan"),
        ("GET", "/trips?date=tomorrow", {}, 422, "date: must be written like"),
        ("POST", "/events", {"json": {"kind": "crash"}}, 422, "'breakdown'"),
        ("POST", "/events", {"json": {"kind": "replan", "when": 1}}, 422, "when: there is no such"),
        ("POST", "/trips", {"json": booking("N", "10:00", seats=True)}, 422, "seats:"),
        ("POST", "/jobs", {"json": {"date": "2024-03-09"}}, 422, "no trips are booked"),
        ("POST", "/trips", {"content": "{}"}, 422, "Content-Type: application/json"),
    ],
)
def test_every_error_has_one_format(office, method, path, options, status, words):
    (error,) = office.call(method, path, status, **options).values()
    assert error.keys() == {"code", "message", "fields", "alternatives"}
    assert words in error["message"]


def test_a_database_that_is_down_is_a_503(office, tmp_path):
    working = office.app.state.settings
    office.app.state.settings = make_settings(database_url=f"postgresql:///x?host={tmp_path}")
    try:
        assert office.call("GET", "/vehicles", 503)["error"]["code"] == "unavailable"
    finally:
        office.app.state.settings = working


def test_a_misspelt_query_parameter_is_refused(office):
    desk = office.http
    for method, path in operations(office):
        answer = desk.request(method, path.removeprefix("/v1"), params={"day": "x"}, json={})
        assert answer.status_code == 422, (method, path)
        assert [fault["field"] for fault in answer.json()["error"]["fields"]] == ["day"]
    assert "takes date, after, limit" in desk.get("/trips?day=x").json()["error"]["message"]


def test_swapped_coordinates_get_a_hint(office):
    sent = {"kind": "position", "vehicle": "V1", "lat": 103.8, "lon": 1.3}
    assert "swapped" in office.call("POST", "/events", 422, json=sent)["error"]["message"]
