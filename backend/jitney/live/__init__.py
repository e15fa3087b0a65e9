"""The live day as pure functions: events change its state, and a re-route starts from it."""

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

__all__ = [
    "STRANDED",
    "Breach",
    "Change",
    "Offer",
    "Outcome",
    "Refused",
    "Snapshot",
    "Version",
    "adopt",
    "catch_up",
    "check",
    "has_begun",
    "needs_reroute",
    "offer",
    "planning_problem",
    "reroute",
]
