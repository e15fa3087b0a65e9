"""`jitney import`: load trips or vehicles from a table."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from jitney.cli import console, service_calls, speeds
from jitney.cli import file_options as files
from jitney.cli.places import import_places
from jitney.domain.errors import InputError
from jitney.intake.addresses import service_addresses
from jitney.intake.import_lists import change_lines
from jitney.intake.imports import Imported, import_trips, import_vehicles, of_date, service_centre
from jitney.jobs.connections import Service
from jitney.readers.table import Loaded
from jitney.readers.trips import read_trips
from jitney.readers.vehicles import read_vehicles
from jitney.store.fleet import load_fleet

app = typer.Typer(
    no_args_is_help=True, help="Load trips, vehicles or places from CSV, TSV, xlsx, xls or ods."
)

File = Annotated[Path, typer.Argument(help="The table.")]
DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Say what would happen, and store nothing.")
]
Wait = Annotated[bool, typer.Option("--wait", help="Wait until planned days are re-routed.")]


@app.command()
@files.reads_table()
def trips(
    file: File,
    replace: Annotated[
        bool, typer.Option("--replace", help="Cancel the single trips that it lacks on its dates.")
    ] = False,
    dry_run: DryRun = False,
    wait: Wait = False,
    as_json: console.AsJson = False,
    reading: files.FileOptions = files.NONE,
) -> None:
    """Add trips and standing orders, or merge in what the file has changed. All or nothing."""
    with service_calls.open_service() as service:
        options = reading.options(
            service.settings, service_centre(service), service_addresses(service)
        )
        loaded = read_trips(file, options)
        if reading.date:
            loaded = of_date(file, loaded, reading.date)
        result = _stored(
            file,
            loaded,
            lambda: import_trips(
                service,
                loaded,
                service_calls.this_user(),
                dry_run=dry_run,
                skip_bad_rows=reading.skip_bad_rows,
                replace=replace,
            ),
        )
        _report(service, "Trips", result, dry_run=dry_run, wait=wait, as_json=as_json)


@app.command()
@files.reads_table(without=files.NO_TRIPS)
def vehicles(
    file: File,
    dry_run: DryRun = False,
    wait: Wait = False,
    as_json: console.AsJson = False,
    reading: files.FileOptions = files.NONE,
) -> None:
    """Add vehicles, or merge in what the file has changed of their shifts. All or nothing."""
    with service_calls.open_service() as service:
        options = reading.options(service.settings, addresses=service_addresses(service))
        with service_calls.reading(service) as conn:
            stored = {row.id for row in load_fleet(conn)}
        loaded = read_vehicles(file, options, stored=stored)
        result = _stored(
            file,
            loaded,
            lambda: import_vehicles(service, loaded, service_calls.this_user(), dry_run=dry_run),
        )
        _report(service, "Vehicles", result, dry_run=dry_run, wait=wait, as_json=as_json)


app.command("places")(import_places)


app.command()(speeds.drives)


def _stored(file: Path, loaded: Loaded[Any], store: Callable[[], Imported]) -> Imported:
    files.print_warnings(loaded)
    try:
        result = store()
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    for line in (*result.warnings, *(f"skipped {row}" for row in result.skipped)):
        console.note(f"warning: {line}")
    result.warnings[:0], result.skipped[:0] = loaded.warnings, loaded.skipped
    return result


def _report(
    service: Service, what: str, result: Imported, *, dry_run: bool, wait: bool, as_json: bool
) -> None:
    if as_json:
        console.print_json(result)
    else:
        counts = (
            f"{result.added:,} added, {result.changed:,} changed, {result.unchanged:,} unchanged"
        )
        counts += f", {result.cancelled:,} cancelled" if result.cancelled else ""
        skipped = f", {len(result.skipped):,} skipped" if result.skipped else ""
        dates = " to ".join(dict.fromkeys(map(str, result.dates[:1] + result.dates[-1:])))
        console.say(f"{what}{f' for {dates}' if dates else ''}: {counts}{skipped}.")
        # Of a file that is stored and wholly new, the counts are the result.
        tell = console.say if dry_run or result.changed or result.cancelled else console.note
        for line in change_lines(result.changes):
            tell(f"  {line}")
        if result.event:
            console.note(f"`jitney event undo {result.event.id}` takes this import back.")
        if dry_run:
            console.say("This was a dry run: nothing was stored.")
    for date, job_id in result.jobs.items():
        console.note(f"Job {job_id} brings the plan of {date} up to date.")
        (service_calls.await_job if wait else service_calls.warn_if_idle)(service, job_id)
