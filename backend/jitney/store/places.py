"""The operator's own places, and the stops of every stored trip and shift."""

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple, get_args

from sqlalchemy import (
    CheckConstraint,
    Column,
    Connection,
    Date,
    Double,
    Subquery,
    Table,
    Text,
    cast,
    delete,
    insert,
    literal,
    null,
    select,
    text,
    union_all,
)

from jitney.domain.addresses import OwnPlace
from jitney.domain.travel import Place
from jitney.store.columns import one_of, required, serial, stamp
from jitney.store.tables import metadata, requests, shifts, standing_orders

Source = Literal["file", "set", "correction"]

places = Table(
    "places",
    metadata,
    serial(),
    required("address", Text),
    required("lat", Double),
    required("lon", Double),
    required("source", Text),
    stamp("saved_at"),
    CheckConstraint("abs(lat) <= 90 AND abs(lon) <= 180", name="place"),
    one_of("source", get_args(Source)),
)


class StoredPlace(NamedTuple):
    id: int
    own: OwnPlace
    source: Source


def lock_places(conn: Connection) -> None:
    """Spellings of one address are told apart in Python, so no index can keep them unique."""
    conn.execute(text("LOCK TABLE places IN SHARE ROW EXCLUSIVE MODE"))


def load_places(conn: Connection) -> list[StoredPlace]:
    rows = conn.execute(select(places).order_by(places.c.id))
    return [StoredPlace(r.id, OwnPlace(r.address, Place(r.lat, r.lon)), r.source) for r in rows]


def own_places(conn: Connection) -> list[OwnPlace]:
    return [stored.own for stored in load_places(conn)]


def add_places(conn: Connection, new: Sequence[OwnPlace], source: Source) -> None:
    if new:
        rows = [{"address": own.address, **own.place._asdict(), "source": source} for own in new]
        conn.execute(insert(places), rows)


def delete_places(conn: Connection, ids: Iterable[int]) -> int:
    return conn.execute(delete(places).where(places.c.id.in_(list(ids)))).rowcount


def stops_in_use(since: dt.date = dt.date.min) -> Subquery:
    """Each end of a trip or standing order that runs on or after a date, and each depot."""
    trip, order, no_date = requests.c, standing_orders.c, cast(null(), Date)

    def ends(kind: str, table: Table, name: Column[Any], date: Any, *ends: str) -> list[Any]:
        fields = ("address", "lat", "lon", "match")
        return [
            select(
                literal(kind).label("kind"),
                name.label("id"),
                date.label("date"),
                *(table.c[f"{end}_{field}"].label(field) for field in fields),
            )
            for end in ends
        ]

    trips = ends("trip", requests, trip.id, trip.service_date, "pickup", "dropoff")
    orders = ends("standing_order", standing_orders, order.id, no_date, "pickup", "dropoff")
    return union_all(
        *(each.where(trip.service_date >= since) for each in trips),
        *(each.where(order.last_date.is_(None) | (order.last_date >= since)) for each in orders),
        *ends("depot", shifts, shifts.c.vehicle_id, no_date, "depot"),
    ).subquery()
