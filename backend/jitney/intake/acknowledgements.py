"""A driver has seen a list. The log keeps which, so that later changes can be told from it."""

import dataclasses
from typing import Annotated

from pydantic import Field
from sqlalchemy import select

from jitney.days.lookup import NotFoundError
from jitney.intake.forms import Date, Sent, Text
from jitney.intake.receipts import Receipt
from jitney.intake.senders import NotAllowedError, Origin, Sender, dateless
from jitney.jobs.connections import Service
from jitney.store.days import get_day, lock_day
from jitney.store.tables import routes, stops

LIST_SEEN = "list_seen"
Mark = Annotated[Text, Field(pattern=r"^(pickup|dropoff):[0-9a-f]{8}:")]


class Seen(Sent):
    date: Date
    stops: list[Mark] = Field(max_length=1000, description="The list's `mark`s, in its order.")


def acknowledge(service: Service, form: Seen, sender: Sender) -> Receipt:
    """It names the list as it was shown, which after a spell offline is not the current one."""
    if sender.vehicle is None:
        raise NotAllowedError("only a vehicle's own token may acknowledge its list")
    origin, zone = Origin.of(sender, form), service.settings.zone
    with service.engine.begin() as conn:
        if earlier := origin.earlier(conn):
            return Receipt(earlier, repeat=True)
        if get_day(conn, form.date) is None:
            raise NotFoundError(f"{form.date} has no plan")
        lock_day(conn, form.date, zone)
        own = routes.c.service_date == form.date, routes.c.vehicle_id == sender.vehicle
        listed = set(conn.scalars(select(stops.c.request_id).join(routes).where(*own).distinct()))
        for trip in (mark.split(":", 2)[2] for mark in form.stops):
            if trip not in listed:
                raise NotAllowedError(f"trip {trip} has not been on the list of {sender.vehicle}")
        said = dateless(LIST_SEEN, form.at, sender, zone)
        event = dataclasses.replace(said, service_date=form.date, vehicle_id=sender.vehicle)
        return Receipt(origin.record(conn, event, stops=form.stops))
