"""Puts a backup in place of Jitney's part of a database. The rest is left as it is."""

import re
import tempfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from psycopg.sql import quote
from sqlalchemy import Connection, Engine, inspect, select, text
from sqlalchemy.exc import InternalError

from jitney.admin.backup import PORTABLE, SEQUENCES
from jitney.admin.objects import (
    Entry,
    Stored,
    contents_of,
    jitneys_names,
    resting_on,
    stored_objects,
)
from jitney.admin.pg_programs import read_dump, run_client
from jitney.domain.errors import InputError
from jitney.store.db import driver
from jitney.store.migrate import known_revisions, migrate, refuse_newer
from jitney.store.tables import api_tokens

_DROPPED_IN_ORDER = ("VIEW", "TABLE", "SEQUENCE", "FUNCTION")
_PSQL = ("--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", "--set=VERBOSITY=terse")
# Even one that the backup lacks is kept, since the next backup to be restored may have it.
_REVOKE = """
    INSERT INTO public.api_tokens (name, token_hash, role, revoked_at)
    VALUES ({}, {}, 'read-only', {})
    ON CONFLICT (token_hash) DO UPDATE SET revoked_at = excluded.revoked_at;
"""
_GO_ON_FROM = "SELECT setval({name}, greatest({value}, pg_sequence_last_value({name})));\n"
# The database that gave out the last cursors may be lost. It gave out fewer than one a millisecond.
_CLOCK_MS = "(extract(epoch FROM clock_timestamp()) * 1000)::bigint"


def check_backup(path: Path) -> None:
    """Raises `InputError` unless the file is a backup that this release can open."""
    script = b"".join(read_dump(path, "--data-only", "--table=alembic_version")).decode()
    found = re.search(r"^COPY .*alembic_version .*\n(\w+)$", script, re.MULTILINE)
    if not found:
        raise InputError(f"{path} is a Postgres dump, but not of a Jitney database")
    if found[1] not in known_revisions():
        raise InputError(
            f"{path} has schema {found[1]}, which is newer than this release of Jitney "
            f"(schema {known_revisions()[-1]}): upgrade Jitney"
        )


def restore_backup(engine: Engine, path: Path) -> list[str]:
    """Replace Jitney's objects in one transaction, then bring the schema up to date.

    Returns the names of the tokens in force of which the replaced database knew nothing.
    """
    check_backup(path)
    with engine.connect() as conn:
        refuse_newer(conn)
        address, entries, stored = driver(conn).address, contents_of(path), stored_objects(conn)
        going = _replaced(stored, entries)
        wanted = _wanted(entries, set(stored) - set(going), inspect(conn).get_schema_names())
        carried = "".join(_carried_over(conn, going))
        known = list(conn.scalars(select(api_tokens.c.token_hash))) if going else []
        drops = _tried_drops(conn, going)
    engine.dispose()
    with tempfile.NamedTemporaryFile("w") as listing:
        print(*(f"{entry.id};" for entry in wanted), sep="\n", file=listing, flush=True)
        loading = read_dump(path, *PORTABLE, f"--use-list={listing.name}")
        # COMMIT is reached only if the whole file could be read. A pooler's session is left clean.
        ending = f"{carried} RESET ALL; COMMIT;\n"
        script = chain([f"BEGIN; {drops}\n".encode()], loading, [ending.encode()])
        run_client("psql", address, _PSQL, "the restore failed, and nothing was changed", script)
    migrate(engine)
    with engine.begin() as conn:
        conn.execute(text(f"ANALYZE {', '.join(one.quoted for one in _tables(conn))}"))
        token = api_tokens.c
        unknown = token.revoked_at.is_(None) & token.token_hash.not_in(known)
        return list(conn.scalars(select(token.name).where(unknown).order_by(token.name)))


def holds_data(conn: Connection) -> bool:
    kept = (
        one for one in _tables(conn) if one.name not in ("alembic_version", "workers", "reader")
    )
    return any(conn.scalar(text(f"SELECT true FROM {one.quoted} LIMIT 1")) for one in kept)


def _tables(conn: Connection) -> list[Stored]:
    return [one for one in stored_objects(conn) if one.is_jitneys and one.kind == "TABLE"]


def _replaced(stored: list[Stored], entries: list[Entry]) -> list[Stored]:
    """Jitney's own objects, and the views built on them that the backup will bring back."""
    on_ours = resting_on(entries, (entry for entry in entries if entry.is_among(jitneys_names())))
    views = [entry for entry in entries if entry.id in on_ours and entry.kind == "VIEW"]

    def comes_back(one: Stored) -> bool:
        return any(view.is_among([(one.schema, one.name)]) for view in views)

    return [one for one in stored if one.is_jitneys or (one.same_owner and comes_back(one))]


def _wanted(entries: list[Entry], staying: set[Stored], schemas: list[str]) -> list[Entry]:
    """All but what is there already and stays, with its rows, indexes and comments."""
    names = {(one.schema, one.name) for one in staying} - jitneys_names()
    parts = [entry for entry in entries if entry.kind != "VIEW"]
    skipped = resting_on(parts, (entry for entry in entries if entry.is_among(names)))
    about_schemas = tuple(f"{word}{name} " for name in schemas for word in ("", "SCHEMA "))
    return [
        entry
        for entry in entries
        if entry.id not in skipped
        and not (entry.schema == "-" and entry.rest.startswith(about_schemas))
    ]


def _tried_drops(conn: Connection, going: list[Stored]) -> str:
    """With no CASCADE, so that the server refuses if anything else would go with them."""
    lists = {kind: [one.quoted for one in going if one.kind == kind] for kind in _DROPPED_IN_ORDER}
    drops = "".join(f"DROP {kind} {', '.join(names)};" for kind, names in lists.items() if names)
    try:
        if drops:
            conn.exec_driver_sql(drops, execution_options={"no_parameters": True})
    except InternalError as error:
        detail = getattr(getattr(error.orig, "diag", None), "message_detail", error.orig)
        raise InputError(
            "nothing was restored, because objects that are not Jitney's, and that the backup "
            f"cannot bring back, rest on its own. Drop them, or restore elsewhere.\n{detail}"
        ) from None
    finally:
        conn.rollback()
    return drops


def _carried_over(conn: Connection, going: list[Stored]) -> Iterator[str]:
    """What must not go back in time: revocations, and the numbers that clients have seen."""
    yield _GO_ON_FROM.format(name="'public.event_feed_cursor_seq'", value=_CLOCK_MS)
    if not going:
        return
    for name, value in conn.execute(SEQUENCES):
        if name in ("public.events_id_seq", "public.event_feed_cursor_seq", "public.jobs_id_seq"):
            yield _GO_ON_FROM.format(name=quote(name), value=value)
    token = api_tokens.c
    revoked = select(token.name, token.token_hash, token.revoked_at)
    for row in conn.execute(revoked.where(token.revoked_at.is_not(None))):
        yield _REVOKE.format(*map(quote, row))
    if any(one.name == "reader" for one in going):  # so that reporting tools keep their login
        for row in conn.execute(text("SELECT * FROM reporting_private.reader")):
            yield f"INSERT INTO reporting_private.reader VALUES ({', '.join(map(quote, row))});\n"
