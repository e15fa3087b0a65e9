"""The streets to draw under the routes, in SQLite, found by the box that a view covers."""

import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

import numpy as np

from jitney.domain.errors import JitneyError
from jitney.domain.scenery import RANKS, Box, Street

_UNITS_PER_DEGREE = 1e7
_POINT_BYTES = 8
# A street's rank is the R*Tree's third axis, so that a wide view reads no minor street.
_SCHEMA = """
PRAGMA journal_mode = OFF;
CREATE TABLE streets (id INTEGER PRIMARY KEY, name TEXT, points BLOB);
CREATE VIRTUAL TABLE boxes USING rtree(id, west, east, south, north, rank, same_rank);
"""
_WITHIN = """
SELECT name, points FROM boxes JOIN streets USING (id)
WHERE east >= ? AND north >= ? AND west <= ? AND south <= ? AND rank <= ?5 AND same_rank >= ?5
"""


def write_streets(streets: Iterable[Street], file: Path) -> tuple[int, Box | None]:
    """Returns how many there were, and the box round them."""
    with closing(sqlite3.connect(file)) as db, db:
        db.executescript(_SCHEMA)
        for number, (name, rank, line) in enumerate(streets):
            points = np.round(line * _UNITS_PER_DEGREE).astype("<i4").tobytes()
            (south, west), (north, east) = line.min(axis=0).tolist(), line.max(axis=0).tolist()
            db.execute("INSERT INTO streets VALUES (?, ?, ?)", (number, name, points))
            box = number, west, east, south, north, rank, rank
            db.execute("INSERT INTO boxes VALUES (?, ?, ?, ?, ?, ?, ?)", box)
        count, *sides = db.execute(
            "SELECT count(*), min(west), min(south), max(east), max(north) FROM boxes"
        ).fetchone()
    return count, Box(*(round(side, 5) for side in sides)) if count else None


def streets_within(file: Path, box: Box, max_points: int) -> list[Street]:
    """Main roads first. A rank that would not fit is left out whole, with those below it."""
    streets: list[Street] = []
    try:
        with closing(sqlite3.connect(f"{file.as_uri()}?immutable=1", uri=True)) as db:
            for rank in range(RANKS):
                rows = []
                for name, points in db.execute(_WITHIN, (*box, rank)):
                    max_points -= len(points) // _POINT_BYTES
                    if max_points < 0:
                        break
                    rows.append((name, np.frombuffer(points, "<i4").reshape(-1, 2)))
                if max_points >= 0 or not streets:
                    streets += (Street(name, rank, line / _UNITS_PER_DEGREE) for name, line in rows)
                if max_points < 0:
                    break
    except sqlite3.Error as error:
        raise JitneyError(
            f"the street map {file} cannot be read ({error}). Run `jitney streets load` again."
        ) from None
    return streets
