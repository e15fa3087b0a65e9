"""A dispatcher at a sandbox's API, for simulations and benchmarks."""

import datetime as dt
import time
from collections.abc import Sequence

import httpx

from jitney.admin.tokens import create_token
from jitney.days.from_store import DayState, load_day
from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.errors import JitneyError
from jitney.intake.forms import PlanRequest
from jitney.intake.imports import import_trips, import_vehicles
from jitney.intake.plan_requests import queue_plan
from jitney.intake.senders import Sender
from jitney.jobs.connections import Service
from jitney.jobs.queueing import wait_for_job
from jitney.readers.table import Loaded
from jitney.settings import Settings
from jitney.store.days import get_day
from jitney.store.jobs import open_jobs

_PATIENCE_SECONDS = 600


class Desk:
    """Sends by HTTP, and looks at the outcome in the database."""

    def __init__(self, settings: Settings, api_url: str | None, name: str = "simulation") -> None:
        self.service, self.sender = Service(settings), Sender(name)
        with self.service.engine.begin() as conn:
            token = create_token(conn, name, "dispatcher")
        self.http = httpx.Client(
            base_url=f"{api_url}/v1",
            headers={"Authorization": f"Bearer {token}"},
            timeout=_PATIENCE_SECONDS,
            trust_env=False,
        )

    def load(self, trips: Sequence[Trip], vehicles: Sequence[VehicleShift]) -> None:
        numbers = list(range(max(len(trips), len(vehicles))))
        fleet = Loaded(list(vehicles), numbers[: len(vehicles)], [], [])
        import_vehicles(self.service, fleet, self.sender)
        import_trips(self.service, Loaded(list(trips), numbers[: len(trips)], [], []), self.sender)

    def plan(self, date: dt.date, seconds: float, seed: int = 0) -> None:
        job = queue_plan(self.service, PlanRequest(date=date, seconds=seconds, seed=seed))
        wait_for_job(self.service, job.id, timeout_seconds=seconds + _PATIENCE_SECONDS)

    def settle(self, date: dt.date) -> None:
        """Wait until no job of the day is waiting or running."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while time.monotonic() < deadline:
            with self.service.engine.connect() as conn:
                if not open_jobs(conn, date):
                    return
            time.sleep(0.03)
        raise JitneyError(f"the jobs of {date} have not ended in {_PATIENCE_SECONDS} s")

    def day(self, date: dt.date) -> DayState:
        with self.service.engine.connect() as conn:
            conn.execution_options(isolation_level="REPEATABLE READ")
            if (day := get_day(conn, date)) is None:
                raise JitneyError(f"{date} has no trips")
            return load_day(conn, self.service.settings, day)
