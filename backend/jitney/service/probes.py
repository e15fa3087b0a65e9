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
