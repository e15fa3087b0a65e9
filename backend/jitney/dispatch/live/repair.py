"""Decide how much of the day to solve, and how hard, and solve it."""

import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from jitney.dispatch.live.edits import release
from jitney.dispatch.live.lateness import is_worse
from jitney.dispatch.live.nearby import Nearby, Need, need_of
from jitney.dispatch.live.residual import Residual, residual
from jitney.dispatch.live.state import State
from jitney.dispatch.live.stitch import stitch
from jitney.domain import events
from jitney.domain.plan import Route, Unserved
from jitney.domain.problem import Request
from jitney.solver import Options, Result, solve

# Trips in the part that is solved, and in the wider one tried if that leaves someone out or late.
PART_TRIPS = (500, 1500)
_MOST_RETRIED = 300
_LATE_MS = 1_000
# Events after which there may be room for a trip that had none, or a way to be less late.
_NEW_VEHICLE = events.VehicleAdded | events.VehicleChanged | events.BackInService
_RELIEF = _NEW_VEHICLE | events.Cancellation | events.NoShow | events.TripChanged | events.Unpin


@dataclass(frozen=True)
class Repaired:
    state: State
    # The solver's reasons for those that it tried and left out.
    reasons: dict[str, Unserved] = field(default_factory=dict)
    result: Result | None = None


@dataclass(frozen=True)
class _Work:
    # To be placed wherever that can be done, and to be tried on the routes that are solved anyway.
    sought: list[Request]
    retried: list[Request]
    late: list[Route]
    vehicles: set[str]
    released: Collection[str]
    everything: bool


def repair(state: State, options: Options) -> Repaired:
    """Place every rider who is on no list, and mend the routes that are late or break a rule."""
    began = time.monotonic()
    state, released = release(state)
    work = _work(state, released)
    if not (work.sought or work.retried or work.late or work.everything or state.loose):
        return Repaired(state)
    quick = replace(options, objective="cost", seconds=None, iterations=None)
    state, work, part, result = _first_plan(state, work, quick)
    if _has_budget(options) and _merits_search(state, work, part, result):
        seconds = options.seconds and max(
            options.seconds / 2, options.seconds - (time.monotonic() - began)
        )
        searching = replace(options, objective="cost", seconds=seconds)
        result = solve(part.problem, searching, result.orders)
    reasons = {entry.request: entry for entry in result.plan.unserved}
    return Repaired(stitch(state, part, result.plan), reasons, result)


def newly_late(state: State, margin_ms: int) -> list[Route]:
    """Routes on which someone will be later than the snapshot's plan had them."""
    before = {route.shift: route for route in state.snapshot.routes}
    return [
        route
        for name, route in state.routes.items()
        if route is not before.get(name)
        and (late := state.lateness(route))
        and is_worse(
            late, state.lateness(before[name], past_too=True) if name in before else {}, margin_ms
        )
    ]


def _work(state: State, released: Collection[str]) -> _Work:
    snapshot = state.snapshot
    pending = snapshot.pending
    everything = any(isinstance(event, events.Replan) for event in pending)
    relief = everything or any(isinstance(event, _RELIEF) for event in pending)
    named = {
        e.trip
        for e in pending
        if isinstance(e, events.Booking | events.TripChanged | events.Pin | events.Move)
    }
    known = {entry.request for entry in snapshot.plan.unserved} if snapshot.plan else set()
    sought, retried = [], []
    for request in state.unplaced:
        if request.id not in known or request.id in named or (request.accepted and pending):
            sought.append(request)
        elif relief and _last_chance_ms(request) > state.now_ms:
            retried.append(request)
    late = newly_late(state, _LATE_MS)
    if relief:
        late = [r for r in state.routes.values() if sum(state.lateness(r).values()) > _LATE_MS]
    vehicles = {event.vehicle for event in pending if isinstance(event, _NEW_VEHICLE)}
    vehicles |= {request.pinned for request in sought if request.pinned}
    retried.sort(key=_last_chance_ms)
    return _Work(
        sought,
        retried if everything else retried[:_MOST_RETRIED],
        late,
        vehicles,
        released,
        everything,
    )


def _last_chance_ms(request: Request) -> int:
    return min(request.pickup.window.latest_ms, request.dropoff.window.latest_ms)


def _first_plan(state: State, work: _Work, quick: Options) -> tuple[State, _Work, Residual, Result]:
    """Widen the part while that helps, and pass over a pin rather than lose its rider."""
    nearby = Nearby(state)
    part = _part(nearby, work, PART_TRIPS[0])
    result = solve(part.problem, quick, part.orders)
    if (
        (harm := _harm(state, part, result)) != (0, 0)
        and len(part.standings) < len(nearby.routes)
        and _needs(state, work)
    ):
        wide = _part(nearby, work, PART_TRIPS[1])
        wider = solve(wide.problem, quick, wide.orders)
        if _harm(state, wide, wider) < harm:
            part, result = wide, wider
    left_out = (state.requests[entry.request] for entry in result.plan.unserved)
    if freed := {r.id: replace(r, pinned=None) for r in left_out if r.pinned and r.accepted}:
        state = replace(state, requests={**state.requests, **freed}).unlisted(freed)
        return _first_plan(state, _work(state, work.released), quick)
    return state, work, part, result


def _part(nearby: Nearby, work: _Work, trips: int) -> Residual:
    state = nearby.state
    if work.everything:
        routes, spare = nearby.routes, nearby.spare
    else:
        shifts = state.loose | {route.shift for route in work.late}
        routes, spare = nearby.choose(_needs(state, work), trips, shifts, work.vehicles)
    return residual(state, routes, spare, work.sought + work.retried, work.released)


def _needs(state: State, work: _Work) -> Sequence[Need]:
    needs = [need_of(state, request) for request in work.sought]
    for route in work.late:
        late = state.lateness(route)
        needs += [
            Need(stop.place, stop.start_ms - late[key], state.requests[stop.request].load)
            for stop in route.stops
            if (key := (stop.kind, stop.request)) in late and stop.request
        ]
    return needs


def _harm(state: State, part: Residual, result: Result) -> tuple[int, int]:
    """Accepted riders left out, and whole minutes of lateness added."""
    left_out = sum(state.requests[entry.request].accepted for entry in result.plan.unserved)
    after = stitch(state, part, result.plan)
    names = part.standings.keys() | {route.shift for route in result.plan.routes}
    late_ms = sum(sum(after.lateness(after.routes[n]).values()) for n in names if n in after.routes)
    late_ms -= sum(sum(state.lateness(s.route).values()) for s in part.standings.values())
    return left_out, max(0, -(-(late_ms - _LATE_MS) // 60_000))


def _has_budget(options: Options) -> bool:
    return options.seconds is not None or options.iterations is not None


def _merits_search(state: State, work: _Work, part: Residual, result: Result) -> bool:
    """A trip that fits a gap is simply put there, so that a booking reshuffles nobody."""
    if work.everything or work.late:
        return True
    if work.sought and any(isinstance(e, events.Breakdown) for e in state.snapshot.pending):
        return True
    sought = {request.id for request in work.sought}
    crowded_out = (
        e for e in result.plan.unserved if e.reason == "fleet_busy" and e.request in sought
    )
    return any(crowded_out) or _harm(state, part, result)[1] > 0
