"""Trips and bookings."""

from fastapi import APIRouter

from jitney.api.deps import Backend, Config, Db, Dispatcher, Key, Reader, keyed, sender_of
from jitney.api.errors import documented
from jitney.api.paging import AfterId, Day, Limit, Page, page
from jitney.intake import booking
from jitney.intake.booking import Promise
from jitney.intake.forms import Date, Id, NewTrip, TripChange
from jitney.queries import trips
from jitney.queries.base import date_or_today
from jitney.queries.trips import Outcome, Trip

router = APIRouter(prefix="/trips", tags=["trips"])


@router.get("")
def list_trips(
    _: Reader,
    settings: Config,
    conn: Db,
    date: Day = None,
    after: AfterId = None,
    limit: Limit = 100,
    outcome: Outcome | None = None,
) -> Page[Trip]:
    """A day's trips, in order of id."""
    date = date_or_today(conn, settings, date)
    found = trips.list_trips(conn, date, after=after or "", limit=limit + 1, outcome=outcome)
    return page(found, limit, lambda trip: trip.id)


@router.post("", status_code=201, responses=documented(409))
def book_trip(caller: Dispatcher, service: Backend, form: NewTrip, key: Key = None) -> Promise:
    """Book a trip. One that does not fit is refused with 409 and the nearest `alternatives`."""
    return booking.book(service, keyed(form, key), sender_of(caller))


@router.get("/{date}/{id:path}")
def get_trip(_: Reader, conn: Db, date: Date, id: Id) -> Trip:
    return trips.get_trip(conn, date, id)


@router.patch("/{date}/{id:path}", responses=documented(409))
def change_trip(
    caller: Dispatcher, service: Backend, date: Date, id: Id, form: TripChange, key: Key = None
) -> Promise:
    """Change a trip. If it would no longer fit, it stays as it was and the answer is 409."""
    return booking.change_trip(service, id, date, keyed(form, key), sender_of(caller))
