"""The operator's places, and how the stored addresses were matched."""

import datetime as dt
from typing import Literal

from pydantic import Field
from sqlalchemy import Connection, func, select

from jitney.domain.addresses import Match
from jitney.queries.base import View
from jitney.store.places import Source, places, stops_in_use

MatchOrGiven = Literal[Match, "given"]
_MOST_IDS = 10


class OwnPlace(View):
    id: int
    address: str
    lat: float
    lon: float
    source: Source
    saved_at: dt.datetime


class PlacedAddress(View):
    address: str
    lat: float
    lon: float
    match: MatchOrGiven
    uses: int = Field(description="How many pickups, drop-offs and shifts are at it.")
    ids: list[str] = Field(description=f"The first {_MOST_IDS} of those trips and vehicles.")


def list_places(
    conn: Connection, zone: dt.tzinfo, after: int = 0, limit: int | None = None
) -> list[OwnPlace]:
    query = select(places).where(places.c.id > after).order_by(places.c.id).limit(limit)
    return [OwnPlace.of(row, zone) for row in conn.execute(query).mappings()]


def placed_addresses(
    conn: Connection,
    since: dt.date | None,
    match: MatchOrGiven | None,
    skip: int = 0,
    limit: int | None = None,
) -> list[PlacedAddress]:
    """Each address of the stored trips and depots once, the most used first."""
    stop = stops_in_use(since or dt.date.min).c
    how = func.coalesce(stop.match, "given").label("match")
    uses = func.count().label("uses")
    ids = func.array_agg(stop.id.distinct())[1:_MOST_IDS].label("ids")
    query = (
        select(stop.address, stop.lat, stop.lon, how, uses, ids)
        .where(stop.address.is_not(None), *([how == match] if match else []))
        .group_by(stop.address, stop.lat, stop.lon, stop.match)
        .order_by(uses.desc(), stop.address, stop.lat, stop.lon, stop.match)
    )
    rows = conn.execute(query.offset(skip).limit(limit)).mappings()
    return [PlacedAddress.model_validate(dict(row)) for row in rows]
