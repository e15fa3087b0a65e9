"""Gives the views Python's zone data, since a server's own may be older, newer or incomplete.

Every view turns an instant into local time with `reporting_private.local_time`. The offsets of the
zones in use are written into its body, which keeps it inlined: a look-up in a table would run once
for each time in each row.
"""

from collections.abc import Iterable

import tzdata  # type: ignore[import-untyped]
from psycopg.sql import quote
from sqlalchemy import Connection, func, select, text, union

from jitney.domain.zones import offset_changes
from jitney.store.tables import service_days, spans

_LOCK = 0x4A49544E5A
_FUNCTION = "reporting_private.local_time"
# The function's comment: the version of the data, then the zones. Found without naming the
# function's schema, which a database on its way up from the first migration lacks.
_TAUGHT = text("""
    SELECT coalesce(obj_description(p.oid, 'pg_proc'), '')
    FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace
    WHERE nspname = 'reporting_private' AND proname = 'local_time'
""")
_DEFINE = """
    CREATE OR REPLACE FUNCTION {function}(instant timestamptz, zone text) RETURNS timestamp
    LANGUAGE sql IMMUTABLE PARALLEL SAFE AS {body};
    COMMENT ON FUNCTION {function} IS {taught}
"""
_BODY = """
    SELECT date_trunc('second', CASE zone {cases} ELSE instant AT TIME ZONE (':' || zone) END)
"""


def teach_zones(conn: Connection, names: Iterable[str]) -> None:
    """Call it when a row that names a zone is stored. One look-up, unless there is news."""
    wanted = set(names)
    if not wanted or _lacking(conn, wanted) is None:
        return
    conn.execute(select(func.pg_advisory_xact_lock(_LOCK)))
    if zones := _lacking(conn, wanted):
        statements = _DEFINE.format(
            function=_FUNCTION,
            body=quote(_BODY.format(cases="".join(map(_case, zones)))),
            taught=quote(" ".join([tzdata.IANA_VERSION, *zones])),
        )
        conn.exec_driver_sql(statements, execution_options={"no_parameters": True})


def teach_stored_zones(conn: Connection) -> None:
    teach_zones(
        conn, conn.scalars(union(select(service_days.c.timezone), select(spans.c.timezone)))
    )


def _lacking(conn: Connection, wanted: set[str]) -> list[str] | None:
    """All the zones that the function should hold, or None if it does."""
    taught = conn.scalar(_TAUGHT)
    if taught is None:
        return None
    version, *known = taught.split(" ")
    is_current = version == tzdata.IANA_VERSION and wanted <= set(known)
    return None if is_current else sorted(wanted.union(known))


def _case(name: str) -> str:
    changes = offset_changes(name)
    edges = ",".join(f"{at:%Y-%m-%dT%H:%M:%SZ}" for at, _ in changes[1:])
    offsets = ",".join(str(seconds) for _, seconds in changes)
    return (
        f"\nWHEN {quote(name)} THEN (instant AT TIME ZONE 'UTC') + interval '1 second' *"
        f" ('{{{offsets}}}'::int[])[width_bucket(instant, '{{{edges}}}'::timestamptz[]) + 1]"
    )
