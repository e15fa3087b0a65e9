"""A rider's trips on other days, to book the same again."""

import datetime as dt

from sqlalchemy import ColumnElement, Connection, and_, case, func, literal, literal_column, select

from jitney.queries.search import Booked, digits_of, plain
from jitney.store.tables import requests, standing_orders

_LOOK_BACK = dt.timedelta(days=180)


class RidersTrip(Booked):
    # None for a standing order, whose `date` is its first.
    service_date: dt.date | None


def riders_trips(conn: Connection, text: str, today: dt.date, limit: int) -> list[RidersTrip]:
    """By how the name's words begin, or by phone: standing orders, then trips, latest first."""
    words, digits, found = plain(text).replace(",", " ").split(), digits_of(text.strip()), []
    for table, date in ((standing_orders, "first_date"), (requests, "service_date")):
        name = literal(" ") + _without_accents(table.c.rider)
        named = and_(*(name.icontains(f" {word}", autoescape=True) for word in words or [text]))
        if digits:
            named |= func.regexp_replace(table.c.phone, r"\D", "", "g").contains(digits)
        query = select(table).where(named).order_by(table.c[date].desc()).limit(limit)
        if table is requests:
            query = query.where(table.c[date] >= today - _LOOK_BACK, table.c.status != "undone")
        else:
            query = query.where(
                ~table.c.cancelled, func.coalesce(table.c.last_date, today) >= today
            )
        for row in conn.execute(query).mappings():
            dates = {"date": row.get("trip_date") or row[date], "service_date": None}
            found.append(RidersTrip.model_validate({**dates, **row}))
    return found[:limit]


def _without_accents(name: ColumnElement[str]) -> ColumnElement[str]:
    apart = func.normalize(name, literal_column("NFKD"))
    stripped = func.regexp_replace(apart, "[\u0300-\u036f]", "", "g")
    return case((func.octet_length(name) == func.length(name), name), else_=stripped)
