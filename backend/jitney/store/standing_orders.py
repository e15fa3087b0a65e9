"""Standing orders: trips with `days`, from which each day's requests are made."""

import dataclasses
from collections.abc import Sequence

from sqlalchemy import Connection, select
from sqlalchemy.dialects.postgresql import insert

from jitney.domain.bookings import Trip
from jitney.store.tables import standing_orders
from jitney.store.trips import BOOKING_COLUMNS, Upserted, booking_values, trip_from


def load_standing_orders(conn: Connection) -> list[Trip]:
    orders = standing_orders.c
    query = select(*orders["id", "first_date", "last_date", "days", "cancelled", *BOOKING_COLUMNS])
    return [
        dataclasses.replace(
            trip_from(row[0], row[1], row[5:]),
            until=row[2],
            days=frozenset(row[3]),
            cancelled=row[4],
        )
        for row in conn.execute(query.order_by(orders.id, orders.first_date))
    ]


def upsert_standing_orders(conn: Connection, orders: Sequence[Trip]) -> Upserted:
    """Add or update by id and first date."""
    result = Upserted()
    known = {(trip.id, trip.date): trip for trip in load_standing_orders(conn)} if orders else {}
    rows = []
    for order in orders:
        before = known.get((order.id, order.date))
        result.note(before, order)
        if before != order:
            span = {"id": order.id, "first_date": order.date, "last_date": order.until}
            booking = dict(zip(BOOKING_COLUMNS, booking_values(order), strict=True))
            rows.append(
                span | booking | {"days": sorted(order.days or ()), "cancelled": order.cancelled}
            )
    if rows:
        statement = insert(standing_orders)
        replacing = {
            name: statement.excluded[name]
            for name in ("last_date", "days", "cancelled", *BOOKING_COLUMNS)
        }
        key = standing_orders.primary_key
        conn.execute(statement.on_conflict_do_update(key, set_=replacing), rows)
    return result
