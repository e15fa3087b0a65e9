"""Drivers' paid time, from leaving the depot to coming back, and what it earns."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from jitney.domain.plan import Route, Stop
from jitney.domain.problem import HOUR_MS, OwnRates, Rates

_FURTHER_RUN = re.compile(r"\+[0-9]+$")


class Pay(NamedTuple):
    """One shift's, over all its runs. Time at the depot between them is not paid."""

    shift: str
    worked_ms: int
    # With the guarantee.
    paid_ms: Decimal
    # The part of that which earns more.
    overtime_ms: Decimal
    # Not rounded.
    wages: Decimal


def shift_of_run(run: str) -> str:
    """A shift's second run is named like `V1@08:00+2`."""
    return _FURTHER_RUN.sub("", run)


def hourly(own: OwnRates, rates: Rates) -> Decimal:
    return rates.wage_per_hour if own.per_hour is None else own.per_hour


def worked_ms(stops: Sequence[Stop], rates: Rates) -> int:
    breaks = (stop for stop in stops if stop.kind == "break" and rates.unpaid_breaks)
    unpaid_ms = sum(stop.depart_ms - stop.start_ms for stop in breaks)
    return max(0, stops[-1].arrive_ms - stops[0].depart_ms - unpaid_ms)


def pay(routes: Iterable[Route], rates: Rates) -> list[Pay]:
    runs: dict[str, list[Route]] = defaultdict(list)
    for route in routes:
        runs[shift_of_run(route.shift)].append(route)
    found, after = [], rates.overtime_after_hours
    for shift, own in runs.items():
        worked = sum(worked_ms(route.stops, rates) for route in own)
        paid = max(Decimal(worked), rates.guaranteed_hours * HOUR_MS)
        overtime = Decimal(0) if after is None else max(Decimal(0), paid - after * HOUR_MS)
        per_hour = max(hourly(route.rates, rates) for route in own)
        earned = per_hour * (paid + (rates.overtime_factor - 1) * overtime) / HOUR_MS
        found.append(Pay(shift, worked, paid, overtime, earned))
    return found
