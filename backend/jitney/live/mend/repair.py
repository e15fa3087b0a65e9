"""Decide how much of the day to solve, and how hard, and solve it."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from jitney.domain import events
from jitney.domain.cost import plan_cost
from jitney.domain.plan import Plan, Unserved
from jitney.domain.problem import MINUTE_MS
from jitney.live.choose.apart import too_soon
from jitney.live.choose.edits import release
from jitney.live.choose.nearby import Nearby
from jitney.live.choose.residual import Residual, residual
from jitney.live.choose.retiming import retimed
from jitney.live.choose.work import LATE_MS, Work, find_work
from jitney.live.mend.rescue import hurried
from jitney.live.mend.stitch import stitch
from jitney.live.play.absences import trespassers
from jitney.live.play.state import State
from jitney.solver import Options, Orders, Result, solve

# Trips in the part that is solved, and in the wider one tried if that leaves someone out or late.
PART_TRIPS = (500, 1500)


@dataclass(frozen=True)
class Repaired:
    state: State
    # The solver's reasons for those that it tried and left out.
    reasons: Mapping[str, Unserved] = field(default_factory=dict)
    result: Result | None = None


class _Draft(NamedTuple):
    part: Residual
    result: Result
    state: State
    # Accepted riders left out, and minutes of lateness added.
    harm: tuple[int, int]


def repair(
    state: State, options: Options, *, thorough: bool = False, rival: Orders | None = None
) -> Repaired:
    """Place every rider who is on no list, and mend the routes that are late or break a rule.

    `rival` gives lists to spare shifts. If they do better than insertion, the search starts there.
    """
    began = time.monotonic()
    state, released = release(retimed(state), thorough=thorough)
    if state.snapshot.only_records:
        state = replace(state, loose=state.loose.intersection(released), displaced=frozenset())
    else:
        state = state.unlisted(sorted(too_soon(state)))
    work = find_work(state, released)
    if not (work or state.loose or state.displaced):
        return Repaired(state)
    quick = replace(options, objective="cost", seconds=None, iterations=None)
    draft = _first_draft(state, work, quick, rival or {})
    while freed := _pinned_in_vain(state, draft):
        unpinned = {trip: replace(state.requests[trip], pinned=None) for trip in freed}
        state = replace(state, requests={**state.requests, **unpinned}).unlisted(freed)
        work = find_work(state, released)
        draft = _first_draft(state, work, quick, rival or {})
    if (options.seconds, options.iterations) != (None, None) and _merits_search(state, work, draft):
        spent = time.monotonic() - began
        seconds = options.seconds and max(options.seconds / 2, options.seconds - spent)
        searching = replace(options, objective="cost", seconds=seconds)
        draft = _draft(state, draft.part, searching, draft.result.orders)
    reasons = {entry.request: entry for entry in draft.result.plan.unserved}
    return Repaired(_within_bounds(draft.state, quick, reasons), reasons, draft.result)


def _within_bounds(state: State, quick: Options, reasons: dict[str, Unserved]) -> State:
    """Place afresh the trips that the solver, to keep others on time, put where they cannot be.

    A shift that ran into an absence is closed, so each round has fewer to try.
    """
    closed: set[str] = set()
    waited: set[str] = set()
    while True:
        over = trespassers(state)
        early = set() if state.snapshot.only_records else too_soon(state) - waited
        if not (trips := sorted(early.union(*over.values()))):
            return state
        closed |= over.keys()
        waited |= early
        state = state.unlisted(trips)
        sought = [state.requests[trip] for trip in trips]
        # A pin gives way, as it does to a breakdown.
        free = [r if r.id in early else replace(r, pinned=None) for r in sought]
        state = replace(state, requests={**state.requests, **{r.id: r for r in free}})
        pinned = {request.pinned for request in free if request.pinned}
        work = Work(free, [], [], pinned, (), False)
        part = _part(Nearby(state, closed), work, PART_TRIPS[0])
        draft = _draft(state, part, quick, part.orders)
        reasons |= {entry.request: entry for entry in draft.result.plan.unserved}
        state = draft.state


def _first_draft(state: State, work: Work, quick: Options, rival: Orders) -> _Draft:
    nearby = Nearby(state)
    if rival:
        spare = {shift.vehicle for shift in nearby.spare if shift.id in rival}
        work = replace(work, vehicles=work.vehicles | spare)
    part = _part(nearby, work, PART_TRIPS[0])
    drafts = [_draft(state, part, quick, part.orders)]
    if rival:
        drafts.append(_draft(state, part, quick, part.orders | rival))
    best = min(drafts, key=_rank) if rival else drafts[0]
    if any(best.harm) and len(part.standings) < len(nearby.routes) and work.needs(state):
        part = _part(nearby, work, PART_TRIPS[1])
        return min(best, _draft(state, part, quick, part.orders), key=lambda draft: draft.harm)
    return best


def _part(nearby: Nearby, work: Work, trips: int) -> Residual:
    state = nearby.state
    if work.everything:
        routes, spare = nearby.routes, nearby.spare
    else:
        shifts = state.loose | {route.shift for route in work.late}
        routes, spare = nearby.choose(work.needs(state), trips, shifts, work.vehicles)
    return residual(state, routes, spare, work.sought + work.retried, work.released)


def _draft(state: State, part: Residual, options: Options, orders: Orders) -> _Draft:
    result = solve(part.problem, options, orders)
    after = stitch(state, part, hurried(state, part.problem, result))
    left_out = sum(state.requests[entry.request].accepted for entry in result.plan.unserved)
    solved = (after.routes[route.shift] for route in result.plan.routes)
    late_ms = sum(sum(after.lateness(route).values()) for route in solved)
    late_ms -= sum(sum(state.lateness(s.route).values()) for s in part.standings.values())
    return _Draft(
        part, result, after, (left_out, max(0, math.ceil((late_ms - LATE_MS) / MINUTE_MS)))
    )


def _rank(draft: _Draft) -> tuple[tuple[int, int], float]:
    plan = Plan(tuple(draft.state.routes.values()), (), tuple(draft.state.taxis.values()))
    cost = plan_cost(plan, draft.part.problem.rates, 0)
    return draft.harm, float(cost.total)


def _pinned_in_vain(state: State, draft: _Draft) -> list[str]:
    """A pin is passed over rather than lose its rider."""
    left_out = (state.requests[entry.request] for entry in draft.result.plan.unserved)
    return [request.id for request in left_out if request.pinned and request.accepted]


def _merits_search(state: State, work: Work, draft: _Draft) -> bool:
    """A trip that fits a gap is simply put there, so that a booking reshuffles nobody."""
    if work.everything or work.late or state.displaced or draft.harm[1]:
        return True
    if work.sought and any(isinstance(e, events.Breakdown) for e in state.snapshot.fresh):
        return True
    crowded_out = {e.request for e in draft.result.plan.unserved if e.reason == "fleet_busy"}
    crowded_out |= {taxi.request for taxi in draft.result.plan.taxis}
    return any(request.id in crowded_out for request in work.sought)
