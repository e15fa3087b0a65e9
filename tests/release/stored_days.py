"""The days in a release's dump: one that is over, one half run, and one not yet planned.

They are long past and the standing orders have ended, so the wall clock has no say in them.
"""

import datetime as dt
from pathlib import Path

from tests.release.installation import get, post

TRIPS, VEHICLES = (Path(__file__).with_name(name) for name in ("trips.csv", "vehicles.csv"))
OVER, HALF_RUN, NEXT = "2020-03-02", "2020-03-03", "2020-03-04"
ENDS = {
    "pickup_lat": 1.3521,
    "pickup_lon": 103.8198,
    "dropoff_lat": 1.2966,
    "dropoff_lon": 103.7764,
}


def stop_of(http, trip, kind, date=HALF_RUN):
    """The trip's last stop of that kind in the current plan, with its vehicle."""
    routes = get(http, f"/v1/plans/{date}/current")["routes"]
    stops = [stop | {"vehicle": route["vehicle"]} for route in routes for stop in route["stops"]]
    return max(
        (stop for stop in stops if (stop["request"], stop["kind"]) == (trip, kind)),
        key=lambda stop: stop["start"],
    )


def report(http, kind, trip, date=HALF_RUN, token=None):
    """The driver says that the stop was made when it was planned."""
    stop = stop_of(http, trip, "dropoff" if kind == "dropped_off" else "pickup", date)
    post(http, "/v1/events", token, kind=kind, trip=trip, date=date, at=stop["start"])
    return stop


def fill(jitney):
    """Run the days, and return what a later release needs to go on with them."""
    jitney.run("import", "vehicles", VEHICLES)
    jitney.run("import", "trips", TRIPS)
    tokens = {}

    def make_token(name, *role):
        tokens[name] = jitney.run("token", "create", name, "--role", *role).strip()

    make_token("desk", "dispatcher")
    make_token("wall", "read-only")
    make_token("revoked", "dispatcher")
    jitney.run("token", "revoke", "revoked")
    for vehicle in ("V1", "V2", "V3", "HIRE"):
        make_token(vehicle, "vehicle", "--vehicle", vehicle)
    with jitney.up(tokens["desk"]) as http:
        post(http, "/v1/jobs", date=OVER)
        for trip in ("S1", "S2"):
            report(http, "picked_up", trip, OVER)
            report(http, "dropped_off", trip, OVER)
        facts = _run_the_morning(http, tokens)
    queued = jitney.json("event", "cancellation", "QUEUED", "--date", HALF_RUN)
    return {"tokens": tokens, "queued_job": queued["job"], **facts}


def _run_the_morning(http, tokens):
    post(http, "/v1/jobs", date=HALF_RUN)
    report(http, "picked_up", "S1", token=tokens[stop_of(http, "S1", "pickup")["vehicle"]])
    report(http, "dropped_off", "S1")
    report(http, "no_show", "ABSENT")
    boarded = report(http, "picked_up", "ABOARD")
    broken = boarded["vehicle"]
    at = (dt.datetime.fromisoformat(boarded["depart"]) + dt.timedelta(minutes=5)).isoformat()
    breakdown = {
        "kind": "breakdown",
        "vehicle": broken,
        "at": at,
        "cause": "flat tyre",
        "key": "b1",
    }
    post(http, "/v1/events", **breakdown)
    post(http, "/v1/events", kind="cancellation", trip="CANCELLED", date=HALF_RUN, at=at)
    # To the rental, which no search would choose: only the pin can keep the trip there.
    post(http, "/v1/events", kind="pin", trip="PINNED", vehicle="HIRE", date=HALF_RUN, at=at)
    post(http, "/v1/trips", id="BOOKED", at=at, pickup_time="14:00", rider="Rider 010", **ENDS)
    return {"breakdown": breakdown}


def read_answers(http):
    """What the API says of both planned days, by path."""
    paths = ["/v1/vehicles", "/v1/events?limit=1000"]
    for date in (OVER, HALF_RUN):
        paths += [f"/v1/{name}?date={date}" for name in ("trips", "jobs", "plans", "alerts")]
        for plan in get(http, f"/v1/plans?date={date}")["items"]:
            paths += [f"/v1/plans/{date}/{plan['version']}{end}" for end in ("", "/changes")]
    vehicles = get(http, "/v1/vehicles")["items"]
    paths += [f"/v1/vehicles/{vehicle['id']}/route?date={HALF_RUN}" for vehicle in vehicles]
    return {path: get(http, path) for path in paths}


def read_views(jitney):
    names = "select viewname from pg_views where schemaname = 'reporting' order by 1"
    views = [row["viewname"] for row in jitney.sql(names)]
    return {
        view: jitney.sql(f"select * from reporting.{view} v order by v::text") for view in views
    }
