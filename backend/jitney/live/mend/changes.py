"""What a new version changes, and for whom."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from jitney.domain.plan import Plan, Route, Stop
from jitney.domain.problem import MINUTE_MS
from jitney.live.snapshot import Change, ChangeKind


class _Ride(NamedTuple):
    """The leg that ends in a trip's drop-off."""

    vehicle: str
    pickup: Stop
    dropoff: Stop


def changes(
    before: Plan, after: Plan, stranded: Collection[str], now_ms: int
) -> tuple[Change, ...]:
    earlier = {route.shift: route for route in before.routes}
    same = {route.shift for route in after.routes if earlier.get(route.shift) == route}
    old = _rides(route for route in before.routes if route.shift not in same)
    new = _rides(route for route in after.routes if route.shift not in same)
    was, now = ({taxi.request: taxi.pickup_ms for taxi in plan.taxis} for plan in (before, after))
    found = []
    for trip in sorted(old.keys() | new.keys() | (was.keys() ^ now.keys())):
        change = _change(trip, old.get(trip), new.get(trip), trip in stranded, now_ms)
        if change and trip in now:
            change = change._replace(kind="by_taxi", after_ms=now[trip])
        elif change and trip in was:
            change = change._replace(before_ms=was[trip])
        found.append(change)
    return tuple(change for change in found if change)


def _rides(routes: Iterable[Route]) -> dict[str, _Ride]:
    rides = {}
    for route in routes:
        boarded = {stop.request: stop for stop in route.stops if stop.kind == "pickup"}
        for stop in route.stops:
            if stop.kind == "dropoff" and stop.request is not None:
                rides[stop.request] = _Ride(route.vehicle, boarded[stop.request], stop)
    return rides


def _change(
    trip: str, old: _Ride | None, new: _Ride | None, stranded: bool, now_ms: int
) -> Change | None:
    if old is None or new is None:
        kind: ChangeKind = "added" if new else "stranded" if stranded else "removed"
        times = (ride and ride.pickup.start_ms for ride in (old, new))
        return Change(trip, kind, old and old.vehicle, new and new.vehicle, *times)
    vehicles, pickups = (old.vehicle, new.vehicle), (old.pickup.start_ms, new.pickup.start_ms)
    dropoffs = (old.dropoff.start_ms, new.dropoff.start_ms)
    if new.pickup.leg > old.pickup.leg:
        return Change(trip, "transferred", *vehicles, *pickups)
    if old.vehicle != new.vehicle:
        return Change(trip, "moved", *vehicles, *pickups)
    for before_ms, after_ms in (pickups, dropoffs):
        if after_ms > now_ms and abs(after_ms - before_ms) >= MINUTE_MS:
            return Change(trip, "retimed", *vehicles, before_ms, after_ms)
    return None
