"""Which of the operator's places go when riders' details are erased."""

from collections import defaultdict
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, func, select

from jitney.domain.addresses import Found
from jitney.domain.travel import Place
from jitney.store.places import delete_places, load_places, lock_places, stops_in_use
from jitney.store.tables import edits, requests, standing_orders
from jitney.travel.addresses.own import OwnPlaces
from jitney.travel.addresses.vocabulary import COMMON_NAMES
from jitney.travel.addresses.words import fold, words_of

# A place that this many riders went to names none of them: it is a clinic, and not a home.
PUBLIC_RIDERS = 3


class Visit(NamedTuple):
    rider: str | None
    address: str | None
    place: Place | None


def visits_of(
    conn: Connection, trips: ColumnElement[bool], orders: ColumnElement[bool]
) -> list[Visit]:
    """Read them before they are erased."""
    visits = [
        Visit(rider, address, Place(lat, lon))
        for table, which in ((requests, trips), (standing_orders, orders))
        for end in ("pickup", "dropoff")
        for rider, address, lat, lon in conn.execute(
            select(
                func.lower(table.c.rider), *table.c[f"{end}_address", f"{end}_lat", f"{end}_lon"]
            )
            .where(which)
            .distinct()
        )
    ]
    # A rider who has moved house may have a place at the old address too.
    for subject, table, date, which in (
        ("trip", requests, requests.c.service_date, trips),
        ("order", standing_orders, standing_orders.c.first_date, orders),
    ):
        same = (edits.c.subject == subject, edits.c.name == table.c.id, edits.c.date == date)
        for field in ("pickup_address", "dropoff_address"):
            was = edits.c.before[(field,) if subject == "trip" else (subject, field)].astext
            query = select(func.lower(table.c.rider), was).where(*same, which, was.is_not(None))
            visits += [Visit(rider, text, None) for rider, text in conn.execute(query.distinct())]
    return visits


def erase_places(conn: Connection, visits: list[Visit], rider: str | None) -> int:
    """Delete those that only the erased trips used, and any named after `rider`."""
    lock_places(conn)
    stored = load_places(conn)
    if not stored:
        return 0
    own = OwnPlaces([each.own for each in stored], None)

    def places_of(address: str | None, place: Place | None) -> list[Place]:
        answer = own.find(address) if address else None
        named = [answer] if isinstance(answer, Found) else answer.candidates if answer else ()
        return [*filter(None, [place]), *(found.place for found in named)]

    riders: dict[Place, set[str | None]] = defaultdict(set)
    for visit in visits:
        for place in places_of(visit.address, visit.place):
            riders[place].add(visit.rider)
    stop = stops_in_use().c
    left = conn.execute(select(stop.address, stop.lat, stop.lon).distinct())
    in_use = {place for address, *point in left for place in places_of(address, Place(*point))}
    private = {place for place, who in riders.items() if len(who) < PUBLIC_RIDERS} - in_use
    gone = [
        each.id
        for each in stored
        if each.own.place in private or (rider and _names(each.own.address, rider))
    ]
    return delete_places(conn, gone)


def _names(address: str, rider: str) -> bool:
    """Whether it reads "Ann Lee" or "Ann Lee's home". "Ann Lee Street" is another matter."""
    name, words = words_of(fold(rider)), words_of(fold(address.partition(",")[0]))
    rest = [word for word in words if word not in name and word.removesuffix("s") not in name]
    return len(words) - len(rest) == len(name) > 0 and all(word in COMMON_NAMES for word in rest)
