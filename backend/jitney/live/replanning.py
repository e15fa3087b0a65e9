"""The entry points that make a plan: the first, a re-route, and one brought up to date."""

from dataclasses import replace
from functools import partial

from jitney.domain import events
from jitney.domain.plan import Plan
from jitney.domain.problem import MINUTE_MS, Problem, Shift
from jitney.live.choose.edits import warily
from jitney.live.choose.work import newly_late
from jitney.live.fold.facts import fold
from jitney.live.mend.outcome import conclude
from jitney.live.mend.repair import repair
from jitney.live.play import promises
from jitney.live.play.legs import made_count
from jitney.live.play.state import State, observe
from jitney.live.snapshot import Outcome, Snapshot
from jitney.solver import Options, Orders, solve

# Enough to place riders, with no search and no device to start.
AT_ONCE = Options(objective="cost", threads=1, device="cpu")


def reroute(snapshot: Snapshot, options: Options) -> Outcome:
    """Plan the rest of the day from where it stands. It searches only if there is need."""
    if snapshot.plan is None:
        result = solve(planning_problem(snapshot), replace(options, objective="fleet"))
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
    made = {
        trip: window
        for trip, window in outcome.promises.items()
        if trip not in latest.promises or _was_edited(outcome, trip)
    }
    snapshot = replace(
        latest,
        plan=outcome.plan,
        promises={**latest.promises, **made},
        taken=latest.taken + tuple(event for event in latest.pending if event in outcome.took),
        pending=fresh,
        reached_ms=max(latest.reached_ms, outcome.now_ms),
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
    )


def _without_conflict(state: State, published: Plan | None, thorough: bool) -> Outcome | None:
    repaired = repair(state, AT_ONCE, thorough=thorough)
    return None if newly_late(repaired.state, MINUTE_MS) else conclude(repaired, published)


def _was_edited(outcome: Outcome, trip: str) -> bool:
    return any(isinstance(e, events.TripChanged) and e.trip == trip for e in outcome.took)


def has_begun(snapshot: Snapshot) -> bool:
    """Once it has, the day can be re-routed but no longer planned afresh."""
    reports = events.PickedUp | events.DroppedOff | events.NoShow
    return any(made_count(route, snapshot.now_ms) for route in snapshot.routes) or any(
        isinstance(event, reports) for event in snapshot.events
    )


def planning_problem(snapshot: Snapshot) -> Problem:
    """The whole day, as far as events before each shift bear on it. `adopt` applies the rest."""
    facts = fold(snapshot)
    added = {
        event.vehicle: snapshot.clock.to_ms(event.at)
        for event in snapshot.events
        if isinstance(event, events.VehicleAdded)
    }
    shifts: list[Shift] = []
    for shift in snapshot.booked.shifts:
        opens_ms, closes_ms = shift.window
        opens_ms = max(opens_ms, added.get(shift.vehicle, opens_ms))
        if outage := facts.of(shift.vehicle).outage_at(opens_ms):
            opens_ms = closes_ms + 1 if outage.until_ms is None else outage.until_ms
        if opens_ms <= closes_ms:
            shifts.append(replace(shift, window=shift.window._replace(earliest_ms=opens_ms)))
    working = {shift.vehicle for shift in shifts}
    requests = []
    for request in snapshot.booked.requests:
        if (promised := snapshot.promises.get(request.id)) and not promises.is_void(
            request, promised
        ):
            request = promises.keeping(request, promised)
        if (pinned := facts.pins.get(request.id)) in working:
            request = replace(request, pinned=pinned)
        if request.id not in facts.withdrawn:
            requests.append(request)
    return replace(snapshot.booked, requests=tuple(requests), shifts=tuple(shifts))


def adopt(snapshot: Snapshot, plan: Plan) -> Outcome:
    """Make a plan for the whole day current: apply the events so far, and make its promises."""
    # A wish for a better plan has just been met, and would have the whole day solved again.
    pending = tuple(event for event in snapshot.pending if not isinstance(event, events.Replan))
    planned = replace(snapshot, plan=plan, pending=pending)
    outcome = settle(planned, AT_ONCE, snapshot.plan)
    return replace(outcome, took=frozenset(snapshot.pending))
