"""Addresses in what comes in: looking them up, and remembering a dispatcher's corrections."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import Connection

from jitney.domain.addresses import Address, AddressBook, Found, OwnPlace, Refused
from jitney.domain.bookings import Trip
from jitney.domain.errors import InputError
from jitney.domain.travel import Place, great_circle_km
from jitney.intake.forms import Report
from jitney.jobs.connections import Service
from jitney.settings import Settings
from jitney.store.places import (
    Source,
    add_places,
    delete_places,
    load_places,
    lock_places,
    own_places,
)
from jitney.travel.addresses import Book, address_book
from jitney.travel.addresses.own import own_key
from jitney.travel.addresses.own_copy import refresh_copy

R = TypeVar("R", bound=Report)

ENDS = ("pickup", "dropoff")
_PARTS = ("city", "state", "postcode")
# Moved further than this, a stop is taken to be somewhere else today, and its address as right.
CORRECTION_KM = 0.5


class _Stop(NamedTuple):
    place: Place
    address: str | None
    match: str | None


class Saved(NamedTuple):
    added: int
    changed: int
    unchanged: int
    # Addresses that a file would have moved.
    kept: list[str]


def service_addresses(service: Service) -> Book:
    """The address book with the stored places. Make one for each file or request."""

    def places() -> list[OwnPlace]:
        with service.engine.connect() as conn:
            return _read_and_copy(conn, service.settings)

    return address_book(service.settings, places)


def stored_addresses(conn: Connection, settings: Settings) -> Book:
    """The same, for use inside a transaction."""
    return address_book(settings, lambda: _read_and_copy(conn, settings))


def _read_and_copy(conn: Connection, settings: Settings) -> list[OwnPlace]:
    """Another machine may have changed them, or a backup have been restored."""
    places = own_places(conn)
    refresh_copy(settings.home, places)
    return places


def locate(book: AddressBook, field: str, address: Address) -> Found:
    """Raises `InputError`, which names the field and the candidates."""
    answer = book.find(address)
    if isinstance(answer, Refused):
        raise InputError(f"{field} {address.text!r} {answer.fault}")
    return answer


def settle_place(
    book: AddressBook, values: dict[str, Any], name: str, before: Trip | None = None
) -> None:
    """Turn a form's `NAME_lat`, `NAME_address` and so on into `NAME` and `NAME_match`.

    Coordinates win over an address. `before` is the trip that the form changes.
    """
    lat, lon = values.pop(f"{name}_lat", None), values.pop(f"{name}_lon", None)
    if (lat is None) != (lon is None):
        raise InputError(f"give both {name}_lat and {name}_lon, or neither")
    parts = {part: values.pop(f"{name}_{part}", None) or "" for part in _PARTS}
    address = Address(values.get(f"{name}_address") or "", **parts)
    if any(parts.values()):
        if not address.line:
            raise InputError(f"a city, state or postcode needs {name}_address with it")
        values[f"{name}_address"] = address.text
    old = _stop(before, name) if before else None
    if lat is not None:
        place = Place(lat, lon)
        if old is None or place != old.place:
            corrects = old and _is_correction(old, place, address.text)
            values |= {name: place, f"{name}_match": "own" if corrects else None}
    elif address.line and not (old and _is_only_a_label(book, old, address)):
        found = locate(book, f"{name}_address", address)
        values |= {name: found.place, f"{name}_match": found.match}
    elif old is None:
        raise InputError(f"give {name}_lat and {name}_lon, or {name}_address")


def _stop(trip: Trip, end: str) -> _Stop:
    return _Stop(*(getattr(trip, f"{end}{field}") for field in ("", "_address", "_match")))


def _is_correction(old: _Stop, place: Place, address: str) -> bool:
    if not (old.match and old.address):
        return False
    if address:
        return address == old.address
    return great_circle_km(old.place, place) <= CORRECTION_KM


def _is_only_a_label(book: AddressBook, old: _Stop, address: Address) -> bool:
    """Given coordinates stay if their address does, or if nothing can look addresses up."""
    if old.match:
        return False
    if address.text == old.address:
        return True
    answer = book.find(address)
    return isinstance(answer, Refused) and answer.reason == "no_map"


def remember_corrections(conn: Connection, settings: Settings, before: Trip, after: Trip) -> bool:
    """Keep as the operator's own each address whose place a change has put right."""
    corrected = [
        OwnPlace(new.address, new.place)
        for old, new in ((_stop(before, end), _stop(after, end)) for end in ENDS)
        if new.match == "own" and new.address and new.address == old.address
        if new.place != old.place
    ]
    if corrected:
        save_places(conn, corrected, "correction")
    return bool(corrected)


def save_places(conn: Connection, new: Sequence[OwnPlace], source: Source) -> Saved:
    """A file sent again does not undo what a person has corrected since."""
    lock_places(conn)
    stored = {own_key(each.own.address): each for each in load_places(conn)}
    given = {own_key(own.address): own for own in new}
    fresh = [own for key, own in given.items() if key not in stored]
    moved = {k: own for k, own in given.items() if k in stored and stored[k].own.place != own.place}
    kept = [key for key in moved if source == "file" and stored[key].source != "file"]
    changed = {key: own for key, own in moved.items() if key not in kept}
    delete_places(conn, (stored[key].id for key in changed))
    add_places(conn, [*fresh, *changed.values()], source)
    unchanged = len(given) - len(fresh) - len(changed)
    return Saved(len(fresh), len(changed), unchanged, [given[key].address for key in kept])


def located(service: Service, report: R) -> R:
    """The report with coordinates in place of its address, which the log must not keep."""
    address = getattr(report, "address", None)
    if address is None:
        return report
    update: dict[str, Any] = {"address": None}
    if getattr(report, "lat", None) is None:
        update |= locate(service_addresses(service), "address", Address(address)).place._asdict()
    return report.model_copy(update=update)
