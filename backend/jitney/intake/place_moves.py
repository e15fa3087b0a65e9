"""Trips still to come follow their address when the operator's places change.

That is neither a file's word nor a dispatcher's edit: the same address now means another spot. So
a trip and what its file last said move alike, and the next file finds nothing changed.
"""

import datetime as dt
from collections.abc import Sequence

from sqlalchemy import Connection, select

from jitney.days.filing import Saved, SavedDay
from jitney.days.lookup import running_date
from jitney.domain.addresses import Address, AddressBook, Found
from jitney.domain.bookings import Trip
from jitney.domain.travel import great_circle_km
from jitney.intake.addresses import CORRECTION_KM, ENDS, stored_addresses
from jitney.intake.day_parts import boarded_by_now
from jitney.intake.imports import Imported, record_saved
from jitney.intake.receipts import some
from jitney.intake.senders import Sender
from jitney.jobs.connections import Service
from jitney.store.days import lock_calendar, lock_day
from jitney.store.fields import Fields, from_fields, to_fields
from jitney.store.fleet import load_fleet
from jitney.store.places import own_places, stops_in_use
from jitney.store.standing_orders import load_standing_orders, save_standing_orders
from jitney.store.trips import ON_THE_BOOKS, Rewrite, StoredTrip, load_bookings, write_bookings
from jitney.travel.addresses.own_copy import write_copy


def follow_places(service: Service, sender: Sender) -> Imported:
    """Move what was placed by its address, and has not begun, to where that address now is."""
    # The places and the map alone decide this, so no address is sent out for it.
    settings = service.settings.model_copy(update={"geocoder": None})
    with service.engine.begin() as conn:
        write_copy(settings.home, own_places(conn))
        lock_calendar(conn)
        book, boarded = stored_addresses(conn, settings), boarded_by_now(conn, settings, sender)
        today = running_date(conn, dt.datetime.now(settings.zone))
        days = [
            _move_day(conn, book, SavedDay(lock_day(conn, date, settings.zone), boarded))
            for date in _dates_to_change(conn, book, today)
        ]
        saved = Saved(days, _move_orders(conn, book, today))
        moved = [order.id for _, order in saved.orders]
        moved += [one.after.trip.id for day in days for one in day.given]
        result = Imported(changed=len(moved))
        record_saved(conn, settings, saved, result, sender)
        depots = [
            row.id for row in load_fleet(conn) if _moves(book, to_fields(row), "depot", "end")
        ]
    service.wake(*result.jobs.values())
    for news, ids in (
        ("these trips have moved with their address", moved),
        ("left as they were, as the riders were picked up", [i for d in days for i in d.begun]),
        ("import these vehicles again to move their depots too", depots),
    ):
        if ids:
            result.warnings.append(f"{news}: {some(sorted(set(ids)))}")
    return result


def _dates_to_change(conn: Connection, book: AddressBook, since: dt.date) -> list[dt.date]:
    stop = stops_in_use(since).c
    query = select(stop.date, stop.address, stop.match, stop.lat, stop.lon).distinct()
    rows = conn.execute(query.where(stop.kind == "trip", stop.match.is_not(None)))
    return sorted({row.date for row in rows if _elsewhere(book, row.address, row.match, row[3:])})


def _move_day(conn: Connection, book: AddressBook, saved: SavedDay) -> SavedDay:
    for booking in load_bookings(conn, saved.day.date).values():
        if booking.status in ON_THE_BOOKS and (trip := _followed(book, booking.trip)):
            if saved.has_begun(booking):
                saved.begun.append(trip.id)
            else:
                saved.given.append(Rewrite(booking, _moved_booking(book, booking, trip)))
    write_bookings(conn, saved.day, saved.given)
    return saved


def _moved_booking(book: AddressBook, booking: StoredTrip, trip: Trip) -> StoredTrip:
    after = booking.changed_to(trip, booking.as_filed | _moves(book, booking.as_filed, *ENDS))
    moved_km = (great_circle_km(getattr(booking.trip, end), getattr(trip, end)) for end in ENDS)
    if max(moved_km) > CORRECTION_KM:
        return after
    # The rider knows nothing of this, and still expects the window that was promised.
    return after._replace(
        promised_from=booking.promised_from, promised_until=booking.promised_until
    )


def _move_orders(
    conn: Connection, book: AddressBook, since: dt.date
) -> list[tuple[Trip | None, Trip]]:
    running = (order for order in load_standing_orders(conn) if (order.until or since) >= since)
    pairs = [(order, new) for order in running if (new := _followed(book, order))]
    save_standing_orders(conn, [new for _, new in pairs])
    return [*pairs]


def _followed(book: AddressBook, trip: Trip) -> Trip | None:
    fields = to_fields(trip)
    moves = _moves(book, fields, *ENDS)
    return from_fields(Trip, fields | moves) if moves else None


def _moves(book: AddressBook, fields: Fields, *ends: str) -> Fields:
    moves: Fields = {}
    for end in ends:
        if found := _elsewhere(book, fields[f"{end}_address"], fields[f"{end}_match"], fields[end]):
            moves |= {end: list(found.place), f"{end}_match": found.match}
    return moves


def _elsewhere(
    book: AddressBook, address: object, match: object, place: Sequence[float]
) -> Found | None:
    """Given coordinates stay, and so does what only a newer map has in another spot."""
    found = match and isinstance(address, str) and book.find(Address(address))
    if isinstance(found, Found) and "own" in (match, found.match) and found.place != tuple(place):
        return found
    return None
