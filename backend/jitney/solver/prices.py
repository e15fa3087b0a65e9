"""An objective as the search takes it: every price in centimetres of driving at the usual rate."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jitney.domain.cost import per_km
from jitney.domain.problem import HOUR_MS, USUAL_RATES, Problem, Rates, Request, Shift
from jitney.domain.taxis import may_take_taxi
from jitney.domain.wages import hourly
from jitney.solver import _native
from jitney.solver.geometry import CM_PER_KM
from jitney.solver.options import Objective

# Under `fleet`, no distance is worth a vehicle and no number of owned vehicles is worth a rental.
_OWNED_CM, _RENTAL_CM = 10**10, 10**14
_NO_OVERTIME_MS = 1e9
_RATE_COLUMNS = 7
_PAID_MS_FOR_A_KM = 120_000


class Prices(NamedTuple):
    vehicles: list[int]
    # A row for each shift, as `Rates` in native/model.hpp; none if only Eq. 5 counts.
    rates: NDArray[np.float64]
    fares: list[int]
    wait_per_ms: float
    change: int
    # What a kilometre of riders' trips is worth, which sets the first price of lateness.
    km: float


def has_own_costs(problem: Problem) -> bool:
    """Whether the day is priced by more than Eq. 5."""
    return (
        bool(problem.rates.wage_per_hour)
        or any(shift.rates != USUAL_RATES for shift in problem.shifts)
        or any(request.fare is not None for request in problem.requests)
    )


def prices_of(problem: Problem, objective: Objective, requests: Sequence[Request]) -> Prices:
    rates, by_cost = problem.rates, objective == "cost"
    cm = _centimetres_for_a_unit(problem)

    def day(shift: Shift) -> int:
        if by_cost:
            return round(max(0, float(_per_day(shift, rates))) * cm)
        return 0 if objective == "distance" else _RENTAL_CM if shift.rental else _OWNED_CM

    def fare(request: Request) -> int:
        if not may_take_taxi(request):
            return _native.NO_TAXI
        if request.taxi_last or not by_cost:
            return _native.LAST_RESORT
        change = problem.change_price * (request.listed_on is not None)
        return round((float(request.fare or 0) + change) * cm)

    vehicles = {shift.vehicle: day(shift) for shift in problem.shifts}
    vehicles |= {shift.vehicle: 0 for shift in problem.shifts if shift.paid}
    rated = problem.shifts if by_cost and has_own_costs(problem) else ()
    rows = np.array([_row(s, rates, cm) for s in rated], np.float64).reshape(-1, _RATE_COLUMNS)
    km = float(CM_PER_KM)
    if rated:
        km = max(km, rows[:, 0].mean() * CM_PER_KM + rows[:, 1].mean() * _PAID_MS_FOR_A_KM)
    return Prices(
        list(vehicles.values()),
        rows,
        [fare(request) for request in requests],
        float(rates.parking_per_min) * cm / 60_000 if by_cost else 0.0,
        round(problem.change_price * cm),
        km,
    )


def _per_day(shift: Shift, rates: Rates) -> Decimal:
    """What sending the vehicle out adds."""
    usual = rates.rental_per_day if shift.rental else _owned_per_day(rates)
    price = usual if shift.rates.per_day is None else shift.rates.per_day
    return price if shift.rental else price - rates.standby_per_day


def _owned_per_day(rates: Rates) -> Decimal:
    return rates.upkeep_per_day + rates.cleaning_per_day


def _centimetres_for_a_unit(problem: Problem) -> float:
    """Free driving would make the other prices endless; this keeps them in proportion and range."""
    rates = problem.rates
    daily = [_owned_per_day(rates) - rates.standby_per_day, rates.rental_per_day]
    daily += [rates.parking_per_min * 2000, *(r.fare for r in problem.requests if r.fare)]
    for own in {shift.rates for shift in problem.shifts}:
        wage = hourly(own, rates) * rates.overtime_factor
        daily += [own.per_day or Decimal(0), (own.per_km or Decimal(0)) * 1000, wage * 24]
    dearest = max(float(max(daily)), problem.change_price, 1e-3)
    return CM_PER_KM / max(float(per_km(USUAL_RATES, rates)), dearest * 1e-6)


def _row(shift: Shift, rates: Rates, cm: float) -> tuple[float, ...]:
    per_ms, after = float(hourly(shift.rates, rates)) * cm / HOUR_MS, rates.overtime_after_hours
    return (
        float(per_km(shift.rates, rates)) * cm / CM_PER_KM,
        per_ms,
        per_ms * float(rates.overtime_factor - 1),
        float(rates.guaranteed_hours * HOUR_MS),
        _NO_OVERTIME_MS if after is None else float(after * HOUR_MS),
        shift.worked_ms,
        shift.rest.duration_ms if shift.rest and rates.unpaid_breaks else 0,
    )
