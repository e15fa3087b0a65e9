"""A plan as JSON. docs/rules.md describes the keys."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from jitney.domain.clock import Clock
from jitney.domain.cost import Cost, owned_fleet_size, plan_cost
from jitney.domain.forecast import Forecast
from jitney.domain.measures import Journey, journeys
from jitney.domain.plan import Plan, Route, Stop, Taxi
from jitney.domain.problem import MINUTE_MS, Problem

_Time = Callable[[int], str | float]
_Risks = Mapping[str, float] | None
_UNLISTED = ("start", "waypoint", "end")


def plan_to_json(
    problem: Problem,
    plan: Plan,
    clock: Clock | None,
    *,
    cost: Cost | None = None,
    roadside_limit_ms: int | None = None,
    forecast: Forecast | None = None,
) -> dict[str, Any]:
    """Without a clock, times are minutes. Give `cost` for a plan priced at earlier rates."""
    cost = cost or plan_cost(plan, problem.rates, owned_fleet_size(problem.shifts))
    made = journeys(problem, plan, roadside_limit_ms)
    served = [journey for journey in made.values() if journey.dropoff_ms is not None]
    time, forecast = _time_writer(clock), forecast or Forecast()
    return {
        "service_date": clock and clock.service_date.isoformat(),
        "timezone": clock and clock.zone.key,
        "summary": {
            "requests": len(served) + len(plan.taxis) + len(plan.unserved),
            "served": len(served) + len(plan.taxis),
            "by_taxi": len(plan.taxis),
            "late": sum(journey.lateness_ms > 0 for journey in served),
            "vehicles": len(plan.vehicles),
            "rented_vehicles": cost.rented_vehicles,
            "runs": len(plan.routes),
            "distance_km": round(plan.distance_km, 4),
            "parking_min": float(cost.parking_min),
            "cost": cost_to_json(cost),
            "travel_times": forecast.basis if clock else None,
            "expected_on_time": forecast.on_time,
            "on_time_target": forecast.target,
            "falls_short": forecast.falls_short,
            "more_vehicles": forecast.more_vehicles,
            "pace": forecast.pace,
        },
        "routes": [_route(route, made, time, forecast.risks) for route in plan.routes],
        "taxis": [_taxi(taxi, time) for taxi in sorted(plan.taxis, key=lambda t: t.pickup_ms)],
        "unserved": [entry._asdict() for entry in plan.unserved],
    }


def cost_to_json(cost: Cost) -> dict[str, Any]:
    terms = {term: float(amount) for term, amount in cost.terms.items()}
    return {"currency": cost.currency, **terms, "total": float(cost.total)}


def _time_writer(clock: Clock | None) -> _Time:
    if clock is None:
        return lambda ms: round(ms / MINUTE_MS, 5)
    second = cache(lambda seconds: clock.to_instant(seconds * 1000).isoformat())
    return lambda ms: second(ms // 1000)


def _route(route: Route, made: dict[str, Journey], time: _Time, risks: _Risks) -> dict[str, Any]:
    first, last = route.stops[0], route.stops[-1]
    return {
        "vehicle": route.vehicle,
        "shift": route.shift,
        "rental": route.rental,
        "driver": route.driver,
        "depot": {"lat": first.place.lat, "lon": first.place.lon},
        "end": last.place._asdict() if last.kind == "end" else None,
        "depart": time(first.depart_ms),
        "return": time(last.arrive_ms) if last.kind == "end" else None,
        "distance_km": round(route.distance_km, 4),
        "stops": [
            _stop(stop, made, time, risks) for stop in route.stops if stop.kind not in _UNLISTED
        ],
    }


def _taxi(taxi: Taxi, time: _Time) -> dict[str, Any]:
    return {
        "request": taxi.request,
        "fare": float(taxi.fare),
        "pickup": time(taxi.pickup_ms),
        "lat": taxi.place.lat,
        "lon": taxi.place.lon,
        "status": taxi.status,
    }


def _stop(stop: Stop, made: dict[str, Journey], time: _Time, risks: _Risks) -> dict[str, Any]:
    journey = made.get(stop.request or "")
    return {
        "request": stop.request,
        "kind": stop.kind,
        "arrive": time(stop.arrive_ms),
        "start": time(stop.start_ms),
        "depart": time(stop.depart_ms),
        "lat": stop.place.lat,
        "lon": stop.place.lon,
        "leg": stop.leg,
        "reported": stop.reported,
        "late_min": round(journey.late_ms(stop) / MINUTE_MS, 2) if journey else 0.0,
        "risk": None if risks is None or stop.request is None else risks.get(stop.request, 0.0),
    }
