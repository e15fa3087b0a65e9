"""`jitney places`: the operator's own places, and how addresses were matched."""

from dataclasses import asdict
from typing import Annotated

import typer

from jitney.cli import console, service_calls
from jitney.cli.show import print_rows
from jitney.intake.addresses import service_addresses
from jitney.intake.forms import Date
from jitney.intake.places import NewPlace, remove_place, set_place
from jitney.queries.places import MatchOrGiven, list_places, placed_addresses
from jitney.store.places import own_places
from jitney.travel.addresses.own_copy import write_copy

app = typer.Typer(no_args_is_help=True, help="Check how addresses were placed, and put them right.")

Address = Annotated[str, typer.Argument(help="An address or a place's name.")]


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
        for warning in result.warnings:
            console.note(f"note: {warning}")
        for job_id in list(result.jobs.values())[:1]:
            service_calls.warn_if_idle(service, job_id)


@app.command()
def remove(address: Address) -> None:
    """Forget a place. Trips that were placed by it stay where they are."""
    with service_calls.open_service() as service:
        console.say(f"{remove_place(service, address).address} is forgotten.")
