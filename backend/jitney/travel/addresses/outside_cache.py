"""What the outside geocoder has said, and when it may be asked again, for all of a home."""

import fcntl
import json
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from jitney.domain.errors import JitneyError

# A label, a latitude and a longitude.
Result = tuple[str, float, float]

_FILE_NAME = "geocoder.sqlite"
# Some providers allow their answers to be kept for no longer.
_KEEP_SECONDS = 30 * 86_400
_LONGEST_WAIT_SECONDS = 61
_SCHEMA = """
PRAGMA secure_delete = ON;
CREATE TABLE IF NOT EXISTS answers (
    service, query, saved_at, results, PRIMARY KEY (service, query));
CREATE TABLE IF NOT EXISTS pace (service PRIMARY KEY, free_at);
"""


def forget_answers(home: Path) -> None:
    """All of them: a rider's address may be there under spellings that no trip has."""
    try:
        (home / _FILE_NAME).unlink(missing_ok=True)
    except OSError as error:
        raise JitneyError(f"cannot delete {home / _FILE_NAME}: {error.strerror}") from None


class Answers:
    def __init__(self, home: Path, service: str) -> None:
        self._path = home / _FILE_NAME
        self._service = service

    def get(self, query: str) -> list[Result] | None:
        with self._open() as db:
            row = db.execute(
                "SELECT results FROM answers WHERE service = ? AND query = ? AND saved_at > ?",
                (self._service, query, time.time() - _KEEP_SECONDS),
            ).fetchone()
        return [(label, lat, lon) for label, lat, lon in json.loads(row[0])] if row else None

    def put(self, query: str, results: list[Result]) -> None:
        with self._open() as db:
            db.execute("DELETE FROM answers WHERE saved_at < ?", (time.time() - _KEEP_SECONDS,))
            row = self._service, query, time.time(), json.dumps(results)
            db.execute("INSERT OR REPLACE INTO answers VALUES (?, ?, ?, ?)", row)

    @contextmanager
    def turn(self, delay_seconds: float) -> Iterator[None]:
        """One call at a time, and each this long after the end of the last."""
        with self._path.with_suffix(".lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            with self._open() as db:
                query = "SELECT free_at FROM pace WHERE service = ?"
                (free_at,) = db.execute(query, (self._service,)).fetchone() or (0,)
            if (wait := free_at - time.time()) > _LONGEST_WAIT_SECONDS:
                raise JitneyError(f"the geocoder has asked for no calls for {wait:.0f} s more")
            time.sleep(max(0, wait))
            try:
                yield
            finally:
                self.hold(delay_seconds)

    def hold(self, seconds: float) -> None:
        with self._open() as db:
            db.execute(
                "INSERT INTO pace VALUES (?, ?)"
                " ON CONFLICT (service) DO UPDATE SET free_at = max(free_at, excluded.free_at)",
                (self._service, time.time() + seconds),
            )

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        try:
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._path.touch(mode=0o600)  # it holds riders' addresses
            with closing(sqlite3.connect(self._path, timeout=10)) as db, db:
                db.executescript(_SCHEMA)
                yield db
        except (OSError, sqlite3.Error) as error:
            raise JitneyError(
                f"the geocoder's cache {self._path} cannot be used ({error}). It is safe to delete."
            ) from None
