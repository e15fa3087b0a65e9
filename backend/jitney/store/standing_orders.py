"""Standing orders: trips with `days`, from which each day's requests are made."""

import dataclasses
from collections.abc import Sequence

from sqlalchemy import Connection, delete, select, tuple_
from sqlalchemy.dialects.postgresql import insert

from jitney.domain.bookings import Trip
from jitney.store.tables import standing_orders
from jitney.store.trips import BOOKING_COLUMNS, booking_values, trip_from


def load_standing_orders(conn: Connection, trip_id: str | None = None) -> list[Trip]:
    orders = standing_orders.c
    query = select(*orders["id", "first_date", "last_date", "days", "cancelled", *BOOKING_COLUMNS])
    if trip_id is not None:
        query = query.where(orders.id == trip_id)
    return [
        dataclasses.replace(
            trip_from(row[0], row[1], row[5:]),
            until=row[2],
            days=frozenset(row[3]),
            cancelled=row[4],
        )
        for row in conn.execute(query.order_by(orders.id, orders.first_date))
    ]


def save_standing_orders(conn: Connection, orders: Sequence[Trip]) -> None:
    """Add or overwrite by id and first date."""
    rows = [
        {"id": order.id, "first_date": order.date, "last_date": order.until}
        | {"days": sorted(order.days or ()), "cancelled": order.cancelled}
        | dict(zip(BOOKING_COLUMNS, booking_values(order), strict=True))
        for order in orders
    ]
    if rows:
        statement = insert(standing_orders)
        names = ("last_date", "days", "cancelled", *BOOKING_COLUMNS)
        replacing = {name: statement.excluded[name] for name in names}
        key = standing_orders.primary_key
        conn.execute(statement.on_conflict_do_update(key, set_=replacing), rows)


def delete_standing_orders(conn: Connection, orders: Sequence[Trip]) -> None:
    key = tuple_(standing_orders.c.id, standing_orders.c.first_date)
    if orders:
        conn.execute(delete(standing_orders).where(key.in_([(o.id, o.date) for o in orders])))
