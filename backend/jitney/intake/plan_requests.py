"""Ask for a day to be planned."""

import datetime as dt

from jitney.intake.forms import PlanRequest
from jitney.jobs.connections import Service
from jitney.jobs.queueing import request_plan
from jitney.store.jobs import Job, get_job


def queue_plan(service: Service, form: PlanRequest) -> Job:
    """Returns the job that is planning the day already, if there is one."""
    settings = service.settings
    date = form.date or dt.datetime.now(settings.zone).date() + dt.timedelta(days=1)
    with service.engine.begin() as conn:
        job_id = request_plan(
            conn, settings, date, seconds=form.seconds, seed=form.seed, even_closed=True
        )
        job = get_job(conn, job_id)
    assert job is not None, "it was queued or found in this transaction"
    service.wake(job_id)
    return job
