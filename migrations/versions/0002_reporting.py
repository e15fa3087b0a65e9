"""The reporting schema, from the files in sql/0002.

A line that starts with `--:` is stored as a comment in the database. The one above a view
describes it, and those inside describe its columns, in order. `\\ir FILE` includes a file, as
in psql.
"""

import re
from pathlib import Path

from alembic import op
from psycopg.sql import quote
from sqlalchemy import Connection

revision = "0002"
down_revision = "0001"

_FOLDER = Path(__file__).parents[1] / "sql" / revision
_VIEWS = (
    *("plan_costs", "fleet_savings", "trip_changes", "event_log"),
    *("trips", "route_stops", "transfers", "breakdowns"),
    *("vehicle_days", "daily_service", "monthly_service"),
)


def upgrade() -> None:
    conn = op.get_bind()
    for name in ("schemas", "private_journeys", "private_totals"):
        _run(conn, _read(f"{name}.sql"))
    for name in _VIEWS:
        _create_view(conn, f"reporting.{name}", _read(f"{name}.sql"))


def downgrade() -> None:
    op.execute("DROP SCHEMA reporting, reporting_private CASCADE")


def _create_view(conn: Connection, view: str, source: str) -> None:
    _run(conn, source)
    about, *comments = re.findall(r"^ *--: (.+)$", source, re.MULTILINE)
    columns = conn.exec_driver_sql(f"SELECT * FROM {view} LIMIT 0").keys()
    statements = [f"COMMENT ON VIEW {view} IS {quote(about)}"] + [
        f'COMMENT ON COLUMN {view}."{column}" IS {quote(comment)}'
        for column, comment in zip(columns, comments, strict=True)
    ]
    _run(conn, ";".join(statements))


def _read(name: str) -> str:
    source = (_FOLDER / name).read_text(encoding="utf-8")
    return re.sub(r"^\\ir (\S+)$", lambda line: _read(line[1]), source, flags=re.MULTILINE)


def _run(conn: Connection, statements: str) -> None:
    conn.exec_driver_sql(statements, execution_options={"no_parameters": True})
