"""Asks whether the API is serving."""

import http.client
from contextlib import closing
from urllib.parse import urlsplit


def api_answers(url: str) -> bool:
    try:
        with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=2)) as connection:
            connection.request("GET", "/v1/health")
            return connection.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False


def url_of(host: str, port: int) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
