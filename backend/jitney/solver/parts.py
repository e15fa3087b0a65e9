"""Splitting a day into groups of routes that can be improved apart, and putting it together."""

import dataclasses
import random
from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean
from typing import NamedTuple

from jitney.domain.problem import HOUR_MS, Problem, Request, Shift
from jitney.domain.travel import GivenLegs, StraightLine
from jitney.solver import _native
from jitney.solver.chain import Score
from jitney.solver.geometry import has_formula
from jitney.solver.options import Objective, Orders
from jitney.solver.orders import tidy
from jitney.solver.packing import Packed
from jitney.solver.punctual import excess_late, excess_rank

# The most requests that one search takes on. A road table grows with their square.
_PART_REQUESTS, _ROAD_PART_REQUESTS = 1500, 500
_SQUEEZE_REQUESTS, _TABLE_SQUEEZE_REQUESTS = 3500, 1250
# From this size up, threads and workers gain more from a share of the day each than from a copy.
_SHARED_REQUESTS = 500
# A part with fewer routes than this has too little to exchange.
_FEWEST_ROUTES = 12


class Part(NamedTuple):
    requests: list[str]
    shifts: list[str]


class _Vehicle(NamedTuple):
    """A vehicle's shifts stay together, so that it is counted once."""

    work: Part
    middle: tuple[float, float, float]  # north and east in km, and the time in hours


def part_size(problem: Problem) -> int:
    return _PART_REQUESTS if has_formula(problem.travel) else _ROAD_PART_REQUESTS


def squeeze_size(problem: Problem) -> int:
    """Taking a vehicle away gains much from having many routes to choose from."""
    if has_formula(problem.travel):
        return _SQUEEZE_REQUESTS
    at_hand = isinstance(problem.travel.plain, StraightLine | GivenLegs)
    return _TABLE_SQUEEZE_REQUESTS if at_hand else _ROAD_PART_REQUESTS


def is_large(problem: Problem) -> bool:
    return len(problem.requests) > _SHARED_REQUESTS


