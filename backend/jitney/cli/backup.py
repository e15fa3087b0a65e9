"""`jitney backup` and `jitney restore`."""

from pathlib import Path
from typing import Annotated

import typer
from sqlalchemy import inspect

from jitney.admin.backup import back_up
from jitney.admin.restore import check_backup, holds_data, restore_backup
from jitney.domain.errors import InputError, JitneyError
from jitney.embedded.home import Home
from jitney.embedded.postgres import Postgres
from jitney.embedded.record import running_record
from jitney.queries.health import live_workers
from jitney.runtime.connect import database, engine_of
from jitney.settings import Settings, load_settings
from jitney.store.migrate import current_revision
from jitney.travel.streets.maps import maps_folder


def backup(
    file: Annotated[Path, typer.Argument(dir_okay=False, help="The file to write.")],
    replace: Annotated[bool, typer.Option("--replace", help="Write over FILE.")] = False,
) -> None:
    """Save Jitney's data to a file. The service may be running."""
    given = load_settings()
    if file.exists() and not (replace and file.is_file()):
        raise InputError(f"{file} exists. Choose another name, or pass --replace.")
    # A backup of a mistyped home would succeed and be empty, which is found out too late.
    if not given.database_url and not Postgres(Home(given.home)).data.exists():
        raise InputError(f"there is no database in {given.home}. Is JITNEY_HOME right?")
    # Not migrated first: the backup that matters most is the one taken before an upgrade.
    with database(given) as settings:
        with engine_of(settings).connect() as conn:
            if current_revision(conn) is None:
                raise InputError("that database holds no Jitney schema, so nothing was saved")
        back_up(engine_of(settings), file)
    print(f"Saved {file} ({file.stat().st_size / 1000:,.0f} kB). It holds riders' details.")
    if (maps_folder(given.home) / "current").exists():
        print("The map is not in it: in a new home, run `jitney streets load` again.")


def restore(
    file: Annotated[
        Path, typer.Argument(exists=True, dir_okay=False, help="A file from `jitney backup`.")
    ],
    replace: Annotated[
        bool, typer.Option("--replace", help="Discard Jitney's data that is there now.")
    ] = False,
) -> None:
    """Load a backup, of this release or an earlier one. Stop the service first."""
    check_backup(file)
    with database(load_settings()) as settings:
        if _in_use(settings):
            raise JitneyError("the service is running on this database. Stop it, then restore.")
        with engine_of(settings).connect() as conn:
            if not replace and holds_data(conn):
                raise InputError(
                    "the database already holds data. Restore into a new home or database, "
                    "or pass --replace to discard what is there."
                )
        tokens = restore_backup(engine_of(settings), file)
    print(f"Restored {file}.")
    if tokens:
        print(f"These tokens are in force, as when the backup was made: {', '.join(tokens)}.")
        print("If any was revoked after that, run `jitney token revoke NAME` again.")


def _in_use(settings: Settings) -> bool:
    with engine_of(settings).connect() as conn:
        beating = inspect(conn).has_table("workers") and live_workers(conn, settings)
    return bool(beating or running_record(Home(settings.home)))
