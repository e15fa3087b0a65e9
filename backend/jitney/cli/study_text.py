"""The disruption study, laid out for a terminal."""

from decimal import Decimal
from typing import Any

from jitney.cli import console
from jitney.cli.tables import printable, table_lines
from jitney.domain.units import from_km
from jitney.store.reader import Rows

_PLANS = {
    "galns": ("G-ALNS", "planned for distance"),
    "galns_fsm": ("G-ALNS-FSM", "planned with the fewest vehicles"),
}
_COLUMNS = {
    "served": "served",
    "served_within_limits": "in limits",
    "owned_vehicles": "owned",
    "rented_vehicles": "rented",
    "distance_km": "km",
    "cost": "cost",
    "idle_min": "idle",
    "ride_min": "ride",
    "roadside_min": "roadside",
    "late_min": "late",
    "overtime_min": "overtime",
}


def print_study(study: dict[str, Any]) -> None:
    currency = printable(study["currency"])
    print(f"{study['requests']:,} trips. Times are total minutes, and cost is in {currency}.")
    for key, (name, how) in _PLANS.items():
        print(f"\n{name}, {how}", *_plan_lines(study["plans"][key], name), sep="\n")
    saving = study["fsm_saving_percent"]
    rows = [
        (label, f"{saving[f'{key}_before']:.1f}%", f"{saving[f'{key}_after']:.1f}%")
        for key, label in (
            ("cost", "cost, vehicles sent out"),
            ("cost_whole_fleet", "cost, against the whole fleet"),
            ("idle", "idle time"),
        )
    ]
    print("", *table_lines(Rows(["Saved by FSM", "before", "after"], rows)), sep="\n")


def _plan_lines(plan: dict[str, Any], name: str) -> list[str]:
    labels = {"no_action": "no action", "conventional": "conventional", "reroute": name}
    groups = [(_title(breakdown), breakdown) for breakdown in plan["breakdowns"]]
    if len(groups) > 1:
        groups.append((f"Mean of {len(groups)} breakdowns:", plan["mean"]))
    rows = [_row("as planned", plan["before"])]
    rows += [
        _row(f"  {label}", scores[key]) for _, scores in groups for key, label in labels.items()
    ]
    table = table_lines(
        Rows(["", *(_COLUMNS | {"distance_km": console.distance_unit()}).values()], rows)
    )
    lines, body = table[:3], iter(table[3:])
    for title, _ in groups:
        lines += [title, *(next(body) for _ in labels)]
    return lines


def _row(label: str, score: dict[str, float]) -> tuple[object, ...]:
    return label, *(_shown(key, score[key]) for key in _COLUMNS)


def _shown(key: str, value: float) -> object:
    if key == "distance_km":
        value = from_km(value, console.distance_unit())
    if key in ("cost", "distance_km"):
        return Decimal(f"{value:.2f}")
    return round(value) if key.endswith("_min") or value == round(value) else round(value, 1)


def _title(breakdown: dict[str, Any]) -> str:
    at = breakdown["at"]
    when = at[11:16] if isinstance(at, str) else f"minute {at:g}"
    doing = {"at_depot": ", at its depot", "returned": ", after its return"}
    state = doing.get(breakdown["activity"], f", with {breakdown['aboard']} aboard")
    return f"Vehicle {printable(breakdown['vehicle'])} breaks down at {when}{state}:"
