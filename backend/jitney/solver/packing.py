"""A `Problem` as the arrays of native/model.hpp, and its orders as node numbers."""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from jitney.domain.errors import InputError
from jitney.domain.problem import EARLIEST_MS, LATEST_MS, Problem, Request, Shift
from jitney.domain.travel import Place
from jitney.solver import _native, limits
from jitney.solver.geometry import Paced, pack_travel
from jitney.solver.odds import aims, deadlines, odds
from jitney.solver.options import Objective, Orders
from jitney.solver.paces import request_paces, shift_paces
from jitney.solver.prices import prices_of

BREAK = -1
# By shift; request r has nodes 2r and 2r + 1.
NodeOrders = list[list[int]]

# Loads are cut to one more than capacities, so a party too large for the arrays fits nothing.
_MOST_SEATS, _MOST_CHAIRS = 9999, 99

Rows = NDArray[np.int64]
_Key = TypeVar("_Key")


class Packed:
    """Requests are renumbered in order of time, which the removal operators rely on."""

    def __init__(self, problem: Problem, objective: Objective) -> None:
        self.problem = problem
        self.requests = sorted(problem.requests, key=_usual_ms)
        self.request_numbers = {request.id: k for k, request in enumerate(self.requests)}
        self.shift_numbers = {shift.id: k for k, shift in enumerate(problem.shifts)}
        self.vehicles = _numbered(shift.vehicle for shift in problem.shifts)
        prices = prices_of(problem, objective, self.requests)
        self.prices, self.rated = prices.vehicles, bool(len(prices.rates))
        self._needs = _numbered([frozenset(), *(request.needs for request in self.requests)])
        self._features = _numbered([frozenset(), *(shift.features for shift in problem.shifts)])
        self.kinds = self._kinds()
        self._places: dict[Paced, int] = {}
        try:
            nodes, ends, anywhere = self._nodes()
            places = list(self._places)
            geometry = pack_travel(problem.travel, places, ends, problem.address_ms, anywhere)
            rows = self._request_rows(nodes)
            opens_ms = rows[:, [-4, -2]]
            aims_ms = (
                aims(self.requests, nodes, opens_ms) if problem.on_time_target else nodes[:, 2]
            )
            equipped = [[needs <= has for has in self._features] for needs in self._needs]
            self.instance = _native.Instance(
                _narrow(np.column_stack([nodes, aims_ms])),
                _narrow(rows),
                _narrow(self._shift_rows()),
                *geometry,
                first_end=len(self._places),
                anywhere=anywhere,
                address_ms=problem.address_ms,
                equipped=np.array(equipped, np.int32),
                rates=prices.rates,
                vehicle_prices=prices.vehicles,
                fares=prices.fares,
                wait_price=prices.wait_per_ms,
                change_price=prices.change,
            )
            if problem.on_time_target:
                due = deadlines(self.requests, nodes, opens_ms)
                self.instance.set_odds(_narrow(due), *odds(problem, prices.km))
        except (ValueError, OverflowError, TypeError) as error:
            raise InputError(f"the day cannot be planned: {error}") from None

    def to_nodes(self, orders: Orders) -> NodeOrders:
        """`orders` must be tidy: see `orders.tidy`."""
        result: NodeOrders = [[] for _ in self.problem.shifts]
        seen = {request.id for request in self.requests if request.aboard is not None}
        for shift, order in orders.items():
            nodes = result[self.shift_numbers[shift]]
            for name in order:
                if name is None:
                    nodes.append(BREAK)
                else:
                    nodes.append(2 * self.request_numbers[name] + (name in seen))
                    seen.add(name)
        return result

    def to_orders(self, orders: NodeOrders) -> Orders:
        return {
            shift.id: [None if node == BREAK else self.requests[node // 2].id for node in order]
            for shift, order in zip(self.problem.shifts, orders, strict=True)
            if shift.under_way or any(node != BREAK for node in order)
        }

    def _place(self, place: Place, pace: float) -> int:
        return self._places.setdefault((place, pace), len(self._places))

    def _nodes(self) -> tuple[Rows, list[Paced], int]:
        """Also the places where shifts end, and the number of the one that is anywhere."""
        shifts, travel, rows = self.problem.shifts, self.problem.travel, []
        for request in self.requests:
            pickup, dropoff, soft = request.pickup, request.dropoff, limits.may_be_late(request)
            if request.aboard is not None:
                window = limits.aboard_window(request, shifts[self.shift_numbers[request.aboard]])
                pickup = dropoff = dropoff._replace(window=window)
            for visit, pace in zip((pickup, dropoff), request_paces(travel, request), strict=True):
                rows.append((self._place(visit.place, pace), *visit.window, visit.service_ms, soft))
        paces = [shift_paces(travel, shift) for shift in shifts]
        starts = [self._place(s.start, pace) for s, (pace, _) in zip(shifts, paces, strict=True)]
        homes = [s.end and (s.end, pace) for s, (_, pace) in zip(shifts, paces, strict=True)]
        ends = _numbered(homes)
        soft = limits.may_run_over(self.problem)
        for shift, start, home in zip(shifts, starts, homes, strict=True):
            rest_window, rest_ms = limits.rest_of(shift)
            rows.append((start, *limits.start_window(shift), 0, soft))
            rows.append((start, *rest_window, rest_ms, soft))
            rows.append((len(self._places) + ends[home], *shift.window, 0, soft))
        nodes = np.array(rows, np.int64)
        nodes[:, 1] = nodes[:, 1].clip(min=EARLIEST_MS)
        nodes[:, 2] = nodes[:, 2].clip(EARLIEST_MS, LATEST_MS)
        anywhere = len(self._places) + ends[None] if None in ends else -1
        return nodes, [home or (shifts[0].start, 0.0) for home in ends], anywhere

    def _request_rows(self, nodes: Rows) -> Rows:
        nobody = len(self.vehicles)
        rows = [
            (
                min(r.load.seats, _MOST_SEATS + 1),
                min(r.load.wheelchairs, _MOST_CHAIRS + 1),
                _native.ALONE if r.alone else 1,
                LATEST_MS if r.aboard is not None else max(0, min(r.max_ride_ms, LATEST_MS)),
                self._needs[r.needs],
                -1 if r.aboard is None else self.shift_numbers[r.aboard],
                -1 if r.pinned is None else self.vehicles.get(r.pinned, nobody),
                -1 if r.listed_on is None else self.shift_numbers.get(r.listed_on, -1),
            )
            for r in self.requests
        ]
        facts = np.array(rows, np.int64).reshape(-1, 8)
        pickups, dropoffs = nodes[0 : 2 * len(rows) : 2], nodes[1 : 2 * len(rows) : 2]
        least, most = pickups[:, 3], pickups[:, 3] + facts[:, 3]
        tightened = [
            np.maximum(pickups[:, 1], dropoffs[:, 1] - most),
            np.minimum(pickups[:, 2], dropoffs[:, 2] - least),
            np.maximum(dropoffs[:, 1], pickups[:, 1] + least),
            np.minimum(dropoffs[:, 2], pickups[:, 2] + most),
        ]
        return np.column_stack([facts, np.column_stack(tightened).clip(EARLIEST_MS, LATEST_MS)])

    def _kinds(self) -> list[int]:
        """Shifts of one kind could swap routes with no other change."""
        shifts, requests = self.problem.shifts, self.requests
        named = {name for r in requests for name in (r.aboard, r.pinned, r.listed_on)}
        runs = Counter(shift.vehicle for shift in shifts)
        kinds: dict[Hashable, int] = {}

        def kind(shift: Shift) -> int:
            unique = shift.id in named or shift.vehicle in named
            price = self.prices[self.vehicles[shift.vehicle]]
            looks = shift.start, shift.end, shift.window, shift.capacity, shift.rest, price
            terms = shift.max_duration_ms, shift.features, shift.rates, shift.worked_ms * self.rated
            key = shift.id if unique else (looks, terms, runs[shift.vehicle])
            return kinds.setdefault(key, len(kinds))

        return [kind(shift) for shift in shifts]

    def _shift_rows(self) -> Rows:
        rows = [
            (
                self.vehicles[shift.vehicle],
                min(shift.capacity.seats, _MOST_SEATS),
                min(shift.capacity.wheelchairs, _MOST_CHAIRS),
                shift.capacity.seats_per_wheelchair,
                limits.duration_limit_ms(shift),
                shift.rest is not None,
                shift.under_way,
                kind,
                self._features[shift.features],
            )
            for shift, kind in zip(self.problem.shifts, self.kinds, strict=True)
        ]
        return np.array(rows, np.int64)


def _numbered(items: Iterable[_Key]) -> dict[_Key, int]:
    return {item: k for k, item in enumerate(dict.fromkeys(items))}


def _usual_ms(request: Request) -> int:
    pickup, dropoff = request.pickup.window, request.dropoff.window
    earliest = max(pickup.earliest_ms, dropoff.earliest_ms - request.max_ride_ms)
    return earliest + min(pickup.latest_ms, dropoff.latest_ms)


def _narrow(rows: Rows) -> NDArray[np.int32]:
    """Saturates, so that the native checks see a huge value and not its low bits."""
    return np.ascontiguousarray(rows.clip(-(2**31), 2**31 - 1), np.int32)
