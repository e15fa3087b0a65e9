"""Whether an event calls for a re-route. Reports come by the dozen each second, so it is cheap."""

import math
from dataclasses import replace

from jitney.domain import events
from jitney.domain.plan import Route
from jitney.domain.problem import MINUTE_MS
from jitney.live.choose.work import LATE_MS
from jitney.live.fold.facts import carrier, fold
from jitney.live.play import promises
from jitney.live.play.lateness import Lateness, is_worse
from jitney.live.play.playback import play
from jitney.live.play.runs import Fleet, by_vehicle
from jitney.live.play.state import State
from jitney.live.snapshot import Snapshot

# A vehicle that keeps losing time is re-routed once for each such step, not at every report.
_AT_RISK_MS = MINUTE_MS


def needs_reroute(snapshot: Snapshot, event: events.Event) -> bool:
    """`event` is not in the snapshot yet. A day with no plan gets its events with the first."""
    if snapshot.plan is None:
        return isinstance(event, events.Replan)
    if isinstance(event, events.Pull):
        return False
    if not isinstance(
        event, events.Position | events.PickedUp | events.DroppedOff | events.Arrived
    ):
        return True
    if not isinstance(event, events.Position):
        # The figures of a day that is over follow its reports, and so do those of a finished run.
        final = snapshot.over or _ends_a_run(snapshot, event)
        if snapshot.undoes or (final and _corrects_the_record(snapshot, event)):
            return True
    at_ms = snapshot.clock.to_ms(event.at)
    vehicle = event.vehicle or carrier(snapshot.routes, getattr(event, "trip", ""), at_ms)
    return vehicle is None or _is_at_risk(snapshot, replace(event, vehicle=vehicle), vehicle)


def _ends_a_run(snapshot: Snapshot, event: events.Event) -> bool:
    if not isinstance(event, events.DroppedOff):
        return False
    last = (
        next((s.request for s in reversed(r.stops) if s.request), None) for r in snapshot.routes
    )
    return event.trip in last


def _corrects_the_record(snapshot: Snapshot, event: events.Event) -> bool:
    """Whether it, or a report of its vehicle that no plan has taken in, differs from the plan."""
    vehicle = getattr(event, "vehicle", None)
    stops = (stop for r in snapshot.routes if r.vehicle == vehicle for stop in r.stops)
    planned: dict[tuple[str, str | None], int] = {(s.kind, s.request): s.start_ms for s in stops}
    kinds = {events.PickedUp.kind: "pickup", events.DroppedOff.kind: "dropoff"}
    return any(
        abs(planned.get((kinds[e.kind], e.trip), math.inf) - snapshot.clock.to_ms(e.at)) >= LATE_MS
        for e in (*snapshot.fresh, event)
        if isinstance(e, events.PickedUp | events.DroppedOff) and e.vehicle == vehicle
    )


def _is_at_risk(snapshot: Snapshot, event: events.Event, vehicle: str) -> bool:
    told = snapshot.with_event(event)
    facts = fold(told, vehicle)
    fleet = Fleet(
        (shift for shift in snapshot.booked.shifts if shift.vehicle == vehicle), snapshot.absences
    )
    before = by_vehicle(r for r in snapshot.routes if r.vehicle == vehicle).get(vehicle, [])
    after = [r for r in play(told, fleet, vehicle, before, facts.of(vehicle)) if r not in before]
    if not after:
        return False
    planned = {route.shift: route for route in before}
    if any(_riders(route) != _riders(planned.get(route.shift)) for route in after):
        return True
    requests = {
        trip: promises.keeping(request, snapshot.promises.get(trip, request.pickup.window))
        for route in after
        for _, trip in _riders(route)
        if (request := snapshot.requests.get(trip))
    }
    broken = {r.shift: r for r in snapshot.routes if r.stops[-1].kind == "handover"}
    state = State(told, facts, fleet, requests, broken | planned)
    return any(
        is_worse(
            _of_riders(state, route),
            state.lateness(planned[route.shift], past_too=True),
            _AT_RISK_MS,
        )
        for route in after
        if route.shift in planned
    )


def _of_riders(state: State, route: Route) -> Lateness:
    return {key: late_ms for key, late_ms in state.lateness(route).items() if key[1] is not None}


def _riders(route: Route | None) -> set[tuple[str, str]]:
    return {(stop.kind, stop.request) for stop in route.stops if stop.request} if route else set()
