"""`jitney serve`: one part of the service, for a container or a process manager."""

import os
import socket
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from jitney.domain.errors import InputError
from jitney.jobs.connections import Service
from jitney.jobs.presence import leave, process_name, start_beating
from jitney.logs import configure_logging
from jitney.runtime.children import environment, listen
from jitney.runtime.connect import connect
from jitney.runtime.probes import prepare_roads
from jitney.settings import Settings, load_settings
from jitney.store.sessions import SERVICE_WAIT_SECONDS, limit_waits

app = typer.Typer(no_args_is_help=True, help="Run one part of the service, until it is signalled.")


@app.command()
def api(fd: Annotated[int | None, typer.Option(hidden=True)] = None) -> None:
    """Serve the HTTP API and the board."""
    import uvicorn

    from jitney.api.app import create_app

    with _part("api") as settings:
        prepare_roads(settings)
        listener = listen(settings) if fd is None else socket.socket(fileno=fd)
        # Paths can hold ids that operators chose, so requests are not logged.
        config = uvicorn.Config(
            create_app(settings), log_config=None, access_log=False, timeout_graceful_shutdown=2
        )
        service, name = Service(settings), process_name(os.getpid())
        stop_beating = start_beating(service, name, "api")

        class Server(uvicorn.Server):
            async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
                """The last moment that is ours: uvicorn then dies of the signal that it caught."""
                await super().shutdown(sockets)
                stop_beating.set()
                leave(service, name)

        Server(config).run([listener])


@app.command()
def worker() -> None:
    """Solve nightly plans and re-routes. Start more to share the work."""
    from jitney.solver.device import check_device
    from jitney_workers.run import run_worker

    # Celery's fear is of pickled messages, and only JSON is accepted.
    warnings.filterwarnings("ignore", "You're running the worker with superuser")
    with _part("worker") as settings:
        check_device(settings.device, trial=True)
        run_worker(settings)


@app.command()
def scheduler() -> None:
    """Queue nightly plans, and send again the jobs that were lost. Two may run at once."""
    from jitney_workers.run import run_scheduler

    with _part("scheduler") as settings:
        run_scheduler(settings)


@contextmanager
def _part(name: str) -> Iterator[Settings]:
    given = load_settings()
    configure_logging(name, given.log_level)
    with connect(given) as settings:
        if not settings.broker_url:
            raise InputError("there is no broker: set JITNEY_BROKER_URL, or run `jitney up`")
        os.environ.update(environment(settings))  # for the processes that a worker spawns
        limit_waits(SERVICE_WAIT_SECONDS)
        yield settings
