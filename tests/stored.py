"""Days in a real database, and a worker that the test itself drives."""

import dataclasses
import datetime as dt
from zoneinfo import ZoneInfo

from sqlalchemy import text

from jitney.days.filing import save_trips
from jitney.days.from_store import to_stored
from jitney.jobs.queueing import request_plan, request_reroute
from jitney.simulation.samples import made_up_day
from jitney.store import jobs, leases
from jitney.store.days import lock_day
from jitney.store.db import single_statements
from jitney.store.events import append_event
from jitney.store.fleet import upsert_vehicles
from jitney.store.plans import load_plan

# In the past, so that the wall clock plays no part in the day.
DATE = dt.date(2024, 3, 5)
ZONE = ZoneInfo("Asia/Singapore")


def at(hour, minute=0, date=DATE):
    return dt.datetime.combine(date, dt.time(hour, minute), ZONE)


def book_day(service, trips=30, date=DATE, seed=1):
    booked, fleet = made_up_day(trips, seed, date)
    with service.engine.begin() as conn:
        upsert_vehicles(conn, fleet)
        save_trips(conn, booked, ZONE)
    return booked, fleet


def ask_plan(service, date=DATE, seconds=0):
    with service.engine.begin() as conn:
        return request_plan(conn, service.settings, date, seconds=seconds)


def report(service, event, date=DATE):
    """Record a live event with the job that it calls for, and send no message."""
    with service.engine.begin() as conn:
        job_id = request_reroute(conn, lock_day(conn, date, ZONE), event.kind)
        append_event(conn, dataclasses.replace(to_stored(event, date, "test"), job_id=job_id))
    return job_id


def claim(service, job_id, worker="test"):
    with single_statements(service.engine) as conn:
        return leases.claim(conn, job_id, worker, 60)


def job_of(service, job_id):
    with service.engine.connect() as conn:
        return jobs.get_job(conn, job_id)


def current(service, date=DATE):
    with service.engine.connect() as conn:
        return load_plan(conn, date)


def rows(service, sql, **values):
    with service.engine.begin() as conn:
        result = conn.execute(text(sql), values)
        return result.all() if result.returns_rows else None


def backdate(service, job_id, *columns):
    changes = ", ".join(f"{name} = now() - interval '1 hour'" for name in columns)
    rows(service, f"UPDATE jobs SET {changes} WHERE id = :id", id=job_id)
