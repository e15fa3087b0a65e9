"""Models of travel times, and which of them each day is timed by."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Connection,
    Date,
    Double,
    ForeignKey,
    Integer,
    RowMapping,
    SmallInteger,
    Table,
    Text,
    delete,
    func,
    select,
    text,
    true,
)
from sqlalchemy.dialects.postgresql import insert

from jitney.domain.speeds import Speeds
from jitney.store.columns import Json, day, required, serial, stamp
from jitney.store.days import Day
from jitney.store.db import copy_rows
from jitney.store.tables import events, metadata, service_days

# A row for each time that the drives were gone through. Rows never change.
speed_models = Table(
    "speed_models",
    metadata,
    serial(),
    stamp("learned_at"),
    # What it was made from: the lines or roads and the settings, and the drives.
    required("base", Text),
    required("inputs", Text),
    # The latest that was taken up is in use. One without a model ends the use of any.
    required("taken_up", Boolean),
    Column("model", Json),
    required("drives", Integer),
    required("reported_legs", Integer),
    required("set_aside", Json),
    # By date, the count of drives and their error when that day was held out.
    required("days", Json),
    Column("error", Double),
    Column("error_without", Double),
    Column("error_of_rival", Double),
)

# Of the latest learning.
speed_hours = Table(
    "speed_hours",
    metadata,
    Column("date", Date, primary_key=True),
    Column("hour", SmallInteger, primary_key=True, autoincrement=False),
    required("drives", Integer),
    required("plain_min", Double),
    required("estimated_min", Double),
    required("actual_min", Double),
    required("error", Double),
)

day_speeds = Table(
    "day_speeds",
    metadata,
    day(primary_key=True),
    Column("model_id", BigInteger, ForeignKey("speed_models.id")),
    # The day's legs are among the drives as far as this event.
    required("read_to_event_id", BigInteger, server_default="0"),
)

_IN_USE = select(func.max(speed_models.c.id)).where(speed_models.c.taken_up).scalar_subquery()
_TEACHING = ("arrived", "picked_up", "dropped_off", "undo")
_MODELS_KEPT = 8
_models: dict[tuple[int, dt.datetime], Speeds | None] = {}


def lock_learning(conn: Connection) -> None:
    conn.execute(text("SELECT pg_advisory_xact_lock(hashtext('jitney learning'))"))


def latest_learning(conn: Connection, *, taken_up: bool = False) -> RowMapping | None:
    query = select(speed_models).where(speed_models.c.taken_up if taken_up else true())
    return conn.execute(query.order_by(speed_models.c.id.desc()).limit(1)).mappings().first()


def save_learning(conn: Connection, row: Mapping[str, Any], hours: Iterable[Sequence[Any]]) -> None:
    conn.execute(insert(speed_models), dict(row))
    conn.execute(delete(speed_hours))
    copy_rows(conn, speed_hours.name, speed_hours.c.keys(), hours)


def model_of(conn: Connection, of: Day, *, or_latest: bool) -> Speeds | None:
    """The one that its last plan job took up. `or_latest` is for a day that has had none."""
    own = select(day_speeds.c.model_id).where(day_speeds.c.service_date == of.date)
    otherwise = _IN_USE if or_latest else None
    which = speed_models.c.id == func.coalesce(own.scalar_subquery(), otherwise)
    found = conn.execute(select(*speed_models.c["id", "learned_at"]).where(which)).first()
    if found is None:
        return None
    key = found.id, found.learned_at  # an id alone may be another database's
    if (speeds := _models.get(key)) is None:
        data = conn.scalar(select(speed_models.c.model).where(speed_models.c.id == found.id))
        if len(_models) > _MODELS_KEPT:
            _models.clear()
        speeds = _models[key] = Speeds.from_json(data, found.id) if data else None
    return speeds


def pin_model(conn: Connection, date: dt.date, *, learned: bool) -> None:
    """Time a locked day by the model in use, or by none."""
    _set(conn, date, model_id=_IN_USE if learned else None)


def unread_days(conn: Connection, most: int) -> list[tuple[dt.date, int]]:
    """The latest planned days with reports not yet learned from, each with its last report."""
    date = service_days.c.service_date
    last = select(func.max(events.c.id)).where(
        events.c.service_date == date, text("kind <> 'position'"), events.c.kind.in_(_TEACHING)
    )
    last_id = last.scalar_subquery()
    query = (
        select(date, last_id)
        .select_from(service_days.outerjoin(day_speeds))
        .where(
            service_days.c.current_plan_id.is_not(None),
            last_id > func.coalesce(day_speeds.c.read_to_event_id, 0),
        )
    )
    return [(row[0], row[1]) for row in conn.execute(query.order_by(date.desc()).limit(most))]


def mark_read(conn: Connection, date: dt.date, event_id: int) -> None:
    _set(conn, date, read_to_event_id=event_id)


def _set(conn: Connection, date: dt.date, **values: Any) -> None:
    row = insert(day_speeds).values(service_date=date, **values)
    conn.execute(row.on_conflict_do_update(index_elements=["service_date"], set_=values))
