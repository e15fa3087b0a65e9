"""Find the rider or place that a span names, so that no misspelling passes unnoticed."""

import re
from collections import Counter
from collections.abc import Iterable
from difflib import get_close_matches

from sqlalchemy import Connection, func, select, union, union_all

from jitney.days.lookup import NotFoundError
from jitney.domain.addresses import Address, Found
from jitney.domain.checks import centre_of, place_fault
from jitney.domain.errors import InputError
from jitney.domain.spans import plain
from jitney.domain.travel import Place
from jitney.intake.addresses import service_addresses
from jitney.jobs.connections import Service
from jitney.store.fleet import load_fleet
from jitney.store.tables import requests, standing_orders

_POINT = re.compile(r"\s*(-?\d+(?:\.\d+)?)\s*,\s*(-?\d+(?:\.\d+)?)\s*")


def known_rider(conn: Connection, name: str) -> str:
    """The name as trips spell it. One like no other may be that of trips yet to be imported."""
    spelt = union(select(requests.c.rider), select(standing_orders.c.rider))
    riders: dict[str, str] = {plain(rider): rider for rider in conn.scalars(spelt) if rider}
    if plain(name) not in riders and (hint := _suggestion(name, riders.values())):
        raise NotFoundError(f"no trip has the rider {name!r}{hint}")
    return riders.get(plain(name), name)


def known_place(conn: Connection, service: Service, text: str) -> Place:
    """Coordinates, else where trips have that address, else where the address book has it."""
    if point := _POINT.fullmatch(text):
        place = Place(float(point[1]), float(point[2]))
        near = centre_of(row.depot for row in load_fleet(conn))
        if fault := place_fault(place, near, service.settings.service_radius_km):
            raise InputError(f"the place {fault}")
        return place
    doors = _doors(conn)
    used = [place for (address, place), _ in doors.most_common() if plain(address) == plain(text)]
    if used:
        return used[0]
    found = service_addresses(service).find(Address(text))
    if isinstance(found, Found):
        return found.place
    hint = _suggestion(text, {address for address, _ in doors})
    raise NotFoundError(f"the place {text!r} is no trip's address, and {found.fault}{hint}")


def _doors(conn: Connection) -> Counter[tuple[str, Place]]:
    ends = union_all(
        *(
            select(*table.c[f"{end}_address", f"{end}_lat", f"{end}_lon"])
            for table in (requests, standing_orders)
            for end in ("pickup", "dropoff")
        )
    ).subquery()
    query = select(ends, func.count()).where(ends.c[0].is_not(None)).group_by(*ends.c)
    return Counter({(text, Place(lat, lon)): n for text, lat, lon, n in conn.execute(query)})


def _suggestion(text: str, known: Iterable[str]) -> str:
    spelt = {plain(name): name for name in known}
    near = sorted(key for key in spelt if plain(text) in key) or get_close_matches(
        plain(text), spelt
    )
    return f". Did you mean {' or '.join(repr(spelt[key]) for key in near[:3])}?" if near else ""
