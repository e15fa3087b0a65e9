"""What runs in a worker's pool process: the one task, and the heartbeat."""

import os
import signal
from functools import cache
from typing import Any

from celery import shared_task, signals

from jitney.garbage import collect_seldom
from jitney.jobs.connections import Service
from jitney.jobs.messages import RUN_JOB, SOLVER_QUEUE
from jitney.jobs.presence import process_name, start_beating
from jitney.logs import configure_logging
from jitney.settings import load_settings
from jitney.store.sessions import SERVICE_WAIT_SECONDS, limit_waits

# From the worker's main process to its pool process. Ignored by default, so safe at any moment.
STOP_SIGNAL = signal.SIGURG


@cache
def _service() -> Service:
    return Service(load_settings())


@shared_task(name=RUN_JOB)
def run_job(job_id: int) -> None:
    from jitney.jobs.worker import work

    work(_service(), job_id, process_name(os.getppid()))


@signals.worker_process_init.connect
def _prepare(**_: Any) -> None:
    """Load the solver and open the device now, so that the first breakdown does not wait."""
    from jitney.jobs import (
        attempt,
        worker,  # noqa: F401
    )
    from jitney.solver.device import describe
    from jitney.solver.threads import give_way_to_others

    give_way_to_others()
    service = _service()
    configure_logging("worker", service.settings.log_level)

    def stop_soon(*_: object) -> None:
        attempt.stopping.set()
        limit_waits(0)

    limit_waits(SERVICE_WAIT_SECONDS)
    signal.signal(STOP_SIGNAL, stop_soon)
    device = describe(service.settings.device)
    collect_seldom()
    start_beating(service, process_name(os.getppid()), SOLVER_QUEUE, device)
