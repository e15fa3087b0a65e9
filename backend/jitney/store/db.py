"""Connections and bulk writes."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, cast

import psycopg
from psycopg import sql
from sqlalchemy import (
    Connection,
    Engine,
    Table,
    create_engine,
    func,
    literal,
    make_url,
    select,
    text,
    update,
)
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.exc import ArgumentError, DBAPIError

from jitney.domain.errors import InputError


@cache
def engine_for(url: str) -> Engine:
    """The process's one engine for a `postgresql://` URL. Connects on first use."""
    try:
        parsed = make_url(url)
    except (ArgumentError, ValueError):
        parsed = None
    if parsed is None or parsed.get_backend_name() not in ("postgres", "postgresql"):
        raise InputError("JITNEY_DATABASE_URL must look like postgresql://user:password@host/name")
    return create_engine(
        parsed.set(drivername="postgresql+psycopg"),
        pool_pre_ping=True,
        max_overflow=15,
        # Errors reach logs, and parameters can hold riders' details.
        hide_parameters=True,
        connect_args={"connect_timeout": 5, "client_encoding": "utf8"},
    )


def driver(conn: Connection) -> psycopg.Connection[Any]:
    """The psycopg connection underneath, in the same transaction."""
    return cast(psycopg.Connection[Any], conn.connection.driver_connection)


@contextmanager
def raw_cursor(conn: Connection) -> Iterator[psycopg.Cursor[Any]]:
    """psycopg's own cursor, in the same transaction. Errors are raised as SQLAlchemy's."""
    raw = driver(conn)
    try:
        with raw.cursor() as cursor:
            yield cursor
    except psycopg.Error as error:
        if raw.broken:
            conn.invalidate()
        raise DBAPIError.instance(None, None, error, psycopg.Error) from error


def copy_rows(
    conn: Connection, table: str, columns: Iterable[str], rows: Iterable[Sequence[Any]]
) -> None:
    statement = sql.SQL("COPY {} ({}) FROM STDIN").format(
        sql.Identifier(table), sql.SQL(", ").join(map(sql.Identifier, columns))
    )
    with raw_cursor(conn) as cursor, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row(row)


def update_rows(
    conn: Connection,
    table: Table,
    columns: Sequence[str],
    rows: Sequence[Sequence[Any]],
    **same_for_all: Any,
) -> None:
    """Update many rows in one statement. `columns` include the table's primary key."""
    if not rows:
        return
    arrays = (
        literal(list(values), ARRAY(table.c[name].type))
        for name, values in zip(columns, zip(*rows, strict=True), strict=True)
    )
    new = func.unnest(*arrays).table_valued(*columns).render_derived()
    matches = (key == new.c[key.name] for key in table.primary_key)
    values = {name: new.c[name] for name in columns if not table.c[name].primary_key}
    conn.execute(update(table).where(*matches).values(values | same_for_all))


def single_statements(engine: Engine) -> Connection:
    """A connection with no transactions, so a process that freezes on it is left with no lock."""
    return engine.connect().execution_options(isolation_level="AUTOCOMMIT")


def name_transaction(conn: Connection, name: str) -> None:
    conn.execute(select(func.set_config("application_name", name, True)))


def end_transactions(conn: Connection, name: str) -> None:
    """Roll back the transactions of that name, whose process is frozen or cut off."""
    statement = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = :n"
    conn.execute(text(statement), {"n": name})


def limit_idling(conn: Connection, seconds: float) -> None:
    """Have the server end this transaction, and free its locks, if the client falls silent."""
    limit_ms = str(round(seconds * 1000))
    conn.execute(select(func.set_config("idle_in_transaction_session_timeout", limit_ms, True)))
