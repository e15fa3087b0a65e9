"""Refuse an event that cannot have happened, or an order that cannot be carried out."""

import math
from dataclasses import replace

from jitney.domain import events
from jitney.domain.problem import HOUR_MS, LATEST_MS, MINUTE_MS
from jitney.live.fold.facts import Facts, Report, StopReport, carrier, fold
from jitney.live.moves import check_move
from jitney.live.play.state import observe
from jitney.live.snapshot import Refused, Snapshot

_LONGEST_DELAY_MIN = 24 * 60
# No service day runs past this, and the solver needs the room beyond it.
_DAY_ENDS_MS = LATEST_MS - 36 * HOUR_MS
_EARLY_START_MS = 2 * HOUR_MS


def check(snapshot: Snapshot, event: events.Event) -> events.Event:
    """Raises `Refused`. Returns the event to record, which names the vehicle of a stop report."""
    if isinstance(event, events.Timeless | events.Ready):
        return event
    at_ms = snapshot.clock.to_ms(event.at)
    if at_ms > _DAY_ENDS_MS:
        day = snapshot.clock.service_date
        raise Refused(
            "outside_day", f"{event.at:%Y-%m-%d %H:%M} is after the service day of {day}."
        )
    if not isinstance(event, events.VehicleAdded | events.VehicleChanged):
        _check_vehicle_exists(snapshot, getattr(event, "vehicle", None))
    if isinstance(
        event,
        events.Position
        | events.Replan
        | events.Booking
        | events.VehicleAdded
        | events.VehicleChanged,
    ):
        return event
    if isinstance(event, events.Breakdown | events.BackInService | events.Delay):
        _check_vehicle_event(snapshot, event, at_ms)
        return event
    if event.trip not in snapshot.requests:
        day = snapshot.clock.service_date
        raise Refused("unknown_trip", f"There is no trip {event.trip} on {day}.")
    facts = fold(snapshot)
    if isinstance(event, StopReport):
        return _check_report(snapshot, facts, event, at_ms)
    _check_not_withdrawn(snapshot, facts, event.trip, LATEST_MS)
    if isinstance(event, events.Cancellation):
        _check_cancellation(snapshot, facts, event, at_ms)
    elif isinstance(event, events.Unpin) and event.trip not in facts.pins:
        raise Refused("not_pinned", f"Trip {event.trip} is not pinned to a vehicle.")
    elif isinstance(event, events.Pin | events.Move):
        _check_in_service(snapshot, facts, event.vehicle, LATEST_MS)
        check_move(snapshot, event)
    return event


def _clock(snapshot: Snapshot, at_ms: int) -> str:
    return f"{snapshot.clock.to_instant(at_ms):%H:%M}"


def _check_vehicle_exists(snapshot: Snapshot, vehicle: str | None) -> None:
    on_duty = any(shift.vehicle == vehicle for shift in snapshot.booked.shifts)
    if vehicle and not on_duty and all(route.vehicle != vehicle for route in snapshot.routes):
        day = snapshot.clock.service_date
        raise Refused("unknown_vehicle", f"There is no vehicle {vehicle} on duty on {day}.")


def _check_in_service(snapshot: Snapshot, facts: Facts, vehicle: str, at_ms: int) -> None:
    if outage := facts.of(vehicle).outage_at(at_ms):
        since = _clock(snapshot, outage.from_ms)
        raise Refused("vehicle_down", f"Vehicle {vehicle} is broken down, since {since}.")


def _check_vehicle_event(
    snapshot: Snapshot, event: events.Breakdown | events.BackInService | events.Delay, at_ms: int
) -> None:
    facts = fold(snapshot, event.vehicle)
    known = facts.of(event.vehicle)
    if isinstance(event, events.BackInService):
        if known.outage_at(at_ms) is None:
            when = _clock(snapshot, at_ms)
            raise Refused(
                "vehicle_not_down", f"Vehicle {event.vehicle} is not broken down at {when}."
            )
        return
    _check_in_service(snapshot, facts, event.vehicle, at_ms)
    if isinstance(event, events.Delay):
        if not 0 < event.minutes <= _LONGEST_DELAY_MIN:
            detail = f"A delay is over 0 and at most {_LONGEST_DELAY_MIN} minutes."
            raise Refused("bad_delay", detail)
        return
    back_ms = min(
        (o.until_ms for o in known.outages if o.until_ms and o.until_ms > at_ms), default=math.inf
    )
    if later := [report for report in known.reports if at_ms < report.at_ms < back_ms]:
        raise Refused(
            "contradicts_report",
            f"Vehicle {event.vehicle} reported a stop for trip {later[-1].trip} at "
            f"{_clock(snapshot, later[-1].at_ms)}, so it cannot have been broken down since "
            f"{_clock(snapshot, at_ms)}.",
        )


