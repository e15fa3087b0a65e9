"""Backups in pg_dump's custom format, made and read with the programs from the Postgres wheel."""

import os
import re
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import IO

from psycopg.conninfo import make_conninfo
from sqlalchemy import Connection, Engine, inspect, select, table, true

from jitney.domain.errors import InputError, JitneyError
from jitney.embedded.binaries import postgres_folder
from jitney.logs import redact
from jitney.store.migrate import known_revisions, migrate

_SCHEMAS = ("public", "reporting", "reporting_private")
# Heartbeats, and the read-only role's password. Both are made again when needed.
_NOT_SAVED = ("public.workers", "reporting_private.reader")
_PORTABLE = ("--no-owner", "--no-acl")


def back_up(engine: Engine, path: Path) -> None:
    """Write one consistent snapshot, readable by its owner only. The service may be running."""
    options = [
        "--format=custom",
        *_PORTABLE,
        *(f"--schema={name}" for name in _SCHEMAS),
        *(f"--exclude-table-data={name}" for name in _NOT_SAVED),
    ]
    try:
        # Under another name until whole, so that a failure never spoils an earlier backup.
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".jitney-") as folder:
            draft = Path(folder, "backup")
            draft.touch(mode=0o600)
            _finish(_client("pg_dump", engine, [*options, f"--file={draft}"]), "the backup failed")
            draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def check_backup(path: Path) -> None:
    """Raises `InputError` unless the file is a backup that this release can open."""
    script = b"".join(_script(path, "--data-only", "--table=alembic_version")).decode()
    found = re.search(r"^COPY .*alembic_version .*\n(\w+)$", script, re.MULTILINE)
    if not found:
        raise InputError(f"{path} is a Postgres dump, but not of a Jitney database")
    if found[1] not in known_revisions():
        raise InputError(
            f"{path} has schema {found[1]}, which is newer than this release of Jitney "
            f"(schema {known_revisions()[-1]}): upgrade Jitney"
        )


def restore_backup(engine: Engine, path: Path) -> None:
    """Replace the database's contents in one transaction, then bring the schema up to date."""
    check_backup(path)
    opening = f"BEGIN; DROP SCHEMA IF EXISTS {', '.join(_SCHEMAS)} CASCADE;\n".encode()
    options = ["--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", "--set=VERBOSITY=terse"]
    engine.dispose()
    with _client("psql", engine, options, fed=True) as psql:
        assert psql.stdin
        # COMMIT is reached only if the whole file could be read.
        _feed(psql.stdin, chain([opening], _script(path, *_PORTABLE), [b"COMMIT; ANALYZE;\n"]))
        _finish(psql, "the restore failed, and nothing was changed")
    migrate(engine)


def holds_data(conn: Connection) -> bool:
    names = set(inspect(conn).get_table_names("public")) - {"alembic_version", "workers"}
    return any(conn.scalar(select(true()).select_from(table(name)).limit(1)) for name in names)


def _script(path: Path, *options: str) -> Iterator[bytes]:
    command = [_program("pg_restore"), "--file=-", *options, str(path.absolute())]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as reader:
        assert reader.stdout
        # Servers before Postgres 17 do not know this setting.
        yield from (line for line in reader.stdout if line != b"SET transaction_timeout = 0;\n")
        _finish(reader, f"{path} is not a whole backup", InputError)


def _program(name: str) -> str:
    return str(postgres_folder() / "bin" / name)


def _feed(pipe: IO[bytes], lines: Iterable[bytes]) -> None:
    with suppress(BrokenPipeError), pipe:  # psql stopped at an error, and says which
        pipe.writelines(lines)


def _client(
    program: str, engine: Engine, options: list[str], *, fed: bool = False
) -> subprocess.Popen[bytes]:
    keys = engine.url.translate_connect_args(username="user", database="dbname")
    keys |= engine.url.query
    # In the environment, since any user can read a command line.
    password = {"PGPASSWORD": keys.pop("password")} if "password" in keys else {}
    command = [_program(program), "--no-password", *options]
    return subprocess.Popen(
        [*command, f"--dbname={make_conninfo(**keys)}"],
        env={"PGCONNECT_TIMEOUT": "10", **os.environ, **password},
        stderr=subprocess.PIPE,
        stdin=subprocess.PIPE if fed else subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
    )


def _finish(
    process: subprocess.Popen[bytes], failure: str, kind: type[JitneyError] = JitneyError
) -> None:
    assert process.stderr
    with process.stderr:
        said = process.stderr.read().decode(errors="replace").splitlines()
    if process.wait():
        cause = next((line for line in said if "error" in line.lower()), "".join(said[-1:]))
        raise kind(f"{failure}: {redact(cause)}")
