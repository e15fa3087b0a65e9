"""The parts of the interface that show only in use, seen on a restored dump.

The record holds what each call printed, so add calls here but never change or drop one.
"""

import datetime as dt
import json
import warnings

import jitney as library
from tests.release import interface
from tests.release.installation import get
from tests.release.stored_days import BUSY, HALF_RUN, NEXT, TRIPS, VEHICLES, settle, words_of

# A day of its own, which the standing orders fill.
SPARE = "2020-03-11"
ENDS = "--pickup 1.3521,103.8198 --dropoff 1.2966,103.7764"
SHIFT = "--depot 1.34,103.86 --shift-start 07:00 --shift-end 18:00 --seats 4"
FILES = f"TRIPS --vehicles VEHICLES --date {HALF_RUN} --iterations 5"
READING = [
    f"solve {FILES}",
    f"simulate {FILES} --runs 1",
    *(f"show {what} {HALF_RUN}" for what in ("trips", "plans", "plan", "alerts")),
    f"show changes {HALF_RUN} --version 2",
    f"show trip ABOARD --date {HALF_RUN}",
    f"show route HIRE --date {HALF_RUN}",
    "show vehicles",
    "show jobs",
    "show job 1",
    "token list",
    "report",
    "report daily_service",
    "report trips --describe",
    "sql --connection",
    "status",
]
WRITING = [
    f"plan {SPARE} --wait",
    f"plan {NEXT}",
    *(
        f"event {words} --date {SPARE} --at 07:00"
        for words in (
            f"booking B1 {ENDS} --pickup-time 14:00",
            "trip-changed B1 --pickup-time 15:00",
            "pin B1 V2",
            "unpin B1",
            "move B1 V2",
            "cancellation B1",
            "delay V1 1",
            "position V1 --lat 1.3405 --lon 103.8603",
            "breakdown V3",
            "back_in_service V3",
            f"vehicle-added V9 {SHIFT}",
            "vehicle-removed V9",
            "replan --wait",
        )
    ),
    f"event picked-up S1 --date {SPARE} --at 07:30",
    f"event dropped-off S1 --date {SPARE} --at 07:50",
    f"event no-show S3 --date {SPARE} --at 10:10",
]
REFUSED = f"event booking B2 {ENDS} --pickup-time 14:00 --seats 40 --date {SPARE} --at 10:10"
PAGES = ["/", "/board", f"/board/manifests?date={HALF_RUN}", "/metrics", "/v1/openapi.json"]

# The calls from here on need a dump with the busy day. LAST is the id of the event before.
SECOND_SPARE = "2020-03-12"
BUSY_FILES = f"MORE_TRIPS --vehicles MORE_VEHICLES --date {BUSY} --drives DRIVES"
SINCE_0_2 = [
    "places list",
    "places search 'Chest Clinic'",
    f"places matches --since {BUSY}",
    "geocode PLACES",
    "speeds",
    "streets show",
    "import places PLACES --dry-run",
    "import drives DRIVES --dry-run",
    "import vehicles VEHICLES --set features=ramp --dry-run",
    "import trips MORE_TRIPS --dry-run --skip-bad-rows",
    f"solve {BUSY_FILES} --iterations 5",
    f"tradeoff {BUSY_FILES} --on-time 0.9 --seconds 0.05",
    f"show plan {BUSY} --version 1",
    f"show taxis {BUSY}",
    f"show spans --from {BUSY} --until {BUSY}",
    f"show alerts {BUSY} --dismissed",
    f"event vehicle-hours V2 --date {SECOND_SPARE} --shift-start 07:00 --shift-end 17:00",
    f"event vehicle-off V3 --from {SECOND_SPARE}T07:00 --until {SECOND_SPARE}T12:00",
    "event closure --from 2020-03-16 --until 2020-03-18",
    "event span-shortened LAST --until 2020-03-17",
    "event suspension 'Rider 001' --from 2020-03-19 --until 2020-03-20",
    "event undo LAST",
    f"event booking W1 {ENDS} --awaits-call --taxi-fare 20 --date {SECOND_SPARE} --at 07:00",
    f"show will-calls {SECOND_SPARE}",
    f"plan {SECOND_SPARE} --wait",
    *(
        f"event {words} --date {SECOND_SPARE} --at 07:00"
        for words in (
            "pull-out V1 --odometer 100",
            "by-taxi WEEKLY-TAXI --fare 20",
            "taxi-taken-back WEEKLY-TAXI",
            "taxi-ordered WEEKLY-TAXI --fare 20",
            "taxi-done WEEKLY-TAXI --fare 20",
            "ready W1",
            "dismiss ALERT",
        )
    ),
    f"event arrived S1 --date {SECOND_SPARE} --at 07:30",
    f"event pull-in V1 --odometer 150 --date {SECOND_SPARE} --at 17:30",
]


