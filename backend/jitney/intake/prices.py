"""What a move or a pin would come to, asked before it is ordered."""

import datetime as dt

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from jitney import live
from jitney.days.from_store import load_day
from jitney.days.lookup import NotFoundError, local, trip_date
from jitney.domain.events import Move
from jitney.intake.forms import Assignment
from jitney.intake.receipts import Limit, priced
from jitney.intake.senders import Sender, happened_at
from jitney.settings import Settings
from jitney.store.days import get_day


class Price(BaseModel):
    price: list[Limit] = Field(description="The limits that it breaks. With any, it needs `force`.")
    pickup_at: dt.datetime | None
    extra_km: float
    extra_cost: float = Field(description="Of the move alone, before the re-route that follows.")
    currency: str


def price_move(conn: Connection, settings: Settings, form: Assignment, sender: Sender) -> Price:
    """Stores nothing. Raises `Refused` as the order would, if no force could carry it out."""
    now = local(form.at or dt.datetime.now(dt.UTC), settings.zone)
    date = trip_date(conn, form.trip, now, form.date, ride_date=form.ride_date)
    if (day := get_day(conn, date)) is None:
        raise NotFoundError(f"{date} has no plan")
    state = load_day(conn, settings, day)
    move = Move(happened_at(state, form.at, sender), form.trip, form.vehicle, force=True)
    live.check(state.snapshot, move)
    quote = live.quote(state.snapshot, move)
    return Price.model_validate(
        {
            "price": priced(quote.breaches),
            "pickup_at": day.clock.to_instant(quote.pickup_ms).replace(microsecond=0),
            "extra_km": round(quote.extra_km, 3),
            "extra_cost": quote.extra_cost,
            "currency": settings.currency,
        }
    )
