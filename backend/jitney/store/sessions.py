"""psycopg connections that never wait without end.

No one time limit suits both a migration and a cut network. So when a statement has been quiet for
a few seconds, a second connection asks the server whether it is working on it.
"""

import datetime as dt
import math
import selectors
import threading
import time
from collections.abc import Mapping
from contextlib import closing, suppress
from typing import Any, TypeVar

import psycopg
from psycopg.abc import PQGen
from psycopg.errors import ConnectionTimeout

T = TypeVar("T")

# The longest that a part of the service waits. It outlasts a frozen holder of a day's lock.
SERVICE_WAIT_SECONDS = 75
_QUIET_SECONDS = 3.0
_CHECK_CONNECT_SECONDS = 4
_REST_SECONDS = 1.0
_DEFAULTS = {
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 4,
    "tcp_user_timeout": 30_000,
}
# A pooler gives its clients process ids of its own making, so behind one this finds no row and
# sets nothing. The keepalives have the server free the locks of a client that is cut off.
_INTRODUCE = """
    SELECT backend_start, set_config('tcp_keepalives_idle', '10', false),
        set_config('tcp_keepalives_interval', '5', false),
        set_config('tcp_keepalives_count', '4', false),
        set_config('tcp_user_timeout', '30000', false)
    FROM pg_stat_activity WHERE pid = pg_backend_pid() AND pid = %s
"""
_OURS = """
    FROM pg_stat_activity
    WHERE usename = session_user AND datname = current_database() AND pid <> pg_backend_pid()
        AND (%(began)s::timestamptz IS NULL OR (pid = %(pid)s AND backend_start = %(began)s))
"""
_AT_WORK = f"""
    SELECT 1 {_OURS} AND (
        wait_event_type IS DISTINCT FROM 'Client'
        OR (pid = %(pid)s AND state_change > now() - %(lately)s)
    )
"""
_END = f"SELECT pg_terminate_backend(pid) {_OURS}"

_longest_wait_seconds = math.inf


def limit_waits(seconds: float) -> None:
    """From now on this process waits no longer than that, even for a server that is at work."""
    global _longest_wait_seconds
    _longest_wait_seconds = seconds


class Silence(psycopg.OperationalError):
    def __init__(self, message: str = "the server did not answer in time") -> None:
        super().__init__(message)


class Server:
    """Opens sessions. While it is silent one caller at a time tries it, and the rest fail at once.

    Otherwise each request would wait its turn for a time-out, and the queue would only grow.
    """

    def __init__(self, parameters: Mapping[str, Any]) -> None:
        several = "," in str(parameters.get("host", ""))
        primary = {"target_session_attrs": "read-write"} if several else {}
        self.parameters = {**_DEFAULTS, **primary, **parameters, "client_encoding": "utf8"}
        self._silent_at: float | None = None
        self._trying = threading.Lock()

    def connect(self, **changes: Any) -> "Session":
        if (silent_at := self._silent_at) is None:
            return self._open(changes)
        if time.monotonic() - silent_at < _REST_SECONDS or not self._trying.acquire(False):
            raise Silence
        try:
            return self._open(changes)
        finally:
            self._trying.release()

    def note_silence(self) -> None:
        self._silent_at = time.monotonic()

    def _open(self, changes: Mapping[str, Any]) -> "Session":
        parameters = {**self.parameters, **changes}
        try:
            session = Session.connect(**parameters)
            session.introduce(self, parameters)
        except psycopg.Error as error:
            is_silent = isinstance(error, ConnectionTimeout | Silence)
            self._silent_at = time.monotonic() if is_silent else None
            raise
        self._silent_at = None
        return session


class Session(psycopg.Connection[tuple[Any, ...]]):
    """Raises `Silence`, and is then broken, when no answer is going to come."""

    # What reaches the very server that this session is on, of the several that a URL may name.
    address: Mapping[str, Any]
    _server: Server | None = None
    _began: dt.datetime | None = None

    @property
    def is_pooled(self) -> bool:
        return self._began is None

    def introduce(self, server: Server, parameters: Mapping[str, Any]) -> None:
        self.autocommit = True
        found = self.execute(_INTRODUCE, [self.info.backend_pid]).fetchone()
        self.autocommit = False
        self._server, self._began = server, found[0] if found else None
        here = {"host": self.info.host, "hostaddr": self.info.hostaddr, "port": self.info.port}
        self.address = {**parameters, **here}
        if self.is_pooled:  # the next transaction may run in another of the server's sessions
            self.prepare_threshold = None

    def wait(self, gen: PQGen[T], *args: Any, **options: Any) -> T:
        try:
            return super().wait(self._watched(gen), *args, **options)
        except Silence:
            self.pgconn.finish()
            raise

    def _watched(self, gen: PQGen[T]) -> PQGen[T]:
        heard_at = checked_at = time.monotonic()
        try:
            wanted = next(gen)
            while True:
                ready = yield wanted
                now = time.monotonic()
                if ready:
                    heard_at = checked_at = now
                elif now - checked_at > _QUIET_SECONDS:
                    if not self._is_worth_waiting(wanted, now - heard_at):
                        raise Silence
                    checked_at = time.monotonic()
                wanted = gen.send(ready)
        except StopIteration as done:
            result: T = done.value
            return result

    def _is_worth_waiting(self, wanted: int, waited_seconds: float) -> bool:
        if self._server is None:  # it has yet to say who it is, or is itself a check
            return False
        if waited_seconds > _longest_wait_seconds:
            with suppress(psycopg.Error):
                self.cancel_safe(timeout=1)
            return False
        lately = dt.timedelta(seconds=_QUIET_SECONDS / 2)
        # Behind a pooler, any of our user's sessions may be the one.
        ours = {"pid": self.info.backend_pid, "began": self._began, "lately": lately}
        address = {**self.address, "connect_timeout": _CHECK_CONNECT_SECONDS}
        try:
            with closing(Session.connect(**address, autocommit=True)) as check:
                if check.execute(_AT_WORK, ours).fetchone() or self._is_ready(wanted):
                    return True
                if not self.is_pooled:  # it would keep its locks until the server noticed
                    check.execute(_END, ours)
        except (ConnectionTimeout, Silence):
            if not self._is_ready(wanted):
                self._server.note_silence()
        except psycopg.Error as error:
            # A server with no room for the check is there, and busy.
            if any(words in str(error) for words in ("too many", "slots are reserved")):
                return True
        return self._is_ready(wanted)

    def _is_ready(self, wanted: int) -> bool:
        with selectors.DefaultSelector() as selector:
            selector.register(self.fileno(), wanted)
            return bool(selector.select(0))
