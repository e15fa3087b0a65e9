"""A database with something in every table, filled by the product's own code.

`python -m tests.filled FILE` saves one as a backup, for later releases to open.
"""

import datetime as dt
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from sqlalchemy import inspect, text

from jitney.admin.backup import back_up
from jitney.admin.tokens import create_token
from jitney.intake import forms
from jitney.intake.booking import book
from jitney.intake.events import submit
from jitney.intake.imports import import_trips, import_vehicles
from jitney.intake.senders import Sender
from jitney.jobs.connections import Service
from jitney.jobs.queueing import request_plan
from jitney.jobs.worker import work
from jitney.readers.table import Loaded
from jitney.runtime.connect import connect, engine_of
from jitney.simulation.samples import made_up_day
from jitney.store.plans import load_plan
from tests.running import make_settings

DATE = dt.date(2025, 1, 6)
SENDER = Sender("office")
TRIPS, FLEET = made_up_day(16, seed=3, date=DATE)
STANDING_ORDER = replace(
    TRIPS[-1], id="S1", rider="Rider 900", days=frozenset({0, 2}), until=DATE + dt.timedelta(30)
)
TOO_LARGE = replace(TRIPS[-2], id="X1", rider="Rider 901", seats=40)


def loaded(rows):
    return Loaded(list(rows), list(range(2, len(rows) + 2)), [], [])


def fill(settings):
    """A planned day, then a breakdown with a rider aboard, a cancellation and a booking."""
    service = Service(settings)
    import_vehicles(service, loaded(FLEET), SENDER)
    import_trips(service, loaded([*TRIPS, STANDING_ORDER, TOO_LARGE]), SENDER)
    with service.engine.begin() as conn:
        create_token(conn, "office", "dispatcher")
        job_id = request_plan(conn, settings, DATE, seconds=0)
    work(service, job_id, "test")
    with service.engine.connect() as conn:
        stored = load_plan(conn, DATE)
    pickups = sorted(
        (stop.depart_ms, route.vehicle, stop.request)
        for route, stop in stored.plan.stops()
        if stop.kind == "pickup"
    )
    at = stored.clock.to_instant(pickups[0][0] + 30_000)
    for report in (
        forms.Breakdown(kind="breakdown", vehicle=pickups[0][1], at=at, cause="flat tyre"),
        forms.TripOrder(kind="cancellation", trip=pickups[-1][2], date=DATE, at=at),
    ):
        work(service, submit(service, report, SENDER).event.job_id, "test")
    ends = {
        f"{end}_{axis}": value
        for end in ("pickup", "dropoff")
        for axis, value in getattr(TRIPS[0], end)._asdict().items()
    }
    again = forms.NewTrip(id="B1", at=at, pickup_time="18:00", rider=TRIPS[0].rider, **ends)
    book(service, again, SENDER)


def contents(engine, schema="public"):
    """Every row of every table and view, as text."""
    with engine.connect() as conn:
        found = inspect(conn)
        return {
            name: sorted(conn.scalars(text(f'SELECT t::text FROM {schema}."{name}" t')))
            for name in (*found.get_table_names(schema), *found.get_view_names(schema))
        }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home, connect(make_settings(home=home)) as settings:
        fill(settings)
        back_up(engine_of(settings), Path(sys.argv[1]))
