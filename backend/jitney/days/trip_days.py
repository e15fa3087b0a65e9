"""Put trips on their service days, with those that standing orders add to a day."""

import dataclasses
import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.calendar import booked_time, day_begins, service_day_trips
from jitney.domain.errors import InputError
from jitney.domain.problem import MAX_REQUESTS, MAX_SHIFTS
from jitney.store import trips as requests
from jitney.store.days import Day, get_day, lock_day, unfinished_dates
from jitney.store.fleet import load_fleet
from jitney.store.standing_orders import load_standing_orders, upsert_standing_orders
from jitney.store.trips import Upserted

_ONE_DAY = dt.timedelta(days=1)


@dataclasses.dataclass
class SavedDay:
    """What `save_trips` did to one day, which stays locked."""

    day: Day
    # Of the single trips given.
    given: Upserted
    # Of the day's trips from standing orders that were given.
    derived: Upserted
    # Now cancelled: their standing order no longer covers the day, or they moved to another.
    withdrawn: list[Trip] = dataclasses.field(default_factory=list)
    # Ids whose standing order was not carried over, as the ride has begun or was cancelled.
    begun: list[str] = dataclasses.field(default_factory=list)
    gone: list[str] = dataclasses.field(default_factory=list)


@dataclasses.dataclass
class Saved:
    days: list[SavedDay]
    standing_orders: Upserted


def save_trips(
    conn: Connection,
    trips: Iterable[Trip],
    zone: ZoneInfo,
    boarded: Callable[[Day], Collection[str]] = lambda day: (),
) -> Saved:
    """Store single trips under their service days, and standing orders. Writes no events.

    An edited standing order leaves alone the trips that `boarded` names for a day.
    Raises `InputError` if a day grows past the supported size.
    """
    trips, fleet = list(trips), load_fleet(conn)
    singles = _by_service_date([trip for trip in trips if not trip.days], fleet)
    orders = upsert_standing_orders(conn, [trip for trip in trips if trip.days])
    edited = {trip.id for trip in orders.added} | {trip.id for trip, _ in orders.changed}
    reached = set(unfinished_dates(conn, dt.datetime.now(zone).date())) if edited else set()
    # A trip in the small hours may have been filed under the other of its two possible days.
    others = {date + step for date in singles for step in (-_ONE_DAY, _ONE_DAY)}
    saved = {}
    for date in sorted(singles.keys() | reached | {d for d in others if get_day(conn, d)}):
        day = lock_day(conn, date, zone)
        saved[date] = SavedDay(day, Upserted(), Upserted())
    for date, group in singles.items():
        _save_singles(conn, saved, date, group)
    for date in reached:
        _follow_orders(conn, saved[date], edited, fleet, boarded(saved[date].day))
    touched = [
        day for date, day in saved.items() if date in singles or date in reached or day.withdrawn
    ]
    for one in touched:
        _require_supported(requests.count_booked(conn, one.day.date), one.day.date)
    return Saved(touched, orders)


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
    due = service_day_trips(date, load_standing_orders(conn), fleet)
    known = requests.load_bookings(conn, date, [trip.id for trip in due])
    new = {trip.id: trip for trip in due if trip.id not in known}
    # After a change of shifts, a trip of the small hours may be on the other of its two days.
    for other in (date - _ONE_DAY, date + _ONE_DAY) if new else ():
        for booking in requests.load_bookings(conn, other, new).values():
            if booking.trip == new[booking.trip.id]:
                del new[booking.trip.id]
    requests.upsert_trips(conn, day, list(new.values()), from_standing_order=True)
    return day


def require_plannable(conn: Connection, date: dt.date) -> None:
    day, count, fleet = get_day(conn, date), requests.count_booked(conn, date), load_fleet(conn)
    if not count and not (day and day.current_plan_id):
        raise InputError(f"no trips are booked for {date}: see `jitney import trips`")
    if not fleet:
        raise InputError("there are no vehicles: see `jitney import vehicles`")
    _require_supported(count, date)
    if (shifts := sum(date.weekday() in row.days for row in fleet)) > MAX_SHIFTS:
        raise InputError(f"{shifts:,} shifts on {date}; at most {MAX_SHIFTS:,} are supported")


def _require_supported(trips: int, date: dt.date) -> None:
    if trips > MAX_REQUESTS:
        raise InputError(f"{trips:,} trips on {date}; at most {MAX_REQUESTS:,} are supported")


def _by_service_date(
    trips: Sequence[Trip], fleet: Sequence[VehicleShift]
) -> dict[dt.date, list[Trip]]:
    begins = cache(lambda date: day_begins(date, fleet))
    grouped = defaultdict(list)
    for trip in trips:
        grouped[trip.date - _ONE_DAY * (booked_time(trip) < begins(trip.date))].append(trip)
    for date, group in grouped.items():
        _require_supported(len(group), date)
    return grouped


def _save_singles(
    conn: Connection, saved: dict[dt.date, SavedDay], date: dt.date, trips: list[Trip]
) -> None:
    here = requests.load_bookings(conn, date, [trip.id for trip in trips])
    given = {trip.id: booking.trip for trip in trips if (booking := here.get(trip.id))}
    for trip in trips:
        if (first := given.setdefault(trip.id, trip)).date != trip.date:
            raise InputError(
                f"trip {trip.id}: the id is used twice in the service day of {date} "
                f"(on {first.date} and on {trip.date})"
            )
    new = {trip.id: trip for trip in trips if trip.id not in here}
    stays = set()
    for other in saved.keys() & {date - _ONE_DAY, date + _ONE_DAY}:
        for booking in requests.load_bookings(conn, other, new).values():
            if booking.trip == new[booking.trip.id]:
                stays.add(booking.trip.id)
            elif booking.trip.date == new[booking.trip.id].date and booking.status == "booked":
                _withdraw(conn, saved[other], booking.trip)
    day = saved[date]
    day.given = requests.upsert_trips(conn, day.day, [t for t in trips if t.id not in stays])
    day.given.unchanged += len(stays)


def _follow_orders(
    conn: Connection,
    saved: SavedDay,
    ids: set[str],
    fleet: Sequence[VehicleShift],
    boarded: Collection[str],
) -> None:
    """Carry edited standing orders over to a day that has been opened."""
    orders = [order for order in load_standing_orders(conn) if order.id in ids]
    due = {trip.id: trip for trip in service_day_trips(saved.day.date, orders, fleet)}
    for trip_id, booking in requests.load_bookings(conn, saved.day.date, ids).items():
        if not booking.from_standing_order:
            due.pop(trip_id, None)
        elif booking.status != "booked":
            if due.pop(trip_id, None):
                saved.gone.append(trip_id)
        elif trip_id in boarded:
            if due.pop(trip_id, None) != booking.trip:
                saved.begun.append(trip_id)
        elif trip_id not in due:
            _withdraw(conn, saved, booking.trip)
    trips = list(due.values())
    saved.derived = requests.upsert_trips(conn, saved.day, trips, from_standing_order=True)


def _withdraw(conn: Connection, saved: SavedDay, trip: Trip) -> None:
    requests.set_status(conn, saved.day.date, trip.id, "cancelled")
    saved.withdrawn.append(trip)
