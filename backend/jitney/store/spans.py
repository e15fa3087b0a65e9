"""Vehicles that are off, closures and suspensions. One whose event is undone counts for nothing."""

import datetime as dt
from zoneinfo import ZoneInfo

from sqlalchemy import ColumnElement, Connection, exists, insert, select, update

from jitney.domain.spans import Span
from jitney.domain.travel import Place
from jitney.store.tables import spans, undone
from jitney.store.zones import teach_zones

_STANDS = ~exists().where(undone.c.event_id == spans.c.id)
# Those that shortening a span can change.
BOUNDS = ("first_date", "last_date", "starts_at", "ends_at")


def load_spans(conn: Connection, first: dt.date, last: dt.date = dt.date.max) -> list[Span]:
    """Those that stand, and touch these calendar dates."""
    return _load(conn, _STANDS, spans.c.last_date >= first, spans.c.first_date <= last)


def spans_of_day(conn: Connection, date: dt.date) -> list[Span]:
    """A service day runs on into the next date."""
    return load_spans(conn, date, date + dt.timedelta(days=1))


def get_span(conn: Connection, span_id: int) -> Span | None:
    """Even one that is undone."""
    return next(iter(_load(conn, spans.c.id == span_id)), None)


def add_span(conn: Connection, span: Span, zone: ZoneInfo) -> None:
    teach_zones(conn, [zone.key])
    values = {name: getattr(span, name) for name in ("id", "kind", "rider", "address", *BOUNDS)}
    values |= span.place._asdict() if span.place else {}
    conn.execute(insert(spans).values(**values, vehicle_id=span.vehicle, timezone=zone.key))


def set_bounds(conn: Connection, span: Span) -> None:
    bounds = {name: getattr(span, name) for name in BOUNDS}
    conn.execute(update(spans).where(spans.c.id == span.id).values(bounds))


def _load(conn: Connection, *conditions: ColumnElement[bool]) -> list[Span]:
    return [
        Span(
            *(row.id, row.kind, row.first_date, row.last_date, row.vehicle_id),
            starts_at=row.starts_at and row.starts_at.astimezone(dt.UTC),
            ends_at=row.ends_at and row.ends_at.astimezone(dt.UTC),
            rider=row.rider,
            place=None if row.lat is None else Place(row.lat, row.lon),
            address=row.address,
        )
        for row in conn.execute(select(spans).where(*conditions).order_by(spans.c.id))
    ]
