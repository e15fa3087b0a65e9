"""What a benchmark reports."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """One measured value. `met` is None where there is no target, or the run cannot judge it."""

    measure: str
    value: float
    unit: str = ""
    target: str = ""
    peer: str = ""
    met: bool | None = None


def at_most(measure: str, value: float, unit: str, limit: float, peer: str = "") -> Figure:
    return Figure(measure, value, unit, f"at most {amount(limit, unit)}", peer, value <= limit)


def at_least(measure: str, value: float, unit: str, limit: float, peer: str = "") -> Figure:
    return Figure(measure, value, unit, f"at least {amount(limit, unit)}", peer, value >= limit)


def amount(value: float, unit: str = "") -> str:
    number = f"{value:,.3f}" if abs(value) < 1 else f"{value:,.2f}"
    number = number.rstrip("0").removesuffix(".")
    return number + unit if unit in ("", "%") else f"{number} {unit}"


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
