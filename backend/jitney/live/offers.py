"""Answer a booking, or a change to one, without making any accepted rider late."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial

from jitney.domain import events
from jitney.domain.audit_routes import is_past
from jitney.domain.plan import Unserved
from jitney.domain.problem import EARLIEST_MS, LATEST_MS, MINUTE_MS, Request, Visit, Window
from jitney.domain.violations import TOLERANCE_MS
from jitney.live.choose.edits import release, warily
from jitney.live.choose.nearby import Nearby, need_of
from jitney.live.choose.reasons import last_chance_ms, reworded
from jitney.live.choose.residual import residual
from jitney.live.choose.work import LATE_MS, newly_late
from jitney.live.mend.outcome import conclude
from jitney.live.mend.repair import Repaired, repair
from jitney.live.mend.rescue import hurried
from jitney.live.mend.stitch import stitch
from jitney.live.observe import observe
from jitney.live.play.absences import trespassers
from jitney.live.play.lateness import is_worse
from jitney.live.play.state import State
from jitney.live.price import breaches
from jitney.live.replanning import AT_ONCE, planning_problem, settle
from jitney.live.snapshot import Breach, Offer, Refused, Snapshot
from jitney.solver import solve

# Trips on the routes that are tried first, and on those tried before the answer is no.
_NEAR_TRIPS, _FAR_TRIPS = 150, 1500
_STEPS_MIN = (15, 30, 45, 60, 90, 120, 180, 240)
# The answer takes in any pending breakdown or delay too, and those deserve a moment's search.
_SETTLE = replace(AT_ONCE, iterations=500)
# No other time would help these.
_FOR_GOOD = ("unreachable", "ride_limit_too_short", "times_conflict")


def offer(snapshot: Snapshot, request: Request, at: datetime, *, force: bool = False) -> Offer:
    """`snapshot` lacks the booking or the change. Raises `Refused` if it comes too late.

    With `force` the trip is placed even if that makes it, another rider or a driver late.
    """
    return warily(partial(_offer, snapshot, request, at, force))


def _offer(
    snapshot: Snapshot, request: Request, at: datetime, force: bool, thorough: bool
) -> Offer:
    published = snapshot.plan
    if published is None:
        draft = solve(
            planning_problem(snapshot), replace(AT_ONCE, objective=snapshot.rules.objective)
        )
        snapshot = replace(snapshot, plan=draft.plan)
    snapshot = snapshot.at_least(at)
    settled = repair(observe(snapshot), _SETTLE, thorough=thorough)
    if _needs_no_new_place(settled.state, request):
        return _amend(snapshot, settled.state, request, at, publish=published is not None)
    state = _with_booking(settled.state, request, at)
    nearby = Nearby(state)
    request = state.requests[request.id]
    placed = _insert(nearby, request, _NEAR_TRIPS)
    if isinstance(placed, Unserved):
        placed = _insert(nearby, request, _FAR_TRIPS)
    price: tuple[Breach, ...] = ()
    if isinstance(placed, Unserved):
        forced = _place(nearby, replace(request, accepted=True), _NEAR_TRIPS)
        price = breaches(state, forced) if isinstance(forced, State) else ()
        if not force or isinstance(forced, Unserved):
            others = () if placed.reason in _FOR_GOOD else _other_times(nearby, request)
            return Offer(None, None, placed.reason, placed.detail, others, price=price)
        placed = forced
    outcome = conclude(Repaired(placed, settled.reasons), published)
    window, hasty = outcome.promises[request.id], _forestalls_a_search(snapshot)
    return Offer(window, outcome if published else None, wants_search=hasty, price=price)


def _forestalls_a_search(snapshot: Snapshot) -> bool:
    return any(isinstance(event, events.Breakdown | events.Replan) for event in snapshot.fresh)


def _needs_no_new_place(state: State, request: Request) -> bool:
    trip = request.id
    if state.is_boarded(trip) and is_past(state.dropoffs[trip][1], state.now_ms):
        raise Refused("trip_completed", f"Trip {trip} has been dropped off already.")
    if state.is_sent_by_taxi(trip) and state.taxis[trip].status == "done":
        raise Refused("trip_completed", f"Trip {trip} has been done by taxi already.")
    before = state.snapshot.requests.get(trip)
    if before is not None and (state.is_boarded(trip) or state.left_at(trip)):
        if (before.pickup, before.load) != (request.pickup, request.load) or trip in state.gave_up:
            detail = f"Trip {trip} is under way, so only its drop-off can change."
            raise Refused("trip_under_way", detail)
        if not state.driving.connects(request.pickup.place, request.dropoff.place):
            raise Refused("unreachable", f"No road leads to the new drop-off of trip {trip}.")
        return True
    if state.is_sent_by_taxi(trip) or before is None:
        return before is not None
    if trip in state.dropoffs:
        before = replace(before, fare=request.fare)
    placed = trip in state.dropoffs or trip in state.taxis
    return placed and replace(before, rider=request.rider) == request


def _amend(
    snapshot: Snapshot, state: State, request: Request, at: datetime, *, publish: bool
) -> Offer:
    changed = _rebooked(snapshot, request, events.TripChanged(at, request.id))
    outcome = settle(changed, AT_ONCE, snapshot.plan)
    redriven, _ = release(observe(changed), thorough=False)
    hasty = _forestalls_a_search(snapshot) or bool(newly_late(redriven, LATE_MS))
    window = outcome.promises.get(request.id) or state.requests[request.id].pickup.window
    return Offer(window, outcome if publish else None, wants_search=hasty)


def _rebooked(snapshot: Snapshot, request: Request, event: events.Event) -> Snapshot:
    requests = tuple({**snapshot.requests, request.id: request}.values())
    return replace(snapshot.with_event(event), booked=replace(snapshot.booked, requests=requests))


def _with_booking(state: State, request: Request, at: datetime) -> State:
    """The trip is on no list and has no promise, so it gets a place only where it harms nobody."""
    trip, known = request.id, state.requests.get(request.id)
    event = events.TripChanged(at, trip) if known else events.Booking(at, trip)
    snapshot = _rebooked(state.snapshot, request, event)
    told = {name: window for name, window in snapshot.promises.items() if name != trip}
    if trip in state.facts.taken_back:
        request = replace(request, fare=None)
    return replace(
        state.unlisted([trip]),
        snapshot=replace(snapshot, promises=told),
        requests={**state.requests, trip: replace(request, pinned=known.pinned if known else None)},
        promises={name: window for name, window in state.promises.items() if name != trip},
    )


def _insert(nearby: Nearby, request: Request, trips: int) -> State | Unserved:
    state, after = nearby.state, _place(nearby, request, trips)
    if isinstance(after, State) and any(_harms(state, after, name) for name in after.routes):
        return Unserved(request.id, "fleet_busy", "It would make an accepted rider late.")
    return after


def _place(nearby: Nearby, request: Request, trips: int) -> State | Unserved:
    state = nearby.state
    vehicles = [request.pinned] if request.pinned else []
    routes, spare = nearby.choose([need_of(state, request)], trips, state.loose, vehicles)
    part = residual(state, routes, spare, [request])
    solved = hurried(state, part.problem, solve(part.problem, AT_ONCE, part.orders))
    if refusal := next((e for e in solved.unserved if e.request == request.id), None):
        return reworded(state, request, refusal)
    after = stitch(replace(state, requests={**state.requests, request.id: request}), part, solved)
    if solved.unserved or trespassers(after):
        return Unserved(request.id, "fleet_busy", "It would leave an accepted rider no place.")
    return after


def _harms(before: State, after: State, shift: str) -> bool:
    old, new = before.routes.get(shift), after.routes[shift]
    if old is new:
        return False
    return is_worse(after.lateness(new), before.lateness(old) if old else {}, TOLERANCE_MS)


def _other_times(nearby: Nearby, request: Request) -> tuple[int, ...]:
    """The nearest time before and the nearest after at which it would be accepted."""
    found = (next(_workable(nearby, request, sign), None) for sign in (1, -1))
    return tuple(sorted((minutes for minutes in found if minutes is not None), key=abs))


def _workable(nearby: Nearby, request: Request, sign: int) -> Iterator[int]:
    for minutes in (sign * step for step in _STEPS_MIN):
        pickup, dropoff = (_later(visit, minutes) for visit in (request.pickup, request.dropoff))
        moved = replace(request, pickup=pickup, dropoff=dropoff)
        if last_chance_ms(moved) <= nearby.state.now_ms:
            continue
        if isinstance(_insert(nearby, moved, _NEAR_TRIPS), State):
            yield minutes


def _later(visit: Visit, minutes: int) -> Visit:
    ends = (
        ms if ms in (EARLIEST_MS, LATEST_MS) else ms + minutes * MINUTE_MS for ms in visit.window
    )
    return visit._replace(window=Window(*ends))
