"""The paces that the search works to, where a leg's time depends on its hour.

Each stop takes the slowest pace of the hours in which it can be served, and a leg the slower of its
two ends. So legs are constants to the search, and its orders hold at the true times too.
"""

from jitney.domain.problem import Request, Shift
from jitney.domain.travel import Travel
from jitney.solver import limits


def request_paces(travel: Travel, request: Request) -> tuple[float, float]:
    if travel is travel.plain:
        return 1.0, 1.0
    pickup, dropoff = request.pickup.window, request.dropoff.window
    longest_ms = request.pickup.service_ms + max(request.max_ride_ms, 0)
    boards = max(pickup.earliest_ms, dropoff.earliest_ms - longest_ms)
    boarded = min(pickup.latest_ms, dropoff.latest_ms) + request.pickup.service_ms
    alights = max(dropoff.earliest_ms, pickup.earliest_ms)
    alighted = min(dropoff.latest_ms, pickup.latest_ms + longest_ms) + request.dropoff.service_ms
    return travel.slowest(boards, boarded), travel.slowest(alights, alighted)


def shift_paces(travel: Travel, shift: Shift) -> tuple[float, float]:
    """Of its start and end, which leave the pace to the other end of the leg where they can."""
    if travel is travel.plain:
        return 1.0, 1.0
    start = end = travel.pace(shift.window.earliest_ms) if shift.under_way else 0.0
    if shift.rest is not None:  # the way home may follow the break
        (opens_ms, due_ms), duration_ms = limits.rest_of(shift)
        end = max(end, travel.slowest(opens_ms, due_ms + duration_ms))
    return start, end
