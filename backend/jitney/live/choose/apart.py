"""Keep one rider's trips apart while only some of them are being solved."""

from collections.abc import Iterable, Iterator, Sequence

from jitney.domain.problem import Request
from jitney.domain.timing import Turn, ending_by, starting_from, turns
from jitney.domain.violations import TOLERANCE_MS
from jitney.live.play.state import State


def apart(state: State, part: Sequence[Request], unplaced: Iterable[Request]) -> list[Request]:
    """The part's requests, each with its windows cut short at its rider's other trips."""
    found = {request.id: request for request in part}
    for first, second, between_ms in _turns(state, part, unplaced):
        off_ms, on_ms = _times(state, first, second)
        if off_ms is not None and on_ms is not None and first in found and second in found:
            between_ms = max(off_ms, min(between_ms, on_ms))
        elif off_ms is not None or on_ms is not None:
            # The trip that cannot move, or has a place already, leaves the other all the rest.
            stays_first = on_ms is None or (off_ms is not None and first not in found)
            between_ms = (off_ms if stays_first else on_ms) or 0
        elif first not in found or second not in found:
            continue
        if first in found and not state.is_boarded(second):
            found[first] = ending_by(found[first], between_ms)
        if second in found and found[second].aboard is None:
            found[second] = starting_from(found[second], between_ms)
    return list(found.values())


def too_soon(state: State) -> set[str]:
    """Trips that would board before their rider is off another, on routes that have changed."""
    before = {route.shift: route for route in state.snapshot.routes}
    changed = (route for name, route in state.routes.items() if route is not before.get(name))
    trips = {stop.request for route in changed for stop in route.stops if stop.request}
    found = set()
    for first, second, _ in _turns(state, [state.requests[trip] for trip in trips], ()):
        off_ms, on_ms = _times(state, first, second)
        if off_ms is not None and on_ms is not None and off_ms > on_ms + TOLERANCE_MS:
            found.add(second)
    return {trip for trip in found if not state.is_boarded(trip)}


def _turns(state: State, part: Iterable[Request], unplaced: Iterable[Request]) -> Iterator[Turn]:
    asked = {request.id: request for request in unplaced}
    for rider in sorted({request.rider for request in part if request.rider}):
        trips = (request.id for request in state.snapshot.by_rider.get(rider, ()))
        own = [asked.get(trip) or state.requests[trip] for trip in trips if trip in state.requests]
        yield from turns(state.snapshot.booked, own)


def _times(state: State, first: str, second: str) -> tuple[int | None, int | None]:
    """When the rider is off the one and boards the other, for those that are on a list."""
    off, on = state.dropoffs.get(first), state.boarding(second)
    return off[1].depart_ms if off else None, on.start_ms if on else None
