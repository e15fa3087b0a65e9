"""The entry points that make a plan: the first, a re-route, and one brought up to date."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from jitney.domain import events
from jitney.domain.plan import Plan
from jitney.domain.problem import EARLIEST_MS, LATEST_MS, MINUTE_MS, Problem, Shift
from jitney.domain.timing import kept_apart
from jitney.live.choose.edits import warily
from jitney.live.choose.reasons import last_chance_ms, time_passed
from jitney.live.choose.work import newly_late
from jitney.live.fold.facts import Facts, fold
from jitney.live.mend.outcome import conclude
from jitney.live.mend.repair import repair
from jitney.live.observe import observe
from jitney.live.play import promises
from jitney.live.play.driving import Driving, stop_at
from jitney.live.play.legs import made_count
from jitney.live.play.runs import Fleet, opening_at, run_id
from jitney.live.play.state import State
from jitney.live.play.taxis import soonest_ms
from jitney.live.snapshot import Outcome, Snapshot
from jitney.live.turns import second_chance, without_clashes
from jitney.live.undo.retract import take_back
from jitney.solver import Options, Orders, solve

# Enough to place riders, with no search and no device to start.
AT_ONCE = Options(objective="cost", threads=1, device="cpu")


def reroute(snapshot: Snapshot, options: Options) -> Outcome:
    """Plan the rest of the day from where it stands. It searches only if there is need."""
    if snapshot.plan is None:
        result = solve(
            planning_problem(snapshot), replace(options, objective=snapshot.rules.objective)
        )
        outcome = adopt(snapshot, result.plan)
        return replace(
            outcome, iterations=result.iterations, seconds=result.seconds, device=result.device
        )
    return settle(snapshot, options, snapshot.plan)


def settle(
    snapshot: Snapshot, options: Options, published: Plan | None, rival: Orders | None = None
) -> Outcome:
    """Bring the snapshot's plan up to date, and list how it differs from the published one."""
    state = observe(snapshot)
    return warily(
        lambda thorough: conclude(repair(state, options, thorough=thorough, rival=rival), published)
    )


def catch_up(latest: Snapshot, outcome: Outcome) -> Outcome | None:
    """Apply what came in during a solve to its result. None if that calls for another solve."""
    fresh = tuple(event for event in latest.pending if event not in outcome.took)
    if any(isinstance(event, events.Undo) for event in fresh):
        return None
    made = {
        trip: window
        for trip, window in outcome.promises.items()
        if trip not in latest.promises or latest.undoes or _was_edited(outcome, trip)
    }
    unpromised = outcome.unpromised - {getattr(event, "trip", None) for event in fresh}
    kept = {trip: window for trip, window in latest.promises.items() if trip not in unpromised}
    snapshot = replace(
        latest,
        plan=outcome.plan,
        promises={**kept, **made},
        taken=latest.taken + tuple(event for event in latest.pending if event in outcome.took),
        pending=fresh,
        reached_ms=outcome.now_ms if latest.retracted else max(latest.reached_ms, outcome.now_ms),
    )
    state = observe(snapshot)
    broke = any(isinstance(event, events.Breakdown) for event in fresh)
    if broke and {r.id for r in state.unplaced if r.accepted} - set(outcome.stranded):
        return None
    caught = warily(partial(_without_conflict, state, latest.plan))
    if caught is None:
        return None
    return replace(
        outcome,
        plan=caught.plan,
        problem=caught.problem,
        now_ms=caught.now_ms,
        promises={**made, **caught.promises},
        changes=caught.changes,
        stranded=caught.stranded,
        took=frozenset(latest.pending),
        unpromised=unpromised.difference(caught.promises),
    )


def _without_conflict(state: State, published: Plan | None, thorough: bool) -> Outcome | None:
    repaired = repair(state, AT_ONCE, thorough=thorough)
    return None if newly_late(repaired.state, MINUTE_MS) else conclude(repaired, published)


def _was_edited(outcome: Outcome, trip: str) -> bool:
    return any(isinstance(e, events.TripChanged) and e.trip == trip for e in outcome.took)


def has_begun(snapshot: Snapshot) -> bool:
    """Once it has, the day can be re-routed but no longer planned afresh."""
    reports = events.PickedUp | events.DroppedOff | events.NoShow | events.Arrived
    routes = take_back(snapshot).snapshot.routes
    return any(made_count(route, snapshot.now_ms) for route in routes) or any(
        isinstance(event, reports) for event in snapshot.standing
    )


def planning_problem(snapshot: Snapshot) -> Problem:
    """The whole day, as far as events before each shift bear on it. `adopt` applies the rest."""
    return kept_apart(_whole_day(snapshot))


