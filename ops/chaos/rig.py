"""The processes under test: Postgres, the broker, the API, two workers and two schedulers."""

import datetime as dt
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Row, text
from sqlalchemy.exc import DBAPIError

from jitney.embedded.broker import broker_command, broker_url
from jitney.embedded.child import Child
from jitney.embedded.home import Home
from jitney.embedded.postgres import Postgres
from jitney.embedded.processes import wait_until
from jitney.embedded.record import Record, end_orphans, identify
from jitney.embedded.sharing import shared_postgres
from jitney.runtime.children import environment, listen
from jitney.runtime.connect import engine_of
from jitney.runtime.probes import url_of
from jitney.settings import Settings
from jitney.store.migrate import migrate
from ops.chaos.disk import Disk, small_disk
from ops.chaos.network import Relay, relayed
from ops.chaos.switches import STACKS_SIGNAL, Switches

WORKERS = ("worker-1", "worker-2")
SCHEDULERS = ("scheduler-1", "scheduler-2")
_ROOT = Path(__file__).resolve().parents[2]
WITNESS = Path(__file__).with_name("witness.sql")


class Stuck(Exception):
    """The service did not do in time what it promises to do."""


class Rig:
    """Nothing is supervised: a part that a fault ends stays down until the fault mends it."""

    def __init__(
        self, settings: Settings, postgres: Postgres, network: Relay, patience_seconds: float
    ) -> None:
        self.settings, self.postgres = settings, postgres
        self.network = network  # between the parts and Postgres. The run itself goes round it
        self.disk: Disk | None = None
        self.home = postgres.home
        self.switches = Switches(settings.home)
        self.parts: dict[str, Child] = {}
        self.api_url = ""
        self._patience_seconds = patience_seconds
        self._record = Record(identify(os.getpid()))

    def start(self, name: str) -> None:
        self.parts[name].kill()
        self._record.children[name] = identify(self.parts[name].start())
        self._record.write(self.home)  # so that they are ended even if this process is killed

    def pid(self, name: str) -> int:
        process = self.parts[name].process
        return process.pid if process else 0

    def rows(self, query: str, **values: Any) -> list[Row[*tuple[Any, ...]]]:
        with engine_of(self.settings).begin() as conn:
            return list(conn.execute(text(query), values))

    def holds(self, query: str, **values: Any) -> bool:
        """Whether the query finds a row. False while the database is down."""
        try:
            return bool(self.rows(query, **values))
        except DBAPIError:
            return False

    def expect(self, condition: Callable[[], object], what: str, times: float = 1) -> None:
        seconds = self._patience_seconds * times
        if not wait_until(condition, seconds):
            for part in self.parts.values():
                part.signal_tree(STACKS_SIGNAL)
                time.sleep(0.1)  # or their lines would be mixed
            raise Stuck(f"waited {seconds:g} s for {what}")

    def set_clock(self, date: dt.date, wall: dt.time) -> None:
        """The schedulers' clock. Leases still run on the database's real one."""
        self.switches.set("clock", dt.datetime.combine(date, wall, self.settings.zone).isoformat())


@contextmanager
def new_rig(settings: Settings, patience_seconds: float, *, own_disk: bool) -> Iterator[Rig]:
    """With the database migrated and the other parts not yet started."""
    home = Home(settings.home)
    with ExitStack() as stack:
        postgres = stack.enter_context(shared_postgres(home))
        disk = stack.enter_context(small_disk(postgres)) if own_disk else None
        network, far_url = stack.enter_context(relayed(postgres.url(), home.short_path()))
        stack.enter_context(home.lock("service"))
        stack.callback(end_orphans, home)
        urls = {"database_url": postgres.url(), "broker_url": broker_url(home)}
        rig = Rig(settings.model_copy(update=urls), postgres, network, patience_seconds)
        rig.disk = disk
        engine = engine_of(rig.settings)
        stack.callback(engine.dispose)
        migrate(engine)
        with engine.begin() as conn:
            conn.exec_driver_sql(WITNESS.read_text())
        listener = stack.enter_context(listen(settings))
        rig.api_url, fd = url_of(*listener.getsockname()[:2]), listener.fileno()
        log = stack.enter_context(home.log("service").open("ab"))
        env = environment(rig.settings) | {"PYTHONPATH": str(_ROOT), "JITNEY_DATABASE_URL": far_url}
        serve = [sys.executable, "-m", "ops.chaos.part", "serve"]
        rig.parts["broker"] = Child("broker", broker_command(home), env, log)
        rig.parts["api"] = Child("api", [*serve, "api", "--fd", str(fd)], env, log, [fd])
        for name in (*WORKERS, *SCHEDULERS):
            rig.parts[name] = Child(name, [*serve, name.partition("-")[0]], env, log)
        for part in rig.parts.values():
            stack.callback(part.kill)
        yield rig
