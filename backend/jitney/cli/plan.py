"""`jitney plan`: have a day planned."""

import datetime as dt
from typing import Annotated

import typer

from jitney.cli import talk
from jitney.cli.plan_text import print_plan
from jitney.dispatch.forms import PlanRequest
from jitney.dispatch.planning import queue_plan
from jitney.dispatch.queries.plans import plan_json
from jitney.dispatch.service import Service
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
    wait: talk.Wait = False,
    as_json: talk.AsJson = False,
) -> None:
    """Plan a day with the fewest vehicles, or the rest of it if it is under way."""
    form = talk.checked(PlanRequest, {"date": date, "seconds": seconds, "seed": seed})
    with talk.open_service() as service:
        late_start = _late_start(service, form.date)
        job = queue_plan(service, form)
        if late_start:
            talk.note(late_start)
        queued = f"Job {job.id} is planning {job.service_date}."
        if not wait:
            talk.warn_if_idle(service, job.id)
            talk.print_json(job) if as_json else talk.say(queued)
            return
        talk.note(queued)
        talk.await_job(service, job.id)
        with talk.reading(service) as conn:
            result = plan_json(conn, job.service_date)
    talk.print_json(result) if as_json else print_plan(result)


def _late_start(service: Service, date: dt.date | None) -> str | None:
    """A first plan covers the whole day, and a rider still waiting would be taken as carried."""
    now = dt.datetime.now(service.settings.zone)
    if date != now.date():
        return None
    with talk.reading(service) as conn:
        day = get_day(conn, now.date())
    if day and day.current_plan_id is not None:
        return None
    return (
        f"warning: this is today's first plan, and whatever it puts before {now:%H:%M} counts as "
        "done. Book anyone who is still waiting again, with `jitney event booking --will-call`."
    )
