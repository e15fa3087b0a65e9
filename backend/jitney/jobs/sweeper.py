"""Rescues jobs whose worker or message was lost. Any number of sweepers may run at once."""

import logging

from jitney.jobs.connections import Service
from jitney.jobs.messages import SOLVER_QUEUE
from jitney.store import leases
from jitney.store.db import end_transactions, limit_idling, single_statements
from jitney.store.heartbeats import live_workers

log = logging.getLogger(__name__)


def sweep(service: Service) -> list[int]:
    """Returns the jobs that it sent a message for."""
    settings = service.settings
    with single_statements(service.engine) as conn:
        for job in leases.lapsed(conn, lock=False):
            end_transactions(conn, str(job.token))
    with service.engine.begin() as conn:
        limit_idling(conn, settings.lease_seconds)
        for job in leases.lapsed(conn, lock=True):
            log.warning("lease lapsed", extra={"job_id": job.id, "attempt": job.attempts})
            leases.give_up(conn, job, "its worker stopped answering", settings.max_attempts)
        job_ids = leases.resume_split(conn)
        # With nobody to take them, messages would only pile up in the broker.
        if live_workers(conn, settings.lease_seconds, SOLVER_QUEUE):
            job_ids += leases.unanswered(conn, settings.sweep_seconds)
    service.wake(*job_ids)
    return job_ids
