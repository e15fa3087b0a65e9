"""What the demo prints. Every figure about a plan is read from the reporting views."""

from collections.abc import Sequence
from typing import Any

from rich.console import Console

from jitney.cli.tables import table_lines
from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.cost import EQUATION_5
from jitney.jobs.connections import Service
from jitney.store.reader import Rows, run_query

_RESCUES = "SELECT * FROM reporting.transfers ORDER BY estimated_pickup_at, trip_id"
_COSTS = "SELECT * FROM reporting.plan_costs ORDER BY version"


class Story:
    def __init__(self) -> None:
        self._console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
        self._steps = 0

    def step(self, title: str) -> None:
        self._steps += 1
        gap = "\n" if self._steps > 1 else ""
        self._console.print(f"{gap}{self._steps}. {title}", style="bold")

    def line(self, text: str, style: str | None = None) -> None:
        self._console.print(f"   {text}", style=style)

    def imported(self, trips: Sequence[Trip], shifts: Sequence[VehicleShift], drives: int) -> None:
        riders = {trip.rider for trip in trips}
        wheelchairs = {trip.rider for trip in trips if trip.wheelchairs}
        rentals = len({row.id for row in shifts if row.kind == "rental"})
        owned = len({row.id for row in shifts}) - rentals
        self.line(
            f"{len(trips)} trips for {len(riders)} riders, {len(wheelchairs)} in wheelchairs."
        )
        self.line(f"{owned} vehicles, and {_count(rentals, 'rental')} on call.")
        self.line(f"{drives:,} drives recorded in the weeks before.")

    def planned(self, service: Service) -> None:
        (plan,) = _query(service, _COSTS)
        (fleet,) = _query(service, "SELECT * FROM reporting.fleet_savings")
        (model,) = _query(service, "SELECT * FROM reporting.speed_models")
        self.line(
            f"Learned travel times are off by {model['error']:.0%} on days held out; "
            f"straight lines by {model['error_without']:.0%}."
        )
        self.line(f"{_served(plan)}, by {fleet['vehicles_after']} vehicles.", "green")
        if (fleet["vehicles_saved"] or 0) > 0:
            self.line(f"The first plan needed {fleet['vehicles_before']}.")
        self._forecast(service)

    def _forecast(self, service: Service) -> None:
        latest = _query(service, "SELECT * FROM reporting.forecasts WHERE is_current")[0]
        self.line(
            f"Forecast in traffic: {latest['expected_on_time']:.1%} of riders on time, "
            f"for a target of {latest['on_time_target']:.0%}.",
            "yellow" if latest["falls_short"] else "green",
        )

    def rerouted(self, service: Service, seconds: float) -> None:
        (breakdown,) = _query(service, "SELECT * FROM reporting.breakdowns")
        waiting, affected = breakdown["transferred_trips"], breakdown["affected_trips"]
        self.line(
            f"{_count(waiting, 'rider')} to collect at the roadside, and "
            f"{_count(affected - waiting, 'later trip')} without a vehicle."
        )
        self.line(f"Re-routed in {seconds:.1f} s: {_served(_query(service, _COSTS)[-1])}.", "green")
        self._forecast(service)

    def rescues(self, service: Service) -> None:
        self.step("Who rescues whom")
        rows = [
            (
                row["rider"] + (" (wheelchair)" if row["wheelchairs"] else ""),
                row["trip_id"],
                row["from_vehicle_id"],
                row["to_vehicle_id"] or "STRANDED",
                row["estimated_pickup_at"] and f"{row['estimated_pickup_at']:%H:%M}",
                row["estimated_pickup_at"] and round(row["estimated_roadside_wait_min"]),
            )
            for row in _query(service, _RESCUES)
        ]
        self._table(_RESCUES, ["rider", "trip", "was on", "rescued by", "at", "wait (min)"], rows)

    def costs(self, service: Service) -> None:
        before, *_, after = _query(service, _COSTS)
        self.step(f"What the breakdown costs, in {after['currency']}")
        labels = {
            "owned_vehicles": "owned vehicles",
            "rented_vehicles": "rented vehicles",
            "distance_km": "distance (km)",
        }
        labels |= {f"{term}_cost": f"{term} cost" for term in (*EQUATION_5, "total")}
        rows = []
        for name, label in labels.items():
            old, new = round(before[name], 2), round(after[name], 2)
            rows.append((label, old, new, f"{new - old:+}".rjust(8) if new != old else ""))
        self._table(_COSTS, ["", "before", "after", "change".rjust(8)], rows)

    def _table(self, query: str, header: list[str], rows: list[tuple[Any, ...]]) -> None:
        self.line(f"sql> {query}", "cyan")
        for line in table_lines(Rows(header, rows)):
            self.line(line, "bold" if line.startswith("total") else None)


def _query(service: Service, query: str) -> list[dict[str, Any]]:
    settings = service.settings
    return run_query(service.engine, query, settings.sql_timeout_seconds, settings.timezone).dicts()


def _served(plan: dict[str, Any]) -> str:
    late = f"{plan['late_trips'] or 'none'} planned late"
    served = plan["served_trips"]
    return f"{served} of {served + plan['unserved_trips']} trips served, {late}"


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
