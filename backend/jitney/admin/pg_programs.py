"""Runs pg_dump, pg_restore and psql from the Postgres wheel."""

import os
import subprocess
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import psutil
import psycopg
from psycopg.conninfo import make_conninfo

from jitney.domain.errors import InputError, JitneyError
from jitney.embedded.binaries import postgres_folder
from jitney.logs import redact


def read_dump(path: Path, *options: str) -> Iterator[bytes]:
    """What pg_restore prints of it, line by line."""
    command = [_program("pg_restore"), "--file=-", *options, str(path.absolute())]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as reader:
        assert reader.stdout
        # Servers before Postgres 17 do not know this setting.
        yield from (line for line in reader.stdout if line != b"SET transaction_timeout = 0;\n")
        _finish(reader, f"{path} is not a whole backup", InputError)


def run_client(
    program: str,
    address: Mapping[str, Any],
    options: Iterable[str],
    failure: str,
    script: Iterable[bytes] = (),
) -> None:
    """`address` is a session's, so the program reaches that same server in the same way."""
    keys = {name: value for name, value in address.items() if value and name != "context"}
    # In the environment, since any user can read a command line.
    env = {**os.environ, **({"PGPASSWORD": keys.pop("password")} if "password" in keys else {})}
    command = [_program(program), "--no-password", *options, f"--dbname={make_conninfo(**keys)}"]
    with ExitStack() as stack:
        folders = []
        if libpq := _our_libpq():
            # By way of a descriptor, since the loader would split a path at its spaces.
            folders.append(os.open(libpq.parent, os.O_RDONLY))
            stack.callback(os.close, folders[0])
            env["LD_PRELOAD"] = f"/proc/self/fd/{folders[0]}/{libpq.name}"
        client = stack.enter_context(
            subprocess.Popen(
                command,
                env=env,
                pass_fds=folders,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
            )
        )
        assert client.stdin
        with suppress(BrokenPipeError), client.stdin:  # it stopped at an error, and says which
            client.stdin.writelines(script)
        _finish(client, failure)


def _our_libpq() -> Path | None:
    """psycopg's client library, which has TLS. The one that comes with the programs has none."""
    if not psutil.LINUX or psycopg.pq.version() < 180_000:  # an older one lacks what they call
        return None
    loaded = (Path(part.path) for part in psutil.Process().memory_maps())
    return next((path for path in loaded if path.name.startswith(("libpq-", "libpq."))), None)


def _program(name: str) -> str:
    return str(postgres_folder() / "bin" / name)


def _finish(
    process: subprocess.Popen[bytes], failure: str, kind: type[JitneyError] = JitneyError
) -> None:
    assert process.stderr
    with process.stderr:
        said = process.stderr.read().decode(errors="replace").splitlines()
    if process.wait():
        cause = next((line for line in said if "error" in line.lower()), "".join(said[-1:]))
        raise kind(f"{failure}: {redact(cause)}")
