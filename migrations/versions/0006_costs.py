"""Wages, taxis, needs, drivers and shifts' ends, and the views that show them.

The files in sql/0006 are written as those of 0002 are. Views are replaced in place, so that an
operator's own views and grants on them stay.
"""

import re
from pathlib import Path

from alembic import op

revision = "0006"
down_revision = "0005"

_FOLDER = Path(__file__).parents[1] / "sql" / revision
_VIEWS = (
    *("plan_costs", "trips", "vehicle_days", "daily_service", "monthly_service"),
    *("paid_hours", "taxis"),
)


def upgrade() -> None:
    conn, scripts = op.get_bind(), op.get_context().script
    assert scripts is not None, "migrations run from their folder"
    reporting = scripts.get_revision("0002").module  # released, so its helpers never change
    for name in ("tables", "private_journeys", "private_pay", "private_totals", "comments"):
        reporting._run(conn, _read(f"{name}.sql"))
    for name in _VIEWS:
        reporting._create_view(conn, f"reporting.{name}", _read(f"{name}.sql"))


def _read(name: str) -> str:
    source = (_FOLDER / name).read_text(encoding="utf-8")
    return re.sub(r"^\\ir (\S+)$", lambda line: _read(line[1]), source, flags=re.MULTILINE)
