"""Reading what bears on addresses out of an OpenStreetMap extract, as a stream."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import osmium
from osmium.filter import KeyFilter

from jitney.domain.travel import Place, great_circle_km
from jitney.travel.addresses.grid import part_way

Tags = dict[str, str]

_VENUES = (
    "amenity", "healthcare", "shop", "tourism", "office", "leisure", "building", "historic",
    "aeroway", "railway", "public_transport",
)  # fmt: skip
_STATIONS = ("station", "halt", "terminal", "aerodrome")
_OTHER_NAMES = ("alt_name", "official_name", "short_name", "loc_name", "name_1", "int_name")
_NUMBERS = ("addr:housenumber", "addr:streetnumber")
_NOT_STREETS = ("platform", "bus_stop", "proposed", "elevator", "corridor")
# The middle of anything larger, such as a park or an airport, is far from its doors.
_LARGEST_VENUE_KM = 0.7


class House(NamedTuple):
    street: str
    number: str
    place: Place
    tags: Tags
    interpolated: bool = False


class Road(NamedTuple):
    names: list[str]
    line: list[Place]


class Venue(NamedTuple):
    names: list[str]
    place: Place
    tags: Tags


class Settlement(NamedTuple):
    names: list[str]
    kind: str
    place: Place


class Boundary(NamedTuple):
    names: list[str]
    level: int
    # Empty when the extract cuts it.
    lines: list[list[Place]]


Feature = House | Road | Venue | Settlement | Boundary


class _Relations(NamedTuple):
    # By member, for houses that name their street only through a relation.
    streets: dict[tuple[str, int], str]
    # The tags and outline of buildings and boundaries that are drawn as several ways.
    shapes: list[tuple[Tags, list[int]]]


def features(extract: Path) -> Iterator[Feature]:
    relations = _read_relations(extract)
    outlines: dict[int, list[Place]] = {way: [] for _, ways in relations.shapes for way in ways}
    numbered: dict[int, House] = {}
    keys = ("addr:housenumber", "addr:housename", "name")
    reader = osmium.FileProcessor(extract, osmium.osm.NODE | osmium.osm.WAY).with_locations()
    nodes = KeyFilter(*keys)
    nodes.enable_for(osmium.osm.NODE)
    item: Any
    for item in reader.with_filter(nodes):
        if item.is_node():
            if not item.location.valid():
                continue
            line = [Place(item.location.lat, item.location.lon)]
        elif item.id in outlines or any(key in item.tags for key in (*keys, "addr:interpolation")):
            line = [Place(node.lat, node.lon) for node in item.nodes if node.location.valid()]
            if item.id in outlines and len(line) == len(item.nodes):
                outlines[item.id] = line
        else:
            continue
        tags = dict(item.tags)
        if street := relations.streets.get((item.type_str(), item.id)):
            tags.setdefault("addr:street", street)
        if item.is_way() and "addr:interpolation" in tags:
            ends = [numbered[node.ref] for node in item.nodes if node.ref in numbered]
            yield from _between(ends, tags["addr:interpolation"])
        elif item.is_way() and "highway" in tags:
            if line and "name" in tags and tags["highway"] not in _NOT_STREETS:
                yield Road(_names(tags), line)
        elif line:
            for feature in _features_at(tags, line):
                # The ends of an interpolation line bear nothing but an address.
                if isinstance(feature, House) and item.is_node() and "name" not in tags:
                    numbered[item.id] = feature._replace(tags=_address_tags(tags))
                yield feature
    for tags, ways in relations.shapes:
        yield from _shape(tags, [outlines[way] for way in ways])


def _read_relations(extract: Path) -> _Relations:
    found = _Relations({}, [])
    item: Any
    for item in osmium.FileProcessor(extract, osmium.osm.RELATION):
        tags = dict(item.tags)
        if tags.get("type") in ("associatedStreet", "street") and "name" in tags:
            found.streets.update({(m.type, m.ref): tags["name"] for m in item.members})
        elif tags.get("type") in ("multipolygon", "boundary") and (
            "name" in tags or "addr:housenumber" in tags
        ):
            ways = [m.ref for m in item.members if m.type == "w"]
            found.shapes.append((tags, ways))
    return found


def _shape(tags: Tags, lines: list[list[Place]]) -> Iterator[Feature]:
    whole = bool(lines) and all(lines)
    if tags.get("boundary") == "administrative":
        if "name" in tags and tags.get("admin_level", "").isdecimal():
            closed = whole and _is_closed(lines)
            yield Boundary(_names(tags), int(tags["admin_level"]), lines if closed else [])
    elif whole:
        yield from _features_at(tags, [place for line in lines for place in line])


def _is_closed(lines: list[list[Place]]) -> bool:
    ends: dict[Place, int] = defaultdict(int)
    for line in lines:
        ends[line[0]] += 1
        ends[line[-1]] += 1
    return all(count % 2 == 0 for count in ends.values())


def _features_at(tags: Tags, outline: list[Place]) -> Iterator[Feature]:
    lats, lons = zip(*outline, strict=True)
    low, high = Place(min(lats), min(lons)), Place(max(lats), max(lons))
    middle = Place(round((low.lat + high.lat) / 2, 7), round((low.lon + high.lon) / 2, 7))
    street = tags.get("addr:street") or tags.get("addr:place")
    if street and "addr:housenumber" in tags:
        # Czech and Slovak houses have two numbers, 699/36, and the second alone is in daily use.
        for number in dict.fromkeys(tags[key] for key in _NUMBERS if key in tags):
            yield House(street.split(";")[0].strip(), number, middle, tags)
    if not (names := _names(tags)):
        return
    if "place" in tags:
        yield Settlement(names, tags["place"], middle)
    if tags.get("boundary") == "administrative" and tags.get("admin_level", "").isdecimal():
        if len(outline) > 3 and _is_closed([outline]):
            yield Boundary(names, int(tags["admin_level"]), [outline])
    elif _is_venue(tags) and great_circle_km(low, high) <= _LARGEST_VENUE_KM:
        yield Venue(names, middle, tags)


def _is_venue(tags: Tags) -> bool:
    transport = [tags[key] for key in _VENUES[-3:] if key in tags]
    if transport:
        return any(kind in _STATIONS for kind in transport)
    return "addr:housename" in tags or any(key in tags for key in _VENUES)


def _names(tags: Tags) -> list[str]:
    """The usual name first, then other names and other languages."""
    others = [v for k, v in tags.items() if k in _OTHER_NAMES or _is_translation(k)]
    values = [tags.get("name") or tags.get("addr:housename", ""), *others]
    names = (name.strip() for value in values for name in value.split(";"))
    return list(dict.fromkeys(filter(None, names))) if values[0] else []


def _is_translation(key: str) -> bool:
    return key.startswith("name:") and len(key) <= len("name:abc")


def _address_tags(tags: Tags) -> Tags:
    return {key: tags[key] for key in ("addr:city", "addr:postcode") if key in tags}


def _between(ends: list[House], rule: str) -> Iterator[House]:
    """The houses that a mapper has said lie evenly between numbered ones."""
    step = {"odd": 2, "even": 2, "all": 1}.get(rule)
    for a, b in pairwise(ends):
        if not (step and a.number.isdecimal() and b.number.isdecimal() and a.street == b.street):
            continue
        a, b = sorted((a, b), key=lambda house: int(house.number))
        low, high = int(a.number), int(b.number)
        for number in range(low + step, high, step) if high - low <= 1000 else ():
            place = part_way(a.place, b.place, (number - low) / (high - low))
            yield House(a.street, str(number), place, a.tags, interpolated=True)
