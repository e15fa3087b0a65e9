"""From orders to a plan with times: the least waiting, and as little of it with riders aboard.

Under an on-time target the times are the earliest that are sound, so that no slack is spent.
"""

from collections.abc import Iterable
from itertools import accumulate

from jitney.domain.forecast import decides
from jitney.domain.plan import Route, Stop
from jitney.domain.problem import Problem, Shift
from jitney.solver import limits
from jitney.solver.geometry import has_formula
from jitney.solver.options import Orders
from jitney.solver.timeline import Call, Timeline, calls_of, hops_of, whole_ms


def timelines(problem: Problem, orders: Orders) -> list[tuple[Shift, Timeline]]:
    """For the shifts that go out. `orders` must be tidy."""
    requests = {request.id: request for request in problem.requests}
    runs = [
        (shift, calls_of(shift, [None if name is None else requests[name] for name in order]))
        for shift in problem.shifts
        if (order := orders.get(shift.id, [])).count(None) < len(order) or shift.under_way
    ]
    if not has_formula(problem.travel):
        problem.travel.legs([hop for _, calls in runs for hop in hops_of(calls)])  # in bulk
    return [(shift, timeline_of(problem, shift, calls)) for shift, calls in runs]


def routes_of(problem: Problem, lines: Iterable[tuple[Shift, Timeline]]) -> tuple[Route, ...]:
    timed = _early_stops if problem.on_time_target else _thrifty_stops
    return tuple(Route.of(shift, _ended(shift, timed(line))) for shift, line in lines)


def _ended(shift: Shift, stops: tuple[Stop, ...]) -> tuple[Stop, ...]:
    return stops if shift.end else (*stops[:-1], stops[-1].as_open_end())


def timeline_of(problem: Problem, shift: Shift, calls: list[Call]) -> Timeline:
    """A run that is back before the break is due, or leaves after it, has none."""
    line = Timeline.of(shift, calls, problem.travel, problem.address_ms)
    if shift.rest is None:
        return line
    (opens_ms, due_ms), duration_ms = limits.rest_of(shift)
    if calls[1].kind == "break" and not shift.under_way and len(calls) > 3:
        rested_ms = max(shift.window.earliest_ms, opens_ms + duration_ms)
        window = shift.window._replace(earliest_ms=rested_ms)
        start = Call("start", calls[0].visit._replace(window=window))
        return Timeline.of(shift, [start, *calls[2:]], problem.travel, problem.address_ms)
    if calls[-2].kind == "break":
        short = Timeline.of(shift, [*calls[:-2], calls[-1]], problem.travel, problem.address_ms)
        if short.pure[-1] + short.earliest(short.low)[-1] <= due_ms:
            return short
    return line


def _best_waits(line: Timeline) -> list[int]:
    low = line.earliest(line.low)
    line.allow(low)
    high, kinds = line.high.copy(), [call.kind for call in line.calls]
    # Parties aboard on leaving each stop, counted back from the end, where there are none.
    steps = ((kind == "dropoff") - (kind == "pickup") for kind in reversed(kinds[1:]))
    aboard = list(accumulate(steps, initial=0))[::-1]
    stops, end = range(len(kinds)), len(kinds) - 1
    # Each round holds some stops at their earliest, and then others at their latest: first for
    # the whole route, then for each stretch with riders, then for each rider.
    for hold_early, hold_late in (
        ([end], [0]),
        ([k for k in stops if not aboard[k]], [k for k in stops[1:] if not aboard[k - 1]]),
    ):
        if low[0] == low[end]:
            return low
        latest = _hold(line, high, low, hold_early)
        for k in hold_late:
            low[k] = latest[k]
        low = line.earliest(low)
    return _hold(line, high, low, [k for k in stops if kinds[k] != "pickup"])


def _hold(line: Timeline, high: list[int], low: list[int], stops: list[int]) -> list[int]:
    for k in stops:
        high[k] = low[k]
    return line.latest(high)


def _thrifty_stops(line: Timeline) -> tuple[Stop, ...]:
    waits = _best_waits(line)
    return _driven(line, waits, waits)


def _early_stops(line: Timeline) -> tuple[Stop, ...]:
    """Only the start and the pickups for appointments are put off, where that delays nobody."""
    soonest = line.earliest(line.low)
    line.allow(soonest)
    wishes = {}
    for first, last, _ in line.spans[:-1]:
        if (request := line.calls[first].request) and decides(request) == "dropoff":
            wishes[first] = line.low[last] - limits.SPARE_RIDE_MS
    held = [k for k in range(1, len(soonest)) if k not in wishes]
    latest, low = _hold(line, line.high.copy(), soonest, held), line.low.copy()
    for k, wish in wishes.items():
        low[k] = max(low[k], min(wish, latest[k]))
    low[0] = max(low[0], min(max(soonest[1], low[1]), latest[0]))
    waits = line.earliest(low)
    for first, last, slack in line.spans:
        low[first] = max(low[first], min(waits[first], waits[last] - slack))
    return _driven(line, low, waits)


def _driven(line: Timeline, floors: list[int], waits: list[int]) -> tuple[Stop, ...]:
    """Each stop as soon after its floor as the legs allow, now at the paces of their own hours.

    `waits` keep every limit at the search's paces, and no stop is later than they say unless it
    has left the hours that the search allowed for.
    """
    stops, left_ms, pace = [], floors[0], line.travel.pace
    for k, (kind, visit, request) in enumerate(line.calls):
        leg, kerb_ms, bound_ms = line.legs[k], line.address_ms[k], line.pure[k] + waits[k]
        arrive_ms = left_ms + whole_ms(leg, pace(left_ms))
        start_ms = max(arrive_ms + kerb_ms, line.pure[k] + floors[k])
        if (
            start_ms > bound_ms
            and left_ms + whole_ms(leg, pace(bound_ms)) + kerb_ms <= bound_ms + 1
        ):
            arrive_ms, start_ms = bound_ms - kerb_ms, bound_ms
        if kind == "end" and line.travel is not line.travel.plain:
            start_ms = arrive_ms
        left_ms, wait_ms = start_ms + visit.service_ms, start_ms - arrive_ms - kerb_ms
        km, name = leg.distance_km, request.id if request else None
        stops.append(Stop(kind, visit.place, arrive_ms, start_ms, left_ms, km, wait_ms, name))
    return tuple(stops)
