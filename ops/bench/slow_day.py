"""A day that turns 40% slower at noon, with and without the same-day correction."""

import math
import random
from dataclasses import replace
from statistics import fmean
from typing import Literal, NamedTuple

from jitney import live
from jitney.days.from_files import FileDay
from jitney.domain.events import Event, from_payload
from jitney.domain.plan import Plan
from jitney.domain.problem import EARLIEST_MS, HOUR_MS
from jitney.domain.traffic import Traffic
from jitney.domain.travel import Place
from jitney.live.traffic.pace import new_pace
from jitney.settings import Settings
from jitney.solver import Options, solve
from ops.bench import trials
from ops.bench.days import SMALL, load_day
from ops.bench.drivers import Drivers, World
from ops.bench.figures import Figure, at_least, markdown

Answer = Literal["lists kept", "re-routed when late", "pace followed"]
_SLOWER, _FROM_MS = 1.4, 12 * HOUR_MS


class Driven(NamedTuple):
    late: int
    vehicles: int
    paces: list[str]
    moved: int


def slow_world(traffic: Traffic, seed: int, slower: float = _SLOWER) -> World:
    """The model's own times and scatter, until the snow."""
    spread = traffic.speeds.spread

    def drive_ms(origin: Place, destination: Place, at_ms: int, luck: random.Random) -> float:
        usual_ms = traffic.leg(origin, destination).time_ms * traffic.pace(at_ms)
        scatter = math.exp(spread.sigma * luck.choice(spread.quantiles))
        return usual_ms * scatter * (slower if at_ms >= _FROM_MS else 1)

    return World(drive_ms, seed=seed)


def drive_day(
    day: FileDay, plan: Plan, world: World, answer: Answer, usual: Options, paced: Options
) -> Driven:
    """Each report is put to the live day as the service puts it, and drivers get each version."""
    assert day.clock is not None
    snapshot = live.Snapshot(day.clock, Settings.model_construct().rules, day.problem)
    snapshot = _published(snapshot, live.adopt(snapshot, plan))
    drivers, paces, moved = Drivers(day.problem, world), [], 0
    drivers.follow(plan, EARLIEST_MS)
    for tap in drivers.taps():
        if answer == "lists kept":
            continue
        fields = {"trip": tap.trip, "vehicle": tap.vehicle}
        event = live.check(
            snapshot, from_payload(tap.kind, day.clock.to_instant(tap.at_ms), fields)
        )
        needed = live.needs_reroute(snapshot, event)
        pace = new_pace(snapshot, event) if answer == "pace followed" else None
        snapshot = _told(snapshot, event)
        if pace:
            snapshot = _told(snapshot, pace)
            paces.append(f"{pace.factor:g} at {pace.at:%H:%M}")
        if needed or pace:
            outcome = live.reroute(snapshot, paced if pace else usual)
            snapshot = _published(snapshot, outcome)
            moved += sum(change.kind == "moved" for change in outcome.changes)
            drivers.follow(outcome.plan, tap.at_ms)
    return Driven(len(drivers.late()), len((snapshot.plan or plan).vehicles), paces, moved)


def _told(snapshot: live.Snapshot, event: Event) -> live.Snapshot:
    return snapshot.with_event(replace(event, id=len(snapshot.events) + 1))


def _published(snapshot: live.Snapshot, outcome: live.Outcome) -> live.Snapshot:
    return replace(
        snapshot,
        plan=outcome.plan,
        promises={**snapshot.promises, **outcome.promises},
        taken=snapshot.events,
        pending=(),
        reached_ms=outcome.now_ms,
    )


def run(quick: bool) -> list[Figure]:
    day, settings = load_day(SMALL, learned=True), Settings.model_construct()
    traffic = day.problem.travel
    assert isinstance(traffic, Traffic)
    search = Options("fleet", seconds=3 if quick else 30, threads=trials.THREADS, device="cpu")
    plan = solve(day.problem, search).plan
    usual = replace(search, seconds=settings.reroute_seconds / (10 if quick else 1))
    paced = replace(search, seconds=settings.slice_seconds / (5 if quick else 1))
    answers: tuple[Answer, ...] = ("lists kept", "re-routed when late", "pace followed")
    seeds = range(trials.CHOICES.seeds or (1 if quick else 3))
    driven = {
        (answer, seed): drive_day(day, plan, slow_world(traffic, seed), answer, usual, paced)
        for seed in seeds
        for answer in answers
    }
    rows = [
        (*key, *found[:2], found.moved, ", ".join(found.paces)) for key, found in driven.items()
    ]
    print(markdown(["Answer", "Seed", "Late", "Vehicles", "Trips moved", "Paces"], rows))
    late = {answer: fmean(driven[answer, seed].late for seed in seeds) for answer in answers}
    won_back = 100 * (1 - late["pace followed"] / late["re-routed when late"])
    return [
        *(Figure(f"{SMALL}: riders late, {answer}", count) for answer, count in late.items()),
        at_least("Won back by following the pace, over re-routing when late", won_back, "%", 50),
    ]
