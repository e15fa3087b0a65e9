"""The audit accepts published plans, and names the fault in spoiled copies."""

import csv
import json
from dataclasses import replace

import pytest

from jitney.domain.audit import AuditError, audit, faults, require_sound
from jitney.domain.bookings import Rules
from jitney.domain.plan import Plan, Unserved
from jitney.domain.problem import MINUTE_MS, Capacity, Window
from jitney.readers.cordeau import read_cordeau
from tests.scenes import at, day, place, trip, vehicle, with_request, with_shifts
from tests.support import shared
from tests.timing import timed_plan


def published(path):
    problem = read_cordeau(path.parents[1] / f"{path.stem}.txt")
    solution, n = json.loads(path.read_text()), len(problem.requests)
    orders = {
        str(number): [str((node - 1) % n + 1) for node in nodes]
        for number, nodes in enumerate(solution["routes"], 1)
    }
    return problem, timed_plan(problem, orders)


def kinds(problem, plan, **options):
    return {violation.kind for violation in faults(audit(problem, plan, **options))}


def with_stops(plan, stops, route=0):
    routes = list(plan.routes)
    routes[route] = replace(routes[route], stops=tuple(stops))
    return replace(plan, routes=tuple(routes))


def with_stop(plan, index, route=0, **changes):
    stops = list(plan.routes[route].stops)
    stops[index] = stops[index]._replace(**changes)
    return with_stops(plan, stops, route)


def test_every_published_solution_passes():
    with shared("data/best-known.csv").open() as file:
        best = {row["instance"]: float(row["distance"]) for row in csv.DictReader(file)}
    paths = sorted(shared("data").glob("cordeau-*/solutions/*.json"))
    assert len(paths) == 34
    for path in paths:
        problem, plan = published(path)
        assert audit(problem, plan) == [], path.stem
        if path.stem.startswith("a"):
            assert plan.distance_km == pytest.approx(best[path.stem], abs=0.011), path.stem


@pytest.fixture(scope="module")
def r1a():
    """Its first route is: start, pick up 10 and 11, drop off 11 and 10, end."""
    return published(shared("data/cordeau-2003/solutions/R1a.json"))


def picked(*indices):
    return lambda plan: with_stops(plan, [plan.routes[0].stops[i] for i in indices])


def nudged(index, field, by):
    def spoil(plan):
        return with_stop(plan, index, **{field: getattr(plan.routes[0].stops[index], field) + by})

    return spoil


def dropped_by_another_vehicle(plan):
    first, second = (route.stops for route in plan.routes[:2])
    plan = with_stops(plan, [*first[:4], first[5]])
    return with_stops(plan, [*second[:-1], first[4], second[-1]], route=1)


@pytest.mark.parametrize(
    ("spoil", "kind", "request_id"),
    [
        (picked(0, 1, 3, 2, 4, 5), "order", "11"),
        (picked(0, 1, 2, 4, 5), "pairing", "11"),
        (picked(0, 1, 3, 4, 5), "pairing", "11"),
        (dropped_by_another_vehicle, "pairing", "10"),
        (picked(0, 1, 4, 5), "vanished", "11"),
        (picked(0, 1, 2, 3, 2, 3, 4, 5), "doubled", "11"),
        (lambda plan: replace(plan, unserved=(Unserved("7", "", ""),)), "doubled", "7"),
        (lambda plan: replace(plan, unserved=(Unserved("99", "", ""),)), "unknown_request", "99"),
        (lambda plan: with_stop(plan, 2, request=None), "unknown_request", None),
        (lambda plan: with_stop(plan, 2, place=place(50)), "wrong_place", "11"),
        (lambda plan: with_stop(plan, 5, place=place(50)), "wrong_place", None),
        (picked(0, 1, 2, 3, 4), "route_shape", None),
        (picked(), "route_shape", None),
        (lambda plan: Plan((replace(plan.routes[0], shift="9"),)), "unknown_shift", None),
        (lambda plan: Plan((*plan.routes, plan.routes[0])), "doubled", None),
        (nudged(2, "arrive_ms", -5), "drive_time", "11"),
        (nudged(2, "distance_km", -0.01), "distance", "11"),
        (nudged(2, "distance_km", float("nan")), "distance", "11"),
        (nudged(2, "depart_ms", -5), "stop_times", "11"),
        (nudged(2, "wait_ms", 1000), "stop_times", "11"),
    ],
)
def test_a_spoiled_plan_has_its_fault_named(r1a, spoil, kind, request_id):
    problem, plan = r1a
    found = faults(audit(problem, spoil(plan)))
    assert (kind, request_id) in {(fault.kind, fault.request) for fault in found}


