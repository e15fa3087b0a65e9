"""The kinds of table, and what each must have."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from jitney.readers.headers import synonyms
from jitney.readers.headers.synonyms import Field, key


class Name(NamedTuple):
    """A field that a name stands for. The likelier sorts first."""

    loose: bool
    rank: int
    field: str


@dataclass(frozen=True, eq=False)
class Layout:
    table: str
    fields: Mapping[str, Field]
    # Each is met by any one of its fields.
    required: tuple[tuple[str, ...], ...]
    # What the fields of each place in a row begin with.
    places: tuple[str, ...] = ()
    # A row in which one of these starts with a digit is data, and no title or total.
    anchors: tuple[str, ...] = ()
    # A record of what happened, where the others say what is to happen.
    is_record: bool = False

    @cached_property
    def names(self) -> dict[str, list[Name]]:
        found: dict[str, dict[str, Name]] = {}
        for field, (_, names, loose, _) in self.fields.items():
            for rank, name in enumerate([key(field), *names, *loose]):
                found.setdefault(name, {}).setdefault(field, Name(rank > len(names), rank, field))
        return {name: sorted(fields.values()) for name, fields in found.items()}

    def gives_way(self, name: Name, given: Collection[str]) -> bool:
        field = self.fields[name.field]
        return field.unless in given and name.rank > len(field.names)

    def missing(self, given: Collection[str]) -> list[tuple[str, ...]]:
        lacking = [choice for choice in self.required if not any(f in given for f in choice)]
        for place in self.places:
            axes = [(place + axis,) for axis in ("lat", "lon") if place + axis not in given]
            # A places table says where its addresses are, so they cannot stand for coordinates.
            others = ("coordinates", "address", "name") if place else ("coordinates",)
            if len(axes) == 1 or not any(place + other in given for other in others):
                lacking += axes
        return lacking


_ENDS = ("pickup_", "dropoff_")
_TRIP_TIMES = ("pickup_time", "appointment_time")

# A date may come with the time, so only the rows can show that it is lacking.
TRIPS = Layout("trips", synonyms.TRIP_FIELDS, (_TRIP_TIMES,), _ENDS, _TRIP_TIMES)
VEHICLES = Layout(
    "vehicles",
    synonyms.VEHICLE_FIELDS,
    (("shift_start",), ("shift_end",), ("seats",)),
    ("depot_",),
    ("shift_start",),
)
DRIVES = Layout(
    "drives",
    synonyms.DRIVE_FIELDS,
    (("pickup_at",), ("dropoff_at", "duration")),
    _ENDS,
    ("pickup_at", "pickup_lat"),
    is_record=True,
)
PLACES = Layout(
    "places", synonyms.PLACE_FIELDS, (("address", "name"),), ("",), ("lat", "lon", "coordinates")
)
ADDRESSES = Layout("addresses", synonyms.ADDRESS_FIELDS, (("address", "name"),))
CODES = Layout("codes", synonyms.CODE_FIELDS, (("code",), ("meaning",)))

LAYOUTS = {layout.table: layout for layout in (TRIPS, VEHICLES, DRIVES, PLACES, ADDRESSES)}
