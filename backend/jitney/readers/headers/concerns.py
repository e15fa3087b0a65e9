"""Columns that are not read, but say that a row is not what it will be taken for."""

import re
from collections.abc import Callable, Iterator
from enum import Enum
from typing import NamedTuple

from jitney.domain.bookings import Trip
from jitney.readers.codes import Codes
from jitney.readers.headers.layouts import TRIPS, VEHICLES, Layout
from jitney.readers.headers.matching import Match
from jitney.readers.headers.synonyms import key
from jitney.readers.kinds import filled, meaning


class Concern(Enum):
    """Each value ends a sentence about the column. None quotes a cell, which may be personal."""

    RETURN = "speaks of a return. A return is planned only if it has a row of its own."
    STRETCHER = "speaks of a stretcher. Vehicles have only seats and wheelchair places."
    WHEELCHAIR = (
        "speaks of a wheelchair, but the rider is given a seat. If it is one, read the column "
        "with --map wheelchairs={column} or --map mobility={column}."
    )
    CANCELLED = "suggests that the trip is cancelled, but it will be planned."
    OFF_THE_ROAD = (
        "suggests that the vehicle is off the road, but it will be given trips. Delete the row, "
        "or use `jitney event vehicle-off`."
    )

    def touches(self, item: object) -> bool:
        """Not where the columns that were read already say as much."""
        if not isinstance(item, Trip):
            return True
        return not (item.cancelled or (self is Concern.WHEELCHAIR and item.wheelchairs))


class Watch(NamedTuple):
    concern: Concern
    column: int
    shows: Callable[[str], object]


def watches(found: Match, layout: Layout, codes: Codes) -> Iterator[Watch]:
    """The columns to look at in every row, going by their names and their first values."""
    for at in found.unused():
        name = key(found.header[at][:100])
        for concern, pattern, shows in _by_name(layout, codes):
            if re.fullmatch(pattern, name):
                yield Watch(concern, at, shows)
        cells = set(filled(found.samples[at])) if layout is TRIPS else set()
        for concern, pattern in _BY_VALUE.items():
            if any(map(shows := _is(pattern), cells)):
                yield Watch(concern, at, shows)


_CHAIR = r"(manual|power|powered|electric|mobility)?(wheelchair|scooter)|powerchair|wav|wc|wch"
_ASKED = r"(flag|required|needed|user|yn|ind|indicator)?"
_BY_VALUE = {
    Concern.RETURN: "roundtrip",
    Concern.STRETCHER: "stretcher|gurney",
    Concern.WHEELCHAIR: _CHAIR,
}


def _is(pattern: str) -> Callable[[str], object]:
    return lambda cell: re.fullmatch(pattern, key(cell[:100]))


def _by_name(layout: Layout, codes: Codes) -> list[tuple[Concern, str, Callable[[str], object]]]:
    def yes(cell: str) -> object:
        return meaning("ticks", cell, codes)

    def no(cell: str) -> bool:
        return meaning("flag", cell, codes) is False

    def anything(cell: str) -> bool:
        return bool(filled([cell])) and not no(cell)

    if layout is VEHICLES:
        return [
            (Concern.OFF_THE_ROAD, r"(is)?(active|available|inservice|enabled)", no),
            (Concern.OFF_THE_ROAD, r"(is)?(inactive|outofservice|offroad|retired|vor|oos)", yes),
        ]
    if layout is not TRIPS:
        return []
    return [
        (
            Concern.RETURN,
            r"return(trip|pickup|pu)?(time|at)|return(pickup|pu)|timeofreturn",
            anything,
        ),
        (Concern.RETURN, rf"(is)?roundtrip{_ASKED}|return(required|needed)", yes),
        (Concern.STRETCHER, rf"(needs)?(stretchers?|gurney){_ASKED}", yes),
        (Concern.WHEELCHAIR, rf"(needs|uses)?({_CHAIR}){_ASKED}", yes),
        (Concern.WHEELCHAIR, r".*(mode|type|space)", _is("w")),
        (Concern.CANCELLED, r"cancel(l?ed|l?ation)?(date|time|datetime|on|at|by|reason)", anything),
        (Concern.CANCELLED, r"(is)?(deleted|void|voided|inactive)", yes),
        (Concern.CANCELLED, r"(is)?active", no),
    ]
