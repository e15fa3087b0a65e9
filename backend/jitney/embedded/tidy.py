"""Run when a process that used a home was killed: stops whatever nobody needs any more."""

import sys
from pathlib import Path

from jitney.embedded.home import Home
from jitney.embedded.postgres import Postgres
from jitney.embedded.record import end_orphans
from jitney.embedded.sharing import stop_if_unused


def tidy(home: Home) -> None:
    with home.try_lock("service") as abandoned:
        if abandoned:
            end_orphans(home)
    stop_if_unused(Postgres(home))


if __name__ == "__main__":
    tidy(Home(Path(sys.argv[1])))
