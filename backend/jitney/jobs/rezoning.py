"""Days to come keep their wall times when zone data changes: those are what riders were told."""

import datetime as dt
import logging
from contextlib import suppress

from jitney import live
from jitney.days.from_store import load_day
from jitney.domain.errors import InputError
from jitney.jobs.connections import Service
from jitney.jobs.queueing import request_plan
from jitney.store.days import get_day, lock_day, open_dates
from jitney.store.zone_drift import drifted_trips, shift_trips

log = logging.getLogger(__name__)


def follow_zone_data(service: Service, today: dt.date) -> None:
    """Move the trips that other zone data timed, and plan again those days that have a plan."""
    settings = service.settings
    with service.engine.connect() as conn:
        days = [get_day(conn, date) for date in open_dates(conn, today, dt.date.max)]
        dates = [day.date for day in days if day and drifted_trips(conn, day.clock)]
    for date in dates:
        job_id = None
        with service.engine.begin() as conn:
            day = lock_day(conn, date, settings.zone)
            if day.current_plan_id and live.has_begun(load_day(conn, settings, day).snapshot):
                log.warning("this day began under other zone data", extra={"service_date": date})
                continue
            shift_trips(conn, date, drifted_trips(conn, day.clock))
            if day.current_plan_id:
                with suppress(InputError):  # nothing is left to plan
                    job_id = request_plan(conn, settings, date, even_closed=True)
        log.info("trips moved to new zone data", extra={"service_date": date, "job_id": job_id})
        service.wake(job_id)
