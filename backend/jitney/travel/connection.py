"""HTTP calls to an OSRM server, with time-outs and retries."""

import json
import logging
import re
import time
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import httpx

from jitney.domain.errors import InputError, RoutingError

# httpx logs each URL, and ours hold riders' addresses.
logging.getLogger("httpx").setLevel(logging.WARNING)

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_FIRST_PAUSE_SECONDS = 0.1
_MAX_ANSWER_BYTES = 200 * 2**20


class Patience(NamedTuple):
    """`total_seconds` ends the retries: no attempt starts after it."""

    attempt_seconds: float
    attempts: int
    total_seconds: float


class RefusalError(RoutingError):
    """The server is up and will not answer this question, so asking again is no use."""

    def __init__(self, text: str, code: str, message: str = "") -> None:
        super().__init__(text)
        self.code = code
        self.message = message


class Connection:
    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url.strip())
            httpx.URL(url.strip())
            sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except (ValueError, httpx.InvalidURL):
            sound = False
        if not sound:
            raise InputError(
                "setting osrm_url (JITNEY_OSRM_URL) is not a URL such as http://localhost:5000"
            )
        self._base = f"{parts.scheme}://{parts.netloc}{parts.path.rstrip('/')}"
        self._own_query = f"&{parts.query}" if parts.query else ""
        self._name = f"the road server (OSRM) at {parts.netloc.rpartition('@')[2]}"
        local = parts.hostname in _LOOPBACK
        self._client = httpx.Client(trust_env=not local, verify=parts.scheme == "https")

    def ask(self, service: str, coordinates: str, query: str, patience: Patience) -> Any:
        url = f"{self._base}/{service}/v1/driving/{coordinates}?{query}{self._own_query}"
        give_up_at = time.monotonic() + patience.total_seconds
        attempt = 1
        while True:
            try:
                return self._parse(*self._get(url, patience.attempt_seconds))
            except RoutingError as error:
                last = attempt == patience.attempts or time.monotonic() >= give_up_at
                if last or isinstance(error, RefusalError):
                    raise
            time.sleep(_FIRST_PAUSE_SECONDS * 3 ** (attempt - 1))
            attempt += 1

    def fault(self, what: str) -> RoutingError:
        return RoutingError(f"{self._name} {what}. Check the server and the setting osrm_url.")

    def _get(self, url: str, seconds: float) -> tuple[int, bytes]:
        # httpx times each read alone, so an answer that drips in needs a deadline of its own.
        deadline, body = time.monotonic() + seconds, bytearray()
        try:
            with self._client.stream("GET", url, timeout=seconds) as response:
                for chunk in response.iter_bytes():
                    body += chunk
                    if time.monotonic() > deadline:
                        raise httpx.ReadTimeout("too slow")
                    if len(body) > _MAX_ANSWER_BYTES:
                        raise self.fault("sent an answer with no end")
        except httpx.TimeoutException:
            raise self.fault(f"did not answer within {seconds:g} s") from None
        except httpx.InvalidURL:
            return 414, b""
        except httpx.HTTPError as error:
            raise self.fault(f"cannot be reached ({_excerpt(str(error))})") from None
        return response.status_code, bytes(body)

    def _parse(self, status: int, body: bytes) -> Any:
        try:
            answer = json.loads(body)
            code, message = str(answer["code"]), str(answer.get("message", ""))
            said = f"{code}: {message}"
        except (ValueError, KeyError, TypeError, RecursionError):
            code, message = "TooBig" if status in (413, 414) else "", ""
            said = f"not OSRM's JSON but: {body[:2000].decode(errors='replace') or 'nothing'}"
        if status == 200 and code == "Ok":
            return answer
        error = self.fault(f"answered HTTP {status} ({_excerpt(said)})")
        if 300 <= status < 500 and status not in (408, 429):
            raise RefusalError(str(error), code, message)
        raise error


def _excerpt(text: str) -> str:
    """A line of plain words, without the coordinates that error pages like to repeat."""
    text = re.sub(r"<[^<>]*>|[^ -~]", " ", text)
    return " ".join(re.sub(r"\S*\d\.\d{4}\S*", "...", text).split())[:140]
