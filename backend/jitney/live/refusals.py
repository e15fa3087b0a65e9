"""Refuse an event that cannot have happened, or an order that cannot be carried out."""

import math

from jitney.domain import events
from jitney.domain.problem import HOUR_MS, LATEST_MS
from jitney.live.fold.facts import Facts, StopReport, fold
from jitney.live.moves import check_move
from jitney.live.observe import observe
from jitney.live.report_checks import (
    check_in_service,
    check_no_show,
    check_not_reported,
    check_not_withdrawn,
    check_report,
)
from jitney.live.snapshot import Refused, Snapshot
from jitney.live.taxi_checks import check_taxi
from jitney.live.undo.reliance import at_odds_with, resting_on
from jitney.live.undo.retract import take_back

_LONGEST_DELAY_MIN = 24 * 60
# No service day runs past this, and the solver needs the room beyond it.
_DAY_ENDS_MS = LATEST_MS - 36 * HOUR_MS


def check(snapshot: Snapshot, event: events.Event) -> events.Event:
    """Raises `Refused`. Returns the event to record, which names the vehicle of a stop report."""
    if isinstance(event, events.Undo):
        _check_undo(snapshot, event)
    if isinstance(event, events.Timeless):
        return event
    at_ms, day = snapshot.clock.to_ms(event.at), snapshot.clock.service_date
    if at_ms > _DAY_ENDS_MS:
        raise Refused(
            "outside_day", f"{event.at:%Y-%m-%d %H:%M} is after the service day of {day}."
        )
    if isinstance(event, events.VehicleAdded | events.VehicleChanged):
        return event
    _check_vehicle_exists(snapshot, getattr(event, "vehicle", None))
    if isinstance(event, events.Position | events.Replan | events.Booking):
        return event
    if isinstance(event, events.PullOut | events.PullIn):
        _check_odometer(snapshot, event)
        return event
    if isinstance(event, events.Breakdown | events.BackInService | events.Delay):
        _check_vehicle_event(snapshot, event, at_ms)
        return event
    if event.trip not in snapshot.requests and event.trip not in snapshot.awaiting:
        raise Refused("unknown_trip", f"There is no trip {event.trip} on {day}.")
    facts = fold(snapshot)
    if not isinstance(event, StopReport | events.Arrived):
        check_not_withdrawn(snapshot, facts, event.trip, LATEST_MS)
    _check_runs(snapshot, event)
    if isinstance(event, events.ByTaxi | events.TaxiTakenBack):
        return check_taxi(snapshot, facts, event)
    if event.trip in facts.taxis and facts.taxis[event.trip].status == "done":
        raise Refused("trip_completed", f"Trip {event.trip} has been done by taxi already.")
    if isinstance(event, events.NoShow) and not event.vehicle and _by_taxi(snapshot, facts, event):
        return event
    if isinstance(event, StopReport | events.Arrived):
        return check_report(take_back(snapshot).snapshot, facts, event, at_ms)
    if isinstance(event, events.Cancellation):
        _check_cancellation(snapshot, facts, event, at_ms)
    elif isinstance(event, events.Unpin) and event.trip not in facts.pins:
        raise Refused("not_pinned", f"Trip {event.trip} is not pinned to a vehicle.")
    elif isinstance(event, events.Pin | events.Move):
        check_in_service(snapshot, facts, event.vehicle, LATEST_MS)
        check_move(snapshot, event)
    return event


def _check_runs(snapshot: Snapshot, event: events.Event) -> None:
    """A trip that waits for its call, or that is stopped, is on no list."""
    trip = getattr(event, "trip", "")
    waits = trip not in snapshot.requests
    if isinstance(event, events.Ready) and not waits:
        raise Refused("not_waiting", f"Trip {trip} is not a will-call that waits for its call.")
    if waits and not isinstance(event, events.Ready | events.Cancellation | events.TripChanged):
        raise Refused("not_ready", f"Trip {trip} is a will-call; report it ready first.")
    orders = events.Ready | events.Pin | events.Move | events.NoShow | events.ByTaxi
    if trip in snapshot.stopped and isinstance(event, orders):
        raise Refused("trip_stopped", f"Trip {trip} is stopped by a closure or a suspension.")


