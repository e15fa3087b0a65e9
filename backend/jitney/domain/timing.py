"""What a trip's own windows allow, and how one rider's trips take turns."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from jitney.domain.problem import LATEST_MS, Problem, Request, Window

# A name on more trips than this is a care home or a placeholder, not one person.
MOST_TRIPS_OF_A_RIDER = 12


class Turn(NamedTuple):
    """One rider is off `first` before boarding `second`. `between_ms` leaves room for both."""

    first: str
    second: str
    between_ms: int


def direct_ms(problem: Problem, request: Request) -> int:
    """From the start of boarding to the start of alighting, with no detour. 0 with no road."""
    pickup, dropoff = request.pickup, request.dropoff
    if pickup.place == dropoff.place:
        return pickup.service_ms
    drive_ms = problem.travel.leg(pickup.place, dropoff.place).time_ms
    if not math.isfinite(drive_ms):
        return 0
    # With an appointment the pickup window has no say, since a promise replaces that window.
    pace, due_ms = problem.travel.pace, dropoff.window.latest_ms
    leaves_ms = due_ms - drive_ms * pace(due_ms) if due_ms < LATEST_MS else pickup.window.latest_ms
    drive_ms *= pace(leaves_ms)
    return pickup.service_ms + math.ceil(drive_ms) + problem.address_ms


def last_pickup_ms(problem: Problem, request: Request) -> int:
    """The latest pickup from which its appointment can be met."""
    due_ms = request.dropoff.window.latest_ms
    return LATEST_MS if due_ms >= LATEST_MS else due_ms - direct_ms(problem, request)


def by_rider(requests: Iterable[Request]) -> dict[str, list[Request]]:
    """The trips of each person who has several."""
    found: dict[str, list[Request]] = defaultdict(list)
    for request in requests:
        if request.rider:
            found[request.rider].append(request)
    return {rider: own for rider, own in found.items() if 1 < len(own) <= MOST_TRIPS_OF_A_RIDER}


def all_turns(problem: Problem) -> Iterator[Turn]:
    for own in by_rider(problem.requests).values():
        yield from turns(problem, own)


def turns(problem: Problem, own: Sequence[Request]) -> Iterator[Turn]:
    """For those pairs of one rider's trips whose windows let one follow the other."""
    pickups = {request.id: _pickups(problem, request) for request in own}
    in_order = sorted(own, key=lambda request: (sum(pickups[request.id]), request.id))
    for index, first in enumerate(in_order):
        takes_ms = direct_ms(problem, first) + first.dropoff.service_ms
        opens_ms, closes_ms = pickups[first.id]
        soonest_ms = max(
            opens_ms + takes_ms, first.dropoff.window.earliest_ms + first.dropoff.service_ms
        )
        for second in in_order[index + 1 :]:
            then = pickups[second.id]
            if soonest_ms > then.latest_ms or _go_together(first, second, takes_ms, then):
                continue
            # What the two windows share is divided evenly.
            low_ms = max(soonest_ms, then.earliest_ms)
            high_ms = max(low_ms, min(closes_ms + takes_ms, then.latest_ms))
            between_ms = (low_ms + high_ms) // 2
            pickups[second.id] = then._replace(earliest_ms=between_ms)
            yield Turn(first.id, second.id, between_ms)


def _pickups(problem: Problem, request: Request) -> Window:
    """Its pickup window, as far as its arrival and its ride limit leave it."""
    pickup = request.pickup
    longest_ms = pickup.service_ms + request.max_ride_ms
    return Window(
        max(pickup.window.earliest_ms, request.dropoff.window.earliest_ms - longest_ms),
        min(pickup.window.latest_ms, last_pickup_ms(problem, request)),
    )


def _go_together(first: Request, second: Request, takes_ms: int, then: Window) -> bool:
    """Trips from one door or to one door at one time are a group's, booked under one name."""
    if first.pickup.place != second.pickup.place and first.dropoff.place != second.dropoff.place:
        return False
    closes_ms = min(first.pickup.window.latest_ms, first.dropoff.window.latest_ms - takes_ms)
    return then.earliest_ms <= closes_ms


def ending_by(request: Request, at_ms: int) -> Request:
    opens_ms, closes_ms = request.dropoff.window
    by_ms = max(opens_ms, at_ms - request.dropoff.service_ms)
    if by_ms >= closes_ms:
        return request
    return replace(request, dropoff=request.dropoff._replace(window=Window(opens_ms, by_ms)))


def starting_from(request: Request, at_ms: int) -> Request:
    """Only an accepted trip, which may be late, is put off beyond its window."""
    opens_ms, closes_ms = request.pickup.window
    at_ms = at_ms if request.accepted else min(at_ms, closes_ms)
    if at_ms <= opens_ms:
        return request
    window = Window(at_ms, max(at_ms, closes_ms))
    return replace(request, pickup=request.pickup._replace(window=window))


def kept_apart(problem: Problem) -> Problem:
    """The problem to give the solver, which knows no riders: their trips' windows do not meet."""
    if not (found := list(all_turns(problem))):
        return problem
    requests = {request.id: request for request in problem.requests}
    for first, second, between_ms in found:
        requests[first] = ending_by(requests[first], between_ms)
        requests[second] = starting_from(requests[second], between_ms)
    return replace(problem, requests=tuple(requests.values()))
