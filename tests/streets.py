"""A made-up village to load as a map."""

import shutil
from itertools import count
from xml.sax.saxutils import quoteattr

import osmium

from jitney.domain.errors import RoutingError
from jitney.domain.travel import Place
from jitney.embedded.osrm import osrm_folder
from jitney.travel.streets.load import load_map
from tests.support import require

SIDE = 8
ODD_STREET = 'Rue <img src=x> & "Café"'
HELSINKI, LONDON = Place(60.2, 24.9), Place(51.5, -0.3)
_BLOCK_DEGREES = 0.002, 0.004
_built = {}


def require_osrm():
    try:
        return osrm_folder()
    except RoutingError:
        require(False, "OSRM (jitney streets install)")


def corner(north, east, origin=HELSINKI):
    """Counted in blocks from the south-west corner."""
    steps = zip(origin, (north, east), _BLOCK_DEGREES, strict=True)
    return Place(*(round(start + blocks * size, 6) for start, blocks, size in steps))


def write_village(file, kmh=30, origin=HELSINKI, kind="residential", island=False):
    """Two-way streets in a square grid. `island` adds another, which no road reaches."""
    nodes, ways, ids = [], [], count(1)
    for offset in (0, 2 * SIDE)[: 1 + island]:
        grid = [[next(ids) for _ in range(SIDE)] for _ in range(SIDE)]
        for north, row in enumerate(grid):
            for east, node in enumerate(row):
                lat, lon = corner(north, offset + east, origin)
                nodes.append(f'<node id="{node}" version="1" lat="{lat}" lon="{lon}"/>')
        ways += [(ODD_STREET if n == 3 else f"Street {n}", row) for n, row in enumerate(grid)]
        ways += [(f"Avenue {n}", column) for n, column in enumerate(zip(*grid, strict=True))]
    text = '<osm version="0.6">' + "".join(nodes)
    for number, (name, members) in enumerate(ways, 1):
        tags = {"highway": kind, "name": name, "maxspeed": str(kmh)}
        text += f'<way id="{number}" version="1">'
        text += "".join(f'<nd ref="{node}"/>' for node in members)
        text += "".join(f'<tag k="{k}" v={quoteattr(v)}/>' for k, v in tags.items()) + "</way>"
    data = f"{text}</osm>".encode()
    if file.suffix == ".osm":
        file.write_bytes(data)
    else:
        with osmium.SimpleWriter(file) as writer:
            osmium.apply(osmium.io.FileBuffer(data, "osm"), writer)
    return file


def village_home(home, tmp_path_factory):
    """Give a home the village and its island, which are built once."""
    require_osrm()
    if not _built:
        folder = tmp_path_factory.mktemp("village")
        load_map(folder, write_village(folder / "village.osm.pbf", island=True))
        _built["folder"] = folder / "streets"
    shutil.copytree(_built["folder"], home / "streets", symlinks=True)
    return home
