"""Service days. Whoever changes a day's trips, events or plan holds its lock."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, bindparam, func, select, update
from sqlalchemy.dialects.postgresql import insert

from jitney.domain.clock import Clock
from jitney.domain.zones import zone_named
from jitney.store.db import limit_idling
from jitney.store.tables import service_days
from jitney.store.zones import teach_zones

_CALENDAR_LOCK = 0x4A49544E43
# A holder that hangs would stop every re-route of the day.
_IDLE_SECONDS = 60
_DAY = select(service_days).where(service_days.c.service_date == bindparam("date"))
# FOR NO KEY UPDATE lets rows that merely refer to the day, such as positions, go in meanwhile.
_DAY_LOCKED = _DAY.with_for_update(key_share=True)


@dataclass(frozen=True, slots=True)
class Day:
    """A day keeps the zone that it was opened in, whatever the setting says later."""

    clock: Clock
    current_plan_id: int | None
    erasures: int = 0

    @property
    def date(self) -> dt.date:
        return self.clock.service_date


def get_day(conn: Connection, date: dt.date, *, lock: bool = False) -> Day | None:
    row = conn.execute(_DAY_LOCKED if lock else _DAY, {"date": date}).first()
    return (
        Day(Clock(date, zone_named(row.timezone)), row.current_plan_id, row.erasures)
        if row
        else None
    )


def lock_day(conn: Connection, date: dt.date, zone: ZoneInfo) -> Day:
    """Lock the day until the transaction ends, opening it in `zone` if it is new.

    Lock several days in date order, and a day before any of its jobs.
    """
    limit_idling(conn, _IDLE_SECONDS)
    while (day := get_day(conn, date, lock=True)) is None:
        conn.execute(select(func.pg_advisory_xact_lock_shared(_CALENDAR_LOCK)))
        teach_zones(conn, [zone.key])
        opening = insert(service_days).values(service_date=date, timezone=zone.key)
        conn.execute(opening.on_conflict_do_nothing())
    return day


def lock_to_erase(conn: Connection, dates: Collection[dt.date], zone: ZoneInfo) -> None:
    """Lock the days, and have every process drop what it keeps of them."""
    for date in sorted(dates):
        lock_day(conn, date, zone)
    those = update(service_days).where(service_days.c.service_date.in_(dates))
    conn.execute(those.values(erasures=service_days.c.erasures + 1))


def lock_calendar(conn: Connection) -> None:
    """For a change that reaches many days: none is opened until it ends. Take it before any day."""
    limit_idling(conn, _IDLE_SECONDS)
    conn.execute(select(func.pg_advisory_xact_lock(_CALENDAR_LOCK)))


def open_dates(conn: Connection, first: dt.date, last: dt.date) -> list[dt.date]:
    date = service_days.c.service_date
    return list(conn.scalars(select(date).where(date.between(first, last)).order_by(date)))


def unfinished_dates(conn: Connection, today: dt.date) -> list[dt.date]:
    """The open days that are still to come, or have never been planned."""
    date = service_days.c.service_date
    unfinished = (date >= today) | service_days.c.current_plan_id.is_(None)
    return list(conn.scalars(select(date).where(unfinished).order_by(date)))


def planned_dates(conn: Connection, since: dt.date) -> list[dt.date]:
    date = service_days.c.service_date
    planned = service_days.c.current_plan_id.is_not(None)
    return list(conn.scalars(select(date).where(date >= since, planned).order_by(date)))
