"""A made-up grid of streets under the made-up days, so that the run has a road server to kill."""

import random
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np
import osmium
import psutil
from osmium.osm.mutable import Node, Way

from jitney.domain.scenery import Box
from jitney.domain.travel import Place
from jitney.embedded.processes import is_alive
from jitney.travel.streets.load import load_map

# As coarse as leaves every place within 500 m of a street: a fine grid is slow to build.
_BLOCK_DEGREES = 0.007
_MARGIN_DEGREES = 0.008


def load_grid(home: Path, around: Iterable[Place]) -> None:
    box, rng = Box.around(around).widened(_MARGIN_DEGREES), random.Random(0)
    lats = np.arange(box.south, box.north, _BLOCK_DEGREES)
    lons = np.arange(box.west, box.east, _BLOCK_DEGREES)
    corners = np.arange(1, 1 + len(lats) * len(lons)).reshape(len(lats), len(lons))
    file = home / "grid.osm.pbf"
    with osmium.SimpleWriter(file) as writer:
        for (row, column), corner in np.ndenumerate(corners):
            # Crooked, or many ways round would be equally quick.
            lon = float(lons[column]) + rng.uniform(0, _BLOCK_DEGREES / 5)
            lat = float(lats[row]) + rng.uniform(0, _BLOCK_DEGREES / 5)
            writer.add_node(Node(id=int(corner), location=(lon, lat)))
        for number, street in enumerate([*corners.tolist(), *corners.T.tolist()], 1):
            writer.add_way(Way(id=number, nodes=street, tags={"highway": "secondary"}))
    load_map(home, file)


def road_servers(pids: Iterable[int]) -> list[psutil.Process]:
    """Those that these processes, or their children, have started."""
    found = []
    for pid in filter(None, pids):
        with suppress(psutil.Error):
            family = psutil.Process(pid).children(recursive=True)
            found += [each for each in family if is_alive(each) and each.name() == "osrm-routed"]
    return found
