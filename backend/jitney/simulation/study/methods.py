"""Answer one breakdown in three ways: not at all, with a rental on the same route, and afresh."""

import itertools
import time
from dataclasses import dataclass, replace

from jitney.domain.events import Breakdown
from jitney.domain.plan import Plan
from jitney.domain.problem import Shift, Window
from jitney.live.choose.residual import residual, spare_shifts
from jitney.live.choose.whereabouts import Activity, activity
from jitney.live.mend.outcome import conclude
from jitney.live.mend.repair import Repaired
from jitney.live.mend.stitch import stitch
from jitney.live.observe import observe
from jitney.live.play.state import State
from jitney.live.replanning import settle
from jitney.live.snapshot import Outcome, Snapshot
from jitney.simulation.study.scenarios import Scenario
from jitney.simulation.study.scores import Score, score
from jitney.solver import Options, Orders, schedule


@dataclass(frozen=True)
class Trial:
    scenario: Scenario
    # What the vehicle was doing, and how many parties it carried.
    activity: Activity
    aboard: int
    no_action: Score
    conventional: Score
    reroute: Score
    reroute_seconds: float


def trial(planned: Snapshot, scenario: Scenario, options: Options) -> Trial:
    vehicle, at_ms = scenario
    snapshot, rental = _with_rental(planned, vehicle, at_ms)
    snapshot = snapshot.with_event(Breakdown(snapshot.clock.to_instant(at_ms), vehicle))
    state = observe(snapshot)
    followed = _same_route(state, vehicle, rental)
    conventional = _score(snapshot, _follow(state, followed))
    began = time.monotonic()
    outcome = settle(snapshot, options, snapshot.plan, rival=followed)
    seconds = time.monotonic() - began
    untouched = Plan(tuple(state.routes.values()))
    begun = [
        r for r in state.snapshot.routes if r.vehicle == vehicle and r.stops[0].start_ms <= at_ms
    ]
    return Trial(
        scenario,
        activity(max(begun, key=lambda r: r.stops[0].start_ms), at_ms) if begun else "at_depot",
        len(state.handovers),
        score(state.problem, untouched, snapshot.roadside_ms, at_ms),
        conventional,
        _score(snapshot, outcome),
        round(seconds, 2),
    )


def _score(snapshot: Snapshot, outcome: Outcome) -> Score:
    return score(outcome.problem, outcome.plan, snapshot.roadside_ms, outcome.now_ms)


def _with_rental(snapshot: Snapshot, vehicle: str, at_ms: int) -> tuple[Snapshot, str]:
    """And the id of a rental's shift to stand in. With none, one like the vehicle is added."""
    shifts = snapshot.booked.shifts
    own = sorted((s for s in shifts if s.vehicle == vehicle), key=lambda shift: shift.window)
    busy = {vehicle, *(route.vehicle for route in snapshot.routes)}
    for shift in shifts:
        if shift.rental and shift.vehicle not in busy and _can_replace(shift, own, at_ms):
            return snapshot, shift.id
    taken = {name for shift in shifts for name in (shift.id, shift.vehicle)}
    names = itertools.chain(["rental"], (f"rental-{number}" for number in itertools.count(2)))
    name = next(name for name in names if name not in taken)
    rental = replace(
        own[0],
        id=name,
        vehicle=name,
        window=Window(own[0].window.earliest_ms, own[-1].window.latest_ms),
        capacity=own[0].capacity._replace(
            seats=max(shift.capacity.seats for shift in own),
            wheelchairs=max(shift.capacity.wheelchairs for shift in own),
            seats_per_wheelchair=min(shift.capacity.seats_per_wheelchair for shift in own),
        ),
        max_duration_ms=own[0].max_duration_ms if len(own) == 1 else None,
        rental=True,
    )
    return replace(snapshot, booked=replace(snapshot.booked, shifts=(*shifts, rental))), name


def _can_replace(rental: Shift, own: list[Shift], at_ms: int) -> bool:
    opens_ms, closes_ms = rental.window
    needed = Window(max(at_ms, own[0].window.earliest_ms), own[-1].window.latest_ms)
    return (opens_ms <= needed.earliest_ms and closes_ms >= needed.latest_ms) and all(
        rental.capacity.seats >= shift.capacity.seats
        and rental.capacity.wheelchairs >= shift.capacity.wheelchairs
        and rental.capacity.seats_per_wheelchair <= shift.capacity.seats_per_wheelchair
        for shift in own
    )


def _same_route(state: State, vehicle: str, rental: str) -> Orders:
    """The rental collects those at the roadside, and goes on where the vehicle left off."""
    left = {request.id for request in state.unplaced}
    stops = sorted(
        (
            stop
            for route in state.snapshot.routes
            if route.vehicle == vehicle
            for stop in route.stops
        ),
        key=lambda stop: stop.start_ms,
    )
    order: list[str | None] = [trip for trip, _ in state.handovers]
    order += [s.request for s in stops if s.request in left and s.start_ms > state.now_ms]
    return {rental: order} if order else {}


def _follow(state: State, orders: Orders) -> Outcome:
    trips = {trip for order in orders.values() for trip in order}
    spare = [shift for shift in spare_shifts(state) if shift.id in orders]
    part = residual(state, [], spare, [r for r in state.unplaced if r.id in trips])
    return conclude(Repaired(stitch(state, part, schedule(part.problem, orders))), None)
