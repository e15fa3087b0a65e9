"""What runs in a worker's pool process: the one task, and the heartbeat."""

import os
import signal
import socket
import threading
import time
from contextlib import suppress
from functools import cache
from typing import Any

from celery import shared_task, signals
from sqlalchemy.exc import DBAPIError

from jitney.garbage import collect_seldom
from jitney.jobs.connections import Service
from jitney.jobs.messages import RUN_JOB, SOLVER_QUEUE
from jitney.logs import configure_logging
from jitney.settings import load_settings
from jitney.store.db import single_statements
from jitney.store.heartbeats import beat

# From the worker's main process to its pool process. Ignored by default, so safe at any moment.
STOP_SIGNAL = signal.SIGURG


def process_name(pid: int) -> str:
    return f"{socket.gethostname()}:{pid}"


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

    service = _service()
    configure_logging("worker", service.settings.log_level)
    signal.signal(STOP_SIGNAL, lambda *_: attempt.stopping.set())
    device = describe(service.settings.device)
    collect_seldom()
    threading.Thread(target=_beat, args=(service, device), name="heartbeat", daemon=True).start()


def _beat(service: Service, device: str) -> None:
    settings, name = service.settings, process_name(os.getppid())
    while True:
        with suppress(DBAPIError), single_statements(service.engine) as conn:
            beat(conn, name, SOLVER_QUEUE, device)
        time.sleep(min(settings.sweep_seconds, settings.lease_seconds / 4))
