"""The part of a load that reads the extract in Python.

It is a process of its own, so that a file too large or too broken ends it and not the load.
It prints the name of each step, and last what it found as JSON.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import osmium

from jitney.domain.errors import InputError, JitneyError
from jitney.domain.scenery import Box, Street
from jitney.travel.addresses.build import build_index
from jitney.travel.streets.drawing import write_streets
from jitney.travel.streets.extract import cut
from jitney.travel.streets.maps import DRAWING

_KINDS_BY_RANK = (
    ("motorway", "trunk"),
    ("primary", "secondary"),
    ("tertiary",),
    ("residential", "unclassified", "living_street", "road"),
    ("service", "pedestrian"),
)
_RANKS = {kind: rank for rank, kinds in enumerate(_KINDS_BY_RANK) for kind in kinds}
_RANKS |= {f"{kind}_link": 2 for kind, rank in _RANKS.items() if rank <= 2}


def survey(source: Path, extract: Path, box: Box | None) -> dict[str, object]:
    """`extract` is written from `source`, unless they are the same file."""
    if source != extract:
        print("cut", flush=True)
        cut(source, box, extract)
    print("streets", flush=True)
    roads, around = write_streets(_streets(extract), extract.with_name(DRAWING))
    if around is None:
        raise InputError(_no_roads(source, box))
    print("addresses", flush=True)
    addresses = build_index(extract, extract.parent)
    return {"roads": roads, "addresses": addresses, "box": around.within(box) if box else around}


def _streets(extract: Path) -> Iterator[Street]:
    ways = (
        osmium.FileProcessor(extract, osmium.osm.NODE | osmium.osm.WAY)
        .with_locations()
        .with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        .with_filter(osmium.filter.TagFilter(*(("highway", kind) for kind in _RANKS)))
    )
    for way in ways:
        if isinstance(way, osmium.osm.Way) and way.tags.get("area") != "yes":
            name = way.tags.get("name") or way.tags.get("ref") or ""
            for line in _known_stretches(way):
                yield Street(name, _RANKS[way.tags["highway"]], np.array(line))


def _known_stretches(way: osmium.osm.Way) -> list[list[tuple[float, float]]]:
    """An extract may lack the nodes of a way that lie outside it."""
    lines: list[list[tuple[float, float]]] = [[]]
    for node in way.nodes:
        if (at := node.location).valid():
            lines[-1].append((at.lat, at.lon))
        else:
            lines.append([])
    return [line for line in lines if len(line) > 1]


def _no_roads(source: Path, box: Box | None) -> str:
    if box is None:
        return "has no roads. If it is cut short, download it again."
    with osmium.io.Reader(source, osmium.osm.NOTHING) as reader:
        whole = reader.header().box()
    covers = ""
    if whole.valid():
        low, high = whole.bottom_left, whole.top_right
        covers = f" It covers {Box(low.lon, low.lat, high.lon, high.lat)}."
    return f"has no roads within {box}.{covers} The order is WEST,SOUTH,EAST,NORTH."


def _main(source: str, extract: str, box: str) -> dict[str, object]:
    sides = json.loads(box)
    try:
        return survey(Path(source), Path(extract), sides and Box(*sides))
    except JitneyError as error:
        return {"refusal": str(error)}
    except (RuntimeError, ValueError) as error:  # osmium's, for whatever it cannot parse
        if "No space left" in str(error) or "Resource temporarily" in str(error):
            raise
        return {"refusal": f"is damaged or cut short ({error}). Download it again."}


if __name__ == "__main__":
    print(json.dumps(_main(*sys.argv[1:])))
