"""`jitney demo`: a made-up day through the real database, broker and worker."""

import datetime as dt
import shlex
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Annotated

import typer

from jitney.cli import service_calls
from jitney.cli.demo_serve import serve_demo
from jitney.cli.demo_story import Story
from jitney.domain.errors import InputError, JitneyError
from jitney.domain.plan import Route
from jitney.domain.problem import MINUTE_MS
from jitney.intake.drives import import_drives
from jitney.intake.events import submit
from jitney.intake.forms import Breakdown, PlanRequest
from jitney.intake.imports import import_trips, import_vehicles
from jitney.intake.plan_requests import queue_plan
from jitney.intake.senders import Sender
from jitney.jobs.connections import Service
from jitney.queries.exports import day_html
from jitney.readers.trips import read_trips
from jitney.readers.vehicles import read_vehicles
from jitney.simulation.samples import DEMO_DATE, DEMO_TIMEZONE, DEMO_TRIPS, DEMO_VEHICLES
from jitney.simulation.samples.traffic import made_up_drives
from jitney.simulation.sandbox import sandbox
from jitney.store.plans import load_plan

_PLAN_SECONDS, _DRIVES = 5, 1000
_SENDER = Sender("demo")


def demo(
    keep: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the database in this new folder, to look around."),
    ] = None,
    serve: Annotated[
        bool, typer.Option("--serve", help="Leave the day running, to try the board and a phone.")
    ] = False,
    port: Annotated[
        int, typer.Option(min=0, max=65_535, help="With --serve. By default, a free one.")
    ] = 0,
) -> None:
    """Plan a made-up day, break a vehicle down, re-route, and read the cost in SQL."""
    if keep is not None:
        _require_unused(keep)
    if serve:
        serve_demo(keep, port)
        return
    story, date = Story(), _demo_date()
    story.step("Starting Postgres, the broker and a worker")
    with sandbox(keep, api=False, wait=False) as stack:
        service = Service(stack.settings)
        _import(service, story, date)
        stack.wait_ready()
        _plan(service, story, date)
        _break_down(service, story, date)
        story.rescues(service)
        story.costs(service)
        page = _write_page(service, date, keep)
    story.step("The day as a timeline and a map")
    story.line(f"Open {page}")
    if keep is not None:
        home = shlex.quote(str(keep.expanduser().absolute()))
        story.line("To look at its database:")
        story.line(f"  export JITNEY_HOME={home} JITNEY_TIMEZONE={DEMO_TIMEZONE}")
        story.line("  jitney sql 'SELECT * FROM reporting.breakdowns'")


def _demo_date() -> dt.date:
    """Never about today, which the scheduler would plan and the wall clock would run."""
    near = abs((dt.datetime.now(dt.UTC).date() - DEMO_DATE).days) <= 3
    return DEMO_DATE - dt.timedelta(weeks=1) if near else DEMO_DATE


def _require_unused(folder: Path) -> None:
    """Made-up trips must not get into a real service's home."""
    try:
        folder.expanduser().mkdir(parents=True, exist_ok=True)
        used = any(folder.expanduser().iterdir())
    except OSError as error:
        raise InputError(f"--keep {folder}: {error.strerror}") from None
    if used:
        raise InputError(f"--keep {folder}: the folder is not empty; name a new one")


def _import(service: Service, story: Story, date: dt.date) -> None:
    story.step(f"Importing a made-up day: {date:%A %-d %B %Y}, in Singapore")
    vehicles, trips = read_vehicles(DEMO_VEHICLES), read_trips(DEMO_TRIPS)
    import_vehicles(service, vehicles, _SENDER)
    dated = [replace(trip, date=date) for trip in trips.rows]
    import_trips(service, replace(trips, rows=dated), _SENDER)
    places = [vehicles.rows[0].depot, *sorted({trip.pickup for trip in trips.rows})]
    drives = made_up_drives(_DRIVES, places, date, service.settings.zone)
    story.imported(trips.rows, vehicles.rows, import_drives(service, drives, _SENDER).added)


def _plan(service: Service, story: Story, date: dt.date) -> None:
    story.step(
        f"The night before: the fewest vehicles that keep riders on time ({_PLAN_SECONDS} s)"
    )
    job = queue_plan(service, PlanRequest(date=date, seconds=_PLAN_SECONDS))
    service_calls.await_job(service, job.id)
    story.planned(service)


def _break_down(service: Service, story: Story, date: dt.date) -> None:
    vehicle, at = _worst_moment(service, date)
    story.step(f"{at:%H:%M} on the day: vehicle {vehicle} breaks down with riders aboard")
    report = Breakdown(kind="breakdown", vehicle=vehicle, at=at, cause="engine overheated")
    started = time.monotonic()
    job_id = submit(service, report, _SENDER).event.job_id
    if job_id is None:
        raise JitneyError("the breakdown led to no re-route")
    service_calls.await_job(service, job_id)
    story.rerouted(service, time.monotonic() - started)


def _worst_moment(service: Service, date: dt.date) -> tuple[str, dt.datetime]:
    """The vehicle and the minute at which a breakdown leaves most parties at the roadside."""
    with service.engine.connect() as conn:
        stored = load_plan(conn, date)
    drives = [drive for route in (stored.plan.routes if stored else ()) for drive in _drives(route)]
    if stored is None or not drives:
        raise JitneyError("the plan carries nobody")
    _, at_ms, vehicle = min(drives, key=lambda drive: (-drive[0], drive[1]))
    return vehicle, stored.clock.to_instant(at_ms)


def _drives(route: Route) -> Iterator[tuple[int, int, str]]:
    """For each drive with riders: how many parties, a whole minute within it, and the vehicle."""
    aboard = 0
    for stop, following in pairwise(route.stops):
        aboard += {"pickup": 1, "dropoff": -1}.get(stop.kind, 0)
        if aboard and following.arrive_ms - stop.depart_ms > 4 * MINUTE_MS:
            middle_ms = (stop.depart_ms + following.arrive_ms) // 2
            yield aboard, middle_ms - middle_ms % MINUTE_MS, route.vehicle


def _write_page(service: Service, date: dt.date, folder: Path | None) -> Path:
    with service.engine.connect() as conn:
        html = day_html(conn, date)
    page = (folder or Path(tempfile.mkdtemp(prefix="jitney-demo-"))).expanduser() / "day.html"
    page.write_text(html, encoding="utf-8")
    return page.absolute()