def _check_not_withdrawn(snapshot: Snapshot, facts: Facts, trip: str, at_ms: int) -> None:
    withdrawn_ms = facts.withdrawn.get(trip)
    if (
        withdrawn_ms is not None
        and withdrawn_ms <= at_ms
        and not _is_riding(facts, trip, withdrawn_ms)
    ):
        when = _clock(snapshot, withdrawn_ms)
        raise Refused("trip_cancelled", f"Trip {trip} was cancelled, or a no-show, at {when}.")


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


def _check_not_reported(snapshot: Snapshot, facts: Facts, trip: str, at_ms: int) -> None:
    if _is_riding(facts, trip, at_ms):
        raise _reported(snapshot, *_reports(facts, trip)[-1])


def _reported(snapshot: Snapshot, report: Report, vehicle: str) -> Refused:
    code, done = (
        ("trip_under_way", "picked up")
        if report.kind == "pickup"
        else ("trip_completed", "dropped off")
    )
    return Refused(
        code, f"Trip {report.trip} was {done} by {vehicle} at {_clock(snapshot, report.at_ms)}."
    )


def _check_cancellation(
    snapshot: Snapshot, facts: Facts, event: events.Cancellation, at_ms: int
) -> None:
    _check_not_reported(snapshot, facts, event.trip, at_ms)
    # Reports can only put an estimated pickup off, so most cancellations need no playback.
    due = (s for route in snapshot.routes for s in route.stops if s.request == event.trip)
    if all(stop.start_ms >= at_ms for stop in due):
        return
    state = observe(snapshot)
    if (pickup := state.boarding(event.trip)) and pickup.start_ms < at_ms:
        route, dropoff = state.dropoffs[event.trip]
        raise Refused(
            "trip_completed" if dropoff.start_ms <= at_ms else "trip_under_way",
            f"By the plan, {route.vehicle} picked up trip {event.trip} at "
            f"{_clock(snapshot, pickup.start_ms)}. If the rider did not board, report a no-show; "
            "if the vehicle has yet to come, report its delay first.",
        )


def _check_report(snapshot: Snapshot, facts: Facts, event: StopReport, at_ms: int) -> StopReport:
    trip = event.trip
    if snapshot.plan is None:
        raise Refused("no_plan", f"{snapshot.clock.service_date} has no plan yet.")
    _check_not_withdrawn(
        snapshot, facts, trip, LATEST_MS if isinstance(event, events.NoShow) else at_ms
    )
    vehicle = event.vehicle or _carrier(snapshot, facts, trip, at_ms)
    if vehicle is None:
        raise Refused("not_planned", f"Trip {trip} is on no vehicle's list; name the vehicle.")
    if isinstance(event, events.NoShow):
        _check_no_show(snapshot, facts, trip, at_ms)
    else:
        _check_in_service(snapshot, facts, vehicle, at_ms - 1)
        _check_on_duty(snapshot, vehicle, at_ms)
        mine = Report(at_ms, "pickup" if isinstance(event, events.PickedUp) else "dropoff", trip)
        for other in _reports(facts, trip):
            if not _can_both_be(facts, other, (mine, vehicle)):
                raise _reported(snapshot, *other)
    return replace(event, vehicle=vehicle)


def _carrier(snapshot: Snapshot, facts: Facts, trip: str, at_ms: int) -> str | None:
    for report, vehicle in _reports(facts, trip):
        if not _broke_between(facts, vehicle, *sorted((report.at_ms, at_ms))):
            return vehicle
    return carrier(snapshot.routes, trip, at_ms)


def _check_no_show(snapshot: Snapshot, facts: Facts, trip: str, at_ms: int) -> None:
    _check_not_reported(snapshot, facts, trip, at_ms)
    due_ms = (snapshot.promises.get(trip) or snapshot.requests[trip].pickup.window).earliest_ms
    if at_ms < due_ms - MINUTE_MS:
        detail = f"Trip {trip} is not due until {_clock(snapshot, due_ms)}; cancel it instead."
        raise Refused("too_early", detail)


def _check_on_duty(snapshot: Snapshot, vehicle: str, at_ms: int) -> None:
    opens = [s.window.earliest_ms for s in snapshot.booked.shifts if s.vehicle == vehicle]
    if opens and at_ms < min(opens) - _EARLY_START_MS:
        detail = f"Vehicle {vehicle} is not on duty until {_clock(snapshot, min(opens))}."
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
