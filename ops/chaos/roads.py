"""A made-up grid of streets under the made-up days, so that the run has a road server to kill."""

import random
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import osmium
from osmium.osm.mutable import Node, Way

from jitney.domain.scenery import Box
from jitney.domain.travel import Place
from jitney.travel.streets.load import load_map

_BLOCK_DEGREES = 0.005
_MARGIN_DEGREES = 0.02


def load_grid(home: Path, around: Iterable[Place]) -> None:
    box, rng = Box.around(around).widened(_MARGIN_DEGREES), random.Random(0)
    lats = np.arange(box.south, box.north, _BLOCK_DEGREES)
    lons = np.arange(box.west, box.east, _BLOCK_DEGREES)
    corners = np.arange(1, 1 + len(lats) * len(lons)).reshape(len(lats), len(lons))
    file = home / "grid.osm.pbf"
    with osmium.SimpleWriter(file) as writer:
        for (row, column), corner in np.ndenumerate(corners):
            # Crooked, or many ways round would be equally quick.
            lon, lat = (at + rng.uniform(0, _BLOCK_DEGREES / 5) for at in (lons[column], lats[row]))
            writer.add_node(Node(id=int(corner), location=(lon, lat)))
        for number, street in enumerate([*corners.tolist(), *corners.T.tolist()], 1):
            writer.add_way(Way(id=number, nodes=street, tags={"highway": "secondary"}))
    load_map(home, file)
