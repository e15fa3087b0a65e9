"""The live day as pure functions: events change its state, and a re-route starts from it."""

from jitney.live.concerns import (
    Concern,
    at_roadside,
    doubt,
    overdue,
    running_late,
    to_order,
    unlikely,
)
from jitney.live.moves import price, quote
from jitney.live.offers import offer
from jitney.live.refusals import check
from jitney.live.replanning import adopt, catch_up, has_begun, planning_problem, reroute
from jitney.live.risk import needs_reroute
from jitney.live.snapshot import (
    STRANDED,
    Breach,
    Change,
    Offer,
    Outcome,
    Refused,
    Snapshot,
    Version,
)
from jitney.live.taxi_checks import has_ordered_taxi

__all__ = [
    "STRANDED",
    "Breach",
    "Change",
    "Concern",
    "Offer",
    "Outcome",
    "Refused",
    "Snapshot",
    "Version",
    "adopt",
    "at_roadside",
    "catch_up",
    "check",
    "doubt",
    "has_begun",
    "has_ordered_taxi",
    "needs_reroute",
    "offer",
    "overdue",
    "planning_problem",
    "price",
    "quote",
    "reroute",
    "running_late",
    "to_order",
    "unlikely",
]
