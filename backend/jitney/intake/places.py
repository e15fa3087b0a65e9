"""Changing the operator's places. Trips still to come follow their address to its new place."""

import dataclasses
import datetime as dt
from collections.abc import Sequence
from typing import Any

from pydantic import Field
from sqlalchemy import Connection, select

from jitney.days.lookup import NotFoundError, running_date
from jitney.domain.addresses import Address, AddressBook, Found, OwnPlace
from jitney.domain.bookings import Trip
from jitney.domain.checks import place_fault
from jitney.domain.errors import InputError
from jitney.domain.travel import Place
from jitney.intake.addresses import ENDS, save_places, stored_addresses
from jitney.intake.forms import Form, Latitude, Longitude, Text
from jitney.intake.imports import Imported, import_trips, service_centre
from jitney.intake.senders import Sender
from jitney.jobs.connections import Service
from jitney.readers.table import Loaded
from jitney.store.fleet import load_fleet
from jitney.store.places import Source, delete_places, load_places, own_places, stops_in_use
from jitney.store.standing_orders import load_standing_orders
from jitney.store.tables import requests
from jitney.store.trips import load_bookings
from jitney.travel.addresses.own import own_key
from jitney.travel.addresses.own_copy import write_copy
from jitney.travel.addresses.parsing import LONGEST_ADDRESS


class NewPlace(Form):
    address: Text = Field(description="Or a name.")
    lat: Latitude
    lon: Longitude


def set_place(service: Service, form: NewPlace, sender: Sender) -> Imported:
    place = Place(form.lat, form.lon)
    if fault := place_fault(place, service_centre(service), service.settings.service_radius_km):
        raise InputError(f"the place {fault}")
    return import_places(service, [OwnPlace(form.address.strip(), place)], sender, source="set")


def import_places(
    service: Service,
    new: Sequence[OwnPlace],
    sender: Sender,
    *,
    source: Source = "file",
    dry_run: bool = False,
) -> Imported:
    """Add places, or move those of the same address. The rest are left alone."""
    for own in new:
        if not own_key(own.address) or len(own.address) > LONGEST_ADDRESS:
            raise InputError(f"{own.address[:50]!r} is no address or name, or is far too long")
    with service.engine.connect() as conn:
        saved = save_places(conn, new, source)
        result = Imported(saved.added, saved.changed, saved.unchanged)
        if saved.kept:
            result.warnings.append(
                "corrected since, and left as they are (`jitney places remove` lets the file "
                f"win): {'; '.join(saved.kept[:10])}"
            )
        if dry_run:
            return result
        conn.commit()
    followed = follow_places(service, sender)
    result.warnings += followed.warnings
    result.jobs = followed.jobs
    return result


def remove_place(service: Service, which: int | str) -> OwnPlace:
    """By id or by address. Trips that were placed by it stay where they are."""
    with service.engine.begin() as conn:
        for stored in load_places(conn):
            if stored.id == which or own_key(stored.own.address) == own_key(str(which)):
                delete_places(conn, [stored.id])
                break
        else:
            raise NotFoundError(f"there is no place {which!r}")
    with service.engine.connect() as conn:
        write_copy(service.settings.home, own_places(conn))
    return stored.own


def follow_places(service: Service, sender: Sender) -> Imported:
    """Move what was placed by its address, and has not begun, to where the operator now has it."""
    with service.engine.connect() as conn:
        write_copy(service.settings.home, own_places(conn))
        # The places alone decide this, so no address is sent out for it.
        settings = service.settings.model_copy(update={"geocoder": None})
        book = stored_addresses(conn, settings)
        today = running_date(conn, dt.datetime.now(settings.zone))
        pairs = [(trip, _followed(book, trip)) for trip in _placed_trips(conn, today)]
        depots = {
            row.id
            for row in load_fleet(conn)
            if row.depot_match and _new_place(book, row.depot_address, row.depot)
        }
    result = Imported()
    for end in ENDS:
        moved = [new for old, new in pairs if getattr(old, end) != getattr(new, end)]
        if moved:
            fields = frozenset((end, f"{end}_address", f"{end}_match"))
            loaded = Loaded(moved, [0] * len(moved), [], [], fields=fields)
            done = import_trips(service, loaded, sender, skip_bad_rows=True)
            names = ", ".join(dict.fromkeys(trip.id for trip in moved[:10]))
            result.warnings.append(
                f"the {end} of {done.changed:,} trips to come has moved: {names}"
            )
            result.warnings += [row.removeprefix("row 0 ") for row in done.skipped]
            result.jobs |= done.jobs
    if depots:
        names = ", ".join(sorted(depots))
        result.warnings.append(f"import these vehicles again to move their depots too: {names}")
    return result


def _placed_trips(conn: Connection, since: dt.date) -> list[Trip]:
    """Standing orders, and single trips. The days of a standing order follow their order."""
    stops = stops_in_use(since).c
    dates = select(stops.date).where(stops.match.is_not(None), stops.kind == "trip").distinct()
    derived = select(requests.c.service_date, requests.c.id).where(
        requests.c.from_standing_order, requests.c.service_date >= since
    )
    of_orders = set(conn.execute(derived).tuples())
    singles = [
        booking.trip
        for date in conn.scalars(dates).all()
        for booking in load_bookings(conn, date).values()
        if booking.status == "booked" and (date, booking.trip.id) not in of_orders
    ]
    orders = [order for order in load_standing_orders(conn) if (order.until or since) >= since]
    return singles + [order for order in orders if not order.cancelled]


def _followed(book: AddressBook, trip: Trip) -> Trip:
    for end in ENDS:
        if getattr(trip, f"{end}_match") and (
            place := _new_place(book, getattr(trip, f"{end}_address"), getattr(trip, end))
        ):
            moved: dict[str, Any] = {end: place, f"{end}_match": "own"}
            trip = dataclasses.replace(trip, **moved)
    return trip


def _new_place(book: AddressBook, address: str | None, old: Place) -> Place | None:
    found = book.find(Address(address or ""))
    if isinstance(found, Found) and found.match == "own" and found.place != old:
        return found.place
    return None
