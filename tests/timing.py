"""Times a fixed order of stops by Bellman-Ford, with none of the solver's code."""

from itertools import pairwise

from jitney.domain.plan import Plan, Route, Stop
from jitney.domain.problem import Visit


def timed_route(problem, shift, order):
    """The latest schedule that keeps every limit, or None. `order` is as in `Orders`."""
    requests = {request.id: request for request in problem.requests}
    calls, boarded = [("start", Visit(shift.start, shift.window), None)], {}
    for name in order:
        if name is None:
            calls.append(("break", Visit(calls[-1][1].place, *shift.rest), None))
        elif name in boarded:
            calls.append(("dropoff", requests[name].dropoff, name))
        else:
            boarded[name] = len(calls)
            calls.append(("pickup", requests[name].pickup, name))
    calls.append(("end", Visit(shift.end, shift.window), None))

    legs = [problem.travel.leg(a.place, b.place) for (_, a, _), (_, b, _) in pairwise(calls)]
    kerbs = [
        problem.address_ms if name and a.place != b.place else 0
        for (_, a, _), (_, b, name) in pairwise(calls)
    ]
    # (u, v, w) says that time[v] - time[u] <= w.
    arcs = [
        (i + 1, i, -(calls[i][1].service_ms + leg.time_ms + kerbs[i])) for i, leg in enumerate(legs)
    ]
    arcs += [
        (boarded[name], i, requests[name].pickup.service_ms + requests[name].max_ride_ms)
        for i, (kind, _, name) in enumerate(calls)
        if kind == "dropoff"
    ]
    if shift.max_duration_ms is not None:
        arcs.append((0, len(calls) - 1, shift.max_duration_ms))
    times = _latest_times([visit.window for _, visit, _ in calls], arcs)
    if times is None:
        return None

    stops = [Stop("start", shift.start, *[round(times[0])] * 3)]
    for (kind, visit, name), leg, kerb, time in zip(calls[1:], legs, kerbs, times[1:], strict=True):
        arrive = round(stops[-1].depart_ms + leg.time_ms)
        start = arrive if kind == "end" else round(time)
        depart, wait = start + visit.service_ms, max(0, start - arrive - kerb)
        stops.append(Stop(kind, visit.place, arrive, start, depart, leg.distance_km, wait, name))
    return Route(shift.id, shift.vehicle, tuple(stops), shift.rental)


def _latest_times(windows, arcs):
    times = [float(window.latest_ms) for window in windows]
    for _ in range(len(times) + 1):
        before = list(times)
        for u, v, w in reversed(arcs):
            if times[u] + w < times[v] - 1e-3:
                times[v] = times[u] + w
        if any(time < w.earliest_ms - 1e-3 for time, w in zip(times, windows, strict=True)):
            return None
        if times == before:
            return times
    return None


def timed_plan(problem, orders):
    shifts = {shift.id: shift for shift in problem.shifts}
    routes = [timed_route(problem, shifts[name], order) for name, order in orders.items()]
    assert all(routes), "these orders have no schedule"
    return Plan(tuple(routes))
