"""What the audit can find wrong with a plan."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

# Rounding travel up to whole milliseconds may differ by this much between two programs.
TOLERANCE_MS = 2

Kind = Literal[
    # Lateness: a disruption can excuse these.
    "late_pickup",
    "late_dropoff",
    "ride_time",
    "roadside_wait",
    "route_duration",
    "shift_overrun",
    "late_break",
    "missed_break",
    "overlapping_shifts",
    "driver_overlap",
    "two_places",
    "promise",
    # Nothing excuses these.
    "capacity",
    "early",
    "pairing",
    "order",
    "transfer",
    "vanished",
    "doubled",
    "unknown_request",
    "unknown_shift",
    "route_shape",
    "wrong_place",
    "stop_times",
    "drive_time",
    "distance",
    "short_break",
    "break_with_riders",
    "pin",
    "needs",
    "ride_alone",
    "taxi",
]


class Violation(NamedTuple):
    kind: Kind
    detail: str
    request: str | None = None
    shift: str | None = None
    # By how much a time or a limit is missed.
    amount_ms: int = 0
    # Lateness that a disruption forced. It is reported, and the plan may still be published.
    excused: bool = False


def faults(violations: Iterable[Violation]) -> list[Violation]:
    """Those that bar a plan from being published."""
    return [violation for violation in violations if not violation.excused]


def span(ms: float) -> str:
    return f"{ms / 1000:g} s" if abs(ms) < 60_000 else f"{ms / 60_000:.1f} min"