def observed(jitney, http, release):
    jitney.run("status", "--wait", 60)
    printed = {line: _printed(jitney, http, line) for line in [*READING, *WRITING]}
    printed[REFUSED] = _printed(jitney, http, REFUSED, status=2)
    if release != "0.1.0":
        printed |= _added_by_0_2(jitney, http)
    printed["export"] = json.loads(jitney.run("export", HALF_RUN, "--version", 1))
    printed["show events"] = [*map(json.loads, jitney.run("show", "events", "--json").splitlines())]
    # The OpenAPI document leaves an event's `data` open.
    events = {}
    for event in get(http, "/v1/events?limit=1000")["items"]:
        events.setdefault(event["kind"], []).append(event["data"])
    # Which kinds of change a plan counts is up to the search.
    for data in [*events["plan_published"], *(event["data"] for event in printed["show events"])]:
        (data.get("change") or {}).get("trips", {}).clear()
    for job in printed["show jobs"]:  # only a search that is slow enough reports any
        job["progress"] = None
    empty = [line for line, value in printed.items() if not value]
    assert not empty, f"these show no keys: {empty}"
    return {
        "views": interface.views(jitney),
        "metrics": interface.metrics(http),
        "pages": {path: _media_type(http, path) for path in PAGES},
        "plan keys": interface.keys(_solved(jitney)),
        "printed keys": {line: interface.keys(value) for line, value in printed.items()},
        "event data keys": {kind: interface.keys(data) for kind, data in sorted(events.items())},
    }


def _added_by_0_2(jitney, http):
    printed, last = {}, None
    for line in SINCE_0_2:
        filled = line.replace("LAST", str(last["event"]["id"])) if "LAST" in line else line
        if "ALERT" in line:
            alerts = get(http, f"/v1/alerts?date={SECOND_SPARE}")["items"]
            filled = line.replace("ALERT", alerts[0]["id"])
        printed[line] = last = _printed(jitney, http, filled, date=SECOND_SPARE)
    # Which legs are learned from, and so whether a model is passed over, is up to the search.
    printed["speeds"]["passed_over"] = None
    printed["speeds"]["in_use"]["set_aside"].clear()
    # The OpenAPI document leaves these rows open.
    for period in ("day", "month"):
        path = f"/v1/figures?from={HALF_RUN}&until={BUSY}&by={period}"
        printed[f"GET {path}"] = get(http, path)
    return printed


def _printed(jitney, http, line, status=0, date=SPARE):
    value = jitney.json(*words_of(line), status=status)
    if line.startswith("event"):  # so that each event meets the plan of the one before
        settle(http, date)
    if "jobs" in value and isinstance(value["jobs"], dict):  # it has dates for keys
        value["jobs"] = list(value["jobs"].values())
    return value


def _media_type(http, path):
    answer = http.get(path, follow_redirects=True)
    return f"{answer.status_code} {answer.headers['content-type'].partition(';')[0]}"


def _solved(jitney):
    with jitney.configured(), warnings.catch_warnings(action="ignore"):
        return library.solve(TRIPS, VEHICLES, date=dt.date.fromisoformat(HALF_RUN), iterations=5)
