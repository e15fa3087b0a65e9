"""File a table's trips under their service days, and carry standing orders over to open days."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from jitney.days.merging import Clash, merge_order, merge_trip, without_status
from jitney.days.trip_days import (
    Boarded,
    apply_spans,
    is_same_ride,
    ordered_trips,
    require_supported,
)
from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.calendar import booked_time, day_begins
from jitney.domain.errors import InputError
from jitney.store import trips as requests
from jitney.store.days import Day, get_day, lock_calendar, lock_day, unfinished_dates
from jitney.store.fleet import load_fleet
from jitney.store.standing_orders import load_standing_orders, save_standing_orders
from jitney.store.trips import ON_THE_BOOKS, PERSONAL, VOID, DroppedBy, Rewrite, StoredTrip

_ONE_DAY = dt.timedelta(days=1)


@dataclass
class SavedDay:
    """What was done to one day, which stays locked."""

    day: Day
    boarded: Boarded
    # The file's own trips, and those that it calls off.
    given: list[Rewrite] = field(default_factory=list)
    # The day's trips from the standing orders that changed.
    derived: list[Rewrite] = field(default_factory=list)
    # The ids of the file's rows.
    named: list[str] = field(default_factory=list)
    clashes: list[tuple[str, Clash]] = field(default_factory=list)
    # Left alone since the ride has begun: rows that would rewrite it, and the ids of the rest.
    rewritten: list[tuple[str, dt.date]] = field(default_factory=list)
    begun: list[str] = field(default_factory=list)
    # Ids that the file has as running, and that a dispatcher or a driver has called off.
    gone: list[str] = field(default_factory=list)
    # Ids that still differ from the file, by a dispatcher's hand.
    edited: list[str] = field(default_factory=list)

    @property
    def rewrites(self) -> list[Rewrite]:
        return self.given + self.derived

    def has_begun(self, booking: StoredTrip) -> bool:
        return booking.status == "booked" and booking.trip.id in self.boarded(self.day)


@dataclass
class Saved:
    days: list[SavedDay]
    # Each standing order of the file, with what it was before.
    orders: list[tuple[Trip | None, Trip]]


def save_trips(
    conn: Connection,
    trips: Iterable[Trip],
    zone: ZoneInfo,
    boarded: Boarded = lambda day: (),
    *,
    columns: Collection[str] | None = None,
    cancellations: Collection[tuple[str, dt.date]] = (),
    replace: bool = False,
) -> Saved:
    """Merge single trips into their service days, and store standing orders. Writes no events.

    `columns` are the fields that the file speaks of, and `cancellations` its rows that give only
    an id and a date. With `replace`, the single trips that it lacks on its dates are cancelled.
    Raises `InputError` if a day grows past the supported size.
    """
    lock_calendar(conn)
    trips, fleet = list(trips), load_fleet(conn)
    singles = _by_service_date([trip for trip in trips if not trip.days], fleet)
    orders = _save_orders(conn, [trip for trip in trips if trip.days], columns)
    edited = {after.id for before, after in orders if before != after}
    reached = set(unfinished_dates(conn, dt.datetime.now(zone).date())) if edited else set()
    reached |= requests.dates_undone(conn, edited)
    rows = {(trip.id, trip.date) for trip in trips if not trip.days}
    dates = {date for _, date in (*rows, *cancellations)}
    # A trip in the small hours may have been filed under the other of its two possible days.
    near = {date + step for date in dates for step in (-_ONE_DAY, dt.timedelta())}
    saved = {
        date: SavedDay(lock_day(conn, date, zone), boarded)
        for date in sorted(singles.keys() | reached | {d for d in near if get_day(conn, d)})
    }
    _keep_to_their_days(conn, saved, singles)
    for date, one in saved.items():
        stored = requests.load_bookings(conn, date) if date in near else {}
        _save_singles(one, stored, singles.get(date, []), columns)
        named = set(one.named)
        for booking in (b for b in stored.values() if b.trip.id not in named):
            key = booking.trip.id, _filed_date(booking)
            lacking = replace and key[1] in dates and not booking.from_standing_order
            if key in cancellations:
                one.given += _dropped(one, booking, "status")
            elif lacking or key in rows:  # the latter has moved to the other of its two days
                one.given += _dropped(one, booking, "absence")
        requests.write_bookings(conn, one.day, one.given)
        if date in reached:
            follow_orders(conn, one, edited, fleet)
        if one.rewrites:
            apply_spans(conn, one.day, boarded)
            require_supported(requests.count_booked(conn, date), date)
    return Saved(list(saved.values()), orders)


def follow_orders(
    conn: Connection,
    saved: SavedDay,
    ids: Collection[str],
    fleet: Sequence[VehicleShift],
    *,
    undoing: bool = False,
) -> None:
    """Carry standing orders over to an open day. When `undoing`, a trip with none never was."""
    orders = [order for order in load_standing_orders(conn) if order.id in ids]
    due = ordered_trips(saved.day.date, orders, fleet)
    stored = requests.load_bookings(conn, saved.day.date, ids)
    for key in sorted(due.keys() | stored.keys()):
        booking, trip = stored.get(key), due.get(key)
        if trip and (booking is None or booking.status == "undone"):
            saved.derived.append(Rewrite(booking, StoredTrip(trip, from_standing_order=True)))
        elif booking is None or booking.status in VOID or not booking.from_standing_order:
            continue
        elif trip:
            saved.derived += _merged(saved, booking, trip, None)
        elif not undoing:
            saved.derived += _dropped(saved, booking, "series")
        elif not booking.dropped_by:
            saved.derived.append(Rewrite(booking, booking._replace(status="undone")))
    requests.write_bookings(conn, saved.day, saved.derived)


def _save_orders(
    conn: Connection, given: Sequence[Trip], columns: Collection[str] | None
) -> list[tuple[Trip | None, Trip]]:
    known = {(o.id, o.date): o for o in load_standing_orders(conn)} if given else {}
    pairs = [(known.get((order.id, order.date)), order) for order in given]
    pairs = [(old, merge_order(old, new, columns) if old else new) for old, new in pairs]
    save_standing_orders(conn, [new for old, new in pairs if old != new])
    return pairs


def _by_service_date(
    trips: Sequence[Trip], fleet: Sequence[VehicleShift]
) -> dict[dt.date, list[Trip]]:
    begins = cache(lambda date: day_begins(date, fleet))
    grouped = defaultdict(list)
    for trip in trips:
        grouped[trip.date - _ONE_DAY * (booked_time(trip) < begins(trip.date))].append(trip)
    for date, group in grouped.items():
        require_supported(len(group), date)
    return grouped


def _keep_to_their_days(
    conn: Connection, saved: dict[dt.date, SavedDay], singles: dict[dt.date, list[Trip]]
) -> None:
    """A change of shifts moves no stored ride between its two possible days."""
    for date, group in list(singles.items()):
        for other in saved.keys() & {date - _ONE_DAY, date + _ONE_DAY}:
            there = requests.load_bookings(conn, other, [trip.id for trip in group])
            staying = {
                trip
                for trip in group
                if (booking := there.get(trip.id)) and _filed_date(booking) == trip.date
                if is_same_ride(booking, trip) or saved[other].has_begun(booking)
            }
            singles.setdefault(other, []).extend(trip for trip in group if trip in staying)
            group[:] = [trip for trip in group if trip not in staying]


def _save_singles(
    saved: SavedDay,
    stored: dict[str, StoredTrip],
    trips: Sequence[Trip],
    columns: Collection[str] | None,
) -> None:
    dates = {key: _filed_date(b) for key, b in stored.items() if b.status not in VOID}
    for trip in trips:
        if (first := dates.setdefault(trip.id, trip.date)) != trip.date:
            raise InputError(
                f"trip {trip.id}: the id is used twice in the service day of {saved.day.date} "
                f"(on {first} and on {trip.date})"
            )
        saved.named.append(trip.id)
        booking = stored.get(trip.id)
        if booking is None or booking.status in VOID:
            new = StoredTrip(without_status(trip))
            off = new._replace(status="cancelled", dropped_by="status")
            saved.given.append(Rewrite(booking, off if trip.cancelled else new))
        else:
            saved.given += _merged(saved, booking, trip, columns, single=True)


def _merged(
    saved: SavedDay,
    booking: StoredTrip,
    trip: Trip,
    columns: Collection[str] | None,
    *,
    single: bool = False,
) -> list[Rewrite]:
    after, clashes = merge_trip(booking, without_status(trip), columns)
    if not set(Rewrite(booking, after).fields) <= set(PERSONAL) and saved.has_begun(booking):
        if single and not trip.cancelled:
            saved.rewritten.append((trip.id, trip.date))
        else:
            saved.begun.append(trip.id)
        return []
    if single and after.trip != booking.trip:
        after = after._replace(from_standing_order=False)
    saved.clashes += [(trip.id, clash) for clash in clashes]
    speaks_of_status = columns is None or "cancelled" in columns
    if trip.cancelled:
        after = next((one.after for one in _dropped(saved, after, "status")), after)
    elif after.dropped_by and (speaks_of_status or after.dropped_by != "status"):
        back = "booked" if after.status == "cancelled" else after.status
        after = after._replace(status=back, dropped_by=None)
    elif after.status not in ON_THE_BOOKS:
        saved.gone.append(trip.id)
    elif after.filed:
        saved.edited.append(trip.id)
    return [Rewrite(booking, after)] if after != booking else []


def _dropped(saved: SavedDay, booking: StoredTrip, how: DroppedBy) -> list[Rewrite]:
    """A file calls a trip off once: if a dispatcher then brings it back, that stands."""
    if booking.status not in ON_THE_BOOKS:
        return []
    if booking.dropped_by:
        saved.edited.append(booking.trip.id)
    elif saved.has_begun(booking):
        saved.begun.append(booking.trip.id)
    else:
        return [Rewrite(booking, booking._replace(status="cancelled", dropped_by=how))]
    return []


def _filed_date(booking: StoredTrip) -> dt.date:
    """A will-call that phones just before midnight gets a time on the next date."""
    filed = (booking.filed or {}).get("date")
    return dt.date.fromisoformat(filed) if isinstance(filed, str) else booking.trip.date
