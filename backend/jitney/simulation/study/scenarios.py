"""Which vehicle breaks down, and when."""

import datetime as dt
import math
import random
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from jitney.domain.clock import Clock
from jitney.domain.errors import InputError
from jitney.domain.plan import Plan, Route
from jitney.domain.problem import HOUR_MS, MINUTE_MS, Window

# How far through the average route's hours.
_NAMED = {"early": 0.25, "middle": 0.5, "late": 0.75}
_LAST_MS = 48 * HOUR_MS


class Scenario(NamedTuple):
    vehicle: str
    at_ms: int


@dataclass(frozen=True)
class Choice:
    """What was asked for. What is left out is drawn from the seed."""

    vehicle: str | None = None
    # A name from `_NAMED`, or a time of the day.
    at: str | int | None = None
    runs: int = 1
    seed: int = 0

    def scenarios(self, plan: Plan) -> list[Scenario]:
        """Each plan gets the same draws, so that their scenarios are alike."""
        rng = random.Random(self.seed)
        return [self._scenario(plan, rng.random(), rng.random()) for _ in range(self.runs)]

    def _scenario(self, plan: Plan, which: float, when: float) -> Scenario:
        at_ms = _named_ms(plan, self.at) if isinstance(self.at, str) else self.at
        routes = [route for route in plan.routes if self.vehicle in (None, route.vehicle)]
        out = [r for r in routes if at_ms is not None and _hours(r)[0] <= at_ms < _hours(r)[1]]
        routes = out or routes or list(plan.routes)
        route = routes[int(which * len(routes))]
        if at_ms is None:
            leaves_ms, back_ms = _hours(route)
            at_ms = round((leaves_ms + when * (back_ms - leaves_ms)) / 1000) * 1000
        return Scenario(self.vehicle or route.vehicle, at_ms)


def parse_time(text: str, clock: Clock | None, hours: Window) -> str | int:
    """A benchmark instance has no clock, and counts in minutes."""
    if text.lower() in _NAMED:
        return text.lower()
    try:
        if clock is not None:
            wall = dt.datetime.strptime(text, "%H:%M").replace(tzinfo=dt.UTC).time()
            overnight = clock.wall_ms(wall) < hours.earliest_ms
            return clock.wall_ms(wall, overnight and clock.wall_ms(wall, 1) <= hours.latest_ms)
        if math.isfinite(float(text)) and 0 <= float(text) * MINUTE_MS <= _LAST_MS:
            return round(float(text) * MINUTE_MS)
    except ValueError:
        pass
    form = "a time such as 10:30" if clock else f"minutes from 0 to {_LAST_MS // MINUTE_MS}"
    raise InputError(f"--at {text}: give early, middle, late, or {form}")


def _hours(route: Route) -> Window:
    return Window(route.stops[0].depart_ms, route.stops[-1].arrive_ms)


def _named_ms(plan: Plan, name: str) -> int:
    leaves_ms, back_ms = (fmean(ends) for ends in zip(*map(_hours, plan.routes), strict=True))
    return round((leaves_ms + _NAMED[name] * (back_ms - leaves_ms)) / 1000) * 1000
