"""The read-only role, which sees the reporting views and nothing else.

Queries log in as the role. Switching to it from the owner's session would confine nothing,
since `RESET ROLE` switches back. Roles belong to the cluster and are in no dump, so each
database makes its own, under a random name, when it is first wanted.
"""

import datetime as dt
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import psycopg
from psycopg import errors
from psycopg.sql import SQL, Identifier, Literal
from psycopg.types.string import TextLoader
from sqlalchemy import Engine

from jitney.domain.errors import InputError, JitneyError
from jitney.domain.zones import zone_named
from jitney.store.db import server_of
from jitney.store.sessions import Session

_GRACE_SECONDS = 2


class Rows(NamedTuple):
    columns: list[str]
    rows: list[tuple[Any, ...]]

    def dicts(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]


class Login(NamedTuple):
    user: str
    password: str


def run_query(
    engine: Engine, query: str, timeout_seconds: float, timezone: str | None = None
) -> Rows:
    """Run one statement as the read-only role, in a transaction that is never committed."""
    with _owner(engine) as owner:
        login = _ensure_role(owner, timeout_seconds)
    # The owner's server. The role's sessions are read-only, so it could not pick that by itself.
    address = {**owner.address, **login._asdict(), "target_session_attrs": "any"}
    session = _connect(engine, address)
    began = time.monotonic()
    try:
        session.read_only = True
        # Asked within the transaction, since a pooler gives each its own process.
        ((pid,),) = session.execute("SELECT pg_backend_pid()")
        with _watchdog(engine, address, pid, timeout_seconds):
            return _run(session, query, timeout_seconds, timezone)
    except psycopg.Error as error:
        overdue = session.broken and time.monotonic() - began > timeout_seconds
        if overdue or isinstance(error, errors.QueryCanceled):
            raise JitneyError(
                f"the query was stopped ({error.diag.message_primary or 'it took too long'}). The "
                f"limit is {timeout_seconds:g} s; the setting sql_timeout_seconds changes it."
            ) from None
        raise (JitneyError if session.broken else InputError)(_explain(error)) from None
    except UnicodeError:
        raise InputError("the query is not valid UTF-8") from None
    finally:
        session.close()


def reader_login(engine: Engine, timeout_seconds: float, *, new_password: bool = False) -> Login:
    """The role's name and password, with its settings put back to ours."""
    with _owner(engine) as owner:
        login = _ensure_role(owner, timeout_seconds)
        if new_password:
            login = login._replace(password=secrets.token_hex(20))
        _configure(owner, login, timeout_seconds)
    return login


def _run(session: Session, query: str, timeout_seconds: float, timezone: str | None) -> Rows:
    session.adapters.register_loader("interval", TextLoader)
    session.execute(
        "SELECT set_config('statement_timeout', %s, true)", [_milliseconds(timeout_seconds)]
    )
    if timezone:
        _set_zone(session, timezone)
    with session.pipeline():  # in which the server refuses more than one statement
        cursor = session.execute(query.encode())
    if cursor.description is None:
        raise InputError("that statement gives no rows; only queries can be run here")
    return Rows(_distinct([column.name for column in cursor.description]), cursor.fetchall())


def _set_zone(session: Session, name: str) -> None:
    """For `current_date` and the like. A server that is wrong about the zone gets its offset."""
    offset = dt.datetime.now(zone_named(name)).utcoffset() or dt.timedelta()
    with suppress(errors.InvalidParameterValue), session.transaction():
        session.execute("SELECT set_config('timezone', %s, true)", [name])
    session.execute(
        "SELECT set_config('timezone', (%(s)s / 3600.0)::text, true)"
        " WHERE date_part('timezone', now()) <> %(s)s",
        {"s": int(offset.total_seconds())},
    )


def _distinct(names: list[str]) -> list[str]:
    """Number repeated column names, or one would hide the other in a row object."""
    taken: list[str] = []
    for name in names:
        candidate, count = name, 1
        while candidate in taken or (count > 1 and candidate in names):
            count += 1
            candidate = f"{name}_{count}"
        taken.append(candidate)
    return taken


def _explain(error: psycopg.Error) -> str:
    if "multiple commands" in (error.diag.message_primary or ""):
        return "give one statement at a time"
    if isinstance(
        error, errors.InsufficientPrivilege | errors.UndefinedTable | errors.ReadOnlySqlTransaction
    ):
        return (
            f"{error.diag.message_primary}. Only the views of the reporting schema can be read"
            " here; `jitney report` lists them."
        )
    return str(error).strip()


