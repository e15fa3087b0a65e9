"""Each role against each route. A new route fails here until it has a line in the table."""

import datetime as dt

import pytest
from fastapi.routing import iter_route_contexts
from fastapi.testclient import TestClient

from jitney.admin.tokens import create_token, revoke_token
from jitney.api.rate import BURST_SECONDS
from tests.office import DATE, Office, at_noon, trip, van
from tests.running import make_settings

STRANGERS = {"nobody", "unknown", "revoked"}
DISPATCHER = {"dispatcher"}
READERS = {"dispatcher", "read-only"}
VEHICLES = {"vehicle", "other vehicle"}
ANYONE = STRANGERS | READERS | VEHICLES | {"removed vehicle"}
# Who gets past the door. {id} is the vehicle of the role "vehicle".
MAY = {
    "GET /": ANYONE,
    "GET /metrics": ANYONE,
    "GET /v1/openapi.json": ANYONE,
    "GET /v1/health": ANYONE,
    "GET /v1/ready": ANYONE,
    "GET /board": ANYONE,
    "GET /driver": ANYONE,
    "GET /driver-worker.js": ANYONE,
    "GET /static/{version}/{name}": ANYONE,
    "GET /board/day": READERS,
    "GET /board/manifests": READERS,
    "GET /board/streets": READERS,
    "GET /board/taxis": READERS,
    "GET /v1/addresses": READERS,
    "GET /v1/addresses/matches": READERS,
    "GET /v1/alerts": READERS,
    "POST /v1/alerts/{id}/dismissal": DISPATCHER,
    "POST /v1/driver-links": DISPATCHER,
    "DELETE /v1/driver-links": DISPATCHER,
    "GET /v1/driver-list": READERS | VEHICLES,
    "POST /v1/driver-list/seen": DISPATCHER | VEHICLES,
    "POST /v1/drives": DISPATCHER,
    "GET /v1/events": READERS,
    "POST /v1/events": DISPATCHER | VEHICLES,
    "GET /v1/figures": READERS,
    "POST /v1/imports": DISPATCHER,
    "GET /v1/jobs": READERS,
    "POST /v1/jobs": DISPATCHER,
    "GET /v1/jobs/{id}": READERS,
    "GET /v1/places": READERS,
    "PUT /v1/places": DISPATCHER,
    "DELETE /v1/places/{id}": DISPATCHER,
    "GET /v1/plans": READERS,
    "GET /v1/plans/{date}/{version}": READERS,
    "GET /v1/plans/{date}/{version}/changes": READERS,
    "POST /v1/prices": DISPATCHER,
    "GET /v1/search": READERS,
    "GET /v1/search/riders": READERS,
    "GET /v1/spans": READERS,
    "GET /v1/speeds": READERS,
    "GET /v1/streets": READERS,
    "GET /v1/taxis": READERS,
    "GET /v1/trips": READERS,
    "POST /v1/trips": DISPATCHER,
    "GET /v1/trips/{date}/{id}": READERS,
    "PATCH /v1/trips/{date}/{id}": DISPATCHER,
    "GET /v1/vehicles": READERS,
    "POST /v1/vehicles/hours": DISPATCHER,
    "GET /v1/vehicles/{id}": READERS,
    "PUT /v1/vehicles/{id}": DISPATCHER,
    "DELETE /v1/vehicles/{id}": DISPATCHER,
    "GET /v1/vehicles/{id}/route": READERS | {"vehicle"},
}


def client(office, secret):
    headers = {"Authorization": f"Bearer {secret}"} if secret else {}
    return TestClient(office.app, headers=headers, follow_redirects=False)


@pytest.fixture(scope="module")
def callers(new_database, tmp_path_factory):
    with new_database() as url:
        office = Office(make_settings(home=tmp_path_factory.mktemp("home"), database_url=url))
        office.planned([trip("A", "09:00")], [van("V1"), van("V2"), van("V3")])
        roles = {name: (name, None) for name in READERS} | {"revoked": ("dispatcher", None)}
        for name, vehicle in {"": "V1", "other ": "V2", "removed ": "V3"}.items():
            roles[f"{name}vehicle"] = "vehicle", vehicle
        with office.service.engine.begin() as conn:
            secrets = {name: create_token(conn, f"a {name}", *of) for name, of in roles.items()}
            revoke_token(conn, "a revoked")
        office.call("DELETE", "/vehicles/V3")
        secrets |= {"nobody": None, "unknown": "jitney_wrong"}
        yield office, {name: client(office, secret) for name, secret in secrets.items()}


