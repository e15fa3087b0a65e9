"""A route's transit figures. They are stored with it, so that a year's report reads no stops."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from jitney.domain.plan import Route, Stop

_BOARDS = {"pickup": 1, "dropoff": -1, "handover": -1}


@dataclass(frozen=True, slots=True)
class RouteTotals:
    distance_km: float
    empty_km: float
    revenue_km: float
    passenger_km: float
    driving_ms: int
    empty_ms: int
    idle_ms: int
    break_ms: int
    revenue_ms: int
    # From the first call to the last, those at no-shows' doors included; None if it makes none.
    revenue_start_ms: int | None
    revenue_end_ms: int | None
    # People on their first leg, so that a transfer is not a second boarding.
    boardings: int
    peak_passengers: int


def route_totals(route: Route, people: Mapping[str, int]) -> RouteTotals:
    """`people` gives each request's seats plus wheelchairs."""
    stops = route.stops
    changes = [_BOARDS.get(stop.kind, 0) * people.get(stop.request or "", 0) for stop in stops]
    aboard = list(accumulate(changes))
    legs = [
        (stop.distance_km, max(0, stop.arrive_ms - before.depart_ms), load)
        for (before, stop), load in zip(pairwise(stops), aboard, strict=False)
    ]
    span = _revenue_span(stops)
    return RouteTotals(
        distance_km=route.distance_km,
        empty_km=sum(km for km, _, load in legs if not load),
        revenue_km=sum(stop.distance_km for stop in span[1:]),
        passenger_km=sum(km * load for km, _, load in legs),
        driving_ms=sum(ms for _, ms, _ in legs),
        empty_ms=sum(ms for _, ms, load in legs if not load),
        idle_ms=sum(stop.wait_ms for stop in stops),
        break_ms=_break_ms(stops),
        revenue_ms=span[-1].depart_ms - span[0].start_ms - _break_ms(span) if span else 0,
        revenue_start_ms=span[0].start_ms if span else None,
        revenue_end_ms=span[-1].depart_ms if span else None,
        boardings=sum(n for stop, n in zip(stops, changes, strict=True) if n > 0 and stop.leg == 1),
        peak_passengers=max(aboard, default=0),
    )


def _revenue_span(stops: Sequence[Stop]) -> Sequence[Stop]:
    served = [index for index, stop in enumerate(stops) if stop.kind in _BOARDS or stop.is_call]
    return stops[served[0] : served[-1] + 1] if served else ()


def _break_ms(stops: Sequence[Stop]) -> int:
    return sum(stop.depart_ms - stop.start_ms for stop in stops if stop.kind == "break")
