"""Audit stored plans against the stored trips and events, using none of the re-routing code."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from jitney.days.from_store import DayState
from jitney.domain.audit import audit, faults
from jitney.domain.cost import plan_cost
from jitney.domain.day_problem import to_ms
from jitney.domain.event_log import from_payload, struck_out
from jitney.domain.events import Undo, VehicleOff
from jitney.domain.plan import Plan, Stop
from jitney.domain.problem import Problem
from jitney.store.events import StoredEvent
from jitney.store.plans import StoredPlan

_WITHDRAWALS = ("cancellation", "no_show")
# These overrule what the plan supposed had happened.
_NEWS = ("vehicle_off", "arrived", "picked_up", "dropped_off", "no_show")


def inspect_version(
    state: DayState, stored: StoredPlan, before: StoredPlan | None
) -> Iterator[str]:
    """What is wrong with a version. No trip or vehicle has been edited since it was published."""
    last_id = stored.record["last_event_id"]
    taken = standing_at(state, last_id)
    problem = _problem(state, stored.plan, taken)
    roadside_min = state.snapshot.rules.roadside_wait_min
    roadside_ms = None if roadside_min is None else to_ms(roadside_min)
    found = audit(problem, stored.plan, now_ms=stored.as_of_ms, roadside_limit_ms=roadside_ms)
    yield from (f"{fault.kind}: {fault.detail}" for fault in faults(found))
    for trip, reason, _ in stored.plan.unserved:
        if trip in state.snapshot.promises and reason not in ("stranded", "cancelled"):
            yield f"trip {trip} was promised, and is left out as {reason}"
    cost = plan_cost(stored.plan, problem.rates, stored.record["owned_fleet"])
    if cost.total != stored.record["total_cost"]:
        yield f"it costs {cost.total}, but {stored.record['total_cost']} is recorded"
    yield from _work_while_down(stored, taken)
    yield from _work_while_off(stored, taken)
    if before:
        fresh = [e for e in state.log if before.record["last_event_id"] < e.id <= last_id]
        yield from _rewritten_past(before, stored, fresh)


def standing_at(state: DayState, event_id: int) -> list[StoredEvent]:
    """The log up to that event, less what had been taken back by then."""
    told = [event for event in state.log if event.id <= event_id]
    struck = struck_out((e.id, e.data["event"]) for e in told if e.kind == Undo.kind)
    return [event for event in told if event.id not in struck]


def moved_promises(before: DayState, after: DayState) -> Iterator[str]:
    """A promise stands for as long as its trip is as it was booked."""
    for trip, window in before.snapshot.promises.items():
        same_trip = before.bookings[trip].trip == after.bookings[trip].trip
        if same_trip and after.snapshot.promises.get(trip) != window:
            yield f"the promise to trip {trip} has moved"


def _problem(state: DayState, plan: Plan, taken: Sequence[StoredEvent]) -> Problem:
    booked, promises = state.snapshot.booked, state.snapshot.promises
    gone = {event.request_id for event in taken if event.kind in _WITHDRAWALS}
    # A rider who gave up at the roadside has ridden, and stays in the plan's past.
    gone -= {stop.request for _, stop in plan.stops() if stop.kind == "handover"} & {
        entry.request for entry in plan.unserved if entry.reason == "cancelled"
    }
    requests = [
        replace(r, pickup=r.pickup._replace(window=promises[r.id]), accepted=True)
        if r.id in promises
        else r
        for r in booked.requests
        if r.id not in gone
    ]
    shifts = {shift.id: shift for shift in booked.shifts}
    for route in plan.routes:
        if route.shift not in shifts and (first := shifts.get(route.shift.rpartition("+")[0])):
            shifts[route.shift] = replace(first, id=route.shift)
    return replace(booked, requests=tuple(requests), shifts=tuple(shifts.values()))


def _work_while_down(stored: StoredPlan, taken: Sequence[StoredEvent]) -> Iterator[str]:
    for down in (event for event in taken if event.kind == "breakdown"):
        from_ms = stored.clock.to_ms(down.happened_at)
        repairs = (
            stored.clock.to_ms(event.happened_at)
            for event in taken
            if (event.kind, event.vehicle_id) == ("back_in_service", down.vehicle_id)
            and event.id > down.id
        )
        until_ms = min(repairs, default=math.inf)
        for route, stop in stored.plan.stops():
            serves = route.vehicle == down.vehicle_id and stop.kind in ("pickup", "dropoff")
            if serves and from_ms < stop.start_ms < until_ms:
                yield f"vehicle {route.vehicle} serves trip {stop.request} while broken down"


def _work_while_off(stored: StoredPlan, taken: Sequence[StoredEvent]) -> Iterator[str]:
    """Riders who were aboard are set down, but nobody more boards."""
    now_ms = -math.inf if stored.as_of_ms is None else stored.as_of_ms
    spans = (from_payload(e.kind, e.happened_at, e.data) for e in taken if e.kind == "vehicle_off")
    for off in (span for span in spans if isinstance(span, VehicleOff)):
        from_ms, until_ms = map(stored.clock.to_ms, (off.starts, off.ends))
        for route, stop in stored.plan.stops():
            boards = route.vehicle == off.vehicle and stop.kind == "pickup"
            if boards and max(from_ms, now_ms) < stop.start_ms < until_ms:
                yield f"vehicle {route.vehicle} picks up trip {stop.request} while it is off"


def _rewritten_past(
    before: StoredPlan, after: StoredPlan, fresh: Sequence[StoredEvent]
) -> Iterator[str]:
    """A reported stop never changes, and a supposed one only on news of its vehicle or trip.

    An undo may change either.
    """
    if before.as_of_ms is None or any(event.kind == Undo.kind for event in fresh):
        return
    as_of = before.record["as_of"]
    news = [event for event in fresh if event.kind in _NEWS or event.happened_at < as_of]
    vehicles, trips = {e.vehicle_id for e in news}, {e.request_id for e in news}
    sighted = after.record["last_position_id"] != before.record["last_position_id"]
    kept = {_fact(route.vehicle, stop) for route, stop in after.plan.stops()}
    for route, stop in before.plan.stops():
        past = stop.kind in ("pickup", "dropoff") and stop.start_ms < before.as_of_ms
        overruled = sighted or route.vehicle in vehicles or stop.request in trips
        if past and (stop.reported or not overruled) and _fact(route.vehicle, stop) not in kept:
            yield f"the {stop.kind} of trip {stop.request} by {route.vehicle} was past, and changed"


def _fact(vehicle: str, stop: Stop) -> tuple[object, ...]:
    return vehicle, stop.kind, stop.request, stop.start_ms
