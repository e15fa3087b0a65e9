"""The start of a plan job: learn from what has come in, and time the day by the result."""

import logging

from sqlalchemy.exc import DBAPIError

from jitney import live
from jitney.days.learning import relearn
from jitney.jobs.attempt import Attempt
from jitney.store import jobs, leases, speeds

log = logging.getLogger(__name__)


def take_up_speeds(attempt: Attempt) -> None:
    """A day that has begun keeps the times that its drivers set out with."""
    if live.has_begun(attempt.read_day().snapshot):
        return
    job, settings = attempt.job, attempt.settings
    learned = settings.learn_speeds and _relearn(attempt)
    with attempt.transaction() as conn:
        if not live.has_begun(attempt.lock_day(conn).snapshot):
            speeds.pin_model(conn, job.service_date, learned=settings.learn_speeds)
        if learned:  # the search still gets all of its time
            leases.restart_clock(conn, job)
            attempt.job = jobs.get_job(conn, job.id) or job


def _relearn(attempt: Attempt) -> bool:
    try:
        return relearn(attempt.service.engine, attempt.settings, attempt.should_stop)
    except DBAPIError:
        raise
    except Exception:
        log.exception("travel times were not learned; the day is planned with the last ones")
        return False