def _whole_day(snapshot: Snapshot) -> Problem:
    facts = fold(snapshot)
    shifts = tuple(_shifts_to_plan(snapshot, facts))
    working = {shift.vehicle for shift in shifts}
    left_out = facts.withdrawn.keys() | snapshot.stopped | _called_later(snapshot, shifts)
    left_out |= facts.taxis.keys()
    there_ms = soonest_ms(snapshot, _leaves_from_ms(snapshot))
    requests = []
    for request in snapshot.booked.requests:
        promised = snapshot.promises.get(request.id)
        if promised and (request.id in facts.put_off or not promises.is_void(request, promised)):
            request = promises.keeping(request, promised)
        elif request.id in facts.owed:
            request = replace(request, accepted=True)
        if (pinned := facts.pins.get(request.id)) in working:
            request = replace(request, pinned=pinned)
        if request.fare is not None and (
            request.id in facts.taken_back
            or (last_chance_ms(request) < there_ms and not request.accepted)
        ):
            request = replace(request, fare=None)
        if request.id not in left_out:
            requests.append(request)
    return replace(snapshot.booked, requests=tuple(requests), shifts=shifts)


def _leaves_from_ms(snapshot: Snapshot) -> int:
    """No driver can have acted on a plan before it is made. A replayed day's first is timeless."""
    replayed = snapshot.plan is None and snapshot.wall_ms is None
    return EARLIEST_MS if replayed else snapshot.now_ms


def _shifts_to_plan(snapshot: Snapshot, facts: Facts) -> Iterator[Shift]:
    added = {
        event.vehicle: snapshot.clock.to_ms(event.at)
        for event in snapshot.standing
        if isinstance(event, events.VehicleAdded)
    }
    fleet, names = Fleet((), snapshot.absences), set[str]()
    for shift in (one for booked in snapshot.booked.shifts for one in fleet.stretches(booked)):
        opens_ms, closes_ms = shift.window
        opens_ms = max(opens_ms, added.get(shift.vehicle, opens_ms), _leaves_from_ms(snapshot))
        if outage := facts.of(shift.vehicle).outage_at(opens_ms):
            opens_ms = closes_ms + 1 if outage.until_ms is None else outage.until_ms
        if opens_ms <= closes_ms:
            names.add(name := run_id(shift, names))
            yield replace(opening_at(shift, opens_ms), id=name)


def _called_later(snapshot: Snapshot, shifts: Iterable[Shift]) -> set[str]:
    """Will-calls that a replayed day's plan could not know of. `adopt` sends for them."""
    opens_ms = min((shift.window.earliest_ms for shift in shifts), default=LATEST_MS)
    return {
        event.trip
        for event in snapshot.standing
        if isinstance(event, events.Ready)
        or (isinstance(event, events.Booking) and event.will_call)
        if snapshot.clock.to_ms(event.at) > opens_ms
    }


def adopt(snapshot: Snapshot, plan: Plan) -> Outcome:
    """Make a plan for the whole day current: apply the events so far, and make its promises."""
    problem = _whole_day(snapshot)
    plan = second_chance(problem, without_clashes(problem, plan))
    # A wish for a better plan has just been met, and would have the whole day solved again.
    pending = tuple(event for event in snapshot.pending if not isinstance(event, events.Replan))
    plan = _from_now(snapshot, plan)
    planned = replace(snapshot, plan=plan, pending=pending, reached_ms=snapshot.now_ms, before=None)
    outcome = settle(planned, AT_ONCE, snapshot.plan)
    return replace(outcome, took=frozenset(snapshot.pending))


def _from_now(snapshot: Snapshot, plan: Plan) -> Plan:
    """The clock ran on during the search, and a vehicle that was due out meanwhile leaves now."""
    from_ms, driving = _leaves_from_ms(snapshot), Driving.of(snapshot.booked)
    routes = (
        replace(r, stops=driving.drive([stop_at("start", r.stops[0].place, from_ms)], r.stops[1:]))
        if r.stops[0].depart_ms < from_ms
        else r
        for r in plan.routes
    )
    known = snapshot.requests if from_ms > EARLIEST_MS else {}
    unserved = (
        (entry.request in known and time_passed(snapshot, known[entry.request])) or entry
        for entry in plan.unserved
    )
    there_ms = soonest_ms(snapshot, from_ms)
    taxis = (taxi._replace(pickup_ms=max(taxi.pickup_ms, there_ms)) for taxi in plan.taxis)
    return Plan(tuple(routes), tuple(unserved), tuple(taxis))
