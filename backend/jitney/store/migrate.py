"""Bring the schema up to date, and refuse one that this release does not know."""

from functools import cache
from pathlib import Path

from sqlalchemy import Connection, Engine, text

from jitney.domain.errors import JitneyError
from jitney.store.zones import teach_stored_zones

_MIGRATION_LOCK = 0x4A49544E01


class SchemaError(JitneyError):
    """The database is older or newer than the code."""


def migrations_folder() -> Path:
    """The checkout's folder when run from one, since an editable install holds a stale copy."""
    package = Path(__file__).resolve().parents[1]
    in_checkout = package.parents[1] / "migrations"
    is_checkout = package.parent.name == "backend" and (in_checkout / "env.py").exists()
    return in_checkout if is_checkout else package / "migrations"


@cache
def known_revisions() -> list[str]:
    """Oldest first. Read from file names, as loading Alembic would slow every command."""
    files = (migrations_folder() / "versions").glob("[0-9]*_*.py")
    return sorted(file.name.partition("_")[0] for file in files)


def current_revision(conn: Connection) -> str | None:
    if conn.scalar(text("SELECT to_regclass('alembic_version')")) is None:
        return None
    revision: str | None = conn.scalar(text("SELECT version_num FROM alembic_version"))
    return revision


def check_schema(conn: Connection) -> None:
    """Raises `SchemaError`, saying what to do, unless the schema is this release's."""
    if refuse_newer(conn) != known_revisions()[-1]:
        raise SchemaError("the database's schema is not up to date: run `jitney migrate`")


def migrate(engine: Engine, revision: str = "head") -> str:
    """Upgrade in one transaction and return the revision. Safe to run from many processes."""
    with engine.begin() as conn:
        conn.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})
        if refuse_newer(conn) != known_revisions()[-1]:
            _upgrade(conn, revision)
        reached = current_revision(conn) or ""
        if reached == known_revisions()[-1]:
            teach_stored_zones(conn)
        return reached


def refuse_newer(conn: Connection) -> str | None:
    found = current_revision(conn)
    if found is not None and found not in known_revisions():
        raise SchemaError(
            f"the database has schema {found}, which is newer than this release of Jitney "
            f"(schema {known_revisions()[-1]}): upgrade Jitney"
        )
    return found


def _upgrade(conn: Connection, revision: str) -> None:
    from alembic import command
    from alembic.config import Config

    # A migration queued behind a long query would block everyone queued behind it.
    conn.execute(text("SET LOCAL lock_timeout = '30s'"))
    config = Config(attributes={"connection": conn})
    config.set_main_option("script_location", str(migrations_folder()).replace("%", "%%"))
    command.upgrade(config, revision)
