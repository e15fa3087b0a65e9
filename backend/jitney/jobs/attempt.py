"""One attempt at a job: its lease, its transactions, and whether it should stop."""

import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from jitney.days.from_store import DayState, load_day
from jitney.jobs.connections import Service
from jitney.solver.options import Objective, Options, Progress
from jitney.store import jobs, leases
from jitney.store.days import get_day, lock_day
from jitney.store.db import name_transaction, single_statements
from jitney.store.jobs import Job

_WATCH_SECONDS = 0.08
_RENEW_SECONDS = 0.4
# An attempt that has shown no sign of life for this long is hung, and its lease is left to lapse.
_HUNG_SECONDS = 600

# Set when the process has been asked to stop: searches end and store what they have.
stopping = threading.Event()


class Attempt:
    def __init__(self, service: Service, job: Job) -> None:
        self.service, self.settings, self.job = service, service.settings, job
        self.progress: Mapping[str, Any] | None = None
        self._give_way = False
        self._alive_at = time.monotonic()

    @contextmanager
    def renewed(self) -> Iterator[None]:
        """Keep the lease, and watch for more pressing work, from another thread."""
        over = threading.Event()
        threading.Thread(target=self._watch, args=(over,), name="lease", daemon=True).start()
        try:
            yield
        finally:
            over.set()

    @contextmanager
    def transaction(self, isolation: str = "READ COMMITTED") -> Iterator[Connection]:
        """Named after the token, so that the sweeper can end it if this process freezes in it."""
        with self.service.engine.connect() as conn:
            conn.execution_options(isolation_level=isolation)
            with conn.begin():
                name_transaction(conn, str(self.job.token))
                yield conn

    def read_day(self) -> DayState:
        """One moment of the day, taken without holding up those who report events."""
        with self.transaction("REPEATABLE READ") as conn:
            day = get_day(conn, self.job.service_date)
            assert day is not None, "a job's day is a foreign key"
            return load_day(conn, self.settings, day)

    def lock_day(self, conn: Connection) -> DayState:
        day = lock_day(conn, self.job.service_date, self.settings.zone)
        return load_day(conn, self.settings, day)

    def should_stop(self) -> bool:
        self._alive_at = time.monotonic()
        return self._give_way or stopping.is_set()

    def options(self, objective: Objective, seed: int) -> Options:
        """With no budget yet."""
        settings = self.settings
        return Options(objective, seed=seed, threads=settings.threads, device=settings.device)

    def report(self, now: Progress, spent_seconds: float, budget_seconds: float) -> None:
        """Note the search's state, for the lease's next renewal to store."""
        seconds = spent_seconds + now.seconds
        fraction = min(1.0, seconds / budget_seconds) if budget_seconds else 1.0
        self.progress = {**now._asdict(), "seconds": seconds, "fraction": fraction}

    def _watch(self, over: threading.Event) -> None:
        renewed_at = time.monotonic()
        every_seconds = min(_RENEW_SECONDS, self.settings.lease_seconds / 8)
        while not over.wait(_WATCH_SECONDS) and time.monotonic() - self._alive_at < _HUNG_SECONDS:
            try:
                with single_statements(self.service.engine) as conn:
                    if time.monotonic() - renewed_at >= every_seconds:
                        self._renew(conn)
                        renewed_at = time.monotonic()
                    self._give_way = self._give_way or leases.must_give_way(conn, self.job)
            except leases.LeaseLost:
                self._give_way = True
                return
            except DBAPIError:
                over.wait(every_seconds)  # the database is away; the lease may yet outlast that

    def _renew(self, conn: Connection) -> None:
        job, progress = self.job, self.progress
        # A slice is cheap to lose and the other workers wait for it, so its loss is noticed sooner.
        share = 3 if job.kind == "slice" else 1
        leases.renew(conn, job, self.settings.lease_seconds / share, progress)
        if job.kind == "slice" and job.parent_id and progress:
            jobs.note_progress(
                conn, job.parent_id, {k: progress[k] for k in ("seconds", "fraction")}
            )
