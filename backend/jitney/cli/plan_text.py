"""A plan for reading in a terminal, made from its JSON."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from jitney.cli import console
from jitney.domain.cost import TERMS
from jitney.domain.forecast import Forecast
from jitney.domain.units import DistanceUnit, distance_text

_Json = Mapping[str, Any]
# Beyond this many trips the stops would scroll everything else away.
_MOST_TRIPS_LISTED = 200
_RISKY = 0.2
_KINDS = {"pickup": "pick up", "dropoff": "drop off", "handover": "hand over"}
# Control characters in users' text could move the cursor or recolour the terminal.
_CONTROLS = dict.fromkeys([*range(0x20), *range(0x7F, 0xA0)], " ")


def print_plan(plan: _Json, *, stops: bool | None = None) -> None:
    """Routes, then unserved trips, then the totals, which so stay on the screen.

    Each stop is listed if `stops` says so, and by default unless the day is large.
    """
    print("\n".join(line.translate(_CONTROLS) for line in plan_lines(plan, stops=stops)))


def plan_lines(plan: _Json, *, stops: bool | None = None) -> Iterator[str]:
    large = plan["summary"]["requests"] > _MOST_TRIPS_LISTED
    listed = not large if stops is None else stops
    unit = console.distance_unit()
    for route in plan["routes"]:
        yield _route_line(route, plan["service_date"], unit)
        if listed:
            yield from (_stop_line(stop, plan["service_date"]) for stop in route["stops"])
            yield ""
    if plan["routes"] and not listed:
        yield from ("(--json gives every stop)", "")
    if plan["taxis"] and listed:
        yield "By taxi:"
        yield from (_taxi_line(taxi, plan["service_date"]) for taxi in plan["taxis"])
        yield ""
    if plan["unserved"]:
        yield from _unserved_lines(plan["unserved"])
        yield ""
    yield from summary_lines(plan)


def summary_lines(plan: _Json) -> Iterator[str]:
    summary, cost = plan["summary"], plan["summary"]["cost"]
    if plan["service_date"]:
        version = f", version {plan['version']}" if plan.get("version") else ""
        yield f"Day       {plan['service_date']} ({plan['timezone']}){version}"
    taxis = f", {summary['by_taxi']:,} by taxi" if summary["by_taxi"] else ""
    late = f", {summary['late']:,} late" if summary["late"] else ""
    unserved = f", {len(plan['unserved']):,} UNSERVED" if plan["unserved"] else ""
    served = f"{summary['served']:,} of {summary['requests']:,} served"
    yield f"Trips     {served}{taxis}{late}{unserved}"
    if summary["travel_times"]:
        keys = ("travel_times", "on_time_target", "expected_on_time", "more_vehicles", "pace")
        basis, target, share, more, pace = (summary[key] for key in keys)
        yield f"On time   {Forecast(basis, target, share, None, more, pace).in_words()}"
    rented = (
        f", {summary['rented_vehicles']:,} of them rented" if summary["rented_vehicles"] else ""
    )
    runs = f", on {summary['runs']:,} runs" if summary["runs"] != summary["vehicles"] else ""
    yield f"Vehicles  {summary['vehicles']:,}{rented}{runs}"
    yield f"Distance  {distance_text(summary['distance_km'], console.distance_unit(), 2)}"
    terms = ", ".join(f"{term} {cost[term]:,.2f}" for term in TERMS if cost[term])
    yield f"Cost      {cost['total']:,.2f} {cost['currency']}" + (f" ({terms})" if terms else "")


def _route_line(route: _Json, date: str | None, unit: DistanceUnit) -> str:
    trips = sum(stop["kind"] == "dropoff" for stop in route["stops"])
    driver = f", driven by {route['driver']}" if route["driver"] else ""
    until = "breakdown" if route["return"] is None else _time(route["return"], date)
    return (
        f"Vehicle {route['vehicle']}{' (rental)' if route['rental'] else ''}{driver}: "
        f"{_time(route['depart'], date)} to {until}, "
        f"{trips} trip{'' if trips == 1 else 's'}, {distance_text(route['distance_km'], unit)}"
    )


def _stop_line(stop: _Json, date: str | None) -> str:
    risk = stop["risk"] or 0
    notes = [
        note
        for note, applies in (
            (f"until {_time(stop['depart'], date)}", stop["kind"] == "break"),
            ("(transfer)", stop["kind"] == "pickup" and stop["leg"] > 1),
            (f"{stop['late_min']:.1f} min late", stop["late_min"] > 0),
            (f"{risk:.0%} risk of being late", stop["kind"] == "pickup" and _RISKY <= risk < 1),
        )
        if applies
    ]
    what = "  ".join(filter(None, [stop["request"], *notes]))
    kind = _KINDS.get(stop["kind"], stop["kind"])
    return f"  {_time(stop['start'], date):>7}  {kind:<9} {what}".rstrip()


def _taxi_line(taxi: _Json, date: str | None) -> str:
    status = "" if taxi["status"] == "planned" else f"  {taxi['status']}"
    return (
        f"  {_time(taxi['pickup'], date):>7}  {taxi['request']}  fare {taxi['fare']:,.2f}{status}"
    )


def _unserved_lines(unserved: Sequence[_Json]) -> Iterator[str]:
    reasons = Counter(entry["reason"] for entry in unserved).most_common()
    yield "Unserved: " + ", ".join(f"{count:,} {reason}" for reason, count in reasons)
    width = max(len(entry["request"]) for entry in unserved)
    for entry in unserved:
        yield f"  {entry['request']:<{width}}  {entry['reason']}: {entry['detail']}"


def _time(value: str | float, date: str | None) -> str:
    """Minutes for a benchmark instance; otherwise the wall time, marked if on another date."""
    if not isinstance(value, str):
        return f"{value:.1f}"
    instant = dt.datetime.fromisoformat(value)
    days = (instant.date() - dt.date.fromisoformat(date)).days if date else 0
    return f"{instant:%H:%M}" + (f"{days:+d}" if days else "")
