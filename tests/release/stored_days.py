"""The days in a release's dump: one that is over, one half run, and one not yet planned.
From 0.2.0 on there is also a busy day, half run too, with what that release added.

They are long past and the standing orders have ended, so the wall clock has no say in them.
"""

import datetime as dt
import shlex
from pathlib import Path

from tests.release.installation import finished, get, post

FILES = {path.stem.upper(): path for path in Path(__file__).parent.glob("*.csv")}
TRIPS, VEHICLES = FILES["TRIPS"], FILES["VEHICLES"]
OVER, HALF_RUN, NEXT = "2020-03-02", "2020-03-03", "2020-03-04"
BUSY, AFTER_BUSY = "2020-03-05", "2020-03-06"
ENDS = {
    "pickup_lat": 1.3521,
    "pickup_lon": 103.8198,
    "dropoff_lat": 1.2966,
    "dropoff_lon": 103.7764,
}


def words_of(line):
    """A command line, in which TRIPS stands for trips.csv, and so on."""
    return [FILES.get(word, word) for word in shlex.split(line)]


def settle(http, date):
    for job in get(http, f"/v1/jobs?date={date}")["items"]:
        finished(http, job["id"])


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
        facts |= _prepare_the_busy_day(jitney, http)
        facts |= _run_the_busy_day(jitney, http)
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


def _prepare_the_busy_day(jitney, http):
    for line in (
        "import places PLACES",
        "places set 'Side Gate' --lat 1.3301 --lon 103.8502",
        "import drives DRIVES",
        "import vehicles MORE_VEHICLES",
        "import trips MORE_TRIPS",
        f"event vehicle-hours V2 --date {BUSY} --shift-start 08:00 --shift-end 17:00 --driver D3",
        f"event vehicle-off V3 --from {BUSY}T07:00 --until {BUSY}T12:00",
        "event vehicle-removed V3 --from 2020-03-30",
    ):
        jitney.run(*words_of(line))

    def span(kind, last, **fields):
        dates = {"from": BUSY, "until": last}
        return post(http, "/v1/events", kind=kind, **dates, **fields)["event"]["id"]

    closure = span("closure", "2020-03-09", place="Garden Club")
    post(http, "/v1/events", kind="span_shortened", event=closure, until=BUSY)
    return {"suspension": span("suspension", BUSY, rider="Rider 021")}


def _run_the_busy_day(jitney, http):
    """Only LIFT has oxygen and only EARLY a child seat, so no search has a choice of vehicle."""

    def event(line, at):
        answer = jitney.json("event", *words_of(line), "--date", BUSY, "--at", at)
        settle(http, BUSY)
        return answer["event"]

    def carry(trip):
        report(http, "arrived", trip, BUSY)
        for kind, end in (("picked-up", "pickup"), ("dropped-off", "dropoff")):
            event(f"{kind} {trip}", stop_of(http, trip, end, BUSY)["depart"])

    post(http, "/v1/jobs", date=BUSY)
    event("pull-out EARLY --odometer 48210", "05:20")
    carry("CHILD")
    event("pull-in EARLY --odometer 48219", "06:40")
    event("by-taxi TAXI-DONE", "06:45")
    event("taxi-ordered TAXI-ORDERED --fare 26", "06:45")
    event("trip-changed EDITED --notes 'Back door'", "06:45")
    cancellation = event("cancellation EDITED", "06:45")
    post(http, "/v1/events", kind="undo", event=cancellation["id"])
    settle(http, BUSY)
    carry("ERASED")
    event("taxi-done TAXI-DONE --fare 27.40", "09:00")
    event("ready CALLED", "09:00")
    # OXYGEN rides alone at the same time, from the other side of town.
    far = "--pickup 1.3329,103.7436 --dropoff 'Side Gate' --pickup-time 15:00"
    event(f"booking FORCED {far} --needs oxygen --force", "09:00")

    alerts = get(http, f"/v1/alerts?date={BUSY}")["items"]
    (dismissed,) = (alert["id"] for alert in alerts if alert["trips"] == ["TOO-MANY"])
    event(f"dismiss {dismissed}", "09:00")
    link = post(http, "/v1/driver-links", vehicle="LIFT", page="http://localhost/driver")["link"]
    driver = link.partition("#key=")[2]
    stops = get(http, f"/v1/driver-list?vehicle=LIFT&date={BUSY}")["stops"]
    marks = [stop["mark"] for stop in stops if stop["mark"]]
    post(http, "/v1/driver-list/seen", driver, date=BUSY, stops=marks)

    jitney.run("erase", "--trip", "ERASED", "--yes")
    jitney.run("erase", "--driver", "Driver 02", "--yes")
    post(http, "/v1/jobs", date=AFTER_BUSY)  # which learns from the drivers' reports
    return {"driver_link": driver, "dismissed": dismissed}


def read_answers(http):
    """What the API says of the days that have begun, by path."""
    paths = ["/v1/vehicles", "/v1/events?limit=1000", "/v1/places", "/v1/speeds"]
    paths += [f"/v1/{name}?from={OVER}&until={BUSY}" for name in ("spans", "figures")]
    paths += [f"/v1/taxis?date={BUSY}", f"/v1/alerts?date={BUSY}&dismissed=true"]
    paths += [f"/v1/addresses/matches?since={OVER}", f"/v1/vehicles/LIFT/route?date={BUSY}"]
    for date in (OVER, HALF_RUN, BUSY):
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