@pytest.mark.parametrize(
    ("end", "index", "late"), [("pickup", 2, "late_pickup"), ("dropoff", 3, "late_dropoff")]
)
def test_windows_include_their_ends_and_no_more(r1a, end, index, late):
    problem, plan = r1a
    visit, start_ms = getattr(problem.requests[10], end), plan.routes[0].stops[index].start_ms
    for offset_ms, expected in ((0, set()), (-3, {late}), (3, {"early"})):
        window = Window(start_ms + offset_ms, start_ms + offset_ms)
        tight = with_request(problem, "11", **{end: visit._replace(window=window)})
        assert kinds(tight, plan) == expected


def test_the_ride_runs_from_the_end_of_boarding(r1a):
    problem, plan = r1a
    stops = plan.routes[0].stops
    ride_ms = stops[4].start_ms - stops[1].depart_ms
    assert audit(with_request(problem, "10", max_ride_ms=ride_ms), plan) == []
    [fault] = audit(with_request(problem, "10", max_ride_ms=ride_ms - MINUTE_MS), plan)
    assert (fault.kind, fault.request, fault.amount_ms) == ("ride_time", "10", MINUTE_MS)


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({"capacity": Capacity(1)}, "capacity"),
        ({"max_duration_ms": 60 * MINUTE_MS}, "route_duration"),
        ({"window": Window(0, 300 * MINUTE_MS)}, "shift_overrun"),
        ({"window": Window(300 * MINUTE_MS)}, "early"),
        ({"rental": True}, "route_shape"),
    ],
)
def test_a_tighter_fleet_breaks_just_that_rule(r1a, changes, kind):
    problem, plan = r1a
    assert kinds(with_shifts(problem, **changes), plan) == {kind}


def test_a_pin_holds(r1a):
    problem, plan = r1a
    assert kinds(with_request(problem, "10", pinned="1"), plan) == set()
    assert kinds(with_request(problem, "10", pinned="2"), plan) == {"pin"}


def test_lateness_is_excused_only_for_an_accepted_rider(r1a):
    problem, plan = r1a
    late = with_request(problem, "10", max_ride_ms=0)
    with pytest.raises(AuditError, match="ride_time: Trip 10"):
        require_sound(audit(late, plan))
    [violation] = audit(with_request(late, "10", accepted=True), plan)
    assert violation.kind == "ride_time" and violation.excused


def test_a_wheelchair_displaces_seats_where_the_vehicle_says_so():
    trips = [trip("W", 1, 9, "08:00", seats=0, wheelchairs=1), trip("P", 2, 8, "08:00", seats=3)]
    problem = day(trips, [vehicle(seats=4, wheelchairs=1)])
    plan = timed_plan(problem, {"V1@06:00": ["W", "P", "P", "W"]})
    assert kinds(with_shifts(problem, capacity=Capacity(4, 1, 1)), plan) == set()
    assert kinds(with_shifts(problem, capacity=Capacity(4, 1, 2)), plan) == {"capacity"}
    assert kinds(with_shifts(problem, capacity=Capacity(9, 0)), plan) == {"capacity"}


def test_the_address_time_is_due_once_per_address():
    trips = [trip("A", 5, 9, "08:00"), trip("B", 5, 9, "08:00")]
    problem = day(trips, [vehicle()], Rules())
    orders = {"V1@06:00": ["A", "B", "A", "B"]}
    assert audit(problem, timed_plan(problem, orders)) == []
    assert kinds(problem, timed_plan(replace(problem, address_ms=0), orders)) == {"stop_times"}


def test_breaks():
    trips = [trip("A", 0, 20, "11:55", max_ride_min=90), trip("B", 20, 0, "14:00")]
    problem = day(trips, [vehicle(rest=(30, "12:00", "12:30"))])

    def plan(*order):
        return timed_plan(problem, {"V1@06:00": order})

    good = plan("A", "A", None, "B", "B")
    assert audit(problem, good) == []
    assert kinds(problem, plan("A", None, "A", "B", "B")) == {"break_with_riders"}
    assert kinds(problem, plan("A", "A", "B", "B")) == {"missed_break"}
    assert "short_break" in kinds(problem, with_stop(good, 3, depart_ms=at("12:50")))
    earlier = problem.shifts[0].rest._replace(window=Window(at("11:00"), at("11:30")))
    assert kinds(with_shifts(problem, rest=earlier), good) == {"late_break"}
    assert kinds(with_shifts(problem, rest=None), good) == {"doubled"}
    afternoon = replace(plan("B", "B"), unserved=(Unserved("A", "", ""),))
    assert audit(problem, afternoon) == []


def test_one_vehicle_cannot_run_two_shifts_at_once():
    problem = day([trip("A", 0, 9, "08:00"), trip("B", 0, 9, "08:00")], [vehicle(), vehicle("V2")])
    problem = with_shifts(problem, vehicle="V1")
    plan = timed_plan(problem, {"V1@06:00": ["A", "A"], "V2@06:00": ["B", "B"]})
    assert kinds(problem, plan) == {"overlapping_shifts"}
