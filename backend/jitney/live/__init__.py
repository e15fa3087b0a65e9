"""The live day as pure functions: events change its state, and a re-route starts from it."""

from jitney.dispatch.live.checks import check
from jitney.dispatch.live.offers import offer
from jitney.dispatch.live.planning import adopt, catch_up, has_begun, planning_problem, reroute
from jitney.dispatch.live.risk import needs_reroute
from jitney.dispatch.live.snapshot import STRANDED, Change, Offer, Outcome, Refused, Snapshot

__all__ = [
    "STRANDED",
    "Change",
    "Offer",
    "Outcome",
    "Refused",
    "Snapshot",
    "adopt",
    "catch_up",
    "check",
    "has_begun",
    "needs_reroute",
    "offer",
    "planning_problem",
    "reroute",
]
