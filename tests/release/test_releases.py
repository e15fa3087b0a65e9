"""Each pinned release's data opens, its day goes on, and its interface is still there.

Mend a failure here in the product, never in pinned/. See pin.py for how a release is pinned.
"""

from types import SimpleNamespace

import pytest

from jitney.store.db import engine_for
from tests.release import interface, tour
from tests.release.compare import breaks, differences, lost_rows
from tests.release.installation import Installation, bearer, finished, get, post
from tests.release.pin import load, releases
from tests.release.stored_days import BUSY, FILES, HALF_RUN, NEXT, OVER, read_views, report, stop_of

# A job's times are the wall clock's. This does nothing unless the clock is behind the one that
# the dump was written by, when the job would otherwise wait for it to catch up.
CATCH_UP = """
    update jobs set due_at = least(due_at, now()), sent_at = least(sent_at, now())
    where status = 'waiting'
"""


@pytest.fixture(scope="module", params=releases(), ids=lambda release: release.name)
def restored(request, new_database, tmp_path_factory):
    """The dump, and what is read from it before any worker has run."""
    with new_database(migrated=False) as url:
        jitney = Installation(tmp_path_factory.mktemp("release"), url)
        jitney.run("restore", request.param / "data.dump")
        stored = load(request.param, "stored")
        with jitney.api_alone(stored["tokens"]["desk"]) as http:
            answers = {path: get(http, path) for path in stored["answers"]}
        views = read_views(jitney)
        with engine_for(url).begin() as conn:
            conn.exec_driver_sql(CATCH_UP)
        yield SimpleNamespace(
            folder=request.param, jitney=jitney, stored=stored, answers=answers, views=views
        )


@pytest.fixture(scope="module")
def http(restored):
    """The real stack on the dump, once it has found and run the queued job by itself."""
    with restored.jitney.up(restored.stored["tokens"]["desk"]) as client:
        finished(client, restored.stored["queued_job"])
        yield client


def served(plan):
    stops = (stop for route in plan["routes"] for stop in route["stops"])
    return {stop["request"] for stop in stops if stop["kind"] == "dropoff"}


def test_a_release_is_pinned():
    assert releases()


def test_the_api_reads_what_was_stored(restored):
    assert list(differences(restored.stored["answers"], restored.answers)) == []


def test_the_views_read_what_was_stored(restored):
    for view, rows in restored.stored["views"].items():
        assert rows, f"the dump leaves {view} empty"
        assert list(lost_rows(rows, restored.views[view])) == [], view
        assert len(restored.views[view]) == len(rows), view


def test_the_queued_job_runs(restored, http):
    job_id = restored.stored["queued_job"]
    jobs = restored.answers[f"/v1/jobs?date={HALF_RUN}"]["items"]
    assert [job["id"] for job in jobs if job["status"] == "waiting"] == [job_id]
    version = finished(http, job_id)["version"]
    before, after = (get(http, f"/v1/plans/{HALF_RUN}/{v}") for v in (version - 1, version))
    assert served(before) - served(after) == {"QUEUED"}


def test_old_tokens_keep_their_roles(restored, http):
    def status(name, path, method="GET", **options):
        token = bearer(restored.stored["tokens"][name])
        return http.request(method, path, headers=token, **options).status_code

    assert status("wall", "/v1/vehicles") == 200
    assert status("wall", "/v1/events", "POST", json={"kind": "replan", "date": HALF_RUN}) == 403
    assert status("V1", f"/v1/vehicles/V1/route?date={HALF_RUN}") == 200
    assert status("V1", f"/v1/vehicles/V2/route?date={HALF_RUN}") == 403
    assert status("revoked", "/v1/vehicles") == 401


def test_an_event_sent_again_under_its_old_key_counts_once(restored, http):
    assert post(http, "/v1/events", **restored.stored["breakdown"])["repeat"]


