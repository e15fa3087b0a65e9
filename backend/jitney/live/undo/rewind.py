"""Go back to the routes from before an undone event, wherever nobody has acted on the new ones."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from jitney.domain import events
from jitney.domain.audit_routes import is_past
from jitney.domain.plan import Plan, Route
from jitney.domain.problem import EARLIEST_MS, MINUTE_MS
from jitney.live.fold.facts import StopReport
from jitney.live.play.driving import RIDER_KINDS
from jitney.live.play.legs import made_count
from jitney.live.play.runs import by_vehicle
from jitney.live.snapshot import Snapshot, Version

# Within this time a wrong instruction has taken no vehicle far.
_AT_ONCE_MS = 5 * MINUTE_MS
# Playback applies these afresh to whichever routes it is given.
_REPLAYED = StopReport | events.Arrived | events.Position | events.Pace | events.Pull

_Runs = dict[str, list[Route]]


class Rewound(NamedTuple):
    plan: Plan
    # Vehicles whose routes are as they were before the event.
    vehicles: frozenset[str]
    # Those whose routes have changed since, and stay so.
    left: frozenset[str]
    # No trace of the event is left.
    whole: bool


def rewind(snapshot: Snapshot, plan: Plan, before: Version) -> Rewound:
    """Vehicles that have traded trips since `before` go back together or not at all."""
    old, new = by_vehicle(before.plan.routes), by_vehicle(plan.routes)
    since = [e for e in snapshot.taken if e.id is not None and e.id > before.last_event_id]
    undone = [e for e in since if e.id in snapshot.struck and not isinstance(e, _REPLAYED)]
    orders = list(_orders_since(snapshot, before, since))
    # News of an event goes out no sooner than the version before it was made.
    said_ms = (snapshot.clock.to_ms(e.at) for e in undone or since if e.id in snapshot.struck)
    told_ms = max(min(said_ms, default=EARLIEST_MS), before.now_ms)
    named = {getattr(event, "vehicle", None) for event in orders}
    trips = {getattr(event, "trip", None) for event in orders}
    general = any(not hasattr(e, "vehicle") and not hasattr(e, "trip") for e in orders)
    restored: set[str] = set()
    differing = {name for name in old.keys() | new.keys() if old.get(name) != new.get(name)}
    for group in () if general else _groups(differing, old, new):
        runs = [(old.get(name, []), new.get(name, [])) for name in group]
        carried = _trips(route for pair in runs for own in pair for route in own)
        ordered = group & named or carried & trips
        if not ordered and all(_may_go_back(snapshot, *pair, told_ms) for pair in runs):
            restored |= group
    routes = [route for route in before.plan.routes if route.vehicle in restored]
    routes += [route for route in plan.routes if route.vehicle not in restored]
    position = {route.shift: index for index, route in enumerate(before.plan.routes)}
    routes.sort(key=lambda route: position.get(route.shift, len(position)))
    whole = restored == differing and not orders
    # An entry for a trip that has a route again is passed over when the next plan is made.
    rest = before.plan if whole else plan
    left = frozenset(differing - restored)
    return Rewound(replace(rest, routes=tuple(routes)), frozenset(restored), left, whole)


def _orders_since(
    snapshot: Snapshot, before: Version, since: Iterable[events.Event]
) -> Iterator[events.Event]:
    """What else has shaped the routes since: events that stand, and earlier ones taken back."""
    known = {event.id: event for event in snapshot.taken}
    for event in since:
        if event.id in snapshot.struck or isinstance(event, _REPLAYED):
            continue
        while isinstance(event, events.Undo) and event.event in known:
            event = known[event.event]
        if event.id not in snapshot.struck or (event.id or 0) <= before.last_event_id:
            yield event


def _trips(routes: Iterable[Route]) -> set[str]:
    return {stop.request for route in routes for stop in route.stops if stop.request}


def _groups(vehicles: set[str], old: _Runs, new: _Runs) -> Iterator[set[str]]:
    trips = {name: _trips([*old.get(name, []), *new.get(name, [])]) for name in vehicles}
    carriers = defaultdict(set)
    for name, own in trips.items():
        for trip in own:
            carriers[trip].add(name)
    left = set(vehicles)
    while left:
        group, found = set[str](), {left.pop()}
        while found:
            group |= found
            found = {other for name in found for t in trips[name] for other in carriers[t]} - group
        left -= group
        yield group


def _may_go_back(
    snapshot: Snapshot, old: Sequence[Route], new: Sequence[Route], told_ms: int
) -> bool:
    """Not if that takes as done what its driver was not told of, or loses a reported position."""
    now_ms = snapshot.now_ms
    if snapshot.over:
        return True
    retracted_ms = {snapshot.clock.to_ms(event.at) for event in snapshot.retracted}
    if _sightings(new) - _sightings(old) - retracted_ms:
        return False
    if now_ms - told_ms > _AT_ONCE_MS:
        return _so_far(old, now_ms) == _so_far(new, now_ms)
    return _assumed(old, told_ms, now_ms) <= _trips(new) and _assumed(
        new, told_ms, now_ms
    ) <= _trips(old)


def _sightings(runs: Iterable[Route]) -> set[int]:
    stops = (stop for route in runs for stop in route.stops)
    return {s.start_ms for s in stops if s.kind == "waypoint" and s.reported and not s.is_call}


def _assumed(runs: Iterable[Route], from_ms: int, now_ms: int) -> set[str | None]:
    pickups = (s for route in runs for s in route.stops if s.kind == "pickup" and s.leg == 1)
    return {s.request for s in pickups if not s.reported and from_ms < s.start_ms <= now_ms}


def _so_far(runs: Iterable[Route], now_ms: int) -> list[tuple[str, str | None]]:
    """The riders' stops that it has made, and the one that it is heading for."""
    found: list[tuple[str, str | None]] = []
    for route in runs:
        if made_count(route, now_ms):
            stops = [stop for stop in route.stops if stop.kind in (*RIDER_KINDS, "end")]
            made = sum(is_past(stop, now_ms) for stop in stops)
            found += [(stop.kind, stop.request) for stop in stops[: made + 1]]
    return found
