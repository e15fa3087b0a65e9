"""Asks whether the API and the road server are serving."""

import http.client
from contextlib import closing, suppress
from urllib.parse import urlsplit

from jitney.domain.errors import JitneyError
from jitney.settings import Settings
from jitney.travel.streets.maps import roads_identity


def api_answers(url: str) -> bool:
    try:
        with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=2)) as connection:
            connection.request("GET", "/v1/health")
            return connection.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False


def check_roads(settings: Settings) -> str:
    """Returns the server's name. Raises `JitneyError` if it does not answer."""
    from jitney.travel.network import shared_network  # httpx is slow to import

    network = shared_network(settings)
    return network.osrm.greet(network.hurried)


def prepare_roads(settings: Settings) -> None:
    """Load the client now, so that the day's first event does not wait for it. Asks nothing."""
    with suppress(JitneyError):
        if roads_identity(settings):
            from jitney.travel.network import shared_network

            shared_network(settings)


def url_of(host: str, port: int) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
