"""PyVRP or VROOM on one pickup-and-delivery instance, in a process of its own.

    python -m ops.bench.pdptw_peers PACKAGE SECONDS THREADS < pickled (capacity, nodes, minutes)

It prints the seconds taken and the routes, as JSON. Both solvers keep their default settings, and
get a vehicle for every other request. Building the model does not count against their time.
"""

import datetime as dt
import json
import pickle
import sys
import time
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# Both count in whole numbers. Drives are rounded up, so that their plans hold unrounded.
_SCALE = 1000
# In minutes of driving: more than any one route costs.
_VEHICLE_PRICE = 10_000

Routes = list[list[int]]


class Given(NamedTuple):
    """All scaled, loads too, as PyVRP's own reader does to keep its penalties in balance."""

    capacity: int
    nodes: list[dict[str, Any]]
    legs: NDArray[np.int64]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return [(k, node["dropoff"]) for k, node in enumerate(self.nodes) if node["dropoff"]]

    @property
    def vehicles(self) -> int:
        return len(self.pairs) // 2

    def scaled(self, node: int, *names: str) -> list[int]:
        return [round(self.nodes[node][name] * _SCALE) for name in names]


def by_pyvrp(given: Given, seconds: float, threads: int) -> tuple[float, Routes]:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    pairs, times = given.pairs, ("earliest", "latest", "service")
    opens, closes = given.scaled(0, "earliest", "latest")
    fleet = pyvrp.VehicleType(
        given.vehicles,
        [given.capacity],
        fixed_cost=_VEHICLE_PRICE * _SCALE,
        tw_early=opens,
        tw_late=closes,
    )
    shipments = [
        pyvrp.Shipment(
            a, b, *given.scaled(a, *times), *given.scaled(b, *times), given.scaled(a, "load")
        )
        for a, b in pairs
    ]
    places = [pyvrp.Location(node["x"], node["y"]) for node in given.nodes]
    data = pyvrp.ProblemData(
        places, [], [pyvrp.Depot(0)], [fleet], [given.legs], [given.legs], shipments=shipments
    )
    started = time.perf_counter()
    best = pyvrp.solve(data, MaxRuntime(seconds), seed=1, collect_stats=False).best
    return time.perf_counter() - started, [
        [pairs[stop.idx][stop.is_delivery()] for stop in route if stop.is_shipment()]
        for route in best.routes()
    ]


def by_vroom(given: Given, seconds: float, threads: int) -> tuple[float, Routes]:
    import vroom

    def window(node: int) -> Any:
        return vroom.TimeWindow(*given.scaled(node, "earliest", "latest"))

    def step(node: int) -> Any:
        (service,) = given.scaled(node, "service")
        return vroom.ShipmentStep(node, node, default_service=service, time_windows=[window(node)])

    model = vroom.Input()
    model.set_durations_matrix("car", given.legs.astype(np.uint32))
    costs = vroom.VehicleCosts(fixed=_VEHICLE_PRICE * _SCALE)
    for k in range(given.vehicles):
        model.add_vehicle(
            vroom.Vehicle(k, 0, 0, capacity=[given.capacity], time_window=window(0), costs=costs)
        )
    for a, b in given.pairs:
        model.add_shipment(step(a), step(b), vroom.Amount(given.scaled(a, "load")))
    started = time.perf_counter()
    found = model.solve(5, threads, dt.timedelta(seconds=seconds))
    took, steps = time.perf_counter() - started, found.routes
    stops = steps[steps["type"].isin(["pickup", "delivery"])]
    return took, [list(map(int, route["id"])) for _, route in stops.groupby("vehicle_id")]


def main() -> None:
    package, seconds, threads = sys.argv[1:]
    capacity, nodes, minutes = pickle.load(sys.stdin.buffer)
    given = Given(capacity * _SCALE, nodes, np.ceil(np.array(minutes) * _SCALE).astype(np.int64))
    solver = {"pyvrp": by_pyvrp, "pyvroom": by_vroom}[package]
    json.dump(solver(given, float(seconds), int(threads)), sys.stdout)


if __name__ == "__main__":
    main()
