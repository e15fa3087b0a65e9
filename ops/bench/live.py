"""The live day: a made-up day of 500 trips, through the HTTP API."""

import datetime as dt
import itertools
import random
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from jitney.domain.errors import JitneyError
from jitney.domain.problem import HOUR_MS
from jitney.intake.forms import PlanRequest
from jitney.intake.plan_requests import queue_plan
from jitney.simulation.client import Desk
from jitney.simulation.rehearsal.script import Call, Script
from jitney.simulation.samples import made_up_day
from jitney.simulation.sandbox import sandbox
from jitney.store.jobs import get_job, list_jobs
from ops.bench.breakdowns import percentile_95, stranded, time_breakdowns
from ops.bench.figures import Figure, at_least, at_most, markdown
from ops.bench.positions import position_reports
from ops.bench.trials import unjudged

TRIPS = 500
_FIRST_DATE = dt.date(2025, 1, 6)
_POSITIONS_A_SECOND = 50
# The heaviest load leaves least room, so it must meet the target this many times running.
_LOADED_RUNS = 3


def run(quick: bool) -> list[Figure]:
    with sandbox(device="cpu") as stack:
        desk = Desk(stack.settings, stack.api_url)
        with desk.http:
            days = _days(desk, plan_seconds=1 if quick else 4)
            figures = [
                *_bookings(desk, next(days), 10 if quick else 40),
                *_burst(desk, next(days)),
                *_breakdowns(desk, days, *((3, 1) if quick else (20, _LOADED_RUNS))),
            ]
    return [unjudged(figure, unless=not quick) for figure in figures]


def _days(desk: Desk, plan_seconds: float) -> Iterator[dt.date]:
    """The same day again and again, each time newly planned."""
    for number in itertools.count():
        date = _FIRST_DATE + dt.timedelta(days=number)
        desk.load(*made_up_day(TRIPS, 1, date))
        desk.plan(date, plan_seconds)
        yield date


def _bookings(desk: Desk, date: dt.date, count: int) -> list[Figure]:
    """Some are asked so late in the day that they are refused, with a search for other times."""
    script, seconds, refused = Script(desk.day(date), random.Random(1), 0), [], 0
    for number in range(count):
        script.now_ms = 6 * HOUR_MS + number * 15 * HOUR_MS // count
        call, started = script.booking(), time.perf_counter()
        answer = desk.http.post(call.path, json=call.body)
        seconds.append(time.perf_counter() - started)
        if answer.status_code == 409:
            refused += 1
        else:
            answer.raise_for_status()
    print(f"Of {count} bookings, {refused} were refused.\n")
    return [
        Figure("Booking answered, median", statistics.median(seconds), "s"),
        at_most(f"Booking answered, slowest of {count}", max(seconds), "s", 1),
    ]


def _burst(desk: Desk, date: dt.date) -> list[Figure]:
    """80 cancellations, 19 delays and one breakdown, from four senders at once."""
    rng = random.Random(1)
    script = Script(desk.day(date), rng, 9 * HOUR_MS)
    calls = [call for call in [script.breakdown(), *(script.delay() for _ in range(19))] if call]
    cancellations: dict[str, Call] = {}
    while len(cancellations) < 100 - len(calls) and (call := script.cancellation()):
        cancellations[call.body["trip"]] = call
    calls += cancellations.values()
    rng.shuffle(calls)
    started = time.perf_counter()
    with ThreadPoolExecutor(4) as pool:
        for answer in pool.map(lambda call: desk.http.post(call.path, json=call.body), calls):
            answer.raise_for_status()
    sent = time.perf_counter() - started
    desk.settle(date)
    settled = time.perf_counter() - started
    with desk.service.engine.connect() as conn:
        solves = sum(job.solves for job in list_jobs(conn, date) if job.kind == "reroute")
    return [
        at_most(f"Burst of {len(calls)} events: solves", solves, "", 3),
        Figure("Burst: all accepted", sent, "s"),
        Figure("Burst: all in the plan", settled, "s"),
    ]


def _breakdowns(desk: Desk, days: Iterator[dt.date], count: int, repeats: int) -> list[Figure]:
    quiet, during_nightly, *during_both = itertools.islice(days, 2 + repeats)
    runs, fleets = {"quiet": (quiet, time_breakdowns(desk, quiet, count))}, []
    with _nightly_job(desk):
        runs["nightly job running"] = during_nightly, time_breakdowns(desk, during_nightly, count)
        for number, date in enumerate(during_both, 1):
            with position_reports(desk, date, _POSITIONS_A_SECOND) as fleet:
                seconds = time_breakdowns(desk, date, count, fleet.move_on)
            runs[f"nightly job and positions, run {number}"] = date, seconds
            fleets.append(fleet)
    rate = round(min(fleet.rate for fleet in fleets))
    answers = [seconds for fleet in fleets for seconds in fleet.seconds]
    rows = [
        (name, f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}", stranded(desk, date))
        for name, (date, seconds) in runs.items()
    ]
    print(markdown([f"{count} breakdowns", "Median, s", "Slowest, s", "Stranded"], rows))
    return [
        *(
            at_most(f"Breakdown to plan, 95th percentile: {name}", percentile_95(seconds), "s", 1.5)
            for name, (_, seconds) in runs.items()
        ),
        at_least("Position reports accepted, of 50 a second", rate, "a second", 50),
        Figure("Position report answered, 95th percentile", percentile_95(answers), "s"),
    ]


@contextmanager
def _nightly_job(desk: Desk) -> Iterator[None]:
    """It is still running when the block ends, and ends with the service."""
    date = _FIRST_DATE - dt.timedelta(days=1)
    desk.load(*made_up_day(TRIPS, 1, date))
    job_id = queue_plan(desk.service, PlanRequest(date=date, seconds=3600)).id
    yield
    with desk.service.engine.connect() as conn:
        job = get_job(conn, job_id)
    if job is None or job.ended or job.started_at is None:
        raise JitneyError("the nightly job did not run beside the breakdowns")
