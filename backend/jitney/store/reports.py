"""Reading the reporting views by name."""

import datetime as dt

from psycopg.sql import SQL, Identifier
from sqlalchemy import Connection

from jitney.store.db import driver, raw_cursor
from jitney.store.reader import Rows

# Each view with the order of its rows. The first column is the one that dates select on.
REPORTS = {
    "daily_service": ("service_date",),
    "monthly_service": ("month",),
    "plan_costs": ("service_date", "version"),
    "forecasts": ("service_date", "version"),
    "fleet_savings": ("service_date",),
    "vehicle_days": ("service_date", "vehicle_id"),
    "paid_hours": ("service_date", "vehicle_id", "shift_id"),
    "taxis": ("service_date", "pickup_at", "trip_id"),
    "trips": ("service_date", "trip_id"),
    "trip_addresses": ("service_date", "trip_id", "stop"),
    "trip_risks": ("service_date", "trip_id"),
    "route_stops": ("service_date", "vehicle_id", "shift_id", "sequence"),
    "trip_changes": ("service_date", "version", "trip_id"),
    "breakdowns": ("service_date", "broke_down_at", "breakdown_id"),
    "transfers": ("service_date", "broke_down_at", "trip_id"),
    "event_log": ("service_date", "event_id"),
    "overrides": ("service_date", "event_id", "limit_broken"),
    "travel_times": ("drive_date", "hour"),
    "speed_models": ("learned_on", "speed_model_id"),
    "spans": ("first_date", "event_id"),
}


def read_report(conn: Connection, name: str, first: dt.date, last: dt.date) -> Rows:
    """The rows of these days, both included, or the months or spans that they touch."""
    order = REPORTS[name]
    ends = "last_date" if order[0] == "first_date" else order[0]
    query = SQL("SELECT * FROM reporting.{} WHERE {} >= %s AND {} <= %s ORDER BY {}").format(
        *map(Identifier, (name, ends, order[0])), SQL(", ").join(map(Identifier, order))
    )
    with raw_cursor(conn) as cursor:
        cursor.execute("SET LOCAL jit = off")
        cursor.execute(query, [first.replace(day=1) if order[0] == "month" else first, last])
        return Rows([column.name for column in cursor.description or ()], cursor.fetchall())


def describe_reports(conn: Connection) -> Rows:
    query = (
        "SELECT name, obj_description(('reporting.' || name)::regclass, 'pg_class')"
        " FROM unnest(%s::text[]) name"
    )
    return Rows(["report", "description"], driver(conn).execute(query, [list(REPORTS)]).fetchall())


def describe_columns(conn: Connection, name: str) -> Rows:
    query = (
        "SELECT attname, col_description(attrelid, attnum) FROM pg_attribute"
        " WHERE attrelid = %s::regclass AND attnum > 0 ORDER BY attnum"
    )
    found = driver(conn).execute(query, [f"reporting.{name}"]).fetchall()
    return Rows(["column", "description"], found)
