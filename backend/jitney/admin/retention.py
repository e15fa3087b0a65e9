"""The `keep_details_days` setting: old days lose their personal details and keep their figures."""

import datetime as dt
import logging
import threading

from sqlalchemy import select

from jitney.admin.erasure import Whose, erase_details, has_details
from jitney.jobs.connections import Service
from jitney.store.events import SENDER
from jitney.store.places import own_places
from jitney.store.tables import requests
from jitney.travel.addresses.own_copy import refresh_copy

_LOOK_SECONDS = 300
_ONE_DAY = dt.timedelta(days=1)

log = logging.getLogger(__name__)


def erase_old_days(service: Service, today: dt.date) -> None:
    """A day at a time, so that a backlog of years holds up nobody. It may be repeated."""
    settings = service.settings
    if settings.keep_details_days is None:
        return
    first_kept = today - dt.timedelta(days=settings.keep_details_days)
    date = requests.c.service_date
    due = select(date).where(date < first_kept, has_details(requests)).distinct().order_by(date)
    with service.engine.connect() as conn:
        spans = [(day, day + _ONE_DAY) for day in conn.scalars(due)]
    # The last has no trips, and takes the standing orders, spans and shifts that have ended since.
    for since, before in [*spans, (first_kept, first_kept)]:
        with service.engine.begin() as conn:
            erase_details(conn, Whose(since=since, before=before), settings.zone, SENDER)
        if since < before:
            log.info("details erased", extra={"service_date": since})
    with service.engine.connect() as conn:
        refresh_copy(settings.home, own_places(conn))


def erase_daily(service: Service, stop: threading.Event) -> None:
    """For a thread of the scheduler."""
    done = None
    while not stop.is_set():
        today = dt.datetime.now(service.settings.zone).date()
        try:
            if today != done:
                erase_old_days(service, today)
                done = today
        except Exception:
            log.exception("old days' details were not erased; trying again in a few minutes")
        stop.wait(_LOOK_SECONDS)
