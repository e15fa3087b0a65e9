"""What a worker does on a message. Any message may come twice, late, or not at all."""

import logging
import time
from contextlib import suppress

from sqlalchemy.exc import DBAPIError

from jitney.domain.errors import InputError, JitneyError
from jitney.jobs.attempt import Attempt, stopping
from jitney.jobs.connections import Service
from jitney.jobs.nightly import run_plan
from jitney.jobs.reroute import run_reroute
from jitney.jobs.slices import run_slice
from jitney.logs import log_context, redact
from jitney.store import leases
from jitney.store.db import cannot_write, single_statements
from jitney.store.jobs import Job, get_job

_HOLD_POLL_SECONDS = 0.03
# Longer than a worker waits for a held re-route, or it would try this one without a pause.
_NO_WRITES_SECONDS = 3

log = logging.getLogger(__name__)


def work(service: Service, job_id: int, worker: str) -> None:
    """Run the job named, and before and after it every re-route that is waiting."""
    named: int | None = job_id
    try:
        while not stopping.is_set() and (job := _claim(service, named, worker)):
            named = None if job.id == named else named
            with log_context(job_id=job.id, kind=job.kind, service_date=job.service_date):
                run_attempt(service, job)
    except DBAPIError:
        log.warning("the database is away; the job will be sent again", extra={"job_id": job_id})


def run_attempt(service: Service, job: Job) -> None:
    attempt = Attempt(service, job)
    try:
        with attempt.renewed():
            service.wake(*perform(attempt))
        _log_plan(service, job)
    except leases.LeaseLost:
        log.warning("the job has gone to another attempt; this one stored nothing")
    except Exception as error:
        log.exception("attempt failed", extra={"attempt": job.attempts})
        _give_up(attempt, error)


def perform(attempt: Attempt) -> list[int]:
    """Returns the jobs to wake."""
    if attempt.job.kind == "plan":
        return run_plan(attempt)
    if attempt.job.kind == "slice":
        return run_slice(attempt)
    run_reroute(attempt)
    return []


def _claim(service: Service, job_id: int | None, worker: str) -> Job | None:
    with single_statements(service.engine) as conn:
        while True:
            job = leases.claim(conn, job_id, worker, service.settings.lease_seconds)
            if job or stopping.is_set() or not leases.reroute_is_held(conn):
                return job
            time.sleep(_HOLD_POLL_SECONDS)


def _log_plan(service: Service, job: Job) -> None:
    with single_statements(service.engine) as conn:
        ended = get_job(conn, job.id)
    if ended and ended.plan_id and ended.finished_at:
        seconds = round((ended.finished_at - ended.created_at).total_seconds(), 3)
        log.info("job done", extra={"plan_id": ended.plan_id, "seconds": seconds})


def _give_up(attempt: Attempt, error: Exception) -> None:
    # The text of an error that is not ours can quote riders' details, and this goes in an event.
    told = isinstance(error, JitneyError)
    cause = redact(str(error)) if told else f"{type(error).__name__}; see the worker's log"
    allowed = 1 if isinstance(error, InputError) else attempt.settings.max_attempts
    with suppress(leases.LeaseLost), attempt.transaction() as conn:
        if cannot_write(error):
            leases.postpone(conn, attempt.job, _NO_WRITES_SECONDS)
        else:
            leases.give_up(conn, attempt.job, cause, allowed)
