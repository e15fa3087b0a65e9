"""An arrival is a waypoint at the door until the stop there is reported, and then part of it."""

from collections.abc import Sequence
from dataclasses import replace

from jitney.domain.plan import Route, Stop
from jitney.live.fold.facts import Report
from jitney.live.play.driving import RIDER_KINDS


def folded_in(
    played: list[Route], before: Sequence[Route], arrivals: Sequence[Report], address_ms: int
) -> list[Route]:
    """A route that comes out as it was before is returned as the same object."""
    if not arrivals:
        return played
    times_ms = {arrival.at_ms for arrival in arrivals}
    routes = [replace(r, stops=_folded(r.stops, times_ms, address_ms)) for r in played]
    return [next((old for old in before if old == route), route) for route in routes]


def _folded(stops: Sequence[Stop], times_ms: set[int], address_ms: int) -> tuple[Stop, ...]:
    kept = [stops[0]]
    for stop in stops[1:]:
        door = kept[-1]
        arrived = door.kind == "waypoint" and door.reported and door.start_ms in times_ms
        served = stop.reported and (stop.kind in RIDER_KINDS or stop.is_call)
        if arrived and served and not door.is_call and stop.place == door.place:
            kept.pop()
            kerb_ms = address_ms if stop.place != kept[-1].place else 0
            stop = stop._replace(
                arrive_ms=door.start_ms,
                distance_km=door.distance_km,
                wait_ms=max(0, stop.start_ms - door.start_ms - kerb_ms),
            )
        kept.append(stop)
    return tuple(kept)
