"""The day as it stands at `now`: the plan with every report applied, before any re-routing."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from jitney.domain.audit_routes import is_past
from jitney.domain.plan import Route, Stop, Taxi
from jitney.domain.problem import Problem, Request, Shift, Window
from jitney.live.fold.facts import Facts
from jitney.live.play import lateness, legs
from jitney.live.play.driving import Driving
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
    # An undo has left a plan that no search has seen.
    unsettled: bool = False
    # Vehicles that took on work for a cause that is gone, so a search may give it back.
    displaced: frozenset[str] = frozenset()
    # An undo has taken their promises out of the snapshot.
    unpromised: frozenset[str] = frozenset()
    # Put back by an undo, and yet to be placed. Their promises stand only if they can be kept.
    restored: frozenset[str] = frozenset()
    # By trip. Those in `facts.taxis` are a dispatcher's, and the rest a re-route may recall.
    taxis: Mapping[str, Taxi] = field(default_factory=dict)

    @property
    def now_ms(self) -> int:
        return self.snapshot.now_ms

    @cached_property
    def driving(self) -> Driving:
        return Driving.of(self.snapshot.booked)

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
        placed, gave_up = self.dropoffs.keys() | self.taxis.keys(), self.gave_up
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

    def is_sent_by_taxi(self, trip: str) -> bool:
        return trip in self.taxis and trip in self.facts.taxis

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
        no_shows, undriven = self.facts.no_shows, self.snapshot.only_records
        changed = {
            name: legs.without(
                self.routes[name],
                trips,
                self.now_ms,
                self.driving,
                no_shows=no_shows,
                undriven=undriven,
            )
            for name, trips in voided.items()
        }
        state = self.with_routes(changed)
        return replace(
            state, loose=frozenset(self.loose | changed.keys()).intersection(state.routes)
        )

    def unlisted(self, trips: Iterable[str]) -> "State":
        """Take those who have yet to board off their lists, and out of taxis not sent for."""
        voided: dict[str, set[str]] = {}
        taxis = dict(self.taxis)
        for trip in trips:
            if trip not in self.facts.taxis:
                taxis.pop(trip, None)
            if trip in self.dropoffs and not self.is_boarded(trip):
                voided.setdefault(self.dropoffs[trip][0].shift, set()).add(trip)
        state = self if len(taxis) == len(self.taxis) else replace(self, taxis=taxis)
        return state.without(voided) if voided else state
