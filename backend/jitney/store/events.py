"""The append-only log. Nothing written here may hold a rider's personal details."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from psycopg.types.json import Jsonb
from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    Row,
    any_,
    exists,
    func,
    literal,
    literal_column,
    select,
    true,
)
from sqlalchemy.dialects.postgresql import ARRAY, insert

from jitney.store.db import copy_rows
from jitney.store.tables import event_feed, events, undone, vehicles

# The sender of the events that the service itself writes.
SENDER = "jitney"
PLAN_PUBLISHED = "plan_published"
JOB_FAILED = "job_failed"
# Spelled into the SQL, so that prepared statements too can use the partial indexes.
_IS_POSITION = events.c.kind == literal_column("'position'")
STANDS = ~exists().where(undone.c.event_id == events.c.id)
# Built once, since building it costs more than running it.
_APPEND = (
    insert(events)
    .on_conflict_do_nothing(index_elements=["sender", "idempotency_key"])
    .returning(events)
)


@dataclass(frozen=True, kw_only=True)
class NewEvent:
    kind: str
    service_date: dt.date | None
    happened_at: dt.datetime
    sender: str
    idempotency_key: str | None = None
    fingerprint: str | None = None
    request_id: str | None = None
    vehicle_id: str | None = None
    job_id: int | None = None
    plan_id: int | None = None
    cause_id: int | None = None
    data: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class StoredEvent(NewEvent):
    id: int
    recorded_at: dt.datetime
    # Known only when read from the feed.
    cursor: int | None = None


def append_event(conn: Connection, event: NewEvent) -> StoredEvent | None:
    """None if the sender has used the key before. Hold the day's lock, except for a position."""
    row = conn.execute(_APPEND, vars(event)).first()
    return _stored(row) if row else None


def append_events(conn: Connection, new: Iterable[NewEvent]) -> None:
    """In bulk, for events without idempotency keys."""
    columns = [name for name in NewEvent.__dataclass_fields__ if name != "data"]
    rows = ([*(getattr(event, name) for name in columns), Jsonb(event.data)] for event in new)
    copy_rows(conn, events.name, [*columns, "data"], rows)


def find_event(conn: Connection, sender: str, idempotency_key: str) -> StoredEvent | None:
    same = (events.c.sender == sender) & (events.c.idempotency_key == idempotency_key)
    row = conn.execute(select(events).where(same)).first()
    return _stored(row) if row else None


def get_events(conn: Connection, ids: Iterable[int]) -> list[StoredEvent]:
    query = select(events).where(events.c.id == any_(literal(list(ids), ARRAY(BigInteger))))
    return [_stored(row) for row in conn.execute(query.order_by(events.c.id))]


def parts_of(conn: Connection, event_id: int, date: dt.date | None = None) -> list[StoredEvent]:
    query = select(events).where(events.c.cause_id == event_id)
    if date is not None:
        query = query.where(events.c.service_date == date)
    return [_stored(row) for row in conn.execute(query.order_by(events.c.id))]


def standing_events(conn: Connection, *conditions: ColumnElement[bool]) -> list[StoredEvent]:
    """Those that are not taken back, less undos and positions."""
    query = select(events).where(STANDS, ~_IS_POSITION, events.c.kind != "undo", *conditions)
    return [_stored(row) for row in conn.execute(query.order_by(events.c.id))]


def day_events(conn: Connection, date: dt.date, after_id: int = 0) -> list[StoredEvent]:
    """All but position reports, in the order recorded, which the day's lock makes that of ids."""
    query = select(events).where(events.c.service_date == date, events.c.id > after_id)
    return [_stored(row) for row in conn.execute(query.where(~_IS_POSITION).order_by(events.c.id))]


def event_id_sum(conn: Connection, date: dt.date) -> int:
    """Ids are never used twice, so a copy of `day_events` with the same sum is up to date."""
    query = select(func.sum(events.c.id)).where(events.c.service_date == date, ~_IS_POSITION)
    return int(conn.scalar(query) or 0)


def latest_positions(conn: Connection, date: dt.date) -> list[StoredEvent]:
    """Each vehicle's newest position report, by one index probe however many there are."""
    newest = (
        select(events)
        .where(_IS_POSITION, events.c.service_date == date, events.c.vehicle_id == vehicles.c.id)
        .where(STANDS)
        .order_by(events.c.happened_at.desc())
        .limit(1)
        .lateral()
    )
    query = select(newest).select_from(vehicles.join(newest, true()))
    return [_stored(row) for row in conn.execute(query)]


def read_feed(
    conn: Connection,
    after: int = 0,
    limit: int = 100,
    *,
    date: dt.date | None = None,
    kinds: Iterable[str] = (),
) -> list[StoredEvent]:
    """Events in the order of their commits. Passing the last `cursor` as `after` misses none."""
    cursor = event_feed.c.cursor
    query = select(events, cursor).join(event_feed).where(cursor > after)
    if date is not None:
        query = query.where(events.c.service_date == date)
    if wanted := list(kinds):
        query = query.where(events.c.kind.in_(wanted))
    return [_stored(row) for row in conn.execute(query.order_by(cursor).limit(limit))]


def last_cursor(conn: Connection) -> int:
    return conn.scalar(select(func.max(event_feed.c.cursor))) or 0


def _stored(row: Row[*tuple[Any, ...]]) -> StoredEvent:
    return StoredEvent(**row._asdict())
