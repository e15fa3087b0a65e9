"""`jitney plan`: have a day planned."""

import datetime as dt
from typing import Annotated

import typer

from jitney.cli import console, service_calls
from jitney.cli.plan_text import print_plan
from jitney.intake.forms import PlanRequest
from jitney.intake.plan_requests import queue_plan
from jitney.jobs.connections import Service
from jitney.queries.log import job_view
from jitney.queries.plans import plan_json
from jitney.store.days import get_day


def plan(
    date: Annotated[
        str | None,
        typer.Argument(help="As 2027-01-05; tomorrow by default. A past day is replayed."),
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(help="How long to search. By default, the setting plan_seconds.")
    ] = None,
    seed: Annotated[int, typer.Option(help="Seed of the search.")] = 0,
    wait: service_calls.Wait = False,
    as_json: console.AsJson = False,
) -> None:
    """Plan a day with the fewest vehicles, or the rest of it if it is under way."""
    form = console.checked(PlanRequest, {"date": date, "seconds": seconds, "seed": seed})
    with service_calls.open_service() as service:
        late_start = _late_start(service, form.date)
        job = job_view(queue_plan(service, form), service.settings.zone)
        if late_start:
            console.note(late_start)
        queued = f"Job {job.id} is planning {job.service_date}."
        if not wait:
            service_calls.warn_if_idle(service, job.id)
            console.print_json(job) if as_json else console.say(queued)
            return
        console.note(queued)
        service_calls.await_job(service, job.id)
        with service_calls.reading(service) as conn:
            result = plan_json(conn, job.service_date)
    console.print_json(result) if as_json else print_plan(result)


def _late_start(service: Service, date: dt.date | None) -> str | None:
    """A first plan covers the whole day, and a rider still waiting would be taken as carried."""
    now = dt.datetime.now(service.settings.zone)
    if date != now.date():
        return None
    with service_calls.reading(service) as conn:
        day = get_day(conn, now.date())
    if day and day.current_plan_id is not None:
        return None
    return (
        f"warning: this is today's first plan, and whatever it puts before {now:%H:%M} counts as "
        "done. Book anyone who is still waiting again, with `jitney event booking --will-call`."
    )
