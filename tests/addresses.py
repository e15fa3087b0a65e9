"""Made-up towns with house numbers, and a mock geocoder."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from urllib.parse import parse_qs, urlsplit
from xml.sax.saxutils import quoteattr

from jitney.domain.addresses import Address
from jitney.domain.scenery import Box
from jitney.domain.travel import Place
from jitney.travel.addresses import address_book
from jitney.travel.addresses.build import build_index
from jitney.travel.streets.maps import StreetMap, changing, switch_to
from tests.running import make_settings

# About 11 m to each house number, and 550 m between streets.
_NUMBER_DEGREES, _STREET_DEGREES = 0.0001, 0.005


class Atlas:
    """Streets run east from a road that runs north. `doors` says where everything is."""

    def __init__(self):
        self.doors = {}
        self._nodes, self._ways, self._ids = [], [], count(1)

    def town(self, name, lat, lon, **address):
        self._town, self._address, self._row, self._lon = name, address, lat, lon
        self._corner = self.node(Place(lat, lon), place="town", name=name)

    def street(self, name, numbers=(2, 4, 10, 12, 14, 20), road=True):
        self._row += _STREET_DEGREES
        if road:
            corner = self.node(self.at(0))
            self.way([self._corner, corner], highway="residential")
            self.way([corner, self.node(self.at(60))], highway="residential", name=name)
            self._corner = corner
        for number in range(1, 60):
            self.doors[self._town, name, number] = self.at(number)
        for number in numbers:
            self.house(self.at(number), name, number)

    def at(self, number):
        return Place(round(self._row, 6), round(self._lon + number * _NUMBER_DEGREES, 6))

    def house(self, place, street, number, **more):
        tags = {"street": street, "housenumber": number, "city": self._town} | self._address | more
        return self.node(place, **{f"addr:{key}": value for key, value in tags.items()})

    def venue(self, name, number, **tags):
        self.doors[self._town, name] = self.at(number)
        self.node(self.at(number), name=name, amenity="clinic", **tags)

    def node(self, at, **tags):
        key = next(self._ids)
        head = f'<node id="{key}" version="1" lat="{at.lat}" lon="{at.lon}">'
        self._nodes.append(f"{head}{_tags(tags)}</node>")
        return key

    def way(self, nodes, **tags):
        members = "".join(f'<nd ref="{node}"/>' for node in nodes)
        self._ways.append(f'<way id="{next(self._ids)}" version="1">{members}{_tags(tags)}</way>')

    def load(self, home):
        """Give a home these addresses. It gets no roads, so it needs no OSRM and cannot plan."""
        home.mkdir(parents=True, exist_ok=True)
        with changing(home) as parent:
            folder = parent / "map-atlas"
            folder.mkdir()
            file = self.write(folder / "atlas.osm")
            found = build_index(file, folder)
            switch_to(StreetMap(folder, "atlas", file.name, "", Box(-180, -90, 180, 90), 0, found))
        return home

    def write(self, file):
        file.write_text(f'<osm version="0.6">{"".join(self._nodes + self._ways)}</osm>', "utf-8")
        return file


def _tags(tags):
    return "".join(f'<tag k="{key}" v={quoteattr(str(value))}/>' for key, value in tags.items())


def two_towns():
    """Both have a Main Street, and a Kidney Center."""
    atlas = Atlas()
    atlas.town("Northam", 42.2, -72.6, postcode="01060", state="MA")
    for name in ("Main Street", "West 21st Street", "East 21st Street", "Saint John's Road"):
        atlas.street(name)
    atlas.venue("Kidney Center", 30)
    for name in ("Park Avenue", "Park Avenue South", "Pine Street", "Marion Lane", "Marian Lane"):
        atlas.street(name)
    atlas.street("Lexington Avenue")
    atlas.venue("Saint Mary's Hospital", 30)
    atlas.venue("Pill Box", 40, brand="Pill Box")
    atlas.venue("Home", 50)
    atlas.street("Tower Plaza", road=False)
    atlas.street("Long Road", ())
    ends = [atlas.house(atlas.at(number), "Long Road", number) for number in (1, 51)]
    atlas.way(ends, **{"addr:interpolation": "odd"})
    atlas.town("Southam", 42.0, -72.6, postcode="01085", state="MA")
    atlas.street("Main Street", (2, 4, 10, 12, 20, 40))
    atlas.venue("Kidney Center", 30)
    return atlas


def finder(home, places=(), **settings):
    book = address_book(make_settings(home=home, **settings), lambda: places)
    return lambda text: book.find(Address(text))


class MockNominatim(ThreadingHTTPServer):
    """Answers every query with `results`, after `faults`: a status, headers and a body each."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.results, self.faults, self.queries, self.times = [], [], [], []
        self.settings = {
            "geocoder": "nominatim",
            "geocoder_url": f"http://127.0.0.1:{self.server_port}",
            "geocoder_delay_seconds": 0,
        }

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,)).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mock = self.server
        mock.times.append(time.time())
        mock.queries += parse_qs(urlsplit(self.path).query)["q"]
        rows = [{"display_name": name, "lat": at.lat, "lon": at.lon} for name, at in mock.results]
        status, headers, body = mock.faults.pop(0) if mock.faults else (200, {}, json.dumps(rows))
        self.send_response(status)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass
