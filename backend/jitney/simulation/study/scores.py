"""The measures of one plan for the whole day (the paper's Tables 2 to 7 and 9)."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from statistics import fmean

from jitney.domain.audit import audit
from jitney.domain.cost import money, owned_fleet_size, plan_cost
from jitney.domain.measures import measure
from jitney.domain.plan import Plan
from jitney.domain.problem import MINUTE_MS, Problem

_OF_DRIVERS = ("shift_overrun", "route_duration", "late_break", "missed_break")


@dataclass(frozen=True)
class Score:
    served: float
    served_within_limits: float
    owned_vehicles: float
    rented_vehicles: float
    distance_km: float
    # Eq. 5 for the vehicles sent out, and with every owned vehicle charged as if it were.
    cost: float
    cost_whole_fleet: float
    idle_min: float
    ride_min: float
    roadside_min: float
    # Riders' windows, ride limits and roadside waits overrun; drivers' shifts and breaks.
    late_min: float
    overtime_min: float

    @property
    def rank(self) -> tuple[float, float, float]:
        """The order of priorities: less is better. Lateness counts to a tenth of a minute."""
        return -self.served, round(self.late_min + self.overtime_min, 1), self.cost


def score(problem: Problem, plan: Plan, roadside_ms: int | None, now_ms: int | None) -> Score:
    measures, fleet = measure(problem, plan, roadside_ms), owned_fleet_size(problem.shifts)
    cost = plan_cost(plan, problem.rates, fleet)
    a_day = problem.rates.upkeep_per_day + problem.rates.cleaning_per_day
    whole_fleet = cost.total - cost.standby + money(a_day * cost.standby_vehicles)
    over_ms = sum(v.amount_ms for v in audit(problem, plan, now_ms=now_ms) if v.kind in _OF_DRIVERS)
    minutes = (
        measures.idle_ms,
        measures.ride_ms,
        measures.roadside_ms,
        measures.lateness_ms,
        over_ms,
    )
    return Score(
        measures.served,
        measures.served_on_time,
        cost.owned_vehicles,
        cost.rented_vehicles,
        round(measures.distance_km, 2),
        float(cost.total),
        float(whole_fleet),
        *(round(ms / MINUTE_MS, 2) for ms in minutes),
    )


def mean(scores: Sequence[Score]) -> Score:
    return Score(*(round(fmean(column), 2) for column in zip(*map(astuple, scores), strict=True)))


def saving_percent(without: float, with_fsm: float) -> float:
    return round(100 * (1 - with_fsm / without), 2) if without else 0.0
