"""How the day-to-day commands reach the service, and wait for its jobs."""

import getpass
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Annotated

import typer
from sqlalchemy import Connection
from sqlalchemy.exc import OperationalError

from jitney.cli.console import note
from jitney.cli.progress import progress_line
from jitney.domain.errors import JitneyError
from jitney.intake.senders import Sender
from jitney.jobs.connections import Service
from jitney.jobs.queueing import wait_for_job
from jitney.queries.health import live_workers
from jitney.runtime.connect import connect
from jitney.settings import load_settings
from jitney.solver.options import Progress
from jitney.store.jobs import Job

Wait = Annotated[bool, typer.Option("--wait", help="Wait for the resulting plan, and print it.")]

# Time for a worker to start, or to be started again.
_WORKER_GRACE_SECONDS = 30


@contextmanager
def open_service() -> Iterator[Service]:
    with connect(load_settings()) as settings:
        yield Service(settings)


@contextmanager
def reading(service: Service) -> Iterator[Connection]:
    with service.engine.connect() as conn:
        yield conn.execution_options(isolation_level="REPEATABLE READ")


def this_user() -> Sender:
    try:
        return Sender(f"cli:{getpass.getuser()}")
    except (KeyError, OSError):
        return Sender("cli")


def warn_if_idle(service: Service, job_id: int) -> None:
    if not _has_worker(service):
        note(f"warning: {_no_worker(job_id)}")


def await_job(service: Service, job_id: int) -> Job:
    """Show progress until the job is done. Gives up if no worker is there to do it."""
    with progress_line(service.settings.distance_unit) as show:
        return wait_for_job(service, job_id, _watcher(service, show))


def _watcher(service: Service, show: Callable[[Progress], None]) -> Callable[[Job], None]:
    grace = _WORKER_GRACE_SECONDS if service.settings.broker_url else 0
    seen_at, check_at = time.monotonic(), 0.0

    def watch(job: Job) -> None:
        nonlocal seen_at, check_at
        if job.progress and job.progress.keys() >= set(Progress._fields):
            show(Progress(*(job.progress[name] for name in Progress._fields)))
        if (now := time.monotonic()) < check_at:
            return
        check_at = now + 1
        with suppress(OperationalError):
            if _has_worker(service):
                seen_at = now
            elif now - seen_at >= grace:
                raise JitneyError(_no_worker(job.id))

    return watch


def _has_worker(service: Service) -> bool:
    with service.engine.connect() as conn:
        return any(worker.role == "worker" for worker in live_workers(conn, service.settings))


def _no_worker(job_id: int) -> str:
    return f"no worker is running. Job {job_id} is stored, and runs once `jitney up` is started."
