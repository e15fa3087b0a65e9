"""Work out the day's state from its plan and its events."""

from collections.abc import Collection
from dataclasses import replace

from jitney.domain import events
from jitney.domain.plan import Route
from jitney.domain.problem import Request, Window
from jitney.live.fold.facts import fold
from jitney.live.play import legs, promises
from jitney.live.play.absences import keep_absences
from jitney.live.play.driving import is_estimated_waypoint
from jitney.live.play.playback import play
from jitney.live.play.runs import Fleet, by_vehicle
from jitney.live.play.state import State
from jitney.live.play.taxis import with_taxis
from jitney.live.snapshot import Snapshot
from jitney.live.undo.retract import take_back


def observe(snapshot: Snapshot) -> State:
    snapshot, mended, unsettled, displaced, unpromised = take_back(snapshot)
    facts, fleet = fold(snapshot), Fleet(snapshot.booked.shifts, snapshot.absences)
    routes = fleet.as_listed(snapshot.routes, snapshot.now_ms)
    runs = by_vehicle(routes.values())
    for vehicle in (*facts.vehicles, *sorted(mended - facts.vehicles.keys())):
        for route in runs.get(vehicle, []):
            del routes[route.shift]
        played = play(snapshot, fleet, vehicle, runs.get(vehicle, []), facts.of(vehicle))
        routes |= {route.shift: route for route in played}
    state = State(snapshot, facts, fleet, {}, routes, unsettled=unsettled, unpromised=unpromised)
    state = _join_legs(state, mended)
    state = _with_requests(keep_absences(state).unlisted(sorted(snapshot.stopped)))
    freed = (e for e in snapshot.retracted if isinstance(e, events.Delay))
    back = (e for e in snapshot.fresh if isinstance(e, events.BackInService))
    stirred = mended | {e.vehicle for e in back} | {e.vehicle for e in freed if unsettled}
    loose = {route.shift for vehicle in stirred for route in state.runs.get(vehicle, [])}
    if snapshot.now_ms < snapshot.reached_ms:
        loose |= {name for name, route in state.routes.items() if _turns_later(state, route)}
    gone = (e for e in snapshot.retracted if isinstance(e, events.Cancellation | events.NoShow))
    placed = state.dropoffs.keys() | {taxi.request for taxi in snapshot.taxis}
    restored = frozenset(e.trip for e in gone if e.trip not in placed)
    if any(isinstance(e, events.BackInService) for e in snapshot.fresh):
        displaced |= _rescuers_called_off(state)
    state = replace(state, loose=state.loose | loose, restored=restored, displaced=displaced)
    return with_taxis(_call_off_rescues(state))


def _rescuers_called_off(state: State) -> set[str]:
    return {
        route.vehicle
        for route in state.snapshot.routes
        for stop in route.stops
        if stop.kind == "pickup" and stop.leg > 1
        if (stop.request, stop.leg - 1) not in state.handovers
    }


def _turns_later(state: State, route: Route) -> bool:
    """An undo has turned the clock back to before the vehicle was diverted."""
    return any(is_estimated_waypoint(s) and s.start_ms > state.now_ms for s in route.stops)


def _call_off_rescues(state: State) -> State:
    """A vehicle that sets out again beside riders who still wait there takes them itself."""
    back = {e.vehicle for e in state.snapshot.fresh if isinstance(e, events.BackInService)}
    scenes = {
        start.place: route.vehicle
        for vehicle in back
        for route in state.runs.get(vehicle, [])[-1:]
        if (start := route.stops[0]).reported and route.stops[-1].kind == "end"
    }
    own = {
        trip: replace(state.requests[trip], pinned=scenes[left.stop.place])
        for trip, _ in state.handovers
        if (left := state.left_at(trip)) and left.stop.place in scenes
        if trip in state.requests and trip not in state.gave_up and not state.is_boarded(trip)
    }
    return replace(state, requests={**state.requests, **own}).unlisted(own) if own else state


