"""What a route is handed: settings, a connection, and the caller once the role is checked."""

import datetime as dt
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from typing import Annotated, TypeVar

from fastapi import Depends, Header, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from sqlalchemy import Connection, Engine

from jitney.admin.tokens import Role, Token, find_token, has_left
from jitney.api.rate import TOKEN_KNOWN
from jitney.intake.forms import Id, Sent
from jitney.intake.senders import Sender
from jitney.jobs.connections import Service
from jitney.settings import Settings
from jitney.store.db import engine_for, single_statements

F = TypeVar("F", bound=Sent)

_bearer = HTTPBearer(auto_error=False, description="Made by `jitney token create`.")


async def _settings(request: Request) -> Settings:
    settings: Settings = request.app.state.settings
    return settings


Config = Annotated[Settings, Depends(_settings)]


def _engine(settings: Settings) -> Engine:
    return engine_for(settings.database_url or "")


async def _turn(request: Request) -> AsyncIterator[None]:
    """A route holds its `Db` while it waits for a thread, so not all connections may go that way.

    Otherwise a rush of requests leaves every thread waiting for a connection, and the reverse.
    """
    async with request.app.state.readers:
        yield


def _snapshot(
    settings: Config, _: Annotated[None, Depends(_turn, scope="function")]
) -> Iterator[Connection]:
    """One moment's view of the database, so that an answer never mixes two plan versions."""
    with _engine(settings).connect() as conn:
        yield conn.execution_options(isolation_level="REPEATABLE READ")


def _caller(
    request: Request,
    settings: Config,
    credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
) -> Token:
    token = None
    if credentials:
        with single_statements(_engine(settings)) as conn:
            token = find_token(conn, credentials.credentials)
            if token and token.vehicle and has_left(conn, token, dt.datetime.now(settings.zone)):
                raise HTTPException(403, f"vehicle {token.vehicle} has left the fleet")
    if token is None:
        cause = "the token is unknown or revoked" if credentials else "a token is needed"
        message = f"{cause}: send `Authorization: Bearer TOKEN` with one from `jitney token create`"
        raise HTTPException(401, message, {"WWW-Authenticate": "Bearer"})
    request.scope[TOKEN_KNOWN] = True
    return token


Caller = Annotated[Token, Depends(_caller)]


def _having(*roles: Role) -> Callable[[Token], Awaitable[Token]]:
    async def check(caller: Caller) -> Token:
        if caller.role not in roles:
            raise HTTPException(403, f"this needs the role {' or '.join(roles)}, not {caller.role}")
        return caller

    return check


# Name the caller before `Db` in a route: a refused caller then costs no second connection.
Db = Annotated[Connection, Depends(_snapshot, scope="function")]
Reader = Annotated[Token, Depends(_having("dispatcher", "read-only"))]
Reporter = Annotated[Token, Depends(_having("dispatcher", "vehicle"))]
Dispatcher = Annotated[Token, Depends(_having("dispatcher"))]


async def _service(settings: Config) -> Service:
    return Service(settings)


Backend = Annotated[Service, Depends(_service)]


Key = Annotated[Id | None, Header(alias="Idempotency-Key", description="In place of `key`.")]


def keyed(form: F, key: str | None) -> F:
    return form.model_copy(update={"key": form.key or key}) if key else form


def sender_of(caller: Token) -> Sender:
    return Sender(caller.name, caller.vehicle)
