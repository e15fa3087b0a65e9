"""Ask for a day to be planned."""

import datetime as dt

from jitney.dispatch.forms import PlanRequest
from jitney.dispatch.jobs import request_plan
from jitney.dispatch.queries.log import Job, get_job
from jitney.dispatch.service import Service


def queue_plan(service: Service, form: PlanRequest) -> Job:
    """Returns the job that is planning the day already, if there is one."""
    settings = service.settings
    date = form.date or dt.datetime.now(settings.zone).date() + dt.timedelta(days=1)
    with service.engine.begin() as conn:
        job_id = request_plan(conn, settings, date, seconds=form.seconds, seed=form.seed)
        job = get_job(conn, settings.zone, job_id)
    service.wake(job_id)
    return job
