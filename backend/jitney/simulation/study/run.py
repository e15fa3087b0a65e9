"""Plan a day with and without fleet-size minimisation, and break each plan down."""

import datetime as dt
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any
from zoneinfo import ZoneInfo

from jitney import live
from jitney.domain.bookings import Rules
from jitney.domain.clock import Clock
from jitney.domain.errors import InputError
from jitney.domain.problem import LATEST_MS, MINUTE_MS, Problem
from jitney.domain.travel import GivenLegs
from jitney.simulation.study.methods import Trial, trial
from jitney.simulation.study.scenarios import Choice
from jitney.simulation.study.scores import Score, mean, saving_percent, score
from jitney.solver import Options, solve

# As in the paper: no limit on roadside waits, no stop is held, and the windows are the promises.
_PAPER_RULES = Rules(pickup_window_min=2880, roadside_wait_min=None, commit_min=0)
_ANY_DAY = Clock(dt.date(2000, 1, 1), ZoneInfo("UTC"))
METHODS = ("no_action", "conventional", "reroute")


@dataclass(frozen=True)
class Arm:
    """One plan and its breakdowns."""

    before: Score
    trials: list[Trial]

    def after(self, method: str = "reroute") -> Score:
        return mean([getattr(trial, method) for trial in self.trials])


@dataclass(frozen=True)
class Study:
    problem: Problem
    clock: Clock | None
    galns: Arm
    galns_fsm: Arm

    def savings_percent(self) -> dict[str, float]:
        """What FSM saves. The paper charges the plan without it for every vehicle available."""
        pairs = {
            "before": (self.galns.before, self.galns_fsm.before),
            "after": (self.galns.after(), self.galns_fsm.after()),
        }
        savings = {}
        for when, (plain, fsm) in pairs.items():
            savings[f"cost_{when}"] = saving_percent(plain.cost, fsm.cost)
            savings[f"cost_whole_fleet_{when}"] = saving_percent(plain.cost_whole_fleet, fsm.cost)
            savings[f"idle_{when}"] = saving_percent(plain.idle_min, fsm.idle_min)
        return savings

    def to_json(self) -> dict[str, Any]:
        arms = {"galns": self.galns, "galns_fsm": self.galns_fsm}
        return {
            "requests": len(self.problem.requests),
            "currency": self.problem.rates.currency,
            "plans": {
                name: {
                    "before": asdict(arm.before),
                    "breakdowns": [self._trial_json(trial) for trial in arm.trials],
                    "mean": {method: asdict(arm.after(method)) for method in METHODS},
                }
                for name, arm in arms.items()
            },
            "fsm_saving_percent": self.savings_percent(),
        }

    def _trial_json(self, trial: Trial) -> dict[str, Any]:
        vehicle, at_ms = trial.scenario
        at = self.clock.to_instant(at_ms).isoformat() if self.clock else round(at_ms / MINUTE_MS, 2)
        scores = {method: asdict(getattr(trial, method)) for method in METHODS}
        where = {"vehicle": vehicle, "at": at, "activity": trial.activity, "aboard": trial.aboard}
        return where | scores | {"reroute_seconds": trial.reroute_seconds}


def study(
    problem: Problem,
    clock: Clock | None,
    rules: Rules,
    choice: Choice,
    planning: Options,
    rerouting: Options,
    say: Callable[[str], None] = lambda _: None,
) -> Study:
    """With no `clock` the problem is a benchmark instance, and is run under the paper's rules."""
    _check(problem)
    vehicles = sorted({shift.vehicle for shift in problem.shifts})
    if choice.vehicle is not None and choice.vehicle not in vehicles:
        listed = ", ".join(vehicles[:10]) + (" and more" if len(vehicles) > 10 else "")
        raise InputError(f"there is no vehicle {choice.vehicle}; the day has {listed or 'none'}")
    day = live.Snapshot(clock or _ANY_DAY, rules if clock else _PAPER_RULES, problem)

    def planned(given: Problem, options: Options) -> live.Snapshot:
        outcome = live.adopt(day, solve(given, options).plan)
        if not outcome.plan.routes:
            raise InputError("no trip of the day can be served, so there is nothing to break down")
        return replace(day, plan=outcome.plan, promises=outcome.promises)

    say("Planning with fleet-size minimisation")
    tight = planned(problem, replace(planning, objective="fleet"))
    say("Planning for distance alone")
    # Distance puts no price on a rental, so it gets only those that the day cannot do without.
    needed = {route.vehicle for route in tight.routes}
    shifts = tuple(s for s in problem.shifts if not s.rental or s.vehicle in needed)
    plain = planned(replace(problem, shifts=shifts), replace(planning, objective="distance"))
    arms = (
        _arm(snapshot, name, choice, rerouting, say)
        for name, snapshot in (("G-ALNS", plain), ("G-ALNS-FSM", tight))
    )
    return Study(problem, clock, *arms)


def _check(problem: Problem) -> None:
    if isinstance(problem.travel, GivenLegs):
        raise InputError(
            "a vehicle breaks down between stops, and this instance has travel times only from "
            "stop to stop: it can be solved, but not simulated"
        )
    if any(shift.window.latest_ms > LATEST_MS for shift in problem.shifts):
        raise InputError(
            f"a simulated day must end by minute {LATEST_MS // MINUTE_MS:,}, and this instance "
            "lasts longer: it can be solved, but not simulated"
        )


def _arm(
    day: live.Snapshot, name: str, choice: Choice, options: Options, say: Callable[[str], None]
) -> Arm:
    assert day.plan is not None
    trials = []
    for number, scenario in enumerate(choice.scenarios(day.plan), 1):
        say(f"{name}: breakdown {number} of {choice.runs}")
        trials.append(trial(day, scenario, replace(options, seed=options.seed + number)))
    return Arm(score(day.booked, day.plan, None, None), trials)
