"""From a repaired day to a whole plan that has passed its audit."""

from collections.abc import Mapping
from dataclasses import replace

from jitney.domain.audit import audit, require_sound
from jitney.domain.plan import Plan, Stop, Unserved
from jitney.domain.problem import Request
from jitney.live.choose.reasons import reworded
from jitney.live.mend.changes import changes
from jitney.live.mend.repair import Repaired
from jitney.live.mend.tidy import straight_home
from jitney.live.play import promises
from jitney.live.play.driving import stop_at
from jitney.live.play.state import State
from jitney.live.snapshot import STRANDED, Outcome


def conclude(repaired: Repaired, published: Plan | None) -> Outcome:
    """`published` is the version that drivers have, against which changes are listed."""
    state, result = _promised(straight_home(repaired.state)), repaired.result
    snapshot = state.snapshot
    known = {entry.request: entry for entry in snapshot.plan.unserved} if snapshot.plan else {}
    unserved = [_unserved(state, r, known, repaired.reasons) for r in state.unplaced]
    gone = "It was cancelled while the rider waited at the roadside."
    unserved += [Unserved(trip, "cancelled", gone) for trip in sorted(state.gave_up)]
    position = {route.shift: index for index, route in enumerate(snapshot.routes)}
    routes = sorted(
        state.routes.values(), key=lambda r: (position.get(r.shift, len(position)), r.shift)
    )
    taxis = sorted(state.taxis.values(), key=lambda taxi: (taxi.pickup_ms, taxi.request))
    plan = Plan(tuple(routes), tuple(unserved), tuple(taxis))
    require_sound(
        audit(
            state.problem,
            plan,
            now_ms=state.now_ms,
            roadside_limit_ms=snapshot.roadside_ms,
            promises=state.promises,
        )
    )
    stranded = tuple(entry.request for entry in unserved if entry.reason == STRANDED)
    outcome = Outcome(
        plan,
        state.problem,
        state.now_ms,
        state.promises,
        changes(published, plan, stranded, state.now_ms) if published else (),
        stranded,
        frozenset(snapshot.pending),
        unpromised=state.unpromised.difference(state.promises),
    )
    if result is None:
        return outcome
    return replace(
        outcome, iterations=result.iterations, seconds=result.seconds, device=result.device
    )


def _promised(state: State) -> State:
    """Make a promise to each rider who has a place and has none that stands."""
    made, requests = {}, dict(state.requests)
    for trip, request in state.requests.items():
        told = state.promises.get(trip) or state.snapshot.promises.get(trip)
        stands = request.accepted and told == request.pickup.window
        if (stands and trip not in state.restored) or not (pickup := _pickup(state, trip)):
            continue
        terms = state.snapshot.booked, request, pickup.start_ms, state.snapshot.rules
        if (
            trip in state.facts.put_off
            and pickup.start_ms > request.pickup.window.latest_ms
            and not state.left_at(trip)
            and not pickup.reported
        ):
            made[trip] = promises.afresh(*terms)
        elif not stands:
            made[trip] = promises.promise(*terms)
        if trip in made:
            requests[trip] = promises.keeping(request, made[trip])
    return replace(state, requests=requests, promises={**state.promises, **made}) if made else state


def _pickup(state: State, trip: str) -> Stop | None:
    taxi = state.taxis.get(trip)
    return stop_at("pickup", taxi.place, taxi.pickup_ms) if taxi else state.boarding(trip)


def _unserved(
    state: State, request: Request, known: Mapping[str, Unserved], tried: Mapping[str, Unserved]
) -> Unserved:
    earlier, latest = known.get(request.id), tried.get(request.id)
    latest = latest and reworded(state, request, latest)
    if not request.accepted:
        # The solver saw only a part of the day, so the reason from the whole of it is the truer.
        edited = any(getattr(event, "trip", None) == request.id for event in state.snapshot.fresh)
        busy = Unserved(
            request.id, "fleet_busy", "Every vehicle that could serve it has other work."
        )
        return (latest if edited else earlier) or latest or earlier or busy
    if latest is None and earlier is not None and earlier.reason == STRANDED:
        return earlier
    where = "at the roadside" if state.left_at(request.id) else "to be picked up"
    why = latest.detail if latest else ""
    return Unserved(
        request.id, STRANDED, f"The rider waits {where}, and no vehicle can come. {why}".strip()
    )