@contextmanager
def _watchdog(
    engine: Engine, address: dict[str, Any], pid: int, timeout_seconds: float
) -> Iterator[None]:
    """End a session that outlives the time-out, which a DO block can do by catching it."""

    def end_session() -> None:
        with suppress(psycopg.Error, JitneyError), _connect(engine, address) as other:
            other.execute("SELECT pg_terminate_backend(%s)", [pid])

    timer = threading.Timer(timeout_seconds + _GRACE_SECONDS, end_session)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _connect(engine: Engine, reader: dict[str, Any] | None = None) -> Session:
    try:
        return server_of(engine).connect(**(reader or {}))
    except psycopg.OperationalError as error:
        if reader is None:
            raise JitneyError(f"cannot reach the database: {error}") from None
        raise JitneyError(
            f"the read-only role {reader['user']} cannot log in: {str(error).strip()}\n"
            "pg_hba.conf, and a pooler if there is one, must let it in by password. "
            "If its password was changed, `jitney sql --connection` puts it back."
        ) from None


@contextmanager
def _owner(engine: Engine) -> Iterator[Session]:
    with _connect(engine) as owner:
        try:
            yield owner
        except errors.InsufficientPrivilege as error:
            name = Identifier(owner.info.user).as_string()
            raise JitneyError(
                f"cannot set up the read-only role: {error.diag.message_primary}. "
                f"An administrator can allow it with: ALTER ROLE {name} CREATEROLE;"
            ) from None
        except (errors.UndefinedTable, errors.InvalidSchemaName):
            raise JitneyError("the database has no reports yet; run `jitney migrate`") from None
        except (psycopg.OperationalError, errors.ReadOnlySqlTransaction) as error:
            raise JitneyError(f"the database failed: {error}") from None


def _ensure_role(owner: Session, timeout_seconds: float) -> Login:
    # Not a table lock: that would wait for a backup in progress.
    owner.execute("SELECT pg_advisory_xact_lock(hashtext('jitney.reader'))")
    known = owner.execute(
        "SELECT role_name, password, database_name = current_database()"
        " FROM reporting_private.reader JOIN pg_roles ON rolname = role_name"
    ).fetchone()
    if known and known[2]:
        login = Login(known[0], known[1])
    else:
        if known:  # this database is a copy, and the role is the original's
            owner.execute(
                SQL("REVOKE ALL ON SCHEMA reporting FROM {}").format(Identifier(known[0]))
            )
        login = Login(f"jitney_reader_{secrets.token_hex(4)}", secrets.token_hex(20))
        owner.execute(SQL("CREATE ROLE {} LOGIN NOINHERIT").format(Identifier(login.user)))
        _configure(owner, login, timeout_seconds)
    _grant(owner, login.user)
    _forbid_temporary_tables(owner, login.user)
    return login


def _configure(owner: Session, login: Login, timeout_seconds: float) -> None:
    role = Identifier(login.user)
    # Hashed here, so that the password reaches no statement log.
    hashed = owner.pgconn.encrypt_password(login.password.encode(), login.user.encode())
    owner.execute(SQL("ALTER ROLE {} PASSWORD {}").format(role, Literal(hashed.decode())))
    for name, value in {
        "statement_timeout": _milliseconds(timeout_seconds),
        "idle_in_transaction_session_timeout": "10min",
        "default_transaction_read_only": "on",
        "search_path": "reporting",
        # Compiling these views takes longer than running them.
        "jit": "off",
    }.items():
        owner.execute(SQL("ALTER ROLE {} SET {} = {}").format(role, Identifier(name), value))
    owner.execute("DELETE FROM reporting_private.reader")
    owner.execute("INSERT INTO reporting_private.reader VALUES (current_database(), %s, %s)", login)


def _grant(owner: Session, user: str) -> None:
    granted = owner.execute(
        "SELECT has_schema_privilege(%(user)s, 'reporting', 'USAGE')"
        " AND bool_and(has_table_privilege(%(user)s, oid, 'SELECT'))"
        " FROM pg_class WHERE relnamespace = 'reporting'::regnamespace AND relkind = 'v'",
        {"user": user},
    ).fetchone()
    if granted and granted[0]:
        return
    owner.execute(
        SQL(
            "GRANT CONNECT ON DATABASE {database} TO {role};"
            "GRANT USAGE ON SCHEMA reporting TO {role};"
            "GRANT SELECT ON ALL TABLES IN SCHEMA reporting TO {role};"
            "ALTER DEFAULT PRIVILEGES IN SCHEMA reporting GRANT SELECT ON TABLES TO {role}"
        ).format(database=_database(owner), role=Identifier(user))
    )


def _forbid_temporary_tables(owner: Session, user: str) -> None:
    """They could fill the disk. Every role has the right, and only the database's owner ends it."""
    can_and_must = owner.execute(
        "SELECT 1 FROM pg_database WHERE datname = current_database()"
        " AND pg_has_role(datdba, 'USAGE') AND has_database_privilege(%s, oid, 'TEMPORARY')",
        [user],
    ).fetchone()
    if can_and_must:
        owner.execute(SQL("REVOKE TEMPORARY ON DATABASE {} FROM PUBLIC").format(_database(owner)))


def _database(session: Session) -> Identifier:
    """A pooler may know it by another name."""
    ((name,),) = session.execute("SELECT current_database()")
    return Identifier(name)


def _milliseconds(seconds: float) -> str:
    return str(max(1, round(seconds * 1000)))
