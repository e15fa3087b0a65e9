"""An OpenStreetMap file: telling whether it is one, and cutting a box out of it."""

import os
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import osmium
from osmium.osm import NODE, RELATION, Node, Relation, Way

from jitney.domain.errors import InputError
from jitney.domain.scenery import Box
from jitney.domain.travel import Place

# A way that starts this many degrees from the box is taken not to reach it, and is not walked.
_REACH_DEGREES = 0.5
_TOWN_LEVELS = range(5, 12)  # of OpenStreetMap's `admin_level`; those below are states
_PACKED = {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2"}
_LONGEST_HEADER = 2**16
_SIZE_KEY, _BYTES_TYPE = 3 << 3, 2  # in Protocol Buffers' terms


def format_of(file: Path) -> str:
    """By its content, as the ending that osmium and OSRM know it by."""
    try:
        if file.exists() and not file.is_file():
            raise InputError(f"{file} is not a file. Name an extract, such as region.osm.pbf.")
        with file.open("rb") as stream:
            head = stream.read(2000)
            is_pbf = head[6:15] == b"OSMHeader"
            if is_pbf and not _ends_with_a_block(stream):
                raise InputError(f"{file} is damaged or cut short. Download it again.")
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None
    if is_pbf:
        return "osm.pbf"
    if b"<osm " in head or b"<osm>" in head:
        return "osm"
    if (packed := _PACKED.get(head[:2])) and file.name.lower().endswith(packed):
        return packed
    what = "is not an OpenStreetMap extract"
    if not head:
        what = "is empty"
    elif b"<html" in head.lower():
        what = "is a web page, not an OpenStreetMap extract: perhaps the download failed"
    raise InputError(f"{file} {what}. Jitney needs an .osm.pbf file of your region.")


def _ends_with_a_block(stream: BinaryIO) -> bool:
    """osmium takes a stump of a block, or the zeros of an unfinished download, for the end."""
    end, at = stream.seek(0, os.SEEK_END), 0
    while at < end:
        stream.seek(at)
        length = int.from_bytes(stream.read(4))
        if not (size := _block_size(stream.read(min(length, _LONGEST_HEADER)))):
            return False
        at += 4 + length + size
    return at == end


def _block_size(header: bytes) -> int:
    """From the fields of a BlobHeader: each is a key and a number, or a length and its bytes."""
    rest = iter(header)
    while key := _varint(rest):
        number = _varint(rest)
        if key == _SIZE_KEY:
            return number
        if key & 7 == _BYTES_TYPE:
            list(islice(rest, min(number, len(header))))
    return 0


def _varint(data: Iterator[int]) -> int:
    value = 0
    for place, byte in enumerate(data):
        value |= (byte & 127) << 7 * place
        if byte < 128:
            break
    return value


def cut(source: Path, box: Box | None, target: Path) -> None:
    """Keep what lies in the box, or all. Each way and town that it touches stays whole."""
    header, filters = osmium.io.Header(), []
    if box:
        header.add_box(osmium.osm.Box(*box))
        wanted = _ids_within(source, box, target.with_name("locations"))
        filters.append(wanted.id_filter())
    with osmium.SimpleWriter(target, header=header) as writer:
        osmium.apply(source, *filters, writer)


def _ids_within(source: Path, box: Box, scratch: Path) -> osmium.IdTracker:
    wanted, near = osmium.IdTracker(), box.widened(_REACH_DEGREES)
    towns = _town_outlines(source)
    corners: dict[int, list[Place]] = {way: [] for ways in towns.values() for way in ways}
    # Locations go to disk, since a country's would not fit in memory. Bare nodes, which are
    # most of a file, never reach Python.
    tagged = osmium.filter.EmptyTagFilter()
    tagged.enable_for(NODE)
    objects = osmium.FileProcessor(source).with_locations(f"sparse_file_array,{scratch}")
    for found in objects.with_filter(tagged):
        if isinstance(found, Way):
            if _touches(found, box, near):
                wanted.add_way(found.id)
            if found.id in corners:
                corners[found.id] = _corners(found)
        elif isinstance(found, Node):
            if found.location.valid() and box.holds(found.lat, found.lon):
                wanted.add_node(found.id)
        elif isinstance(found, Relation) and wanted.contains_any_references(found):
            wanted.add_relation(found.id)
    scratch.unlink(missing_ok=True)
    for town, ways in towns.items():
        outline = [place for way in ways for place in corners[way]]
        if outline and Box.around(outline).overlaps(box):
            wanted.add_relation(town)
            for way in ways:
                wanted.add_way(way)
    wanted.complete_backward_references(source)
    return wanted


def _town_outlines(source: Path) -> dict[int, list[int]]:
    """The ways round each. They tell an address's town, even when the box lies well inside it."""
    boundaries = osmium.FileProcessor(source, RELATION).with_filter(
        osmium.filter.TagFilter(*(("admin_level", str(level)) for level in _TOWN_LEVELS))
    )
    return {
        found.id: [member.ref for member in found.members if member.type == "w"]
        for found in boundaries
        if isinstance(found, Relation)
    }


def _corners(way: Way) -> list[Place]:
    places = [Place(node.lat, node.lon) for node in way.nodes if node.location.valid()]
    if not places:
        return []
    west, south, east, north = Box.around(places)
    return [Place(south, west), Place(north, east)]


def _touches(way: Way, box: Box, near: Box) -> bool:
    for node in way.nodes:
        if (at := node.location).valid():
            lat, lon = at.lat, at.lon
            if box.holds(lat, lon):
                return True
            if not near.holds(lat, lon):
                return False
    return False
