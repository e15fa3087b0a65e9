"""Backups in pg_dump's custom format."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from sqlalchemy import Connection, Engine, inspect, text

from jitney.admin.objects import SCHEMAS, stored_objects
from jitney.admin.pg_programs import run_client
from jitney.domain.errors import InputError
from jitney.embedded.home import Home
from jitney.embedded.sharing import shared_postgres
from jitney.store.db import driver, engine_for, raw_cursor
from jitney.store.migrate import migrate, refuse_newer

# Heartbeats, and the read-only role's password. Both are made again when needed.
_NOT_SAVED = ("public.workers", "reporting_private.reader")
PORTABLE = ("--no-owner", "--no-acl")
SEQUENCES = text("""
    SELECT format('public.%I', sequencename), last_value FROM pg_sequences
    WHERE schemaname = 'public' AND last_value IS NOT NULL
""")


def back_up(engine: Engine, path: Path) -> None:
    """Write one consistent snapshot, readable by its owner only. The service may be running."""
    try:
        # Under another name until whole, so that a failure never spoils an earlier backup.
        with ExitStack() as stack:
            folder = tempfile.TemporaryDirectory(dir=path.parent, prefix=".jitney-")
            draft = Path(stack.enter_context(folder), "backup").absolute()
            draft.touch(mode=0o600)
            with engine.connect() as conn:
                is_pooled = driver(conn).is_pooled
            _dump(stack.enter_context(_copy(engine, draft.parent)) if is_pooled else engine, draft)
            draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _dump(engine: Engine, path: Path) -> None:
    with engine.connect() as conn:
        address = driver(conn).address
        relations = (one for one in stored_objects(conn) if one.kind not in ("FUNCTION", "TYPE"))
        others = [one.quoted for one in relations if not (one.same_owner or one.is_jitneys)]
    options = [
        *("--format=custom", f"--file={path}", *PORTABLE),
        *(f"--schema={name}" for name in SCHEMAS),
        *(f"--exclude-table={name}" for name in others),
        *(f"--exclude-table-data={name}" for name in _NOT_SAVED),
    ]
    run_client("pg_dump", address, options, "the backup failed")


@contextmanager
def _copy(engine: Engine, folder: Path) -> Iterator[Engine]:
    """Jitney's tables on a server of our own.

    Through a pooler, pg_dump would leave its settings in sessions that the service then gets.
    """
    with shared_postgres(Home(folder / "copy")) as postgres:
        copy = engine_for(postgres.url())
        try:
            with engine.connect() as conn:
                revision = refuse_newer(conn)
            migrate(copy, revision or "head")
            with engine.connect() as source, copy.begin() as target:
                _copy_tables(source.execution_options(isolation_level="REPEATABLE READ"), target)
            yield copy
        finally:
            copy.dispose()


def _copy_tables(source: Connection, target: Connection) -> None:
    target.execute(text("SET LOCAL session_replication_role = replica"))  # no keys or triggers
    found = inspect(target)
    for name in set(found.get_table_names("public")) - {"alembic_version"}:
        columns = ", ".join(f'"{column["name"]}"' for column in found.get_columns(name, "public"))
        with (
            raw_cursor(source) as reading,
            raw_cursor(target) as writing,
            reading.copy(f'COPY public."{name}" ({columns}) TO STDOUT') as rows,
            writing.copy(f'COPY public."{name}" ({columns}) FROM STDIN') as into,
        ):
            for row in rows:
                into.write(row)
    for name, value in source.execute(SEQUENCES).all():
        target.execute(text("SELECT setval(to_regclass(:name), :to)"), {"name": name, "to": value})