def most_parts(problem: Problem, orders: Orders) -> int:
    """For a large day's search, however many threads or workers there are."""
    return max(1, min(len(orders) // _FEWEST_ROUTES, 2 * len(problem.requests) // _SHARED_REQUESTS))


def whole_of(problem: Problem) -> Part:
    return Part(
        [request.id for request in problem.requests], [shift.id for shift in problem.shifts]
    )


def divide(
    problem: Problem, orders: Orders, count: int, seed: int, span_start: float = 0.0
) -> list[Part]:
    """Up to `count` disjoint parts of a large day, or `count` copies of a small one."""
    if not is_large(problem):
        return [whole_of(problem)] * count
    if not problem.shifts:
        return [whole_of(problem)]
    chance = random.Random(f"{seed}/{span_start}")
    busy, idle = _vehicles(problem, orders)
    count = min(count, len(busy) + len(idle))
    groups = _bisect(busy, count, chance) if len(busy) >= count else [[v] for v in busy]
    groups += [[] for _ in range(count - len(groups))]
    parts = [
        Part([r for v in group for r in v.work.requests], [s for v in group for s in v.work.shifts])
        for group in groups
    ]
    chance.shuffle(parts)
    parts.sort(key=lambda part: bool(part.shifts))  # so that each gets a vehicle
    for k, shifts in enumerate(idle):
        parts[k % len(parts)].shifts.extend(shifts)
    _deal_unserved(problem, parts, chance)
    return parts


def restrict(problem: Problem, part: Part) -> Problem:
    requests, shifts = set(part.requests), set(part.shifts)
    return dataclasses.replace(
        problem,
        requests=tuple(request for request in problem.requests if request.id in requests),
        shifts=tuple(shift for shift in problem.shifts if shift.id in shifts),
    )


def merge(
    problem: Problem, objective: Objective, orders: Orders, results: Iterable[tuple[Part, Orders]]
) -> Orders:
    """Parts with no result keep their orders; of copies of the whole day, the best wins."""
    if not is_large(problem):
        choices = [found for _, found in results]
        # Under a target, a slice may rightly end on a smaller fleet that has yet to reach it.
        choices += [] if choices and problem.on_time_target else [orders]
        return _best(problem, objective, choices) if problem.shifts else orders
    merged = dict(orders)
    for part, found in results:
        for shift in part.shifts:
            merged.pop(shift, None)
        merged |= found
    return merged


def _best(problem: Problem, objective: Objective, choices: list[Orders]) -> Orders:
    packed = Packed(problem, objective)
    search = _native.Search(packed.instance, 0)
    if packed.rated:  # the target is judged by simulation, and the rest is money
        search.risk_price = 0

    def rank(orders: Orders) -> tuple[int, ...]:
        search.load(packed.to_nodes(orders := tidy(problem, orders)))
        *service, cost = Score(*search.score).rank
        excess = excess_late(problem, orders)[1] if problem.on_time_target else 0
        return *service, excess_rank(excess), cost

    return min(choices, key=rank)


def _vehicles(problem: Problem, orders: Orders) -> tuple[list[_Vehicle], list[list[str]]]:
    """Those with work; and the shifts of those without, like next to like."""
    requests = {request.id: request for request in problem.requests}
    shifts = defaultdict(list)
    for shift in sorted(problem.shifts, key=_likeness):
        shifts[shift.vehicle].append(shift.id)
    busy, idle = [], []
    for own in shifts.values():
        names = [
            n for n in dict.fromkeys(n for s in own for n in orders.get(s, ())) if n in requests
        ]
        if names:
            work = [requests[name] for name in names]
            busy.append(_Vehicle(Part([r.id for r in work], own), _middle(work)))
        else:
            idle.append(own)
    return busy, idle


def _likeness(shift: Shift) -> tuple[object, ...]:
    return shift.rental, sorted(shift.features), shift.window, shift.capacity, shift.start


def _middle(requests: list[Request]) -> tuple[float, float, float]:
    return (
        fmean(r.pickup.place.lat for r in requests) * 111,
        fmean(r.pickup.place.lon for r in requests) * 85,
        fmean(min(r.pickup.window.latest_ms, r.dropoff.window.latest_ms) for r in requests)
        / HOUR_MS,
    )


def _bisect(vehicles: list[_Vehicle], count: int, chance: random.Random) -> list[list[_Vehicle]]:
    """Cut along a random direction in place and time, so that each round has other borders."""
    if count == 1:
        return [vehicles]
    way = [chance.gauss(0, 1) for _ in range(3)]
    vehicles = sorted(vehicles, key=lambda v: sum(map(float.__mul__, v.middle, way)))
    left = count // 2
    share, cut = sum(len(v.work.requests) for v in vehicles) * left / count, 0
    while cut < left or (share > 0 and len(vehicles) - cut > count - left):
        share -= len(vehicles[cut].work.requests)
        cut += 1
    return _bisect(vehicles[:cut], left, chance) + _bisect(vehicles[cut:], count - left, chance)


def _deal_unserved(problem: Problem, parts: list[Part], chance: random.Random) -> None:
    numbers = {shift: k for k, part in enumerate(parts) for shift in part.shifts}
    by_shift = {shift: parts[k] for shift, k in numbers.items()}
    by_vehicle = {shift.vehicle: by_shift[shift.id] for shift in problem.shifts}
    dealt = {name for part in parts for name in part.requests}
    free = []
    for request in problem.requests:
        if request.id not in dealt:
            if bound := by_shift.get(request.aboard or "") or by_vehicle.get(request.pinned or ""):
                bound.requests.append(request.id)
            else:
                free.append(request)
    # Neighbours go together, as they are the ones who can share.
    north, east = chance.gauss(0, 1), chance.gauss(0, 1)
    free.sort(
        key=lambda r: sum(north * v.place.lat + east * v.place.lon for v in (r.pickup, r.dropoff))
    )
    # For each kind of request, the number of the part of each shift that suits it.
    kinds = {(request.needs, request.load): request for request in free}
    suited = {
        kind: [numbers[shift.id] for shift in problem.shifts if shift.suits(request)]
        for kind, request in kinds.items()
    }
    for k, request in enumerate(free):
        number, able = k * len(parts) // len(free), suited[request.needs, request.load]
        # Those that only some vehicles suit go where those vehicles are.
        if 0 < len(able) < len(problem.shifts) and (request.needs or number not in able):
            number = chance.choice(able)
        parts[number].requests.append(request.id)
