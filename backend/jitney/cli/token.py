"""`jitney token`: who may use the API and the board."""

from enum import StrEnum
from typing import Annotated

import typer

from jitney.admin.tokens import create_token, list_tokens, revoke_token
from jitney.cli import console, service_calls
from jitney.cli.show import print_rows
from jitney.intake.forms import Id

app = typer.Typer(no_args_is_help=True, help="Make and revoke tokens for the API and the board.")

Name = Annotated[str, typer.Argument(help="Recorded as the sender of events sent with the token.")]


class Role(StrEnum):
    DISPATCHER = "dispatcher"
    VEHICLE = "vehicle"
    READ_ONLY = "read-only"


@app.command()
def create(
    name: Name,
    role: Annotated[Role, typer.Option(help="What the token may do.")],
    vehicle: Annotated[str | None, typer.Option(help="The vehicle, for that role.")] = None,
) -> None:
    """Print a new token. Only its hash is kept, so it cannot be shown again."""
    vehicle = console.checked(Id | None, vehicle, "vehicle")
    with service_calls.open_service() as service, service.engine.begin() as conn:
        secret = create_token(conn, name, role.value, vehicle)
    print(secret)


@app.command("list")
def list_(as_json: console.AsJson = False) -> None:
    """List the tokens in force."""
    with service_calls.open_service() as service, service_calls.reading(service) as conn:
        zone = service.settings.zone
        tokens = [t._replace(created_at=t.created_at.astimezone(zone)) for t in list_tokens(conn)]
    rows = [token._asdict() for token in tokens]
    console.print_json(rows) if as_json else print_rows(rows, "name role vehicle created_at")


@app.command()
def revoke(name: Name) -> None:
    """End a token at once."""
    with service_calls.open_service() as service, service.engine.begin() as conn:
        revoke_token(conn, console.checked(Id, name, "name"))
    console.say(f"Token {name} is revoked.")
