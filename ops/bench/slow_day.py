"""A day that turns 40% slower at noon, with and without the same-day correction."""

import math
import random
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, get_args

from jitney import live
from jitney.days.from_files import FileDay
from jitney.domain.event_log import from_payload
from jitney.domain.events import Event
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
    # Moves that put a trip back with a driver who had lost it.
    moved_back: int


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
    drivers, paces = Drivers(day.problem, world), []
    held = {trip: [vehicle] for trip, vehicle in _carriers(plan).items()}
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
            for trip, vehicle in _carriers(outcome.plan).items():
                if held.setdefault(trip, [vehicle])[-1] != vehicle:
                    held[trip].append(vehicle)
            drivers.follow(outcome.plan, tap.at_ms)
    moved = sum(len(own) - 1 for own in held.values())
    back = sum(len(own) - len(set(own)) for own in held.values())
    return Driven(len(drivers.late()), len((snapshot.plan or plan).vehicles), paces, moved, back)


def _carriers(plan: Plan) -> dict[str, str]:
    return {stop.request: route.vehicle for route, stop in plan.stops() if stop.request}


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


def _days(quick: bool, slower: float, answers: Sequence[Answer]) -> dict[Answer, Driven]:
    day, settings = load_day(SMALL, learned=True), Settings.model_construct()
    traffic = day.problem.travel
    assert isinstance(traffic, Traffic)
    search = Options("fleet", seconds=3 if quick else 30, threads=trials.THREADS, device="cpu")
    plan = solve(day.problem, search).plan
    usual = replace(search, seconds=settings.reroute_seconds / (10 if quick else 1))
    paced = replace(search, seconds=settings.slice_seconds / (5 if quick else 1))
    world = slow_world(traffic, 0, slower)
    driven = {answer: drive_day(day, plan, world, answer, usual, paced) for answer in answers}
    rows = [
        (answer, own.late, own.vehicles, own.moved, own.moved_back, ", ".join(own.paces))
        for answer, own in driven.items()
    ]
    print(markdown(["Answer", "Late", "Vehicles", "Trips moved", "Moved back", "Paces"], rows))
    return driven


def _slow(quick: bool) -> list[Figure]:
    driven = _days(quick, _SLOWER, get_args(Answer))
    won_back = 100 * (1 - driven["pace followed"].late / driven["re-routed when late"].late)
    return [
        at_least("Won back by following the pace, over re-routing when late", won_back, "%", 50)
    ]


def _ordinary(quick: bool) -> list[Figure]:
    followed = _days(quick, 1, ("lists kept", "pace followed"))["pace followed"]
    return [Figure("Changes of pace on a day that does not turn", len(followed.paces))]


PARTS = {"slow": _slow, "ordinary": _ordinary}
SLOW_PARTS = ("ordinary",)