def test_the_day_goes_on_and_its_past_stays(restored, http):
    stored, broken = restored.stored, restored.stored["breakdown"]["vehicle"]
    post(http, "/v1/events", kind="replan", date=HALF_RUN)
    plan = get(http, f"/v1/plans/{HALF_RUN}/current")
    assert plan["trigger"] == "replan"
    assert served(plan) == {"S1", "S2", "S4", "ABOARD", "PINNED", "BOOKED"}
    assert stop_of(http, "S1", "dropoff")["reported"]
    assert stop_of(http, "PINNED", "pickup")["vehicle"] == "HIRE"
    for trip in ("ABOARD", "S2", "S4", "BOOKED"):
        assert stop_of(http, trip, "dropoff")["vehicle"] != broken

    rescuer = stop_of(http, "ABOARD", "dropoff")["vehicle"]
    arrived = report(http, "dropped_off", "ABOARD", token=stored["tokens"][rescuer])
    post(http, "/v1/events", kind="back_in_service", vehicle=broken, at=arrived["depart"])
    post(http, "/v1/events", kind="cancellation", trip="S4", date=HALF_RUN)
    assert stop_of(http, "ABOARD", "dropoff")["reported"]
    assert served(get(http, f"/v1/plans/{HALF_RUN}/current")) == served(plan) - {"S4"}

    for old in stored["answers"][f"/v1/trips?date={HALF_RUN}"]["items"]:
        if old["id"] in ("S2", "PINNED", "BOOKED"):
            trip = get(http, f"/v1/trips/{HALF_RUN}/{old['id']}")
            assert all(trip[end] == old[end] for end in ("promised_from", "promised_until"))
    plans = {path: old for path, old in stored["answers"].items() if path.startswith("/v1/plans/")}
    assert list(differences(plans, {path: get(http, path) for path in plans})) == []
    views = read_views(restored.jitney)
    for view, rows in stored["views"].items():
        settled = [row for row in rows if row.get("service_date") == OVER or view == "trip_changes"]
        assert list(lost_rows(settled, views[view])) == [], view


def test_the_next_day_is_planned_from_the_standing_orders(http):
    post(http, "/v1/jobs", date=NEXT)
    plan = get(http, f"/v1/plans/{NEXT}/current")
    assert served(plan) == {"S1", "S2", "S3"}
    assert [trip["request"] for trip in plan["unserved"]] == ["TOO-MANY"]


def test_the_busy_day_goes_on(restored, http):
    if restored.folder.name == "0.1.0":
        pytest.skip("that release could not store this day")
    stored, jitney = restored.stored, restored.jitney
    listed = http.get(f"/v1/driver-list?date={BUSY}", headers=bearer(stored["driver_link"])).json()
    assert (listed["vehicle"], listed["driver"], listed["changes"]) == ("LIFT", "Driver 01", [])
    assert listed["seen_at"]
    assert jitney.json("import", "drives", FILES["DRIVES"])["added"] == 0

    post(http, "/v1/events", kind="undo", event=stored["suspension"])
    post(http, "/v1/events", kind="ready", trip="WAITING", date=BUSY)
    plan = get(http, f"/v1/plans/{BUSY}/current")
    assert plan["summary"]["travel_times"] == "learned"
    assert {"AWAY", "WAITING", "CALLED", "EDITED", "WEEKLY"} <= served(plan)
    assert "CLOSED" not in served(plan)
    for trip in ("OXYGEN", "FORCED"):
        assert stop_of(http, trip, "pickup", BUSY)["vehicle"] == "LIFT"
    taxis = f"/v1/taxis?date={BUSY}"
    assert list(differences(stored["answers"][taxis], get(http, taxis))) == []
    alerts = get(http, f"/v1/alerts?date={BUSY}")["items"]
    assert stored["dismissed"] not in [alert["id"] for alert in alerts]

    # The dump knows what the file last said, so the dispatcher's edit is not taken for its own.
    jitney.run("import", "trips", FILES["MORE_TRIPS"], "--skip-bad-rows")
    assert get(http, f"/v1/trips/{BUSY}/EDITED")["notes"] == "Back door"


def test_everything_released_is_still_there_and_nothing_new_is_required(restored, http):
    present = interface.declared() | tour.observed(restored.jitney, http, restored.folder.name)
    assert list(breaks(load(restored.folder, "interface"), present)) == []
