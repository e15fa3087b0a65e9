"""The whole service as supervised child processes: what `jitney up` runs."""

import logging
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from sqlalchemy import delete

from jitney.domain.errors import JitneyError
from jitney.embedded import road_server
from jitney.embedded.broker import broker_command, broker_socket, broker_url
from jitney.embedded.child import Child
from jitney.embedded.home import Home
from jitney.embedded.postgres import Postgres
from jitney.embedded.processes import accepts_connections, last_lines, wait_until
from jitney.embedded.record import Record, end_orphans, identify, running_record
from jitney.embedded.sharing import ensure_running, tidied_if_killed
from jitney.queries.health import broker_fault, is_ready
from jitney.runtime import children
from jitney.runtime.connect import database, engine_of
from jitney.runtime.diagnosis import run_checks
from jitney.runtime.probes import api_answers, url_of
from jitney.settings import Settings
from jitney.store import tables
from jitney.store.migrate import migrate
from jitney.travel.streets.maps import StreetMap, current_map

log = logging.getLogger(__name__)

_GRACE_SECONDS = 3  # after which a job in hand is left to its lease
_READY_SECONDS = 180


class Stack:
    """A running service. `settings` holds the addresses of its database and broker."""

    def __init__(self, settings: Settings, record: Record, roads_log: IO[bytes]) -> None:
        self.settings = settings
        self.api_url = record.api_url
        self.children: dict[str, Child] = {}
        self._home = Home(settings.home)
        self._record = record
        self._stopping = threading.Event()
        self._roads_log = roads_log
        self._map: StreetMap | None = None

    def wait_ready(self) -> None:
        """Return once every part answers. Raises `JitneyError` if one cannot start."""
        deadline = time.monotonic() + _READY_SECONDS
        while not self._record.ready:
            for child in list(self.children.values()):
                # Without its roads the service still takes events, and `jitney status` warns.
                if child.quick_deaths >= 3 and child.name != road_server.CHILD:
                    tail = f":\n{last_lines(Path(child.output.name))}" if child.output else ""
                    raise JitneyError(f"the service did not start: {child.name} keeps dying{tail}")
            if time.monotonic() > deadline:
                down = (check for check in run_checks(self.settings) if check.state == "down")
                causes = "; ".join(f"{check.name}: {check.detail}" for check in down)
                raise JitneyError(f"the service was not ready in {_READY_SECONDS} s ({causes})")
            time.sleep(0.02)

    def add(self, child: Child) -> None:
        self.children[child.name] = child
        self._start(child)

    @contextmanager
    def supervised(self, postgres: Postgres | None) -> Iterator[None]:
        thread = threading.Thread(target=self._supervise, args=[postgres], daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stopping.set()
            thread.join()

    def stop_children(self) -> None:
        # The broker goes last, so that the others do not spend their grace looking for it.
        clients = [child for child in self.children.values() if child.name != "broker"]
        try:
            for child in clients:
                child.terminate()
            wait_until(lambda: all(c.has_exited() or c.is_due() for c in clients), _GRACE_SECONDS)
        finally:
            for child in reversed(self.children.values()):
                child.kill()

    def _supervise(self, postgres: Postgres | None) -> None:
        while not self._stopping.wait(0.25 if self._record.ready else 0.1):
            try:
                self._restart_dead_children()
                if postgres and not postgres.process():
                    log.warning("starting a dead child again", extra={"child": "postgres"})
                    ensure_running(postgres)
                self._home.short_path()  # a cleaner of /tmp may have removed the link
                self._follow_map()
                if not self._record.ready and self._answers():
                    self._mark_ready()
            except (JitneyError, OSError) as error:
                log.error("supervision failed and will be tried again: %s", error)
                self._stopping.wait(2)

    def _follow_map(self) -> None:
        """Serve the map that is current: a load may replace it at any time."""
        try:
            wanted = None if self.settings.osrm_url else current_map(self.settings.home)
        except JitneyError:
            wanted = None
        if wanted == self._map:
            return
        self._map = wanted
        if old := self.children.pop(road_server.CHILD, None):
            old.kill()
            del self._record.children[old.name]
            self._record.write(self._home)
        if wanted:
            log.info("serving the roads of a map", extra={"map": wanted.id})
            self.add(road_server.road_child(wanted.graph, self._roads_log))

    def _restart_dead_children(self) -> None:
        for child in self.children.values():
            if child.has_exited():
                ids = {"child": child.name, "exit_status": child.kill()}
                log.warning("starting a dead child again", extra=ids)
            if child.is_due():
                self._start(child)

    def _start(self, child: Child) -> None:
        self._record.children[child.name] = identify(child.start())
        self._record.write(self._home)

    def _answers(self) -> bool:
        workers = sum(name.startswith("worker") for name in self.children)
        return is_ready(self.settings, workers, int("scheduler" in self.children)) and (
            self.api_url is None or api_answers(self.api_url)
        )

    def _mark_ready(self) -> None:
        # On disk first: whoever is told that the service is ready may run `jitney status` next.
        ready = Record(self._record.supervisor, self.api_url, True, self._record.children)
        ready.write(self._home)
        self._record = ready


@contextmanager
def run_service(
    settings: Settings,
    *,
    api: bool = True,
    scheduler: bool = True,
    wait: bool = True,
    log_to_stderr: bool = False,
) -> Iterator[Stack]:
    """Run the service for the length of the block, and leave no process behind.

    Without `wait` the block is entered once the database is migrated, while the other parts
    are still loading. The children log to logs/service.log in the home unless told otherwise.
    """
    home = Home(settings.home)
    if settings.broker_url and (fault := broker_fault(settings.broker_url)):
        log.warning("waiting for the broker: %s", fault)
    if settings.workers and settings.device == "gpu":
        from jitney.solver.device import check_device  # slow to load

        check_device(settings.device, trial=True)
    with ExitStack() as stack:
        stack.enter_context(_sole_service(home))
        listener = stack.enter_context(children.listen(settings)) if api else None
        api_url = url_of(*listener.getsockname()[:2]) if listener else None
        record = Record(identify(os.getpid()), api_url)
        record.write(home)
        found = stack.enter_context(database(settings))
        found = found.model_copy(update={"broker_url": settings.broker_url or broker_url(home)})
        _prepare_database(found, embedded=not settings.database_url)
        output = None if log_to_stderr else stack.enter_context(home.log("service").open("ab"))
        service = Stack(found, record, stack.enter_context(home.log("roads").open("ab")))
        stack.callback(service.stop_children)
        if not settings.broker_url:
            broker_log = stack.enter_context(home.log("broker").open("ab"))
            service.add(Child("broker", broker_command(home), os.environ, broker_log))
            wait_until(lambda: accepts_connections(broker_socket(home)), 10)
        for part in _parts(found, listener, scheduler, output):
            service.add(part)
        stack.enter_context(service.supervised(None if settings.database_url else Postgres(home)))
        if wait:
            service.wait_ready()
        yield service


def _parts(
    settings: Settings, listener: socket.socket | None, scheduler: bool, output: IO[bytes] | None
) -> Iterator[Child]:
    env, serve = children.environment(settings), children.serve_command
    for number, own in enumerate(children.worker_environments(settings), 1):
        yield Child(f"worker-{number}", serve("worker"), own, output)
    if scheduler:
        yield Child("scheduler", serve("scheduler"), env, output)
    if listener:
        # The socket stays open here, so requests queue while the API is being started again.
        fd = listener.fileno()
        yield Child("api", serve("api", "--fd", str(fd)), env, output, [fd])


@contextmanager
def _sole_service(home: Home) -> Iterator[None]:
    home.create()
    deadline = time.monotonic() + 15
    while True:
        with home.try_lock("service") as taken:
            if taken:
                end_orphans(home)
                with tidied_if_killed(home):
                    try:
                        yield
                    finally:
                        end_orphans(home)
                return
        # With no living supervisor on record, the lock is held only while a crash is tidied up.
        if (other := running_record(home)) or time.monotonic() > deadline:
            process = f" as process {other.supervisor[0]}" if other else ""
            raise JitneyError(
                f"Jitney is already running on {home.path}{process}. "
                "Stop it first, or set JITNEY_HOME to another folder."
            )
        time.sleep(0.05)


def _prepare_database(settings: Settings, *, embedded: bool) -> None:
    migrate(engine_of(settings))
    if embedded:  # the last run's heartbeats may still look fresh
        with engine_of(settings).begin() as conn:
            conn.execute(delete(tables.workers))
