"""Finding a caller's trip, and a rider's trips on other days."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from jitney.api.deps import Config, Db, Reader
from jitney.api.paging import AfterNumber, Day, Limit, Page
from jitney.intake.forms import Id, Text
from jitney.queries.base import date_or_today
from jitney.queries.picture import picture_of
from jitney.queries.riders import RidersTrip, riders_trips
from jitney.queries.search import FoundTrip, found_trips, search
from jitney.queries.trips import Outcome

router = APIRouter(prefix="/search", tags=["trips"])


class Found(Page[FoundTrip]):
    count: int = Field(description="On all pages.")


class RidersTrips(BaseModel):
    items: list[RidersTrip]


@router.get("")
def search_trips(
    _: Reader,
    settings: Config,
    conn: Db,
    q: Annotated[Text, Query(description="A name, phone number, id, address or vehicle.")] = "",
    date: Day = None,
    outcome: Outcome | None = None,
    trip: Annotated[Id | None, Query(description="Only the trip of this id.")] = None,
    after: AfterNumber = 0,
    limit: Limit = 100,
) -> Found:
    """A day's trips with vehicle, promise and expected times. Those still to come are first."""
    picture = picture_of(conn, settings, date_or_today(conn, settings, date))
    ids, end = [trip] if trip else search(picture, q, outcome), after + limit
    ids = [key for key in ids if picture.has_trip(key)]
    items = found_trips(picture, ids[after:end])
    return Found(items=items, next=str(end) if end < len(ids) else None, count=len(ids))


@router.get("/riders")
def search_riders(
    _: Reader,
    settings: Config,
    conn: Db,
    q: Annotated[Text, Query(min_length=2, description="Words of a name, or a phone number.")],
    date: Day = None,
    limit: Limit = 100,
) -> RidersTrips:
    """Standing orders, then trips from half a year before `date` onwards, the latest first."""
    return RidersTrips(items=riders_trips(conn, q, date_or_today(conn, settings, date), limit))
