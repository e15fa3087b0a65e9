"""Refuse a driver's report of a stop that cannot be true beside the others."""

from dataclasses import replace
from typing import Literal

from jitney.domain import events
from jitney.domain.problem import HOUR_MS, LATEST_MS, MINUTE_MS
from jitney.live.fold.facts import Facts, Report, StopReport, carrier
from jitney.live.play.driving import Driving
from jitney.live.snapshot import Refused, Snapshot

_EARLY_START_MS = 2 * HOUR_MS
_CAME_LATE_MS = 30 * MINUTE_MS


def check_in_service(snapshot: Snapshot, facts: Facts, vehicle: str, at_ms: int) -> None:
    if outage := facts.of(vehicle).outage_at(at_ms):
        since = snapshot.time_of(outage.from_ms)
        raise Refused("vehicle_down", f"Vehicle {vehicle} is broken down, since {since}.")


def check_not_withdrawn(snapshot: Snapshot, facts: Facts, trip: str, at_ms: int) -> None:
    withdrawn_ms = facts.withdrawn.get(trip)
    if (
        withdrawn_ms is not None
        and withdrawn_ms <= at_ms
        and not _is_riding(facts, trip, withdrawn_ms)
    ):
        when = snapshot.time_of(withdrawn_ms)
        told = (e for e in snapshot.standing if isinstance(e, events.Cancellation | events.NoShow))
        cause = next(event.id for event in told if event.trip == trip)
        cure = f" If that was wrong, undo event {cause}." if cause else ""
        detail = f"Trip {trip} was cancelled, or a no-show, at {when}.{cure}"
        raise Refused("trip_cancelled", detail)


def _reports(facts: Facts, trip: str) -> list[tuple[Report, str]]:
    return sorted(
        (report, vehicle)
        for vehicle, known in facts.vehicles.items()
        for report in known.reports
        if report.trip == trip and report.kind != "no_show"
    )


def _broke_between(facts: Facts, vehicle: str, from_ms: int, until_ms: int) -> bool:
    return any(from_ms <= outage.from_ms <= until_ms for outage in facts.of(vehicle).outages)


def _is_riding(facts: Facts, trip: str, at_ms: int) -> bool:
    """By the drivers' reports: in a vehicle at that time, or carried since."""
    return any(
        report.kind == "dropoff" or not _broke_between(facts, vehicle, report.at_ms, at_ms)
        for report, vehicle in _reports(facts, trip)
    )


def check_not_reported(snapshot: Snapshot, facts: Facts, trip: str, at_ms: int) -> None:
    if _is_riding(facts, trip, at_ms):
        raise _reported(snapshot, *_reports(facts, trip)[-1])


def _reported(snapshot: Snapshot, report: Report, vehicle: str) -> Refused:
    code, done = (
        ("trip_under_way", "picked up")
        if report.kind == "pickup"
        else ("trip_completed", "dropped off")
    )
    return Refused(
        code, f"Trip {report.trip} was {done} by {vehicle} at {snapshot.time_of(report.at_ms)}."
    )


def check_report(
    snapshot: Snapshot, facts: Facts, event: StopReport | events.Arrived, at_ms: int
) -> events.Event:
    trip = event.trip
    if snapshot.plan is None:
        raise Refused("no_plan", f"{snapshot.clock.service_date} has no plan yet.")
    # A rider who was given up on may still come out before the vehicle has gone far.
    came_late = isinstance(event, events.PickedUp) and trip in facts.no_shows
    by_ms = at_ms - _CAME_LATE_MS if came_late else at_ms
    check_not_withdrawn(
        snapshot, facts, trip, LATEST_MS if isinstance(event, events.NoShow) else by_ms
    )
    vehicle = event.vehicle or _carrier(snapshot, facts, trip, at_ms)
    if vehicle is None:
        raise Refused("not_planned", f"Trip {trip} is on no vehicle's list; name the vehicle.")
    if isinstance(event, events.NoShow):
        check_no_show(snapshot, facts, trip, at_ms)
    else:
        check_in_service(snapshot, facts, vehicle, at_ms - 1)
        _check_on_duty(snapshot, vehicle, at_ms)
        if isinstance(event, events.Arrived):
            door = event.stop or _next_door(snapshot, facts, trip, vehicle, at_ms)
            return replace(event, vehicle=vehicle, stop=door)
        mine = Report(at_ms, "pickup" if isinstance(event, events.PickedUp) else "dropoff", trip)
        for other in _reports(facts, trip):
            if not _can_both_be(facts, other, (mine, vehicle)):
                raise _reported(snapshot, *other)
    return replace(event, vehicle=vehicle)


def _carrier(snapshot: Snapshot, facts: Facts, trip: str, at_ms: int) -> str | None:
    for report, vehicle in _reports(facts, trip):
        if not _broke_between(facts, vehicle, *sorted((report.at_ms, at_ms))):
            return vehicle
    if listed_on := carrier(snapshot.routes, trip, at_ms):
        return listed_on
    # A no-show, even one that has just been undone, has taken it off the list.
    told = (e for e in reversed(snapshot.events) if isinstance(e, events.NoShow))
    return next((event.vehicle for event in told if event.trip == trip), None)


def _next_door(
    snapshot: Snapshot, facts: Facts, trip: str, vehicle: str, at_ms: int
) -> Literal["pickup", "dropoff"]:
    """The pickup, unless it is reported, or was reached so long ago that the ride may be over."""
    earlier = [told for told in _reports(facts, trip) if told[0].at_ms <= at_ms]
    if earlier and earlier[-1][0].kind == "dropoff":
        raise _reported(snapshot, *earlier[-1])
    if earlier and earlier[-1][1] == vehicle:
        return "dropoff"
    request = snapshot.requests[trip]
    drive_ms = Driving.of(snapshot.booked).rough_ms(request.pickup.place, request.dropoff.place)
    reached = (a for a in facts.of(vehicle).arrivals if (a.kind, a.trip) == ("pickup", trip))
    left = any(arrival.at_ms + max(drive_ms / 2, MINUTE_MS) <= at_ms for arrival in reached)
    return "dropoff" if left else "pickup"


def check_no_show(snapshot: Snapshot, facts: Facts, trip: str, at_ms: int) -> None:
    check_not_reported(snapshot, facts, trip, at_ms)
    due_ms = (snapshot.promises.get(trip) or snapshot.requests[trip].pickup.window).earliest_ms
    if at_ms < due_ms - MINUTE_MS:
        detail = f"Trip {trip} is not due until {snapshot.time_of(due_ms)}; cancel it instead."
        raise Refused("too_early", detail)


def _check_on_duty(snapshot: Snapshot, vehicle: str, at_ms: int) -> None:
    opens = [s.window.earliest_ms for s in snapshot.booked.shifts if s.vehicle == vehicle]
    if opens and at_ms < min(opens) - _EARLY_START_MS:
        detail = f"Vehicle {vehicle} is not on duty until {snapshot.time_of(min(opens))}."
        raise Refused("too_early", detail)


def _can_both_be(facts: Facts, a: tuple[Report, str], b: tuple[Report, str]) -> bool:
    """A pickup is followed by the same vehicle's drop-off, or by that vehicle's breakdown."""
    (first, by), (second, then_by) = sorted(
        (a, b), key=lambda told: (told[0].at_ms, told[0].kind != "pickup")
    )
    if first.kind == "dropoff":
        return False
    if _broke_between(facts, by, first.at_ms, second.at_ms - (then_by == by)):
        return True
    return second.kind == "dropoff" and then_by == by