def _join_legs(state: State, mended: Collection[str]) -> State:
    """Void the legs that reports rule out, and those of trips that are withdrawn or deleted."""
    snapshot, withdrawn = state.snapshot, state.facts.withdrawn
    before = {route.shift: route for route in snapshot.routes}
    touched = {
        n for n in before.keys() | state.routes.keys() if before.get(n) is not state.routes.get(n)
    }
    touched |= {name for name, route in state.routes.items() if route.vehicle in mended}
    listed = {name: _trips_of(route) for name, route in state.routes.items()}
    trips = {
        trip for name in touched for trip in listed.get(name, set()) | _trips_of(before.get(name))
    }
    on_lists = set().union(*listed.values())
    deleted = on_lists - snapshot.requests.keys()
    trips |= deleted | (on_lists & withdrawn.keys())

    voided: dict[str, set[str]] = {}
    routes, gave_up = dict(state.routes), set()
    concerned = (route for name, route in state.routes.items() if listed[name] & trips)
    for trip, found in legs.legs_of(concerned, trips).items():
        kept = [] if trip in deleted else legs.journey(found, withdrawn.get(trip))
        for leg in found:
            if leg not in kept:
                voided.setdefault(leg.shift, set()).add(trip)
        for number, leg in enumerate(kept, 1):
            place = kept[number - 2].alight.place if number > 1 else leg.board.place
            if (leg.board.leg, leg.alight.leg, leg.board.place) != (number, number, place):
                routes[leg.shift] = legs.relink(routes[leg.shift], leg, number, place)
        if kept and trip in withdrawn and legs.gave_up(kept, withdrawn[trip]):
            gave_up.add(trip)
    shrunk = {n for n in touched & listed.keys() if _trips_of(before.get(n)) - listed[n]}
    joined = replace(state, routes=routes, gave_up=frozenset(gave_up), loose=frozenset(shrunk))
    return joined.without(voided)


def _trips_of(route: Route | None) -> set[str]:
    return {stop.request for stop in route.stops if stop.request is not None} if route else set()


def _with_requests(state: State) -> State:
    snapshot, facts = state.snapshot, state.facts
    riding = state.dropoffs.keys() | {trip for trip, _ in state.handovers}
    planned = {
        stop.request: stop.start_ms
        for route in snapshot.routes
        for stop in route.stops
        if stop.kind == "pickup" and stop.leg == 1
    }
    for taxi in snapshot.taxis:
        planned.setdefault(taxi.request, taxi.pickup_ms)
    edited = {e.trip for e in snapshot.fresh if isinstance(e, events.TripChanged | events.Booking)}
    edited |= {e.trip for e in snapshot.retracted if isinstance(e, events.TripChanged)}
    requests, made, moved = {}, {}, []
    for trip, request in snapshot.requests.items():
        if (trip in facts.withdrawn or trip in snapshot.stopped) and trip not in riding:
            continue
        promised = snapshot.promises.get(trip)
        if promised is None and trip in planned:
            promised = made[trip] = promises.promise(
                snapshot.booked, request, planned[trip], snapshot.rules
            )
        if promised is None:
            requests[trip] = (
                replace(request, accepted=True) if trip in riding or trip in facts.owed else request
            )
        elif _stands(state, request, promised, edited=trip in edited):
            requests[trip] = promises.keeping(request, promised)
        else:
            requests[trip] = replace(request, accepted=True)
            moved.append(trip)
    for trip, vehicle in _pins(state).items():
        if trip in requests:
            requests[trip] = replace(requests[trip], pinned=vehicle)
            if trip in state.dropoffs and state.dropoffs[trip][0].vehicle != vehicle:
                moved.append(trip)
    return replace(state, requests=requests, promises=made).unlisted(moved)


def _stands(state: State, request: Request, promised: Window, *, edited: bool) -> bool:
    """Only an edit of the trip itself, before it is under way, ends a promise."""
    if not edited and (
        not promises.is_void(request, promised) or request.id in state.facts.put_off
    ):
        return True
    if state.is_boarded(request.id) or state.left_at(request.id):
        return True
    return promises.still_suits(state.snapshot.booked, request, promised, state.snapshot.rules)


def _pins(state: State) -> dict[str, str]:
    """A pin that a plan has already had to pass over has lapsed."""
    snapshot = state.snapshot
    fresh = {e.trip for e in snapshot.fresh if isinstance(e, events.Pin | events.Move)}
    by_taxi = {taxi.request for taxi in snapshot.taxis}
    return {
        trip: vehicle
        for trip, vehicle in state.facts.pins.items()
        if not state.facts.of(vehicle).down
        and (
            trip in fresh
            or (trip not in state.dropoffs and trip not in by_taxi)
            or (trip in state.dropoffs and state.dropoffs[trip][0].vehicle == vehicle)
        )
    }
