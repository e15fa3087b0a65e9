"""Make each rider's legs one journey again, after reports have changed single routes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from jitney.domain.audit_routes import is_past
from jitney.domain.plan import Route, Stop
from jitney.domain.problem import MINUTE_MS
from jitney.domain.travel import Place
from jitney.live.play.driving import RIDER_KINDS, Driving, is_estimated_waypoint, is_still_at_depot

# A handover is timed after any boarding in progress, so a rescue can be reported a little before.
_HANDOVER_SLACK_MS = 15 * MINUTE_MS


class RideLeg(NamedTuple):
    shift: str
    board: Stop
    alight: Stop

    @property
    def reported_ms(self) -> int | None:
        """When a driver first vouched for it."""
        vouched = (s for s in (self.board, self.alight) if s.reported and s.kind in RIDER_KINDS)
        return next((stop.start_ms for stop in vouched), None)

    def handed_over_by(self, at_ms: int) -> bool:
        return self.alight.kind == "handover" and self.alight.start_ms - _HANDOVER_SLACK_MS <= at_ms


def legs_of(routes: Iterable[Route], trips: Collection[str]) -> dict[str, list[RideLeg]]:
    """In order of time."""
    found: dict[str, list[RideLeg]] = defaultdict(list)
    for route in routes if trips else ():
        boarded: dict[str, Stop] = {}
        for stop in route.stops:
            if stop.request in trips and stop.request is not None:
                if stop.kind == "pickup":
                    boarded[stop.request] = stop
                elif stop.request in boarded:
                    found[stop.request].append(
                        RideLeg(route.shift, boarded.pop(stop.request), stop)
                    )
    for legs in found.values():
        legs.sort(key=lambda leg: (leg.board.start_ms, leg.board.leg))
    return dict(found)


def journey(legs: Iterable[RideLeg], withdrawn_ms: int | None) -> list[RideLeg]:
    """The legs that can all be true. A report outweighs an estimate, and a cancellation."""
    kept: list[RideLeg] = []
    for leg in legs:
        if (reported_ms := leg.reported_ms) is not None:
            while kept and not kept[-1].handed_over_by(reported_ms):
                kept.pop()
            kept.append(leg)
        elif _continues(kept, leg):
            kept.append(leg)
    while withdrawn_ms is not None and kept and not _outweighs(kept, withdrawn_ms):
        kept.pop()
    return kept


def gave_up(kept: list[RideLeg], withdrawn_ms: int) -> bool:
    """Whether a cancellation stands: it came before the ride, or at the roadside."""
    return not kept or kept[-1].handed_over_by(withdrawn_ms)


def _outweighs(kept: list[RideLeg], withdrawn_ms: int) -> bool:
    last = kept[-1]
    if last.reported_ms is not None or last.handed_over_by(withdrawn_ms):
        return True
    # A rider known to be aboard when it came is still owed the rest of the journey.
    return any(leg.reported_ms is not None and not leg.handed_over_by(withdrawn_ms) for leg in kept)


def _continues(kept: list[RideLeg], leg: RideLeg) -> bool:
    if not kept:
        return leg.board.leg == 1
    left = kept[-1].alight
    same_place = left.kind == "handover" and left.place == leg.board.place
    return same_place and left.start_ms <= leg.board.start_ms


def relink(route: Route, leg: RideLeg, number: int, place: Place) -> Route:
    """Make the leg the journey's nth, which begins where the one before it ended."""
    linked = {
        leg.board: leg.board._replace(leg=number, place=place),
        leg.alight: leg.alight._replace(leg=number),
    }
    return replace(route, stops=tuple(linked.get(stop, stop) for stop in route.stops))


def made_count(route: Route, now_ms: int) -> int:
    """How many of its stops are history. That includes a hold that follows the stop in hand."""
    stops = route.stops
    for count in range(len(stops), 0, -1):
        if count == 1 and is_still_at_depot(stops[0], now_ms):
            break
        if is_past(stops[count - 1], now_ms):
            hold = ("waypoint", stops[count - 1].place)
            return count + any((stop.kind, stop.place) == hold for stop in stops[count : count + 1])
    return 0


def without(
    route: Route,
    trips: Collection[str],
    now_ms: int,
    driving: Driving,
    *,
    no_shows: Mapping[str, str | None] | None = None,
    undriven: bool = False,
) -> Route | None:
    """The route less these trips. The drive to their doors stays, as waypoints.

    With `undriven` the vehicle is known not to have gone for them, unless they were its no-shows.
    """
    called = {trip for trip, by in (no_shows or {}).items() if by in (None, route.vehicle)}
    count = made_count(route, now_ms)
    ahead = [stop for stop in route.stops[count:] if stop.request not in trips]
    if not count:
        if all(stop.request is None for stop in ahead):
            return None
        return replace(route, stops=driving.drive(ahead[:1], ahead[1:]))
    made = [route.stops[0]]
    # A breakdown is timed after the stop in hand, so that one has to stay.
    in_hand = [
        a for a, b in pairwise(route.stops) if (b.kind, b.start_ms) == ("breakdown", a.depart_ms)
    ]
    for before, stop in pairwise(route.stops[:count]):
        if stop.request in trips:
            if stop.kind == "pickup" and stop.request in called:
                stop = stop.as_call()
            elif ((stop.kind == "pickup" or stop in in_hand) and not undriven) or (
                stop.kind == "dropoff" and stop.reported
            ):
                stop = stop._replace(kind="waypoint", request=None, leg=1)
            else:
                continue
        made.append(stop if made[-1].place == before.place else _rejoined(driving, made[-1], stop))
    if undriven and not any(s.request or s.reported or s.is_call for s in (*made, *ahead)):
        return None
    if ahead and made[-1].depart_ms < now_ms and not undriven:
        head, on_its_way = route.stops[count], made[-1].place == route.stops[count - 1].place
        if head.request in trips and head.kind == "pickup" and on_its_way:
            turn = driving.halt(made[-1], head, now_ms)
            at_door = head.request in called and turn.place == head.place
            made.append(turn.as_call() if at_door else turn)
    return replace(route, stops=driving.drive(made, ahead))


def _rejoined(driving: Driving, last: Stop, stop: Stop) -> Stop:
    """A stop of the past, now that the one before it is gone."""
    if stop.kind == "end":
        return driving.follow(last, stop)
    if stop.kind == "break" or is_estimated_waypoint(stop):
        stop = stop._replace(place=last.place)
    return driving.fix(last, stop, stop.start_ms)
