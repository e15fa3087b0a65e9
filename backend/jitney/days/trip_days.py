"""Give a service day its trips: those of its standing orders, less those that spans stop."""

import datetime as dt
from collections.abc import Callable, Collection, Iterable, Sequence
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.calendar import day_begins, service_day_trips, shifts_on
from jitney.domain.errors import InputError
from jitney.domain.problem import MAX_REQUESTS, MAX_SHIFTS
from jitney.domain.spans import Span, stopped_as
from jitney.store import trips as requests
from jitney.store.days import Day, get_day, lock_day
from jitney.store.fleet import load_fleet
from jitney.store.spans import spans_of_day
from jitney.store.standing_orders import load_standing_orders
from jitney.store.trips import ON_THE_BOOKS, Rewrite, Status, StoredTrip

_ONE_DAY = dt.timedelta(days=1)
# Gives the ids of a day's trips whose riders have been picked up.
Boarded = Callable[[Day], Collection[str]]


def open_day(conn: Connection, date: dt.date, zone: ZoneInfo) -> Day:
    """Lock the day, and give it the trips of its standing orders and of its night shifts.

    A trip that is there already stays as it is, so one that was cancelled does not come back.
    """
    day, fleet = lock_day(conn, date, zone), load_fleet(conn)
    night_ends = day_begins(date + _ONE_DAY, fleet)
    if night_ends > dt.time.min:
        following = get_day(conn, date + _ONE_DAY, lock=True)
        if following and following.current_plan_id is None:
            requests.take_small_hours(conn, date, night_ends)
    new = unstored_trips(conn, date, fleet)
    requests.write_bookings(conn, day, [Rewrite(None, booking) for booking in new])
    return day


def unstored_trips(
    conn: Connection, date: dt.date, fleet: Sequence[VehicleShift]
) -> list[StoredTrip]:
    """What standing orders will add to a day when it is next opened."""
    due = ordered_trips(date, load_standing_orders(conn), fleet)
    if not due:
        return []
    known = requests.load_bookings(conn, date, due)
    new = {key: trip for key, trip in due.items() if key not in known}
    # After a change of shifts, a trip of the small hours may be on the other of its two days.
    for other in (date - _ONE_DAY, date + _ONE_DAY) if new else ():
        for booking in requests.load_bookings(conn, other, new).values():
            if is_same_ride(booking, new[booking.trip.id]):
                del new[booking.trip.id]
    spans = spans_of_day(conn, date) if new else []
    return [
        StoredTrip(trip, stopped_as(trip, spans) or "booked", from_standing_order=True)
        for trip in new.values()
    ]


def ordered_trips(
    date: dt.date, orders: Sequence[Trip], fleet: Sequence[VehicleShift]
) -> dict[str, Trip]:
    return {trip.id: trip for trip in service_day_trips(date, orders, fleet) if not trip.cancelled}


def is_same_ride(booking: StoredTrip, trip: Trip) -> bool:
    """By its date, and the times that its file gave."""
    if booking.status == "undone" or booking.dropped_by == "absence":
        return False
    filed, given = booking.as_filed, StoredTrip(trip).as_filed
    return all(filed[name] == given[name] for name in ("date", "pickup_time", "appointment_time"))


def apply_spans(conn: Connection, day: Day, boarded: Boarded) -> list[Rewrite]:
    """Stop the locked day's trips that a span covers, and bring back those that none does."""
    spans = spans_of_day(conn, day.date)
    rewrites = [
        Rewrite(booking, booking._replace(status=status))
        for booking in requests.load_bookings(conn, day.date).values()
        if booking.status in ON_THE_BOOKS and (status := _status(booking, spans)) != booking.status
        if booking.status != "booked" or booking.trip.id not in boarded(day)
    ]
    requests.write_bookings(conn, day, rewrites)
    return rewrites


def _status(booking: StoredTrip, spans: Iterable[Span]) -> Status:
    if booking.status == "suspended" and booking.trip.rider is None:
        return booking.status  # the name is erased, so nothing can be matched any more
    return stopped_as(booking.trip, spans) or "booked"


def require_plannable(conn: Connection, date: dt.date, *, even_closed: bool = False) -> None:
    day, count, fleet = get_day(conn, date), requests.count_booked(conn, date), load_fleet(conn)
    if not count and not (day and day.current_plan_id):
        stopped = any(b.status in ON_THE_BOOKS for b in requests.load_bookings(conn, date).values())
        advice = "closures or suspensions stop them all" if stopped else "see `jitney import trips`"
        if not (stopped and even_closed):
            raise InputError(f"no trips are booked for {date}: {advice}")
    if not fleet:
        raise InputError("there are no vehicles: see `jitney import vehicles`")
    require_supported(count, date)
    if (shifts := len(shifts_on(date, fleet))) > MAX_SHIFTS:
        raise InputError(f"{shifts:,} shifts on {date}; at most {MAX_SHIFTS:,} are supported")


def require_supported(trips: int, date: dt.date) -> None:
    if trips > MAX_REQUESTS:
        raise InputError(f"{trips:,} trips on {date}; at most {MAX_REQUESTS:,} are supported")
