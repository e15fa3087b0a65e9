"""The drives that travel times are learned from: imported ones, and the service's own legs."""

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    Column,
    ColumnElement,
    Connection,
    Date,
    Double,
    ForeignKey,
    Index,
    Row,
    Table,
    Text,
    delete,
    exists,
    func,
    select,
)

from jitney.domain.drives import Drive, ReportedLeg
from jitney.domain.travel import Place
from jitney.store.columns import Instant, flag, place, required, serial
from jitney.store.db import copy_rows
from jitney.store.tables import metadata, undone

drives = Table(
    "drives",
    metadata,
    serial(),
    required("left_at", Instant),
    required("arrived_at", Instant),
    *place("origin"),
    *place("destination"),
    # The import that brought it. A leg has the rest instead: see `ReportedLeg`.
    Column("event_id", BigInteger, ForeignKey("events.id")),
    Column("service_date", Date, ForeignKey("service_days.service_date")),
    Column("from_trip", Text),
    Column("to_trip", Text),
    Column("from_party", Text),
    Column("to_party", Text),
    flag("arrived"),
    Column("door_min", Double),
    CheckConstraint("(event_id IS NULL) <> (service_date IS NULL)", name="source"),
    Index(None, "left_at"),
    Index(None, "service_date"),
)

_DRIVE = ("left_at", "arrived_at", "origin_lat", "origin_lon", "destination_lat", "destination_lon")
_STANDS = ~exists().where(undone.c.event_id == drives.c.event_id)
IMPORTED = drives.c.event_id.is_not(None)


def add_imported(conn: Connection, new: Iterable[Drive], event_id: int) -> None:
    copy_rows(conn, drives.name, (*_DRIVE, "event_id"), ((*_cells(one), event_id) for one in new))


def imported_between(conn: Connection, first: dt.datetime, last: dt.datetime) -> set[Drive]:
    query = select(drives).where(IMPORTED, _STANDS, drives.c.left_at.between(first, last))
    return set(map(_drive, conn.execute(query)))


def replace_legs(conn: Connection, date: dt.date, legs: Sequence[ReportedLeg]) -> None:
    conn.execute(delete(drives).where(drives.c.service_date == date))
    rows = ((date, *_cells(leg.span), *leg[1:]) for leg in legs)
    copy_rows(conn, drives.name, ("service_date", *_DRIVE, *ReportedLeg._fields[1:]), rows)


def latest_drives(conn: Connection, most: int) -> tuple[list[Drive], list[ReportedLeg]]:
    query = select(drives).where(_STANDS).order_by(drives.c.left_at.desc(), drives.c.id).limit(most)
    rows = conn.execute(query).all()
    legs = [
        ReportedLeg(_drive(row), *(getattr(row, name) for name in ReportedLeg._fields[1:]))
        for row in rows
        if row.event_id is None
    ]
    # An import that was taken back and then restored may have been sent again meanwhile.
    return list(dict.fromkeys(_drive(row) for row in rows if row.event_id is not None)), legs


def drives_digest(conn: Connection) -> str:
    """It changes whenever the drives do, since no id is used twice."""
    count, total = conn.execute(select(func.count(), func.sum(drives.c.id)).where(_STANDS)).one()
    return f"{count}/{total}" if count else ""


def delete_drives(conn: Connection, which: ColumnElement[bool]) -> int:
    return conn.execute(delete(drives).where(which)).rowcount


def _cells(drive: Drive) -> tuple[Any, ...]:
    return drive.left_at, drive.arrived_at, *drive.origin, *drive.destination


def _drive(row: Row[Any]) -> Drive:
    return Drive(
        row.left_at.astimezone(dt.UTC),
        row.arrived_at.astimezone(dt.UTC),
        Place(row.origin_lat, row.origin_lon),
        Place(row.destination_lat, row.destination_lon),
    )
