"""Erasing drivers: their names, and where their shifts ended, which may be a home."""

import datetime as dt
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import (
    ColumnElement,
    Connection,
    Table,
    cast,
    exists,
    func,
    or_,
    select,
    true,
    update,
)
from sqlalchemy.dialects.postgresql import JSONPATH

from jitney.admin.erasure_tracks import DECIMALS_KEPT, blur_reports, blur_stops, coarse, off_base
from jitney.domain.errors import InputError
from jitney.store.days import lock_to_erase
from jitney.store.fleet import lock_fleet
from jitney.store.tables import edits, events, routes, shifts, stops, vehicles

_LAST_DATE = func.coalesce(shifts.c.date, shifts.c.last_date, dt.date.max)
_HOUR = dt.timedelta(hours=1)


def erase_driver(conn: Connection, name: str, zone: ZoneInfo) -> int:
    """Returns how many shifts and days named the driver. Hours and wages stay."""
    lock_fleet(conn)
    theirs, driven = _is(shifts.c.driver, name), _is(routes.c.driver, name)
    ahead = theirs & (dt.datetime.now(zone).date() <= _LAST_DATE)
    if vehicle := conn.scalar(select(shifts.c.vehicle_id).where(ahead)):
        raise InputError(
            f"nothing was erased, because {name} still has a shift on vehicle {vehicle}. "
            "Give it another driver, or a last date."
        )
    dates = conn.scalars(select(routes.c.service_date).where(driven).distinct()).all()
    lock_to_erase(conn, dates, zone)
    count = _erase_shifts(conn, theirs) + len(dates)
    blur_stops(conn, driven, stops.c.kind.in_(["start", "break", "end"]), off_base())
    at_the_wheel = exists().where(
        driven,
        routes.c.service_date == events.c.service_date,
        routes.c.vehicle_id == events.c.vehicle_id,
        events.c.happened_at.between(routes.c.started_at - _HOUR, routes.c.ended_at + _HOUR),
    )
    blur_reports(conn, events.c.kind == "position", events.c.service_date.in_(dates), at_the_wheel)
    conn.execute(update(routes).where(driven).values(driver=None))
    conn.execute(update(vehicles).where(_names(vehicles.c.filed, name)).values(filed=None))
    return count + _erase_edits(conn, name, true())


def erase_past_drivers(conn: Connection, since: dt.date, before: dt.date, zone: ZoneInfo) -> None:
    """Every driver of those days. Hold the fleet's lock, then the days'."""
    personal = shifts.c.driver.is_not(None) | shifts.c.end_address.is_not(None)
    _erase_shifts(
        conn, (before > _LAST_DATE) & (personal | (shifts.c.end_lat != coarse(shifts.c.end_lat)))
    )
    those_days = (routes.c.service_date >= since) & (routes.c.service_date < before)
    conn.execute(update(routes).where(those_days, routes.c.driver.is_not(None)).values(driver=None))
    for table, column in ((vehicles, "filed"), (edits, "before"), (edits, "after")):
        _erase_copies(conn, table, column, before)
    # An undo would need these, so a change of the fleet is kept as long as its day's trips are.
    midnight = dt.datetime.combine(before, dt.time(), zone)
    old = exists().where(events.c.id == edits.c.event_id, events.c.happened_at < midnight)
    _erase_edits(conn, None, old)


def _erase_copies(conn: Connection, table: Table, column: str, before: dt.date) -> None:
    """Do to the shifts that undo and merging keep what is done to the stored ones."""

    def erased(kept: Any) -> Any:
        if isinstance(kept, list):
            return [erased(one) for one in kept]
        if "depot" not in kept:
            return {name: erased(value) for name, value in kept.items()}
        if (kept.get("date") or kept.get("last_date") or "9999") >= before.isoformat():
            return kept
        end = kept.get("end") and [round(degrees, DECIMALS_KEPT) for degrees in kept["end"]]
        return kept | {"driver": None, "end_address": None, "end": end}

    document = table.c[column]
    personal = cast("$.** ? (@.driver != null || exists(@.end[*] ? (@ != null)))", JSONPATH)
    query = select(table.c.id, document).where(func.jsonb_path_exists(document, personal))
    if table is edits:
        query = query.where(edits.c.subject == "vehicle")
    for key, kept in conn.execute(query).all():
        if (left := erased(kept)) != kept:
            conn.execute(update(table).where(table.c.id == key).values({column: left}))


def _erase_shifts(conn: Connection, which: ColumnElement[bool]) -> int:
    blurred = {name: coarse(shifts.c[name]) for name in ("end_lat", "end_lon")}
    gone = dict.fromkeys(("driver", "end_address"))
    return conn.execute(update(shifts).where(which).values(gone | blurred)).rowcount


def _erase_edits(conn: Connection, name: str | None, which: ColumnElement[bool]) -> int:
    mention = or_(_names(edits.c.before, name), _names(edits.c.after, name))
    erased = update(edits).values(before=None, after=None)
    return conn.execute(erased.where(edits.c.subject == "vehicle", which, mention)).rowcount


def _is(column: ColumnElement[Any], name: str) -> ColumnElement[bool]:
    return func.lower(func.trim(column)) == func.lower(name.strip())


def _names(document: ColumnElement[Any], name: str | None) -> ColumnElement[bool]:
    """Whether shifts kept as JSON name that driver, or with None any."""
    named = func.jsonb_path_query_array(document, cast("$.**.driver ? (@ != null)", JSONPATH))
    each = func.jsonb_array_elements_text(named).column_valued()
    return exists(select(each).where(true() if name is None else _is(each, name)))
