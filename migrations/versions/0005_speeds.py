"""Drives, the travel times learned from them, and each version's forecast.

The files in sql/0005 are written as those of 0002 are.
"""

from pathlib import Path

from alembic import op

revision = "0005"
down_revision = "0004"

_FOLDER = Path(__file__).parents[1] / "sql" / revision


def upgrade() -> None:
    conn, scripts = op.get_bind(), op.get_context().script
    assert scripts is not None, "migrations run from their folder"
    reporting = scripts.get_revision("0002").module  # released, so its helpers never change
    reporting._run(conn, _read("tables"))
    for name in ("forecasts", "trip_risks", "travel_times", "speed_models"):
        reporting._create_view(conn, f"reporting.{name}", _read(name))


def _read(name: str) -> str:
    return (_FOLDER / f"{name}.sql").read_text(encoding="utf-8")
