"""Two one-thread workers against one.

The running service plans the same day with one worker, and with two in 60% of the time. One worker
is given the shorter time too, which shows how much there was to gain.
"""

import dataclasses
import datetime as dt
from itertools import count
from statistics import fmean
from typing import NamedTuple

from jitney.days.filing import save_trips
from jitney.jobs.connections import Service
from jitney.jobs.queueing import request_plan, wait_for_job
from jitney.readers.trips import read_trips
from jitney.readers.vehicles import read_vehicles
from jitney.simulation.sandbox import sandbox
from jitney.store.fleet import upsert_vehicles
from jitney.store.plans import load_plan
from ops.bench.days import MEDIUM
from ops.bench.figures import Figure, at_least, at_most
from ops.bench.instances import shared
from ops.bench.trials import unjudged

SHARE = 0.6
ZONE = "America/New_York"


class Quality(NamedTuple):
    served: float
    vehicles: float
    distance_km: float
    wall_seconds: float


def _plan(service: Service, week: int, seconds: float, seed: int) -> Quality:
    """Each run has a date of its own, since a day that has a plan would start from it."""
    folder = shared(f"data/days/{MEDIUM}")
    trips = read_trips(folder / "trips.csv").rows
    date = trips[0].date + dt.timedelta(weeks=week)
    with service.engine.begin() as conn:
        upsert_vehicles(conn, read_vehicles(folder / "vehicles.csv").rows)
        save_trips(conn, [dataclasses.replace(t, date=date) for t in trips], service.settings.zone)
    with service.engine.begin() as conn:
        job_id = request_plan(conn, service.settings, date, seconds=seconds, seed=seed)
    service.wake(job_id)
    job = wait_for_job(service, job_id, timeout_seconds=seconds + 120)
    with service.engine.connect() as conn:
        stored = load_plan(conn, date)
    assert stored and job.finished_at
    wall_seconds = (job.finished_at - job.created_at).total_seconds()
    plan = stored.plan
    return Quality(stored.record["served"], len(plan.vehicles), plan.distance_km, wall_seconds)


def _means(workers: int, budgets: list[float], seeds: range) -> list[Quality]:
    weeks = count()
    with sandbox(api=False, workers=workers, threads=1, device="cpu", timezone=ZONE) as running:
        service = Service(running.settings)
        runs = [[_plan(service, next(weeks), s, 1000 * seed) for seed in seeds] for s in budgets]
    return [Quality(*map(fmean, zip(*same, strict=True))) for same in runs]


def run(quick: bool) -> list[Figure]:
    seconds, seeds = (5.0, range(1)) if quick else (30.0, range(3))
    brief = SHARE * seconds
    one, one_brief = _means(1, [seconds, brief], seeds)
    (two,) = _means(2, [brief], seeds)
    labels = [f"{MEDIUM}, one worker, {s:g} s" for s in (seconds, brief)]
    pair = f"{MEDIUM}, two workers, {brief:g} s"
    figures = []
    for label, found in zip(labels, (one, one_brief), strict=True):
        figures += [
            Figure(f"{label}: vehicles", found.vehicles),
            Figure(f"{label}: distance", found.distance_km, "km"),
            Figure(f"{label}: queued to stored", found.wall_seconds, "s"),
        ]
    return [
        *figures,
        unjudged(at_most(f"{pair}: vehicles", two.vehicles, "", one.vehicles), unless=not quick),
        Figure(f"{pair}: distance", two.distance_km, "km"),
        Figure(f"{pair}: queued to stored", two.wall_seconds, "s"),
        at_least(f"{pair}: trips served", two.served, "", one.served),
    ]
