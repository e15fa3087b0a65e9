"""Searching for an address, and the operator's own places."""

from typing import Annotated

from fastapi import APIRouter, Path, Query
from pydantic import BaseModel, Field

from jitney.api.deps import Backend, Config, Db, Dispatcher, Reader, sender_of
from jitney.api.paging import MOST_BIGINT, AfterNumber, AfterSerial, Limit, Page, page
from jitney.domain.addresses import Lookup
from jitney.intake import places as changes
from jitney.intake.addresses import stored_addresses
from jitney.intake.forms import Date, Text
from jitney.intake.places import NewPlace
from jitney.queries import places
from jitney.queries.places import MatchOrGiven, OwnPlace, PlacedAddress

router = APIRouter(tags=["addresses"])


class PlaceSaved(BaseModel):
    changed: bool
    warnings: list[str] = Field(description="Names the trips that have moved with it.")
    jobs: list[int]


@router.get("/addresses")
def search_addresses(
    _: Reader,
    settings: Config,
    conn: Db,
    q: Annotated[Text, Query(description="An address or a name, or the beginning of one.")],
    limit: Annotated[int, Query(ge=1, le=50)] = 10,
) -> Lookup:
    """Where a booking at this address would be, and suggestions. Asks no outside geocoder."""
    return stored_addresses(conn, settings).search(q, limit)


@router.get("/addresses/matches")
def list_matches(
    _: Reader,
    conn: Db,
    match: MatchOrGiven | None = None,
    since: Annotated[Date | None, Query(description="Only trips on or after this date.")] = None,
    after: AfterNumber = 0,
    limit: Limit = 100,
) -> Page[PlacedAddress]:
    """The addresses of stored trips and depots, with how each was placed."""
    found = places.placed_addresses(conn, since, match, after, limit + 1)
    return page(found, limit, lambda _: after + limit)


@router.get("/places")
def list_places(
    _: Reader, settings: Config, conn: Db, after: AfterSerial = 0, limit: Limit = 100
) -> Page[OwnPlace]:
    found = places.list_places(conn, settings.zone, after, limit + 1)
    return page(found, limit, lambda place: place.id)


@router.put("/places")
def put_place(caller: Dispatcher, service: Backend, form: NewPlace) -> PlaceSaved:
    """Say where an address or a name is. Trips to come that were placed by it move there."""
    result = changes.set_place(service, form, sender_of(caller))
    jobs = list(result.jobs.values())
    return PlaceSaved(changed=not result.unchanged, warnings=result.warnings, jobs=jobs)


@router.delete("/places/{id}")
def remove_place(
    caller: Dispatcher, service: Backend, id: Annotated[int, Path(ge=1, le=MOST_BIGINT)]
) -> PlaceSaved:
    """Forget a place. Its trips to come go back to where the map has that address."""
    result = changes.remove_place(service, id, sender_of(caller))
    return PlaceSaved(changed=True, warnings=result.warnings, jobs=list(result.jobs.values()))
