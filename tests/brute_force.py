"""Routes judged and priced by Bellman-Ford, with none of the solver's code."""

import math
from dataclasses import replace
from itertools import combinations_with_replacement, pairwise, product
from typing import NamedTuple

from jitney.domain.problem import HOUR_MS, MINUTE_MS, Load, Window


class Run(NamedTuple):
    distance_cm: int
    # The least that it can be out, and the waiting in that.
    duration_ms: int
    wait_ms: int
    rests: bool


def walk(problem, shift, order):
    """Each stop as (place, window, service, request), or None if it breaks a rule of no time."""
    requests = {r.id: r for r in problem.requests}
    aboard = {name for name in order if name and requests[name].aboard}
    opens = shift.window.earliest_ms
    stops = [(shift.start, Window(opens, opens) if shift.under_way else shift.window, 0, None)]
    for name in order:
        if name is None:
            if aboard:
                return None
            stops.append((stops[-1][0], *shift.rest, None))
        elif name in aboard:
            aboard.remove(name)
            stops.append((*requests[name].dropoff, requests[name]))
        else:
            aboard.add(name)
            stops.append((*requests[name].pickup, requests[name]))
            loads = [requests[name].load for name in aboard]
            if not shift.capacity.holds(Load(*map(sum, zip(*loads, strict=True)))):
                return None
            shared = len(aboard) > 1 and any(requests[name].alone for name in aboard)
            if shared or not requests[name].needs <= shift.features:
                return None
    return [*stops, (shift.end or stops[-1][0], shift.window, 0, None)]


def distance_if_on_time(problem, shift, order):
    run = run_if_on_time(problem, shift, order)
    return run and run.distance_cm


def run_if_on_time(problem, shift, order):
    """A break is not taken by a run that leaves after it or is back before it is due."""
    if shift.rest and order[-1] is None:
        due_ms = min(shift.window.latest_ms, shift.rest.window.latest_ms)
        back = Window(shift.window.earliest_ms, due_ms)
        early = run_as_ordered(problem, replace(shift, window=back), order[:-1])
        if early is not None:
            return early
    elif shift.rest and order[0] is None and not shift.under_way:
        rested = Window(
            shift.rest.window.earliest_ms + shift.rest.duration_ms, shift.window.latest_ms
        )
        return run_as_ordered(problem, replace(shift, window=rested), order[1:])
    return run_as_ordered(problem, shift, order)


def run_as_ordered(problem, shift, order):
    """None if the difference constraints have a negative cycle (Bellman-Ford)."""
    if (stops := walk(problem, shift, order)) is None:
        return None
    # (u, v, w) says that t[v] - t[u] <= w.
    zero, arcs, boarded, distance, busy_ms = len(stops), [], {}, 0, 0
    for k, (_, window, _, request) in enumerate(stops):
        arcs += [(zero, k, window.latest_ms), (k, zero, -window.earliest_ms)]
        if request and request.aboard:
            arcs.append((0, k, request.max_ride_ms))
        elif request and boarded.setdefault(request.id, k) != k:
            arcs.append((boarded[request.id], k, request.max_ride_ms + request.pickup.service_ms))
    for k, (a, b) in enumerate(pairwise(stops)):
        leg = problem.travel.leg(a[0], b[0])
        if math.isinf(leg.time_ms):
            return None
        address = problem.address_ms if b[3] and a[0] != b[0] else 0
        arcs.append((k + 1, k, -a[2] - math.ceil(leg.time_ms) - address))
        busy_ms -= arcs[-1][2]
        distance += math.ceil(leg.distance_km * 100_000)
    if shift.max_duration_ms is not None:
        arcs.append((0, zero - 1, shift.max_duration_ms))
    times = [math.inf] * (zero - 1) + [0, math.inf]  # counted from the end
    for _ in range(zero + 2):
        before = times.copy()
        for u, v, w in arcs:
            times[v] = min(times[v], times[u] + w)
        if times == before:
            return Run(distance, -times[0], -times[0] - busy_ms, None in order)
    return None


def placements(order, request):
    for i, j in combinations_with_replacement(range(len(order) + 1), 2):
        if not request.aboard:
            yield i, j, [*order[:i], request.id, *order[i:j], request.id, *order[j:]]
        elif i == 0:
            yield i, j, [*order[:j], request.id, *order[j:]]


def run_cost(problem, shift, order):
    """In money, less the vehicle's day and what its driver has earned already. None if late."""
    if not any(order) and not shift.under_way:
        return 0
    if (run := run_if_on_time(problem, shift, order)) is None:
        return None
    rates, own = problem.rates, shift.rates

    def wages(worked_ms):
        paid = max(worked_ms / HOUR_MS, float(rates.guaranteed_hours))
        over = max(0, paid - float(rates.overtime_after_hours or 1000))
        hourly = rates.wage_per_hour if own.per_hour is None else own.per_hour
        return float(hourly) * (paid + over * float(rates.overtime_factor - 1))

    unpaid_ms = shift.rest.duration_ms if run.rests and rates.unpaid_breaks else 0
    per_km = rates.fuel_per_km + rates.wear_per_km if own.per_km is None else own.per_km
    return (
        float(per_km) * run.distance_cm / 100_000
        + float(rates.parking_per_min) * run.wait_ms / MINUTE_MS
        + wages(shift.worked_ms + run.duration_ms - unpaid_ms)
        - (wages(shift.worked_ms) if shift.worked_ms else 0)
    )


def cheapest_day(problem):
    """The fewest left unserved, and the least cost with that. Each vehicle has one shift."""
    costs = [_cheapest_routes(problem, shift) for shift in problem.shifts]
    best = math.inf, math.inf
    for places in product(range(-1, len(costs)), repeat=len(problem.requests)):
        pairs = list(zip(problem.requests, places, strict=True))
        lists = [frozenset(r.id for r, at in pairs if at == k) for k in range(len(costs))]
        if all(names in known for names, known in zip(lists, costs, strict=True)):
            fares = [request.fare for request, at in pairs if at < 0]
            cost = sum(map(dict.get, costs, lists)) + float(sum(filter(None, fares)))
            best = min(best, (fares.count(None), cost))
    return best


def _cheapest_routes(problem, shift):
    """By the trips that it carries. Travel must be such that no trip makes room for another."""
    rates, orders, found = problem.rates, [[]], {frozenset(): 0}
    usual = rates.rental_per_day if shift.rental else rates.upkeep_per_day + rates.cleaning_per_day
    day = float(usual if shift.rates.per_day is None else shift.rates.per_day)
    restless = replace(shift, rest=None)
    for request in problem.requests:
        longer = (new for old in orders for _, _, new in placements(old, request))
        orders = orders + [new for new in longer if run_if_on_time(problem, restless, new)]
    for order in orders[1:]:
        rested = ([*order[:k], None, *order[k:]] for k in range(len(order) + 1))
        for one in rested if shift.rest else [order]:
            if (cost := run_cost(problem, shift, one)) is not None:
                found[frozenset(order)] = min(day + cost, found.get(frozenset(order), math.inf))
    return found
