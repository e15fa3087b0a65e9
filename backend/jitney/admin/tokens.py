"""API tokens. Only a hash is stored, so a token is shown once, when it is made."""

import datetime as dt
import hashlib
import secrets
from typing import Literal, NamedTuple

from sqlalchemy import Connection, bindparam, func, select, update
from sqlalchemy.dialects.postgresql import insert

from jitney.days.lookup import NotFoundError
from jitney.domain.checks import MAX_ID_CHARS, text_fault
from jitney.domain.errors import InputError
from jitney.store.tables import api_tokens, vehicles

Role = Literal["dispatcher", "vehicle", "read-only"]


class Token(NamedTuple):
    name: str
    role: Role
    vehicle: str | None
    created_at: dt.datetime


_IN_FORCE = api_tokens.c.revoked_at.is_(None)
_LISTED = select(*api_tokens.c["name", "role", "vehicle_id", "created_at"]).where(_IN_FORCE)
_BY_HASH = _LISTED.where(api_tokens.c.token_hash == bindparam("hash"))


def create_token(conn: Connection, name: str, role: Role, vehicle: str | None = None) -> str:
    """Return the secret. `name` is recorded as the sender of the events sent with it."""
    if fault := text_fault(name, MAX_ID_CHARS) if name.strip() else "is empty":
        raise InputError(f"the token's name {fault}")
    if (role == "vehicle") != (vehicle is not None):
        raise InputError("a token names a vehicle if, and only if, its role is vehicle")
    if vehicle is not None and not conn.scalar(select(vehicles).where(vehicles.c.id == vehicle)):
        raise NotFoundError(f"there is no vehicle {vehicle!r}")
    secret = f"jitney_{secrets.token_urlsafe(32)}"
    row = {"name": name, "role": role, "vehicle_id": vehicle, "token_hash": _hash(secret)}
    if not conn.scalar(insert(api_tokens).on_conflict_do_nothing().returning(api_tokens.c.id), row):
        raise InputError(f"a token named {name!r} exists; revoke it or choose another name")
    return secret


def find_token(conn: Connection, secret: str) -> Token | None:
    row = conn.execute(_BY_HASH, {"hash": _hash(secret)}).first()
    return Token(*row) if row else None


def list_tokens(conn: Connection) -> list[Token]:
    return [Token(*row) for row in conn.execute(_LISTED.order_by(api_tokens.c.name))]


def revoke_token(conn: Connection, name: str) -> None:
    named = update(api_tokens).where(api_tokens.c.name == name, _IN_FORCE)
    if not conn.execute(named.values(revoked_at=func.now())).rowcount:
        raise NotFoundError(f"there is no token named {name!r}")


def _hash(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
