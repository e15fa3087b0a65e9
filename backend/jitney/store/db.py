"""Connections and bulk writes."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, cast

import psycopg
from psycopg import sql
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import (
    URL,
    Connection,
    Engine,
    Table,
    create_engine,
    event,
    func,
    literal,
    make_url,
    select,
    text,
    update,
)
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import ArgumentError, DBAPIError, OperationalError

from jitney.domain.errors import InputError
from jitney.store.sessions import Server, Session

_SEVERAL_HOSTS = re.compile(r"^postgres(ql)?://([^/?]*@)?[^/?@]*,[^/?@]*([/?]|$)")
_LIMIT_IDLING = text("""
    SELECT set_config('idle_in_transaction_session_timeout', :ms, true)
    WHERE current_setting('idle_in_transaction_session_timeout')::interval
        NOT BETWEEN '1 ms' AND (:ms || ' ms')::interval
""")


@cache
def engine_for(url: str) -> Engine:
    """The process's one engine for a `postgresql://` URL. Connects on first use."""
    try:
        engine = create_engine(
            _parsed(url).set(drivername="postgresql+psycopg"),
            pool_pre_ping=True,
            # Those beyond the pool's size are closed after each use, and cost a process to open.
            pool_size=12,
            max_overflow=8,
            # Errors reach logs, and parameters can hold riders' details.
            hide_parameters=True,
        )
    except (ArgumentError, ValueError, psycopg.ProgrammingError):
        raise InputError(
            "JITNEY_DATABASE_URL must look like postgresql://user:password@host/name"
        ) from None
    event.listen(engine, "do_connect", _connector(engine))
    event.listen(engine, "handle_error", _as_outage)
    return engine


def _parsed(url: str) -> URL:
    if _SEVERAL_HOSTS.match(url):  # as libpq writes them, which SQLAlchemy does not read
        keys = {name: str(value) for name, value in conninfo_to_dict(url).items()}
        user, password, name = (keys.pop(key, None) for key in ("user", "password", "dbname"))
        return URL.create("postgresql", user, password, database=name, query=keys)
    parsed = make_url(url)
    if parsed.get_backend_name() not in ("postgres", "postgresql"):
        raise ValueError(parsed.drivername)
    return parsed


@cache
def server_of(engine: Engine) -> Server:
    """For sessions outside the engine's pool."""
    _, parameters = engine.dialect.create_connect_args(engine.url)
    return Server({name: value for name, value in parameters.items() if name != "context"})


def _connector(engine: Engine) -> Callable[..., Session]:
    server = server_of(engine)
    return lambda _dialect, _record, _args, given: server.connect(context=given.get("context"))


def _as_outage(context: ExceptionContext) -> OperationalError | None:
    """A server that a failover has made read-only is as good as gone: all connect afresh."""
    error = context.original_exception
    if isinstance(error, psycopg.errors.ReadOnlySqlTransaction):
        context.is_disconnect = True
    if context.is_disconnect and isinstance(error, psycopg.Error) and not context.is_pre_ping:
        return OperationalError(None, None, error, connection_invalidated=True)
    return None


def cannot_write(error: BaseException) -> bool:
    """Whether the server takes no writes from anyone at present."""
    cause = error.orig if isinstance(error, DBAPIError) else None
    return isinstance(cause, psycopg.errors.DiskFull | psycopg.errors.ReadOnlySqlTransaction)


def driver(conn: Connection) -> Session:
    """The psycopg connection underneath, in the same transaction."""
    return cast(Session, conn.connection.driver_connection)


@contextmanager
def raw_cursor(conn: Connection) -> Iterator[psycopg.Cursor[Any]]:
    """psycopg's own cursor, in the same transaction. Errors are raised as SQLAlchemy's."""
    raw = driver(conn)
    try:
        with raw.cursor() as cursor:
            yield cursor
    except psycopg.Error as error:
        if raw.broken or isinstance(error, psycopg.errors.ReadOnlySqlTransaction):
            conn.invalidate()
            raise OperationalError(None, None, error, connection_invalidated=True) from error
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
    """Have the server end this transaction, and free its locks, if the client falls silent.

    A shorter limit stands, whether the server's or an earlier one of the transaction.
    """
    conn.execute(_LIMIT_IDLING, {"ms": str(max(1, round(seconds * 1000)))})
