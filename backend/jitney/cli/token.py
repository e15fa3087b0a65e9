"""`jitney token`: who may use the API and the board."""

from enum import StrEnum
from typing import Annotated

import typer

from jitney.cli import talk
from jitney.cli.show import print_rows
from jitney.dispatch.forms import Id
from jitney.dispatch.tokens import create_token, list_tokens, revoke_token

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
    vehicle = talk.checked(Id | None, vehicle, "vehicle")
    with talk.open_service() as service, service.engine.begin() as conn:
        secret = create_token(conn, name, role.value, vehicle)
    print(secret)


@app.command("list")
def list_(as_json: talk.AsJson = False) -> None:
    """List the tokens in force."""
    with talk.open_service() as service, talk.reading(service) as conn:
        zone = service.settings.zone
        tokens = [t._replace(created_at=t.created_at.astimezone(zone)) for t in list_tokens(conn)]
    rows = [token._asdict() for token in tokens]
    talk.print_json(rows) if as_json else print_rows(rows, "name role vehicle created_at")


@app.command()
def revoke(name: Name) -> None:
    """End a token at once."""
    with talk.open_service() as service, service.engine.begin() as conn:
        revoke_token(conn, talk.checked(Id, name, "name"))
    talk.say(f"Token {name} is revoked.")
