"""Will-calls, dated shifts, spans, and what undo and the merging of files need.

The files in sql/0003 are written as those of 0002 are. Views are replaced in place, so that an
operator's own views and grants on them stay.
"""

import re
from pathlib import Path

from alembic import op

revision = "0003"
down_revision = "0002"

_FOLDER = Path(__file__).parents[1] / "sql" / revision
_VIEWS = ("event_log", "breakdowns", "spans", "overrides")


def upgrade() -> None:
    conn, scripts = op.get_bind(), op.get_context().script
    assert scripts is not None, "migrations run from their folder"
    reporting = scripts.get_revision("0002").module  # released, so its helpers never change
    for name in ("tables", "stored_data", "private_journeys", "private_totals"):
        reporting._run(conn, _read(f"{name}.sql"))
    for name in _VIEWS:
        reporting._create_view(conn, f"reporting.{name}", _read(f"{name}.sql"))


def _read(name: str) -> str:
    source = (_FOLDER / name).read_text(encoding="utf-8")
    return re.sub(r"^\\ir (\S+)$", lambda line: _read(line[1]), source, flags=re.MULTILINE)
