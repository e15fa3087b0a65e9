"""The day as it stands at `now`: the plan with every report applied, before any re-routing."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from jitney.domain import events
from jitney.domain.audit_routes import is_past
from jitney.domain.plan import Route, Stop
from jitney.domain.problem import Problem, Request, Shift, Window
from jitney.live.fold.facts import Facts, fold
from jitney.live.play import lateness, legs, promises
from jitney.live.play.driving import Driving
from jitney.live.play.playback import play
from jitney.live.play.runs import Fleet, by_vehicle, due_back_ms
from jitney.live.snapshot import Snapshot


@dataclass(frozen=True)
class State:
    snapshot: Snapshot
    facts: Facts
    fleet: Fleet
    # By id, with their promises and pins. Withdrawn trips that never rode are left out.
    requests: Mapping[str, Request]
    # By shift id. A rider may be on none.
    routes: Mapping[str, Route]
    # Those that the snapshot lacks.
    promises: Mapping[str, Window] = field(default_factory=dict)
    # Cancelled while waiting at the roadside.
    gave_up: frozenset[str] = frozenset()
    # Routes that lost stops or break a rule, and so must be timed afresh.
    loose: frozenset[str] = frozenset()

    @property
    def now_ms(self) -> int:
        return self.snapshot.now_ms

    @cached_property
    def driving(self) -> Driving:
        return Driving(self.snapshot.booked.travel, self.snapshot.booked.address_ms)

    @cached_property
    def runs(self) -> dict[str, list[Route]]:
        return by_vehicle(self.routes.values())

    @cached_property
    def shifts(self) -> dict[str, Shift]:
        """The rules that each route runs under."""
        return {s.id: s for runs in self.runs.values() for s in self.fleet.rules_for(runs)}

    @cached_property
    def handovers(self) -> lateness.Handovers:
        return lateness.handovers(self.routes.values())

    @cached_property
    def dropoffs(self) -> dict[str, tuple[Route, Stop]]:
        return {
            stop.request: (route, stop)
            for route in self.routes.values()
            for stop in route.stops
            if stop.kind == "dropoff" and stop.request is not None
        }

    @cached_property
    def unplaced(self) -> list[Request]:
        placed, gave_up = self.dropoffs, self.gave_up
        return [r for r in self.requests.values() if r.id not in placed and r.id not in gave_up]

    @cached_property
    def problem(self) -> Problem:
        idle = [s for s in self.snapshot.booked.shifts if s.id not in self.shifts]
        shifts = (*self.shifts.values(), *idle)
        return replace(self.snapshot.booked, requests=tuple(self.requests.values()), shifts=shifts)

    def left_at(self, trip: str) -> lateness.Handover | None:
        """Where the rider last left a broken vehicle."""
        leg, found = 1, None
        while left := self.handovers.get((trip, leg)):
            leg, found = leg + 1, left
        return found

    def boarding(self, trip: str) -> Stop | None:
        """The pickup of the leg that ends in the trip's drop-off."""
        if trip not in self.dropoffs:
            return None
        return next(stop for stop in self.dropoffs[trip][0].stops if stop.request == trip)

    def is_boarded(self, trip: str) -> bool:
        stop = self.boarding(trip)
        return stop is not None and is_past(stop, self.now_ms)

    def lateness(self, route: Route, *, past_too: bool = False) -> lateness.Lateness:
        shift = self.shifts.get(route.shift) or self.fleet.rules_for([route])[0]
        return lateness.lateness(
            route,
            self.requests,
            self.handovers,
            self.snapshot.roadside_ms,
            due_back_ms(shift, route),
            None if past_too else self.now_ms,
        )

    def with_routes(self, changed: Mapping[str, Route | None]) -> "State":
        merged = {**self.routes, **changed}
        routes = {name: route for name, route in merged.items() if route is not None}
        return replace(self, routes=routes, loose=self.loose - changed.keys())

    def without(self, voided: Mapping[str, Collection[str]]) -> "State":
        """Take trips off routes, given by shift id."""
        changed = {
            name: legs.without(self.routes[name], trips, self.now_ms, self.driving)
            for name, trips in voided.items()
        }
        state = self.with_routes(changed)
        return replace(
            state, loose=frozenset(self.loose | changed.keys()).intersection(state.routes)
        )

    def unlisted(self, trips: Iterable[str]) -> "State":
        """Take those who have yet to board off their drivers' lists."""
        voided: dict[str, set[str]] = {}
        for trip in trips:
            if trip in self.dropoffs and not self.is_boarded(trip):
                voided.setdefault(self.dropoffs[trip][0].shift, set()).add(trip)
        return self.without(voided) if voided else self


def observe(snapshot: Snapshot) -> State:
    facts, fleet = fold(snapshot), Fleet(snapshot.booked.shifts)
    routes = fleet.as_listed(snapshot.routes, snapshot.now_ms)
    runs = by_vehicle(routes.values())
    for vehicle, known in facts.vehicles.items():
        for route in runs.get(vehicle, []):
            del routes[route.shift]
        played = play(snapshot, fleet, vehicle, runs.get(vehicle, []), known)
        routes |= {route.shift: route for route in played}
    state = _join_legs(State(snapshot, facts, fleet, {}, routes))
    return _with_requests(state)


def _join_legs(state: State) -> State:
    """Void the legs that reports rule out, and those of trips that are withdrawn or deleted."""
    snapshot, withdrawn = state.snapshot, state.facts.withdrawn
    before = {route.shift: route for route in snapshot.routes}
    touched = {
        n for n in before.keys() | state.routes.keys() if before.get(n) is not state.routes.get(n)
    }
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
        stop.request: (route.vehicle, stop.start_ms)
        for route in snapshot.routes
        for stop in route.stops
        if stop.kind == "pickup" and stop.leg == 1
    }
    edited = {
        e.trip for e in snapshot.pending if isinstance(e, events.TripChanged | events.Booking)
    }
    requests, made, moved = {}, {}, []
    for trip, request in snapshot.requests.items():
        if trip in facts.withdrawn and trip not in riding:
            continue
        promised = snapshot.promises.get(trip)
        if promised is None and trip in planned:
            promised = made[trip] = promises.promise(request, planned[trip][1], snapshot.rules)
        if promised is None:
            requests[trip] = replace(request, accepted=True) if trip in riding else request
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
    if not edited and not promises.is_void(request, promised):
        return True
    if state.is_boarded(request.id) or state.left_at(request.id):
        return True
    direct_ms, _ = state.driving.leg(request.pickup.place, request.dropoff.place)
    return promises.still_suits(request, promised, state.snapshot.rules, direct_ms)


def _pins(state: State) -> dict[str, str]:
    """A pin that a plan has already had to pass over has lapsed."""
    snapshot = state.snapshot
    fresh = {e.trip for e in snapshot.pending if isinstance(e, events.Pin | events.Move)}
    return {
        trip: vehicle
        for trip, vehicle in state.facts.pins.items()
        if not state.facts.of(vehicle).down
        and (
            trip in fresh
            or trip not in state.dropoffs
            or state.dropoffs[trip][0].vehicle == vehicle
        )
    }
