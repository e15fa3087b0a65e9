"""A rider moved off a broken vehicle, as the audit, the measures and the JSON see it."""

from dataclasses import replace

import pytest

from jitney.cli.plan_text import plan_lines
from jitney.domain.audit import audit, faults
from jitney.domain.measures import journeys, measure
from jitney.domain.plan import Plan, Route, Stop, Unserved
from jitney.domain.problem import MINUTE_MS
from jitney.writers.plan_json import plan_to_json
from tests.scenes import CLOCK, at, day, place, trip, vehicle, with_request, with_shifts

NOW = at("08:20")
ROADSIDE_LIMIT = 30 * MINUTE_MS


def stop(kind, where, time, km=0, leg=1):
    request = "A" if kind in ("pickup", "dropoff", "handover") else None
    return Stop(kind, place(where), at(time), at(time), at(time), km, 0, request, leg)


# V1 carries A for 20 km and fails. V2 comes 40 km, and takes A the last 10.
PROBLEM = with_request(
    day([trip("A", 10, 40, "08:00", max_ride_min=25)], [vehicle(), vehicle("V2", depot=70)]),
    "A",
    accepted=True,
)
BROKEN = (
    stop("start", 0, "07:50"),
    stop("pickup", 10, "08:00", 10),
    stop("breakdown", 30, "08:20", 20),
    stop("handover", 30, "08:20"),
)
RESCUE = (
    stop("start", 70, "08:20"),
    stop("pickup", 30, "09:00", 40, leg=2),
    stop("dropoff", 40, "09:10", 10, leg=2),
    stop("end", 70, "09:40", 30),
)


def plan(broken=BROKEN, rescue=RESCUE):
    routes = [Route("V1@06:00", "V1", tuple(broken)), Route("V2@06:00", "V2", tuple(rescue))]
    return Plan(tuple(route for route in routes if route.stops))


def changed(stops, index, **changes):
    return [s._replace(**changes) if i == index else s for i, s in enumerate(stops)]


def fault_kinds(given, problem=PROBLEM):
    return {fault.kind for fault in faults(audit(problem, given, now_ms=NOW))}


def test_the_ride_adds_up_over_legs_and_the_roadside_wait_is_apart():
    journey = journeys(PROBLEM, plan(), ROADSIDE_LIMIT)["A"]
    assert journey.vehicles == ("V1", "V2")
    assert (journey.ride_ms, journey.roadside_ms) == (30 * MINUTE_MS, 40 * MINUTE_MS)
    assert journey.lateness_ms == (5 + 10) * MINUTE_MS
    totals = measure(PROBLEM, plan())
    assert (totals.served, totals.served_on_time, totals.transferred) == (1, 0, 1)
    assert (totals.lateness_ms, totals.distance_km) == (5 * MINUTE_MS, 110)


def test_forced_lateness_is_reported_but_bars_nothing():
    found = audit(PROBLEM, plan(), now_ms=NOW, roadside_limit_ms=ROADSIDE_LIMIT)
    assert [(v.kind, v.amount_ms // MINUTE_MS, v.excused) for v in found] == [
        ("ride_time", 5, True),
        ("roadside_wait", 10, True),
    ]


@pytest.mark.parametrize(
    "spoiled",
    [
        plan(rescue=changed(RESCUE, 1, place=place(10))),
        plan(rescue=[s._replace(leg=3) for s in RESCUE]),
        plan(rescue=changed(RESCUE, 2, leg=3)),
        plan(broken=changed(BROKEN, 2, kind="waypoint")),
        plan(broken=changed(BROKEN, 3, start_ms=at("09:30"), depart_ms=at("09:30"))),
    ],
)
def test_a_transfer_must_join_up(spoiled):
    assert "transfer" in fault_kinds(spoiled)


def test_a_rider_cannot_be_left_in_a_broken_vehicle_or_forgotten_beside_it():
    assert fault_kinds(plan(broken=BROKEN[:3], rescue=())) == {"pairing"}
    assert fault_kinds(plan(rescue=())) == {"vanished"}
    stranded = replace(plan(rescue=()), unserved=(Unserved("A", "stranded", "No help."),))
    assert fault_kinds(stranded) == set()
    summary = plan_to_json(PROBLEM, stranded, CLOCK)["summary"]
    assert (summary["requests"], summary["served"]) == (1, 0)


def test_the_past_is_a_fact_and_the_future_must_be_drivable():
    early = changed(BROKEN, 1, arrive_ms=at("07:51"), start_ms=at("07:51"), reported=True)
    assert fault_kinds(plan(broken=early)) == set()
    assert "drive_time" in fault_kinds(plan(rescue=changed(RESCUE, 1, arrive_ms=at("08:30"))))
    assert "stop_times" in fault_kinds(plan(broken=changed(BROKEN, 1, start_ms=at("07:00"))))


def test_a_rider_aboard_stays_aboard_and_has_only_the_ride_that_is_left():
    problem = with_shifts(with_request(PROBLEM, "A", aboard="V2@06:00"), start=place(30))
    problem = with_request(problem, "A", max_ride_ms=4 * MINUTE_MS)
    stops = [stop("start", 30, "06:00"), stop("dropoff", 40, "06:10", 10)]
    [late] = audit(problem, plan((), [*stops, stop("end", 70, "06:40", 30)]))
    assert (late.kind, late.amount_ms, late.excused) == ("ride_time", 6 * MINUTE_MS, True)
    elsewhere = plan([*stops, stop("end", 0, "06:50", 40)], ())
    assert [fault.kind for fault in audit(problem, elsewhere)] == ["pairing"]


def test_the_json_counts_the_rider_once_and_shows_the_transfer():
    document = plan_to_json(PROBLEM, plan(), CLOCK, roadside_limit_ms=ROADSIDE_LIMIT)
    summary, (broken, rescue) = document["summary"], document["routes"]
    assert [summary[key] for key in ("requests", "served", "late", "vehicles")] == [1, 1, 1, 2]
    assert summary["cost"]["total"] == pytest.approx(2 * 79 + 110 * 0.27)
    assert [s["kind"] for s in broken["stops"]] == ["pickup", "breakdown", "handover"]
    assert (broken["depart"], broken["return"]) == ("2027-01-05T07:50:00+08:00", None)
    assert [(s["leg"], s["late_min"]) for s in rescue["stops"]] == [(2, 10), (2, 5)]
    text = "\n".join(plan_lines(document))
    assert "Vehicle V1: 07:50 to breakdown" in text
    assert "09:00  pick up   A  (transfer)  10.0 min late" in text
