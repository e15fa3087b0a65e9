"""What the day-to-day commands share: reaching the service, forms, waiting, and printing."""

import getpass
import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Annotated, Any

import typer
from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails, to_jsonable_python
from sqlalchemy import Connection
from sqlalchemy.exc import OperationalError

from jitney.cli.progress import progress_line
from jitney.dispatch.health import live_workers
from jitney.dispatch.jobs import wait_for_job
from jitney.dispatch.origin import Sender
from jitney.dispatch.service import Service
from jitney.domain.errors import InputError, JitneyError
from jitney.service.connect import connect
from jitney.settings import load_settings
from jitney.solver.options import Progress
from jitney.store.jobs import Job

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Wait = Annotated[bool, typer.Option("--wait", help="Wait for the resulting plan, and print it.")]

# Time for a worker to start, or to be started again.
_WORKER_GRACE_SECONDS = 30
# Control characters in users' text could move the cursor or recolour the terminal.
_CONTROLS = dict.fromkeys([*range(0x20), *range(0x7F, 0xA0)], " ")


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


def checked(kind: Any, value: Any, name: str = "") -> Any:
    """Validate as the API does. `name` stands in messages for a lone value."""
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError as error:
        faults = (
            f"{_field(name, fault)}: {fault['msg'].removeprefix('Value error, ')}"
            for fault in error.errors()
        )
        raise InputError("; ".join(fault.removeprefix(": ") for fault in faults)) from None


def _field(name: str, fault: ErrorDetails) -> str:
    return name or (str(fault["loc"][-1]) if fault["loc"] else "")


def say(line: str) -> None:
    print(line.translate(_CONTROLS), flush=True)


def note(line: str) -> None:
    print(line.translate(_CONTROLS), file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    plain = value if isinstance(value, dict) else to_jsonable_python(value)
    print(json.dumps(plain, indent=2 if sys.stdout.isatty() else None), flush=True)


def warn_if_idle(service: Service, job_id: int) -> None:
    if not _has_worker(service):
        note(f"warning: {_no_worker(job_id)}")


def await_job(service: Service, job_id: int) -> Job:
    """Show progress until the job is done. Gives up if no worker is there to do it."""
    with progress_line() as show:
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