def test_the_table_has_every_route(callers):
    routes = iter_route_contexts(callers[0].app.routes)
    served = {f"{verb} {one.path_format}" for one in routes for verb in one.methods - {"HEAD"}}
    assert served == MAY.keys()


def test_each_role_gets_in_where_the_table_says_and_nowhere_else(callers):
    wrong = []
    # Removals come last, and are of a vehicle that the roles no longer need.
    for route in sorted(MAY, key=lambda route: route.startswith("DELETE")):
        verb, path = route.format(date=DATE, id="V1", version=1, name="day.js").split()
        for role, http in sorted(callers[1].items(), key=lambda one: one[0] == "dispatcher"):
            status = http.request(verb, path.replace("V1", "V9") if verb == "DELETE" else path)
            refusal = status.status_code if status.status_code in (401, 403) else None
            if refusal != (None if role in MAY[route] else 401 if role in STRANGERS else 403):
                wrong.append((route, role, status.status_code))
    assert wrong == []


def test_a_removed_vehicle_reads_no_riders_until_the_removal_is_undone(settings):
    office, now = at_noon(settings)
    yesterday = now.date() - dt.timedelta(days=1)
    office.planned([trip("A", "09:00", date=yesterday, rider="Ann")], [van("V1")], yesterday)
    driver, path = office.client("vehicle", "V1"), f"/vehicles/V1/route?date={yesterday}"
    office.call("DELETE", f"/vehicles/V1?date={now.date() + dt.timedelta(days=1)}")
    assert "Ann" in driver.get(path).text
    removal = office.call("DELETE", f"/vehicles/V1?date={now.date()}")
    assert "left the fleet" in driver.get(path).json()["error"]["message"]
    office.send("undo", event=removal["event"]["id"])
    assert "Ann" in driver.get(path).text


def test_a_vehicle_cannot_report_on_a_day_that_is_yet_to_come(settings):
    office, now = at_noon(settings)
    tomorrow = now.date() + dt.timedelta(days=1)
    office.planned([trip("A", "09:00", date=tomorrow)], [van("V1")], tomorrow)
    driver, day = office.client("vehicle", "V1"), {"date": str(tomorrow)}
    for report in (
        {"kind": "no_show", "trip": "A"},
        {"kind": "picked_up", "trip": "A", **day},
        {"kind": "breakdown", "vehicle": "V1", **day},
    ):
        answer = driver.post("/events", json=report)
        assert (answer.status_code, "has not begun" in answer.text) == (403, True)
    assert driver.get("/vehicles/V1/route", params=day).status_code == 200


def test_metrics_can_be_given_a_token_that_needs_no_database(settings):
    office = Office(settings.model_copy(update={"metrics_token": "sésame"}))
    office.app.state.settings = office.service.settings.model_copy(
        update={"database_url": settings.database_url.replace("/test_", "/no_such_")}
    )
    assert [client(office, given).get("/metrics").status_code for given in (None, "x")] == [401] * 2
    answer = client(office, None).get(
        "/metrics", headers={"Authorization": "Bearer sésame".encode()}
    )
    assert "jitney_database_up 0.0" in answer.text


def test_a_caller_that_asks_too_often_is_told_to_wait_and_others_are_not(settings):
    office = Office(settings)
    reader = office.client("read-only")
    for http in (office.http, reader):
        assert http.get("/jobs").status_code == 200
    office.app.state.settings = settings.model_copy(update={"requests_per_second": 0.01})
    assert reader.get("/jobs").status_code == 200
    answer = reader.get("/jobs")
    assert (answer.status_code, answer.json()["error"]["code"]) == (429, "too_many_requests")
    assert 0 < int(answer.headers["Retry-After"]) <= 100 - BURST_SECONDS
    assert office.http.get("/jobs").status_code == 200

    guesses = [
        TestClient(office.app, client=("guesser", 1), headers={"Authorization": f"Bearer {n}"})
        for n in range(2)
    ]
    assert [http.get("/v1/jobs").status_code for http in guesses] == [401, 429]
    assert guesses[0].get("/v1/health").status_code == 200
