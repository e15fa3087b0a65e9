"""The first plan of a city day, in a fresh process so that its peak memory is its own.

python -m ops.bench.city_probe NAME EVERY
"""

import json
import resource
import sys
import time
from pathlib import Path

from jitney.domain.audit import audit, require_sound
from jitney.domain.plan import Plan
from jitney.domain.problem import Problem, Request, Shift
from jitney.domain.travel import Place
from jitney.solver import Options, solve
from ops.bench.days import load_city
from ops.bench.trials import THREADS


def left_out(problem: Problem, plan: Plan) -> int:
    """Unserved trips that some vehicle could serve if it did nothing else."""
    unserved = {entry.request for entry in plan.unserved}
    kinds = {(s.start, s.end, s.window, s.capacity): s for s in problem.shifts}.values()
    return sum(
        any(_fits_alone(problem, request, shift) for shift in kinds)
        for request in problem.requests
        if request.id in unserved
    )


def _fits_alone(problem: Problem, request: Request, shift: Shift) -> bool:
    """For shifts with no break and no limit on duration, as these days have."""

    def reach_ms(origin: Place, stop: Place) -> float:
        return problem.travel.leg(origin, stop).time_ms + problem.address_ms * (origin != stop)

    pickup, dropoff = request.pickup, request.dropoff
    ride_ms = reach_ms(pickup.place, dropoff.place)
    board_ms = max(
        shift.window.earliest_ms + reach_ms(shift.start, pickup.place),
        pickup.window.earliest_ms,
        dropoff.window.earliest_ms - request.max_ride_ms - pickup.service_ms,
    )
    alight_ms = max(board_ms + pickup.service_ms + ride_ms, dropoff.window.earliest_ms)
    home_ms = (
        alight_ms
        + dropoff.service_ms
        + problem.travel.leg(dropoff.place, shift.end or dropoff.place).time_ms
    )
    return (
        shift.capacity.holds(request.load)
        and ride_ms <= request.max_ride_ms
        and board_ms <= pickup.window.latest_ms
        and alight_ms <= dropoff.window.latest_ms
        and home_ms <= shift.window.latest_ms
    )


def _peak_mb() -> float:
    status = Path("/proc/self/status")
    if not status.exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, getrusage carries the parent's peak over into a child.
    return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def _probe(name: str, every: int) -> dict[str, float]:
    started = time.perf_counter()
    problem = load_city(name, every)
    read = time.perf_counter()
    plan = solve(problem, Options("fleet", seed=1, threads=THREADS, device="cpu")).plan
    solved = time.perf_counter()
    require_sound(audit(problem, plan))
    return {
        "trips": len(problem.requests),
        "solve_seconds": solved - read,
        "total_seconds": time.perf_counter() - started,
        "peak_mb": _peak_mb(),
        "vehicles": len(plan.vehicles),
        "unserved": len(plan.unserved),
        "left_out": left_out(problem, plan),
    }


if __name__ == "__main__":
    print(json.dumps(_probe(sys.argv[1], int(sys.argv[2]))))
