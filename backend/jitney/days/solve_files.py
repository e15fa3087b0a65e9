"""Plan a day that was read from files, within a budget that covers the whole solve."""

import dataclasses
import time

from jitney.days.from_files import FileDay
from jitney.days.road_hints import with_road_hints
from jitney.domain.audit import audit, require_sound
from jitney.domain.errors import InputError
from jitney.domain.forecast import Forecast, forecast
from jitney.domain.plan import Plan
from jitney.domain.timing import kept_apart
from jitney.live.turns import second_chance
from jitney.settings import Settings
from jitney.solver import Options, Result, orders_of, solve
from jitney.solver.options import Objective
from jitney.solver.shortfall import more_vehicles

# Kept back from the search for the audit and the output.
_FINISH_SECONDS = 0.01
_FINISH_SECONDS_PER_TRIP = 1e-4
_MOST_SECONDS = 7 * 86_400
_MOST_ITERATIONS = 10**12
_MOST_SEED = 2**63 - 1


def check_budget(seconds: float | None, iterations: int | None, seed: int) -> None:
    for name, value, most in (
        ("seconds", seconds, _MOST_SECONDS),
        ("iterations", iterations, _MOST_ITERATIONS),
        ("seed", seed, _MOST_SEED),
    ):
        if value is not None and not 0 <= value <= most:
            raise InputError(f"{name} must be from 0 to {most:,}, not {value}")


def default_objective(day: FileDay, settings: Settings) -> Objective:
    return day.objective or settings.objective


def default_seconds(day: FileDay) -> float:
    """A second per 15 trips, from 1 s to a minute."""
    return min(60, max(1, round(len(day.problem.requests) / 15)))


def solve_day(day: FileDay, options: Options, started: float) -> Result:
    """An audited plan. `options.seconds` counts from `started`, a `time.monotonic()` reading.

    The first plan is always made, even if that takes longer.
    """
    if options.seconds is not None:
        finish = _FINISH_SECONDS + _FINISH_SECONDS_PER_TRIP * len(day.problem.requests)
        left = options.seconds - (time.monotonic() - started) - finish
        options = dataclasses.replace(options, seconds=max(left, 0.001))
    result = solve(kept_apart(day.problem), options)
    if (plan := second_chance(day.problem, result.plan)) is not result.plan:
        result = dataclasses.replace(result, plan=plan, orders=orders_of(plan))
    require_sound(audit(day.problem, result.plan))
    return dataclasses.replace(result, plan=with_road_hints(day.problem, result.plan))


def forecast_day(day: FileDay, plan: Plan, options: Options) -> Forecast:
    """A plan that falls short of its target takes a tenth of the budget more."""
    expected = forecast(day.problem, plan)
    more = more_vehicles(kept_apart(day.problem), plan, expected, options)
    return dataclasses.replace(expected, more_vehicles=more)
