"""HTTP calls to an OSRM server, with time-outs and retries."""

import json
import logging
import re
import time
from collections.abc import Callable
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import httpx

from jitney.domain.errors import InputError, RoutingError

# httpx logs each URL, and ours hold riders' addresses.
logging.getLogger("httpx").setLevel(logging.WARNING)

BINARY = ".flatbuffers"

_DROPS = (httpx.ReadError, httpx.WriteError, httpx.RemoteProtocolError)
_NEVER_TOO_LONG = 1000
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


class _DroppedError(RoutingError):
    """The server took the call, and hung up without an answer."""


class Server(NamedTuple):
    """`url` is asked before each call, since a loaded map's server moves when it is restarted."""

    url: Callable[[], str]
    name: str
    advice: str
    query: str = ""
    # A loaded map's: on loopback, and of the version whose binary tables we can read.
    is_ours: bool = False


def outside_server(url: str) -> Server:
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
    return Server(
        lambda: f"{parts.scheme}://{parts.netloc}{parts.path.rstrip('/')}",
        f"the road server (OSRM) at {parts.netloc.rpartition('@')[2]}",
        "Check the server and the setting osrm_url.",
        f"&{parts.query}" if parts.query else "",
    )


class Connection:
    def __init__(self, server: Server) -> None:
        self.server = server
        parts = urlsplit("http://localhost" if server.is_ours else server.url())
        self._client = httpx.Client(
            trust_env=parts.hostname not in _LOOPBACK,
            verify=parts.scheme == "https",
            # On one machine, compressing a table takes longer than sending it.
            headers={"Accept-Encoding": "identity"} if parts.hostname in _LOOPBACK else None,
        )

    def ask(self, service: str, coordinates: str, query: str, patience: Patience) -> Any:
        """The answer's JSON, or its bytes if the coordinates end in `BINARY`."""
        path = f"/{service}/v1/driving/{coordinates}?{query}{self.server.query}"
        give_up_at = time.monotonic() + patience.total_seconds
        attempt, drops = 1, 0
        while True:
            url = self.server.url() + path
            try:
                status, body = self._get(url, patience.attempt_seconds)
                binary = status == 200 and coordinates.endswith(BINARY)
                return body if binary else self._parse(status, body)
            except RoutingError as error:
                # OSRM hangs up on a request that is too long. Once might be a restart.
                drops += isinstance(error, _DroppedError)
                if drops == 2 and len(path) > _NEVER_TOO_LONG:
                    raise RefusalError(str(error), "TooBig") from None
                last = attempt == patience.attempts or time.monotonic() >= give_up_at
                if last or isinstance(error, RefusalError):
                    raise
            time.sleep(_FIRST_PAUSE_SECONDS * 3 ** (attempt - 1))
            attempt += 1

    def fault(self, what: str, kind: type[RoutingError] = RoutingError) -> RoutingError:
        return kind(f"{self.server.name} {what}. {self.server.advice}")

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
            kind = _DroppedError if isinstance(error, _DROPS) else RoutingError
            raise self.fault(f"cannot be reached ({_excerpt(str(error))})", kind) from None
        return response.status_code, bytes(body)

    def _parse(self, status: int, body: bytes) -> Any:
        try:
            answer = json.loads(body)
            code, message = str(answer["code"]), str(answer.get("message", ""))
            said = f"{code}: {message}"
        except (ValueError, KeyError, TypeError, RecursionError):
            code, message = "TooBig" if status in (413, 414, 431) else "", ""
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
