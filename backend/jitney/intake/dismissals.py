"""A dispatcher has seen an alert, and wants it off the list."""

import dataclasses
import datetime as dt
from collections.abc import Callable

from sqlalchemy import Connection

from jitney.intake.forms import Sent
from jitney.intake.receipts import Receipt
from jitney.intake.senders import Origin, Sender, dateless
from jitney.jobs.connections import Service
from jitney.settings import Settings
from jitney.store.days import lock_day

ALERT_DISMISSED = "alert_dismissed"


def dismiss(
    service: Service,
    alert: str,
    form: Sent,
    sender: Sender,
    find: Callable[[Connection, Settings, str], tuple[dt.date, str]],
) -> Receipt:
    """`find` gives the alert's day and kind, or raises `NotFoundError`."""
    origin, zone = Origin.of(sender, form, alert), service.settings.zone
    with service.engine.begin() as conn:
        if earlier := origin.earlier(conn):
            return Receipt(earlier, repeat=True)
        date, kind = find(conn, service.settings, alert)
        lock_day(conn, date, zone)
        said = dateless(ALERT_DISMISSED, form.at, sender, zone)
        event = dataclasses.replace(said, service_date=date)
        return Receipt(origin.record(conn, event, alert=alert, of=kind))
