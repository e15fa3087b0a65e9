"""The heartbeat by which a part of the service is known to be running."""

import socket
import threading
from contextlib import suppress

from sqlalchemy.exc import DBAPIError, TimeoutError

from jitney.jobs.connections import Service
from jitney.store.db import single_statements
from jitney.store.heartbeats import beat, sign_off

_LEAVE_SECONDS = 1


def process_name(pid: int) -> str:
    return f"{socket.gethostname()}:{pid}"


def start_beating(
    service: Service, name: str, queue: str, device: str | None = None
) -> threading.Event:
    """From another thread, until the event that it returns is set."""
    settings, over = service.settings, threading.Event()

    def run() -> None:
        while not over.is_set():
            with suppress(DBAPIError, TimeoutError), single_statements(service.engine) as conn:
                beat(conn, name, queue, device)
            over.wait(min(settings.sweep_seconds, settings.lease_seconds / 4))

    threading.Thread(target=run, name="heartbeat", daemon=True).start()
    return over


def leave(service: Service, name: str) -> None:
    """A heartbeat also lapses by itself, so a silent database need not hold up a stop."""

    def run() -> None:
        with suppress(DBAPIError), single_statements(service.engine) as conn:
            sign_off(conn, name)

    thread = threading.Thread(target=run, name="leaving", daemon=True)
    thread.start()
    thread.join(_LEAVE_SECONDS)
