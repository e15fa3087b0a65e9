"""The disruption study on R1a to R10a: random breakdowns, each re-routed in 2 s.

The paper's rules hold, so a rider may wait at the roadside without limit.
"""

import sys
from collections.abc import Callable, Sequence
from statistics import fmean

from jitney.domain.bookings import Rules
from jitney.simulation.study.run import Arm, Study, study
from jitney.simulation.study.scenarios import Choice
from jitney.simulation.study.scores import Score, saving_percent
from jitney.solver import Options
from ops.bench import instances
from ops.bench.figures import Figure, at_least, at_most, markdown

_PLAN_SECONDS, _REROUTE_SECONDS, _RUNS = 30.0, 2.0, 5
_QUICK_INSTANCES = ("R1a", "R2a", "R7a")
# The mean of the paper's Table 9, for the benchmark solutions before any breakdown.
_PAPER_IDLE_MIN = 588.0


def run(quick: bool) -> list[Figure]:
    names = _QUICK_INSTANCES if quick else instances.STANDARD
    planning = Options(seconds=1.0 if quick else _PLAN_SECONDS)
    rerouting = Options(seconds=0.5 if quick else _REROUTE_SECONDS)
    studies = []
    for seed, name in enumerate(names):
        print(name, file=sys.stderr, flush=True)
        choice = Choice(runs=2 if quick else _RUNS, seed=seed)
        studies.append(study(instances.load(name), None, Rules(), choice, planning, rerouting))
    print(_table(names, studies), end="\n\n")
    savings = _savings(studies)
    if quick:
        savings = [Figure(f.measure, f.value, f.unit, f.target, f.peer) for f in savings]
    return [*_promises(studies), *savings, *_lateness(studies)]


def _promises(studies: Sequence[Study]) -> list[Figure]:
    trials = [
        (len(one.problem.requests), trial)
        for one in studies
        for arm in (one.galns, one.galns_fsm)
        for trial in arm.trials
    ]
    unserved = sum(requests - trial.reroute.served for requests, trial in trials)
    worse = sum(trial.reroute.rank > trial.conventional.rank for _, trial in trials)
    better = sum(trial.reroute.rank < trial.conventional.rank for _, trial in trials)
    slowest = max(trial.reroute_seconds for _, trial in trials)
    return [
        at_most(f"Riders unserved after a re-route, in {len(trials)} breakdowns", unserved, "", 0),
        at_most("Re-routes worse than the conventional method", worse, "", 0),
        Figure("Re-routes better than the conventional method", better),
        Figure("Slowest re-route", slowest, "s", peer="paper: 30 s"),
    ]


def _savings(studies: Sequence[Study]) -> list[Figure]:
    """Averaged as the paper does: cost over each instance's saving, idle time over the total."""

    def cost(key: str) -> float:
        return fmean(one.savings_percent()[key] for one in studies)

    def idle(pick: Callable[[Arm], Score]) -> tuple[float, float]:
        return (
            fmean(pick(one.galns).idle_min for one in studies),
            fmean(pick(one.galns_fsm).idle_min for one in studies),
        )

    against_rental = (
        saving_percent(one.galns.after("conventional").cost_whole_fleet, one.galns_fsm.after().cost)
        for one in studies
    )
    (plain_min, fsm_min), after = idle(lambda arm: arm.before), idle(Arm.after)
    whole, sent = (
        "FSM saves in cost, against the whole fleet",
        "FSM saves in cost, vehicles sent out",
    )
    return [
        at_least(f"{whole}, before", cost("cost_whole_fleet_before"), "%", 17.4, "paper: 17.38%"),
        at_least(f"{whole}, after", cost("cost_whole_fleet_after"), "%", 15.0, "paper: 14.98%"),
        # The paper's re-route without FSM always rents. Ours rents only when that pays.
        Figure(f"{whole} and a rental on the same route, after", fmean(against_rental), "%"),
        Figure(f"{sent}, before", cost("cost_before"), "%"),
        Figure(f"{sent}, after", cost("cost_after"), "%"),
        at_least(
            "FSM saves in idle time, before",
            saving_percent(plain_min, fsm_min),
            "%",
            58,
            "paper: 58.19%",
        ),
        Figure("FSM saves in idle time, after", saving_percent(*after), "%", peer="paper: 59.37%"),
        Figure(
            "Idle time of a plan without FSM",
            plain_min,
            "min",
            peer=f"paper: {_PAPER_IDLE_MIN:g} min",
        ),
        Figure("Idle time of a plan with FSM", fsm_min, "min", peer="paper: 245.82 min"),
    ]


def _lateness(studies: Sequence[Study]) -> list[Figure]:
    """What tighter plans cost their riders and drivers, for each breakdown."""
    figures = []
    for name, method, arms in (
        ("conventional", "conventional", [one.galns for one in studies]),
        ("G-ALNS", "reroute", [one.galns for one in studies]),
        ("G-ALNS-FSM", "reroute", [one.galns_fsm for one in studies]),
    ):
        after = [arm.after(method) for arm in arms]
        for measure, unit, values in (
            ("Riders outside a limit", "", [s.served - s.served_within_limits for s in after]),
            ("Riders' lateness", "min", [s.late_min for s in after]),
            ("Overtime", "min", [s.overtime_min for s in after]),
            ("Roadside wait", "min", [s.roadside_min for s in after]),
        ):
            figures.append(Figure(f"{measure} per breakdown, {name}", fmean(values), unit))
    return figures


def _table(names: Sequence[str], studies: Sequence[Study]) -> str:
    header = ["Instance", "Plan", "Served", "Within limits", "Owned", "Rented", "km", "Cost"]
    header += ["Idle, min", "Ride, min", "Roadside, min", "Late, min"]
    rows = [
        [name, label, *(f"{value:g}" for value in _columns(score))]
        for name, one in zip(names, studies, strict=True)
        for label, score in (
            ("G-ALNS, before", one.galns.before),
            ("No action", one.galns.after("no_action")),
            ("Conventional", one.galns.after("conventional")),
            ("G-ALNS, after", one.galns.after()),
            ("G-ALNS-FSM, before", one.galns_fsm.before),
            ("G-ALNS-FSM, after", one.galns_fsm.after()),
        )
    ]
    return markdown(header, rows)


def _columns(s: Score) -> tuple[float, ...]:
    counts = (s.served, s.served_within_limits, s.owned_vehicles, s.rented_vehicles)
    return *counts, s.distance_km, s.cost, s.idle_min, s.ride_min, s.roadside_min, s.late_min
