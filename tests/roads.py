"""A real OSRM server on Monaco's roads, and a mock one for faults."""

import json
import random
import socket
import subprocess
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

import httpx

from jitney.domain.travel import Place, great_circle_km
from jitney.travel.streets.load import load_map
from tests.streets import require_osrm
from tests.support import shared

STADIUM, CASINO = Place(43.7286, 7.4146), Place(43.7396, 7.4275)
HOSPITAL, BEACH = Place(43.7305, 7.4116), Place(43.7465, 7.4340)


def build_monaco(folder):
    require_osrm()
    return load_map(folder, shared("data/osm/monaco.osm.pbf")).graph


@contextmanager
def real_osrm(graph, *options):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    program = require_osrm() / "bin/osrm-routed"
    command = [program, "-i", "127.0.0.1", "-p", str(port), "-t", "2", *options]
    server = subprocess.Popen([*command, graph], stdout=subprocess.DEVNULL)
    try:
        while not _listening(port):
            assert server.poll() is None, "osrm-routed stopped"
            time.sleep(0.02)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


def around_town(count):
    rng = random.Random(0)
    shares = [rng.random() for _ in range(count)]
    return [
        Place(
            round(HOSPITAL.lat + (BEACH.lat - HOSPITAL.lat) * share + rng.uniform(0, 0.001), 6),
            round(HOSPITAL.lon + (BEACH.lon - HOSPITAL.lon) * share, 6),
        )
        for share in shares
    ]


def ask(url, service, places):
    coordinates = ";".join(f"{place.lon},{place.lat}" for place in places)
    return httpx.get(f"{url}/{service}/v1/driving/{coordinates}", trust_env=False).json()


def _listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def mock_seconds(a, b):
    """Slower northwards, so that a transposed tile shows."""
    return round(great_circle_km(a, b) * (150 if b.lat > a.lat else 100), 1)


class MockOsrm(ThreadingHTTPServer):
    """`faults` are answered first, one a call: a status and a body, "hang" or "drop"."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.seconds = mock_seconds
        self.snaps_m = {}
        self.max_cells = 10_000
        self.faults = []
        self.tables = []
        self.closing = threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,)).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def table(self, url):
        pairs = (pair.split(",") for pair in unquote(url.path).rpartition("/")[2].split(";"))
        places = [Place(float(lat), float(lon)) for lon, lat in pairs]
        query = parse_qs(url.query)
        origins, ends = (
            [places[int(index)] for index in query[name][0].split(";")]
            for name in ("sources", "destinations")
        )
        if len(origins) * len(ends) > self.max_cells:
            return 400, json.dumps({"code": "TooBig", "message": "Too many table coordinates"})
        self.tables.append((origins, ends))
        answer = {
            "code": "Ok",
            "durations": [[self.seconds(a, b) for b in ends] for a in origins],
            "distances": [[great_circle_km(a, b) * 1500 for b in ends] for a in origins],
            "sources": [{"distance": self.snaps_m.get(place, 5)} for place in origins],
            "destinations": [{"distance": self.snaps_m.get(place, 5)} for place in ends],
        }
        return 200, json.dumps(answer)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        if self.server.faults:
            reply = self.server.faults.pop(0)
        else:
            reply = self.server.table(url) if "/table/" in url.path else (404, "")
        if reply == "hang":
            self.server.closing.wait()
        if reply in ("hang", "drop"):
            return
        self.send_response(reply[0])
        self.end_headers()
        self.wfile.write(reply[1].encode())

    def log_message(self, *_):
        pass
