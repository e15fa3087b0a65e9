"""API tokens. Only a hash is stored, so a token is shown once, when it is made."""

import datetime as dt
import hashlib
import secrets
from typing import Literal, NamedTuple

from sqlalchemy import Connection, bindparam, func, select, text, update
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
# A vehicle that only ever had dated shifts keeps a token made after them, which is for a replay.
_AT_WORK = text("""
    SELECT (
        SELECT bool_or(coalesce(date, last_date, :today) >= :today)
            OR bool_and(coalesce(date < :made, false))
        FROM shifts WHERE vehicle_id = :vehicle
    ) OR EXISTS (
        SELECT FROM service_days day
        JOIN plan_routes link ON link.plan_id = day.current_plan_id
        JOIN routes route ON route.id = link.route_id
        WHERE day.service_date BETWEEN CAST(:today AS date) - 1 AND :today
            AND route.vehicle_id = :vehicle AND route.ended_at >= :now
    )
""")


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


def has_left(conn: Connection, token: Token, now: dt.datetime) -> bool:
    """Whether the token's vehicle has no shift to come, and no run to finish."""
    values = {"vehicle": token.vehicle, "made": token.created_at.astimezone(now.tzinfo).date()}
    return not conn.scalar(_AT_WORK, values | {"now": now, "today": now.date()})


def list_tokens(conn: Connection) -> list[Token]:
    return [Token(*row) for row in conn.execute(_LISTED.order_by(api_tokens.c.name))]


def revoke_token(conn: Connection, name: str) -> None:
    named = update(api_tokens).where(api_tokens.c.name == name, _IN_FORCE)
    if not conn.execute(named.values(revoked_at=func.now())).rowcount:
        raise NotFoundError(f"there is no token named {name!r}")


def _hash(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
