"""`jitney places`: the operator's own places, and how addresses were matched."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from jitney.cli import console, service_calls
from jitney.cli import file_options as files
from jitney.cli.show import print_rows
from jitney.intake.addresses import service_addresses
from jitney.intake.forms import Date
from jitney.intake.imports import Imported, service_centre
from jitney.intake.places import NewPlace, add_places, remove_place, set_place
from jitney.jobs.connections import Service
from jitney.queries.places import MatchOrGiven, list_places, placed_addresses
from jitney.readers.places import read_places
from jitney.store.places import own_places
from jitney.travel.addresses.own_copy import write_copy

app = typer.Typer(no_args_is_help=True, help="Check how addresses were placed, and put them right.")

Address = Annotated[str, typer.Argument(help="An address or a place's name.")]


@files.reads_table(without=files.NO_TIMES)
def import_places(
    file: Annotated[Path, typer.Argument(help="A table of address (or name), lat and lon.")],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would happen, and store nothing.")
    ] = False,
    as_json: console.AsJson = False,
    reading: files.FileOptions = files.NONE,
) -> None:
    """Add the operator's own places, which win over the map. All or nothing."""
    with service_calls.open_service() as service:
        loaded = read_places(file, reading.options(service.settings, service_centre(service)))
        files.print_warnings(loaded)
        result = add_places(service, loaded.rows, service_calls.this_user(), dry_run=dry_run)
        _tell_effects(service, result)
    result.warnings[:0], result.skipped[:0] = loaded.warnings, loaded.skipped
    if as_json:
        console.print_json(result)
        return
    counts = f"{result.added:,} added, {result.changed:,} changed, {result.unchanged:,} unchanged"
    skipped = f", {len(result.skipped):,} skipped" if result.skipped else ""
    console.say(f"Places: {counts}{skipped}.")
    if dry_run:
        console.say("This was a dry run: nothing was stored.")


def _tell_effects(service: Service, result: Imported) -> None:
    for warning in result.warnings:
        console.note(f"warning: {warning}")
    for job_id in list(result.jobs.values())[:1]:
        service_calls.warn_if_idle(service, job_id)


@app.command()
def search(address: Address, as_json: console.AsJson = False) -> None:
    """Where an address is, and what else it may be the beginning of."""
    with service_calls.open_service() as service:
        found = service_addresses(service).search(address, 10)
    if as_json:
        console.print_json(found)
        return
    if found.lat is None:
        console.note(f"{address!r} {found.detail}.")
    print_rows(map(asdict, found.candidates), "address lat lon match", empty="Nothing is like it.")


@app.command()
def matches(
    match: Annotated[
        str | None, typer.Argument(help="Only this kind, such as interpolated or typo.")
    ] = None,
    since: Annotated[
        str | None, typer.Option(metavar="DATE", help="Only trips on or after this date.")
    ] = None,
    as_json: console.AsJson = False,
) -> None:
    """List the addresses of stored trips and depots, with how each was placed."""
    kind = console.checked(MatchOrGiven | None, match, "match")
    date = console.checked(Date | None, since, "--since")
    with service_calls.open_service() as service, service_calls.reading(service) as conn:
        rows = placed_addresses(conn, date, kind)
    console.print_json(rows) if as_json else print_rows(rows, "address lat lon match uses ids")


@app.command("list")
def list_(as_json: console.AsJson = False) -> None:
    """List the operator's own places."""
    with service_calls.open_service() as service, service_calls.reading(service) as conn:
        rows = list_places(conn, service.settings.zone)
        write_copy(service.settings.home, own_places(conn))
    console.print_json(rows) if as_json else print_rows(rows, "address lat lon source saved_at")


@app.command("set")
def set_(
    address: Address,
    lat: Annotated[float, typer.Option()],
    lon: Annotated[float, typer.Option()],
) -> None:
    """Say where an address is. Trips to come that were placed by it move there."""
    form = console.checked(NewPlace, {"address": address, "lat": lat, "lon": lon})
    with service_calls.open_service() as service:
        result = set_place(service, form, service_calls.this_user())
        console.say(f"{address} is at {lat}, {lon}.")
        _tell_effects(service, result)


@app.command()
def remove(address: Address) -> None:
    """Forget a place. Its trips to come go back to where the map has that address."""
    with service_calls.open_service() as service:
        result = remove_place(service, address, service_calls.this_user())
        console.say(f"{address} is forgotten.")
        _tell_effects(service, result)
