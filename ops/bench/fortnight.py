"""A service that starts with no drives, and learns a hidden traffic from untidy reports."""

import datetime as dt
import random
from statistics import fmean
from typing import NamedTuple

from pydantic import TypeAdapter

from jitney.domain.problem import EARLIEST_MS, HOUR_MS, MINUTE_MS, Request
from jitney.domain.travel import Place
from jitney.intake.event_forms import AnyEvent
from jitney.intake.events import submit
from jitney.live.snapshot import Refused
from jitney.simulation.client import Desk
from jitney.simulation.samples import made_up_day
from jitney.simulation.samples.traffic import MadeUpTraffic
from jitney.simulation.sandbox import sandbox
from jitney.store.reader import run_query
from ops.bench.drivers import Drivers, World, untidy
from ops.bench.figures import Figure, at_least, at_most, markdown
from ops.bench.trials import unjudged

# In the past, so that the wall clock plays no part.
_MONDAY = dt.date(2025, 3, 3)
_TRIPS, _PLAN_SECONDS, _TARGET = 100, 3, 95
# One day's share is mostly luck, so each plan is driven this often. Only the first is reported.
_REPLAYS = 200
_EVENT: TypeAdapter[AnyEvent] = TypeAdapter(AnyEvent)


class Day(NamedTuple):
    date: dt.date
    vehicles: int
    forecast: float | None
    on_time: float
    on_the_day: float
    taps: int
    refused: int


def hidden_world(date: dt.date, centre: Place, seed: int) -> World:
    traffic = MadeUpTraffic(date, centre, seed)

    def drive_ms(origin: Place, destination: Place, at_ms: int, luck: random.Random) -> float:
        return traffic.minutes(origin, destination, at_ms / HOUR_MS, luck) * MINUTE_MS

    def boarding_ms(request: Request) -> int:
        return (6 if request.load.wheelchairs else 2) * MINUTE_MS

    return World(drive_ms, 3 * MINUTE_MS // 2, boarding_ms, hash((date.toordinal(), seed)))


def _run_day(desk: Desk, date: dt.date, centre: Place) -> Day:
    desk.plan(date, _PLAN_SECONDS)
    state = desk.day(date)
    problem, plan, shares = state.snapshot.booked, state.snapshot.plan, []
    assert plan is not None
    for seed in reversed(range(_REPLAYS)):
        drivers = Drivers(problem, hidden_world(date, centre, seed))
        drivers.follow(plan, EARLIEST_MS)
        taps = list(drivers.taps())
        shares.append(100 * (1 - len(drivers.late()) / len(problem.requests)))
    query = f"SELECT expected_on_time FROM reporting.forecasts WHERE service_date = '{date}'"
    ((forecast,),) = run_query(desk.service.engine, query, 60, desk.service.settings.timezone).rows
    sent, refused = untidy(taps, random.Random(date.toordinal())), 0
    for tap in sent:
        fields = {"kind": tap.kind, "trip": tap.trip, "vehicle": tap.vehicle, "date": date}
        report = _EVENT.validate_python(fields | {"at": state.day.clock.to_instant(tap.at_ms)})
        try:
            submit(desk.service, report, desk.sender)
        except Refused:
            refused += 1
    desk.settle(date)
    expected = None if forecast is None else 100 * float(forecast)
    return Day(date, len(plan.vehicles), expected, fmean(shares), shares[-1], len(sent), refused)


def run(quick: bool) -> list[Figure]:
    dates = [_MONDAY + dt.timedelta(days=number) for number in range(3 if quick else 14)]
    fleet, days = made_up_day(2 * _TRIPS)[1], []
    with sandbox(api=False, device="cpu") as stack:
        desk = Desk(stack.settings, None)
        for number, date in enumerate(dates):
            desk.load(made_up_day(_TRIPS, number, date)[0], fleet)
            days.append(_run_day(desk, date, fleet[0].depot))
    rows = [
        (f"{day.date:%a %d}", day.vehicles, *(_percent(share) for share in day[2:5]), *day[5:])
        for day in days
    ]
    header = ["Day", "Vehicles", "Forecast", f"On time in {_REPLAYS} replays", "On the day"]
    print(markdown([*header, "Taps", "Refused"], rows))
    later = days[len(days) // 2 :]
    on_time = fmean(day.on_time for day in later)
    off_by = abs(fmean(day.forecast or 0 for day in later) - on_time)
    figures = [
        Figure("On time on the first day", days[0].on_time, "%"),
        at_least(f"On time in the last {len(later)} days", on_time, "%", _TARGET),
        at_most("Their forecast is off by", off_by, "points", 3),
    ]
    return [unjudged(figure, unless=not quick) for figure in figures]


def _percent(share: object) -> str:
    return "none" if share is None else f"{share:.1f}%"
