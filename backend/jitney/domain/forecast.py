"""Drive a plan on many simulated days, to see who may be late.

Each leg takes its planned time, scattered as recorded drives were. Drivers keep to their lists and
nobody re-routes. A rider is on time if set down by the appointment or, with none, picked up
within the window.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jitney.domain.audit_routes import is_past
from jitney.domain.plan import Plan, Route, Stop
from jitney.domain.problem import EARLIEST_MS, LATEST_MS, Problem, Request
from jitney.domain.speeds import Basis, Floats
from jitney.domain.traffic import Traffic
from jitney.domain.violations import TOLERANCE_MS

# A large day's share settles on fewer days than a small one's.
_STOPS_SIMULATED, _FEWEST_DAYS, _MOST_DAYS = 1_000_000, 100, 2000
# A forecast this little below its target is within the simulation's own noise.
_NOISE = 0.005
# Once drivers have their lists, no vehicle is sent out to spare this few riders beyond the target.
GRACE_RIDERS = 2


@dataclass(frozen=True)
class Forecast:
    basis: Basis = "uncalibrated"
    target: float | None = None
    # The share of the day's trips, taxis left out, of which the unserved are never on time.
    on_time: float | None = None
    # By trip, its chance of being late. None without a forecast.
    risks: Mapping[str, float] | None = None
    # About how many vehicles beyond the fleet would keep the target, where that was worked out.
    more_vehicles: int | None = None
    # How many times the model's times the day's drives have turned out to take.
    pace: float = 1.0
    # The stored model that timed the plan.
    model_id: int | None = None

    @property
    def falls_short(self) -> bool:
        return self.on_time is not None and self.on_time < (self.target or 0) - _NOISE

    def in_words(self) -> str:
        """To follow "On time"."""
        target = f"{self.target * 100:.4g}%" if self.target else ""
        if self.on_time is None:
            margins = f". The margins for {target} rest on a guess" if target else ""
            return f"not known: travel times are uncalibrated{margins}"
        text = f"{self.on_time:.1%} expected" + (f", for a target of {target}" if target else "")
        if self.basis == "settings":
            text += ", at the speeds in the settings"
        if self.pace != 1:
            text += f"; drives are taking {self.pace:.2f} times as long as usual"
        if not self.falls_short:
            return text
        more = self.more_vehicles
        remedy = f": it would take about {more:,} more vehicle{'s' * (more > 1)}" if more else ""
        return f"{text}. The target is MISSED{remedy}"


class _Step(NamedTuple):
    drive_ms: int
    kerb_ms: int
    opens_ms: int
    due_ms: int
    service_ms: int


def decides(request: Request) -> str:
    """The kind of stop at which the rider is on time or late."""
    opens_ms, due_ms = request.dropoff.window
    any_time = request.aboard is not None or request.pickup.window.latest_ms >= LATEST_MS
    # A drop-off with no opening only keeps the rider's trips apart, or is hours after the pickup.
    return "dropoff" if due_ms < LATEST_MS and (opens_ms > EARLIEST_MS or any_time) else "pickup"


def forecast(problem: Problem, plan: Plan, now_ms: int | None = None) -> Forecast:
    """With uncalibrated times, which may be out by half, a figure would only mislead."""
    traffic, target = problem.travel, problem.on_time_target
    if not isinstance(traffic, Traffic) or traffic.speeds.basis == "uncalibrated":
        return Forecast(target=target)
    risks = chances_late(problem, plan, now_ms)
    on_time = 1 - sum(risks.values()) / len(risks) if risks else 1.0
    risks = {trip: round(risk, 3) for trip, risk in risks.items()}
    speeds = traffic.speeds
    return Forecast(speeds.basis, target, round(on_time, 4), risks, None, traffic.today, speeds.id)


def chances_late(problem: Problem, plan: Plan, now_ms: int | None = None) -> dict[str, float]:
    """By trip. On a live day, stops that have been made count as they were."""
    traffic = problem.travel
    assert isinstance(traffic, Traffic), "plain times have no scatter"
    requests = {request.id: request for request in problem.requests}
    risks = dict.fromkeys(requests, 0.0)
    lists = [_list_of(route, requests, risks, now_ms) for route in plan.routes]
    lists.sort(key=lambda own: -len(own[1]))
    chances = _simulate(traffic, [(leave_ms, steps) for leave_ms, steps, _ in lists])
    for (_, _, trips), row in zip(lists, chances.tolist(), strict=True):
        risks.update((trip, chance) for trip, chance in zip(trips, row, strict=False) if trip)
    for trip, reason, _ in plan.unserved:
        risks[trip] = 1.0
        if reason == "cancelled":
            del risks[trip]
    for taxi in plan.taxis:  # nothing is known of the firm's timekeeping
        risks.pop(taxi.request, None)
    return risks


def _list_of(
    route: Route, requests: Mapping[str, Request], risks: dict[str, float], now_ms: int | None
) -> tuple[int, list[_Step], list[str | None]]:
    """When it next sets off, the stops ahead and whom each decides. The past goes into `risks`."""
    stops = route.stops
    made = max((k for k, stop in enumerate(stops) if is_past(stop, now_ms)), default=0)
    steps, trips = [], []
    for k, stop in enumerate(stops):
        opens_ms, due_ms = _limits(stop, requests.get(stop.request or ""))
        trip = stop.request if due_ms < LATEST_MS else None
        if k > made:
            drive_ms = max(0, stop.arrive_ms - stops[k - 1].depart_ms)
            kerb_ms = stop.start_ms - stop.wait_ms - stop.arrive_ms
            steps.append(_Step(drive_ms, kerb_ms, opens_ms, due_ms, stop.depart_ms - stop.start_ms))
            trips.append(trip)
        elif trip:
            risks[trip] = float(stop.start_ms > due_ms + TOLERANCE_MS)
    return stops[made].depart_ms, steps, trips


def _limits(stop: Stop, request: Request | None) -> tuple[int, int]:
    """When service may start, and by when it must for its rider to be on time."""
    if request is None or stop.kind not in ("pickup", "dropoff"):
        return stop.start_ms, LATEST_MS
    if stop.kind == "dropoff":
        opens_ms, due_ms = request.dropoff.window
        return opens_ms, due_ms if decides(request) == "dropoff" else LATEST_MS
    if stop.leg > 1:
        return EARLIEST_MS, LATEST_MS
    # One who booked an arrival expects the vehicle at the time that was planned.
    return request.pickup.window if decides(request) == "pickup" else (stop.start_ms, LATEST_MS)


def _simulate(traffic: Traffic, lists: list[tuple[int, list[_Step]]]) -> Floats:
    """The chance of being late, by route and step. The longest routes come first."""
    lengths = np.array([len(steps) for _, steps in lists], np.intp)
    cells = np.zeros((len(lists), lengths.max(initial=0), len(_Step._fields)))
    for row, (_, steps) in zip(cells, lists, strict=True):
        if steps:
            row[: len(steps)] = steps
    drive, kerb, opens, due, service = np.moveaxis(cells[..., None], 2, 0)
    speeds, random = traffic.speeds, np.random.default_rng(0)
    spread, quantiles = speeds.spread, speeds.spread.luck()
    # Near enough the plain time, for a power this small.
    plain_ms = drive / traffic.today / float(np.mean(speeds.hours))
    sigma = spread.sigma * speeds.relative_length(plain_ms) ** spread.exponent
    days = int(np.clip(_STOPS_SIMULATED // max(lengths.sum(), 1), _FEWEST_DAYS, _MOST_DAYS))
    shared = random.standard_normal(days // 2) * spread.day_sigma
    shared = np.concatenate([shared, -shared])
    clock = np.array([leave_ms for leave_ms, _ in lists], float)[:, None] + np.zeros_like(shared)
    late = np.zeros(cells.shape[:2])
    for k in range(cells.shape[1]):
        at = slice(int((lengths > k).sum())), k
        clock = clock[at[0]]
        luck = quantiles[random.integers(len(quantiles), size=clock.shape)]
        clock = clock + drive[at] * spread.factors(sigma[at] * luck + shared) + kerb[at]
        clock = np.maximum(clock, opens[at])
        late[at] = (clock > due[at] + TOLERANCE_MS).mean(axis=1)
        clock += service[at]
    return late
