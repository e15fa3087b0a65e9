"""One Postgres for all the processes on a home: the first starts it and the last stops it."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from jitney.embedded.home import Home
from jitney.embedded.postgres import Postgres
from jitney.embedded.processes import run_if_killed


@contextmanager
def shared_postgres(home: Home) -> Iterator[Postgres]:
    home.create()
    postgres = Postgres(home)
    with tidied_if_killed(home):
        try:
            with home.lock("postgres-users", shared=True):
                ensure_running(postgres)
                yield postgres
        finally:
            stop_if_unused(postgres)


def ensure_running(postgres: Postgres) -> None:
    with postgres.home.lock("postgres"):
        postgres.start()


def stop_if_unused(postgres: Postgres) -> None:
    home = postgres.home
    if not home.run.exists():
        return  # the home was deleted under us, and Postgres ends itself when it notices
    with home.lock("postgres"), home.try_lock("postgres-users") as unused:
        if unused:
            postgres.stop()
            home.scratch("link").unlink(missing_ok=True)


def tidied_if_killed(home: Home) -> AbstractContextManager[None]:
    return run_if_killed('exec "$0" -P -m jitney.embedded.tidy "$1"', sys.executable, home.path)
