"""OR-Tools on one problem, in a process of its own: it and highspy each bundle HiGHS.

    python -m ops.bench.peer_model < pickled (problem, seconds, fewest_vehicles) > orders.json

It gets matrix callbacks, tightened windows, ride limits, parallel cheapest insertion and guided
local search. Building the model does not count against its time.
"""

import json
import pickle
import sys
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from jitney.domain.problem import LATEST_MS, Problem
from ops.bench.stops import Stops, stops_of

# In metres: far above any detour, and a rider far above a vehicle.
_VEHICLE_PRICE = 1_000_000
_UNSERVED_PRICE = 100_000_000


class Model:
    def __init__(self, problem: Problem, fewest_vehicles: bool) -> None:
        self.problem, stops = problem, stops_of(problem)
        self.manager = pywrapcp.RoutingIndexManager(
            len(stops.service_ms),
            len(problem.shifts),
            [stops.depots[shift.start] for shift in problem.shifts],
            [stops.depots[shift.end or shift.start] for shift in problem.shifts],
        )
        self.routing = pywrapcp.RoutingModel(self.manager)
        metres = np.rint(stops.distance_km * 1000).astype(np.int64).tolist()
        self.routing.SetArcCostEvaluatorOfAllVehicles(self.routing.RegisterTransitMatrix(metres))
        if fewest_vehicles:
            self.routing.SetFixedCostOfAllVehicles(_VEHICLE_PRICE)
        self._add_loads(len(stops.depots))
        self._add_requests(stops, self._add_time(stops))

    def _add_loads(self, depots: int) -> None:
        for kind in ("seats", "wheelchairs"):
            loads = [getattr(request.load, kind) for request in self.problem.requests]
            if any(loads):
                change = self.routing.RegisterUnaryTransitVector(
                    loads + [-load for load in loads] + [0] * depots
                )
                room = [getattr(shift.capacity, kind) for shift in self.problem.shifts]
                self.routing.AddDimensionWithVehicleCapacity(change, 0, room, True, kind)

    def _add_time(self, stops: Stops) -> Any:
        transit = np.ceil(stops.time_ms + stops.service_ms[:, None]).astype(np.int64).tolist()
        self.routing.AddDimension(
            self.routing.RegisterTransitMatrix(transit), LATEST_MS, LATEST_MS, False, "time"
        )
        time = self.routing.GetDimensionOrDie("time")
        for vehicle, shift in enumerate(self.problem.shifts):
            for index in (self.routing.Start(vehicle), self.routing.End(vehicle)):
                time.CumulVar(index).SetRange(*shift.window)
            if shift.max_duration_ms is not None:
                time.SetSpanUpperBoundForVehicle(shift.max_duration_ms, vehicle)
        return time

    def _add_requests(self, stops: Stops, time: Any) -> None:
        routing, solver, n = self.routing, self.routing.solver(), len(self.problem.requests)
        for node, request in enumerate(self.problem.requests):
            pickup, dropoff = self.manager.NodeToIndex(node), self.manager.NodeToIndex(n + node)
            for end, index in ((node, pickup), (n + node, dropoff)):
                routing.AddDisjunction([index], _UNSERVED_PRICE)
                earliest, latest = max(0, int(stops.earliest_ms[end])), int(stops.latest_ms[end])
                if earliest <= latest:
                    time.CumulVar(index).SetRange(earliest, latest)
                else:
                    routing.ActiveVar(index).SetValue(0)
            routing.AddPickupAndDelivery(pickup, dropoff)
            solver.Add(routing.VehicleVar(pickup) == routing.VehicleVar(dropoff))
            solver.Add(time.CumulVar(pickup) <= time.CumulVar(dropoff))
            longest_ms = request.pickup.service_ms + request.max_ride_ms
            solver.Add(time.CumulVar(dropoff) <= time.CumulVar(pickup) + longest_ms)

    def solve(self, seconds: float) -> dict[str, list[str]]:
        """Request ids in stop order by shift; empty if it found no plan in the time."""
        search = pywrapcp.DefaultRoutingSearchParameters()
        first = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
        search.first_solution_strategy = first
        guided = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
        search.local_search_metaheuristic = guided
        search.time_limit.FromMilliseconds(round(seconds * 1000))
        solution = self.routing.SolveWithParameters(search)
        if solution is None:
            return {}
        return {
            shift.id: order
            for vehicle, shift in enumerate(self.problem.shifts)
            if (order := self._order(solution, vehicle))
        }

    def _order(self, solution: Any, vehicle: int) -> list[str]:
        requests, order = self.problem.requests, []
        index = solution.Value(self.routing.NextVar(self.routing.Start(vehicle)))
        while not self.routing.IsEnd(index):
            order.append(requests[self.manager.IndexToNode(index) % len(requests)].id)
            index = solution.Value(self.routing.NextVar(index))
        return order


if __name__ == "__main__":
    given, budget, fewest = pickle.load(sys.stdin.buffer)
    print(json.dumps(Model(given, fewest).solve(budget)))
