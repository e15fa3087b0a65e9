"""`jitney demo --serve`: the made-up day, running now, on the board and the driver's page."""

import datetime as dt
import time
from dataclasses import replace
from pathlib import Path

from jitney.admin.driver_links import new_link
from jitney.admin.tokens import create_token
from jitney.cli import service_calls
from jitney.cli.demo_story import Story
from jitney.intake.forms import PlanRequest
from jitney.intake.imports import import_trips, import_vehicles
from jitney.intake.plan_requests import queue_plan
from jitney.intake.senders import Sender
from jitney.jobs.connections import Service
from jitney.readers.trips import read_trips
from jitney.readers.vehicles import read_vehicles
from jitney.runtime.signals import until_signalled
from jitney.simulation import live_demo
from jitney.simulation.samples import DEMO_TRIPS, DEMO_VEHICLES
from jitney.simulation.sandbox import sandbox
from jitney.store.plans import load_plan

_PLAN_SECONDS = 3
_REPORT_SECONDS = 3


def serve_demo(keep: Path | None, port: int) -> None:
    story, sender = Story(), Sender("demo")
    story.step("Starting Postgres, the broker, a worker and the pages")
    zone = live_demo.morning_zone()
    with until_signalled(), sandbox(keep, port=port, timezone=zone, plan_seconds=10) as stack:
        service, now = Service(stack.settings), dt.datetime.now(stack.settings.zone)
        story.step(f"Planning a made-up day. Its clock is set to the morning, and says {now:%H:%M}")
        trips = read_trips(DEMO_TRIPS)
        import_vehicles(service, read_vehicles(DEMO_VEHICLES), sender)
        import_trips(service, replace(trips, rows=live_demo.from_now(trips.rows, now)), sender)
        job = queue_plan(service, PlanRequest(date=now.date(), seconds=_PLAN_SECONDS))
        service_calls.await_job(service, job.id)
        with service.engine.begin() as conn:
            stored = load_plan(conn, now.date())
            assert stored is not None, "its job is done"
            vehicle = min(stored.plan.routes, key=lambda route: route.stops[1].start_ms).vehicle
            token = create_token(conn, "dispatcher", "dispatcher")
            link = new_link(conn, vehicle, f"{stack.api_url}/driver")
        story.step("The day is running. Ctrl-C ends it")
        story.line(f"The board: {stack.api_url}/board#key={token}")
        story.line(f"The driver of {vehicle}: {link}")
        story.line("Made-up drivers work each list, until you acknowledge it on its own page.")
        while True:
            live_demo.drive(service, now.date())
            time.sleep(_REPORT_SECONDS)
