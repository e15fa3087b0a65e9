"""The places of a row: coordinates in two cells or in one, or else an address to look up."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from jitney.domain.addresses import Address, AddressBook, Refused
from jitney.domain.travel import Place
from jitney.readers import values
from jitney.readers.table import Values
from jitney.readers.text import shown

_PARTS = ("lat", "lon", "coordinates", "address", "name", "number", "unit")
_REGION = ("city", "state", "postcode")


class End(NamedTuple):
    place: Place
    address: str | None
    # How the address was placed. None where coordinates were given.
    match: str | None = None


def end_reader(book: AddressBook) -> Callable[[Values, str], End]:
    """What takes the fields with a prefix out of a row. It looks each address up once.

    Its `ValueError` says why they are no place.
    """
    find = cache(book.find)

    def take(row: Values, prefix: str) -> End:
        fields = _fields(prefix)
        parts = {fields[field]: row.pop(field) for field in row.keys() & fields}
        if parts.keys() == {"lat", "lon"}:  # as most are, and a large file has 40,000
            return End(Place(parts["lat"], parts["lon"]), None)
        address = address_of(parts)
        line = _with_unit(address.line, _whole(parts.get("unit")))
        if place := coordinates_of(parts, prefix):
            return End(place, line or None)
        if not address.line:
            raise ValueError(f"{prefix[:-1]} has neither coordinates nor an address")
        with suppress(ValueError):
            return End(values.point(address.line[:100]), None)
        if "address" in parts and "name" in parts and parts["name"] not in line:
            line = f"{parts['name']}, {line}"
            address = replace(address, line=f"{parts['name']}, {address.line}")
        found = find(address)
        if isinstance(found, Refused):
            raise ValueError(f"{prefix}address {shown(address.text, 120)} {found.fault}")
        return End(found.place, replace(address, line=line).text, found.match)

    return take


@cache
def _fields(prefix: str) -> dict[str, str]:
    return {prefix + part: part for part in (*_PARTS, *_REGION)}


def coordinates_of(parts: Values, prefix: str = "") -> Place | None:
    lat, lon = parts.get("lat"), parts.get("lon")
    if lat is not None and lon is not None:
        return Place(lat, lon)
    if lat is not None or lon is not None:
        raise ValueError(f"{prefix}{'lat' if lat is None else 'lon'} is empty")
    place: Place | None = parts.get("coordinates")
    return place


def address_of(parts: Values) -> Address:
    """A name stands in where there is no address."""
    line, number = parts.get("address") or "", _whole(parts.get("number"))
    if line and number and line.split()[:1] != [number]:
        line = f"{number} {line}"
    city, state, postcode = (_whole(parts.get(part)) for part in _REGION)
    return Address(line or parts.get("name") or "", city, state, postcode)


def _whole(part: str | None) -> str:
    """An export may write a column of numbers as 12.0 and 10118.0."""
    return re.sub(r"^(\d+)\.0$", r"\1", part or "")


def _with_unit(line: str, unit: str) -> str:
    if not (line and unit):
        return line
    return f"{line} #{unit}" if re.fullmatch(r"\d+-?\w?|\w\d*", unit) else f"{line}, {unit}"
