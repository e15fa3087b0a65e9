"""What a trip's own windows allow, and how one rider's trips take turns."""

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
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


def all_turns(problem: Problem, favoured: Container[str] = ()) -> Iterator[Turn]:
    for own in by_rider(problem.requests).values():
        yield from turns(problem, own, favoured)


def turns(
    problem: Problem, own: Sequence[Request], favoured: Container[str] = ()
) -> Iterator[Turn]:
    """For those pairs of one rider's trips whose windows let one follow the other.

    The time that two trips share is divided evenly, unless just one of them is `favoured`.
    """
    rides = _in_order([_Ride.of(problem, request) for request in own])
    pairs = []
    for first, second in combinations(rides, 2):
        if first.can_precede(second):
            pairs.append((first, second))
            second.soonest_ms = max(second.soonest_ms, first.off_ms)
    for first, second in reversed(pairs):
        first.latest_ms = min(first.latest_ms, second.latest_ms - first.takes_ms)
    for first, second in pairs:
        low_ms = max(first.off_ms, second.soonest_ms)
        high_ms = max(low_ms, min(first.latest_ms + first.takes_ms, second.latest_ms))
        names = first.request.id, second.request.id
        halves = 1 + (names[0] in favoured) - (names[1] in favoured)
        second.soonest_ms = low_ms + (high_ms - low_ms) * halves // 2
        yield Turn(*names, second.soonest_ms)


@dataclass
class _Ride:
    request: Request
    # From the start of boarding to the end of alighting.
    takes_ms: int
    # Its pickup window, as far as its arrival, its ride limit and the other rides leave it.
    soonest_ms: int
    latest_ms: int
    booked: Window

    @classmethod
    def of(cls, problem: Problem, request: Request) -> "_Ride":
        pickup, dropoff = request.pickup, request.dropoff
        longest_ms = pickup.service_ms + request.max_ride_ms
        window = Window(
            max(pickup.window.earliest_ms, dropoff.window.earliest_ms - longest_ms),
            min(pickup.window.latest_ms, last_pickup_ms(problem, request)),
        )
        return cls(request, direct_ms(problem, request) + dropoff.service_ms, *window, window)

    @property
    def off_ms(self) -> int:
        """The soonest that its rider is off."""
        dropoff = self.request.dropoff
        return max(self.soonest_ms + self.takes_ms, dropoff.window.earliest_ms + dropoff.service_ms)

    def can_precede(self, other: "_Ride") -> bool:
        return self.off_ms <= other.latest_ms and not self._goes_with(other)

    def _goes_with(self, other: "_Ride") -> bool:
        """Trips from one door or to one door at one time are a group's, booked under one name."""
        a, b = self.request, other.request
        one_door = a.pickup.place == b.pickup.place or a.dropoff.place == b.dropoff.place
        mine, theirs = self.booked, other.booked
        at_once = mine.earliest_ms <= theirs.latest_ms and theirs.earliest_ms <= mine.latest_ms
        return one_door and at_once


def _in_order(rides: list[_Ride]) -> list[_Ride]:
    """As booked, but a short ride goes before a long one that it could not follow."""
    rides.sort(key=lambda ride: (sum(ride.booked), ride.request.id))
    for index in range(len(rides) - 1):
        first, second = rides[index : index + 2]
        back = first.request.dropoff.place == second.request.pickup.place
        if not back and not first.can_precede(second) and second.can_precede(first):
            rides[index : index + 2] = second, first
    return rides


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


def kept_apart(problem: Problem, favoured: Container[str] = ()) -> Problem:
    """The problem to give the solver, which knows no riders: their trips' windows do not meet."""
    if not (found := list(all_turns(problem, favoured))):
        return problem
    requests = {request.id: request for request in problem.requests}
    for first, second, between_ms in found:
        requests[first] = ending_by(requests[first], between_ms)
        requests[second] = starting_from(requests[second], between_ms)
    return replace(problem, requests=tuple(requests.values()))