def _by_taxi(snapshot: Snapshot, facts: Facts, event: events.NoShow) -> bool:
    if event.trip not in facts.taxis and all(taxi.request != event.trip for taxi in snapshot.taxis):
        return False
    check_not_withdrawn(snapshot, facts, event.trip, LATEST_MS)
    check_no_show(snapshot, facts, event.trip, snapshot.clock.to_ms(event.at))
    return True


def _check_odometer(snapshot: Snapshot, event: events.PullOut | events.PullIn) -> None:
    for other in snapshot.standing if event.odometer_km is not None else ():
        if not isinstance(other, events.Pull) or other.vehicle != event.vehicle:
            continue
        first, second = (other, event) if other.at <= event.at else (event, other)
        if second.odometer_km is not None and (first.odometer_km or 0) > second.odometer_km:
            when = snapshot.time_of(snapshot.clock.to_ms(other.at))
            than = "less" if second is event else "more"
            raise Refused(
                "odometer_backwards",
                f"That is {than} than the odometer of {event.vehicle} read at {when}. "
                f"If that reading was wrong, undo event {other.id}.",
            )


def _check_undo(snapshot: Snapshot, undo: events.Undo) -> None:
    if undo.event in snapshot.struck:
        raise Refused("already_undone", f"Event {undo.event} has been undone already.")
    after = snapshot.with_event(undo)
    for event in snapshot.events:
        if isinstance(event, events.Undo):
            continue
        if event.id in after.struck - snapshot.struck and (later := resting_on(snapshot, event)):
            raise _rests_on(snapshot, f"Later events rest on event {event.id}", later)
        if event.id in snapshot.struck - after.struck:
            try:
                check(snapshot, event)
            except Refused as refusal:
                if later := at_odds_with(snapshot, event):
                    what = f"Event {event.id} cannot be put back because of later events"
                    raise _rests_on(snapshot, what, later) from refusal
                raise


def _rests_on(snapshot: Snapshot, what: str, later: list[events.Event]) -> Refused:
    named = ", ".join(
        f"{e.id} ({e.kind} {getattr(e, 'trip', None) or getattr(e, 'vehicle', '')} "
        f"at {snapshot.time_of(snapshot.clock.to_ms(e.at))})"
        for e in later
    )
    ids = tuple(event.id for event in later if event.id is not None)
    return Refused("rests_on", f"{what}: {named}. Undo those first, the latest first.", events=ids)


def _check_vehicle_exists(snapshot: Snapshot, vehicle: str | None) -> None:
    on_duty = any(shift.vehicle == vehicle for shift in snapshot.booked.shifts)
    if vehicle and not on_duty and all(route.vehicle != vehicle for route in snapshot.routes):
        day = snapshot.clock.service_date
        raise Refused("unknown_vehicle", f"There is no vehicle {vehicle} on duty on {day}.")


def _check_vehicle_event(
    snapshot: Snapshot, event: events.Breakdown | events.BackInService | events.Delay, at_ms: int
) -> None:
    facts = fold(snapshot, event.vehicle)
    known = facts.of(event.vehicle)
    if isinstance(event, events.BackInService):
        if known.outage_at(at_ms) is None:
            when = snapshot.time_of(at_ms)
            raise Refused(
                "vehicle_not_down", f"Vehicle {event.vehicle} is not broken down at {when}."
            )
        return
    check_in_service(snapshot, facts, event.vehicle, at_ms)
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
            f"{snapshot.time_of(later[-1].at_ms)}, so it cannot have been broken down since "
            f"{snapshot.time_of(at_ms)}.",
        )


def _check_cancellation(
    snapshot: Snapshot, facts: Facts, event: events.Cancellation, at_ms: int
) -> None:
    check_not_reported(snapshot, facts, event.trip, at_ms)
    # Reports can only put an estimated pickup off, so most cancellations need no playback.
    due = (s for route in snapshot.routes for s in route.stops if s.request == event.trip)
    if event.trip in facts.taxis or all(stop.start_ms >= at_ms for stop in due):
        return
    state = observe(snapshot)
    if (pickup := state.boarding(event.trip)) and pickup.start_ms < at_ms:
        route, dropoff = state.dropoffs[event.trip]
        raise Refused(
            "trip_completed" if dropoff.start_ms <= at_ms else "trip_under_way",
            f"By the plan, {route.vehicle} picked up trip {event.trip} at "
            f"{snapshot.time_of(pickup.start_ms)}. If the rider did not board, report a no-show; "
            "if the vehicle has yet to come, report its delay first.",
        )
