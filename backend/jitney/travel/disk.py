"""Legs on disk, so that they outlive a worker and reach the service's other processes."""

import logging
import sqlite3
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import TypeVar

import numpy as np

from jitney.travel.keys import Row

KEEP_SECONDS = 3 * 86_400
MAX_BYTES = 512 * 2**20

T = TypeVar("T")

_log = logging.getLogger(__name__)
_SCHEMA = """
PRAGMA synchronous = OFF;
CREATE TABLE IF NOT EXISTS legs (
    server TEXT, origin INTEGER, saved_at REAL, destinations BLOB, cells BLOB);
CREATE INDEX IF NOT EXISTS legs_by_origin ON legs (server, origin);
CREATE INDEX IF NOT EXISTS legs_by_age ON legs (saved_at);
"""


def cache_file(home: Path) -> Path:
    return home / "roads.sqlite"


class DiskCache:
    """Only ever a saving: when the file cannot be used, it holds nothing."""

    def __init__(self, path: Path | None, server: str) -> None:
        self._path = path
        self._server = server

    def load(self, origins: Sequence[int]) -> list[Row]:
        """A row for each origin that has any legs, with its newest legs first."""
        return self._use(lambda db: [row for key in origins if (row := self._row(db, key))]) or []

    def save(self, rows: Sequence[Row]) -> None:
        def write(db: sqlite3.Connection) -> None:
            now = time.time()
            _make_room(db, now)
            db.executemany(
                "INSERT INTO legs VALUES (?, ?, ?, ?, ?)",
                (
                    (self._server, key, now, to.tobytes(), cells.tobytes())
                    for key, to, cells in rows
                ),
            )

        self._use(write)

    def _row(self, db: sqlite3.Connection, origin: int) -> Row | None:
        saved = db.execute(
            "SELECT destinations, cells FROM legs"
            " WHERE server = ? AND origin = ? AND saved_at > ? ORDER BY rowid DESC",
            (self._server, origin, time.time() - KEEP_SECONDS),
        ).fetchall()
        if not saved:
            return None
        keys, cells = (b"".join(column) for column in zip(*saved, strict=True))
        destinations = np.frombuffer(keys, np.int64)
        return origin, destinations, np.frombuffer(cells, np.float32).reshape(len(destinations), 2)

    def _use(self, work: Callable[[sqlite3.Connection], T]) -> T | None:
        if not (self._path and self._path.parent.is_dir()):  # no service lives here
            return None
        try:
            self._path.touch(mode=0o600)  # it holds riders' addresses
            with closing(sqlite3.connect(self._path, timeout=1)) as db, db:
                db.executescript(_SCHEMA)
                return work(db)
        except (OSError, sqlite3.OperationalError) as error:
            _log.info("the road cache %s is not in use: %s", self._path, error)
        except (sqlite3.DatabaseError, ValueError):
            _log.warning("the road cache %s was damaged and starts afresh", self._path)
            with suppress(OSError):
                self._path.unlink()
        return None


def _make_room(db: sqlite3.Connection, now: float) -> None:
    db.execute("DELETE FROM legs WHERE saved_at < ?", (now - KEEP_SECONDS,))
    (used,) = db.execute(
        "SELECT (page_count - freelist_count) * page_size"
        " FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
    ).fetchone()
    if used > MAX_BYTES:
        db.execute(
            "DELETE FROM legs WHERE rowid <= (SELECT (3 * min(rowid) + max(rowid)) / 4 FROM legs)"
        )
