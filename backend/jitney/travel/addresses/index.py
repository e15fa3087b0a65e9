"""The address index of one map: a SQLite file that never changes once built."""

import sqlite3
import weakref
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from jitney.domain.errors import JitneyError
from jitney.domain.travel import Place
from jitney.travel.addresses import vocabulary as known
from jitney.travel.addresses.words import Words, is_typo, without

FILE_NAME = "addresses.sqlite"
# Raise it when the tables or the making of keys change.
FORMAT = 1
SCHEMA = """
CREATE TABLE streets (id INTEGER PRIMARY KEY, name, lat, lon, has_road);
CREATE TABLE street_names (key, spelling, street, PRIMARY KEY (key, spelling, street))
    WITHOUT ROWID;
CREATE TABLE houses (street, whole, plain, lat, lon, city, postcode, interpolated);
CREATE INDEX houses_by_street ON houses (street);
CREATE TABLE venues (id INTEGER PRIMARY KEY, name, lat, lon, city, chain);
CREATE TABLE venue_names (key, venue, PRIMARY KEY (key, venue)) WITHOUT ROWID;
CREATE TABLE venue_words (word, venue, PRIMARY KEY (word, venue)) WITHOUT ROWID;
CREATE TABLE words (kind, length, word, PRIMARY KEY (kind, length, word)) WITHOUT ROWID;
CREATE TABLE areas (id INTEGER PRIMARY KEY, name, kind, level, lat, lon, outline);
CREATE INDEX areas_by_lat ON areas (lat);
CREATE TABLE area_names (key, area, PRIMARY KEY (key, area)) WITHOUT ROWID;
-- How many houses in a cell of the grid bear each town, postcode and state.
CREATE TABLE labels (kind, key, name, y, x, count);
CREATE INDEX labels_by_cell ON labels (kind, y, x);
CREATE INDEX labels_by_key ON labels (kind, key);
"""
_LAST = "\U0010ffff"
_ALWAYS_KNOWN = sorted(known.STREET_TYPES | known.COMPASS | known.ORDINALS.keys())


class Spelling(IntEnum):
    """How a key names a street, the surest first."""

    FULL = 0
    # Another name of the whole street, or its name in another language.
    OTHER = 1
    NO_TYPE = 2
    # Its compass word left out or moved, or a name that only a stretch bears: a mere candidate.
    PARTIAL = 3


class Street(NamedTuple):
    id: int
    name: str
    place: Place
    has_road: bool


class Door(NamedTuple):
    """A house number or a named place on the map."""

    place: Place
    city: str = ""
    postcode: str = ""
    interpolated: bool = False


class Venue(NamedTuple):
    name: str
    door: Door
    chain: bool


class Numbers(NamedTuple):
    whole: dict[str, list[Door]]
    plain: dict[int, list[Door]]


class Index:
    """Remembers what it has read, so keep one only for a file or a request."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE_NAME
        try:
            uri = f"{self._path.absolute().as_uri()}?mode=ro&immutable=1"
            self._db = sqlite3.connect(uri, uri=True, check_same_thread=False)
        except sqlite3.Error as error:
            raise self._unusable(error) from None
        weakref.finalize(self, self._db.close)
        if self.rows("PRAGMA user_version") != [(FORMAT,)]:
            raise self._unusable("another release built it")
        self.streets = cache(self._streets)
        self.numbers = cache(self._numbers)
        self.corrections = cache(self._corrections)
        self._words = cache(self._words_of_length)

    def rows(self, query: str, *values: Any) -> list[Any]:
        try:
            return self._db.execute(query, values).fetchall()
        except sqlite3.Error as error:
            raise self._unusable(error) from None

    def _unusable(self, cause: object) -> JitneyError:
        return JitneyError(
            f"the map's addresses cannot be read from {self._path} ({cause}). "
            "Run `jitney streets load` again."
        )

    def _streets(self, key: str) -> list[tuple[Spelling, Street]]:
        rows = self.rows(
            "SELECT spelling, id, name, lat, lon, has_road"
            " FROM street_names JOIN streets ON id = street WHERE key = ?",
            key,
        )
        return [(Spelling(r[0]), Street(r[1], r[2], Place(r[3], r[4]), bool(r[5]))) for r in rows]

    def streets_starting(self, keys: list[str], most: int) -> list[Street]:
        query = "SELECT key FROM street_names WHERE key BETWEEN ? AND ? LIMIT ?"
        longer = [row[0] for key in keys for row in self.rows(query, key, key + _LAST, most)]
        return list(dict.fromkeys(street for key in longer for _, street in self.streets(key)))

    def venues(self, key: str) -> list[Venue]:
        return self._venues("SELECT venue FROM venue_names WHERE key = ?", key, most=1000)

    def venues_with(self, words: Words, most: int) -> list[Venue]:
        """Those that have a word beginning with each of these."""
        words = without(words, known.PARTICLES | {""})[:8]
        if not any(len(word) > 2 for word in words):
            return []
        each = ["SELECT venue FROM venue_words WHERE word BETWEEN ? AND ?"] * len(words)
        ranges = (end for word in words for end in (word, word + _LAST * word.isalpha()))
        return self._venues(" INTERSECT ".join(each), *ranges, most=most)

    def _venues(self, ids: str, *values: str, most: int) -> list[Venue]:
        query = f"SELECT * FROM venues WHERE id IN ({ids}) ORDER BY length(name), id LIMIT ?"
        return [
            Venue(name, Door(Place(lat, lon), city), bool(chain))
            for _, name, lat, lon, city, chain in self.rows(query, *values, most)
        ]

    def _numbers(self, street: Street) -> Numbers:
        found = Numbers({}, {})
        query = "SELECT * FROM houses WHERE street = ?"
        for _, whole, plain, lat, lon, city, postcode, guessed in self.rows(query, street.id):
            door = Door(Place(lat, lon), city, postcode, bool(guessed))
            found.whole.setdefault(whole, []).append(door)
            if plain is not None:
                found.plain.setdefault(plain, []).append(door)
        return found

    def _words_of_length(self, kind: str, length: int) -> list[str]:
        rows = self.rows("SELECT word FROM words WHERE kind = ? AND length = ?", kind, length)
        return [word for (word,) in rows]

    def _corrections(self, kind: str, word: str) -> list[str]:
        """The words of streets or of venues that this one may be a typo of."""
        if len(word) < 3 or not word.isalpha():
            return []
        lists = [self._words(kind, len(word) + more) for more in (-1, 0, 1)]
        close = {
            found[0]
            for words in (*lists, _ALWAYS_KNOWN)
            for found in process.extract(
                word, words, scorer=OSA.distance, score_cutoff=1, limit=None
            )
        }
        # A word that the map has is taken as meant, though the map may misspell "Street" too.
        if word in close:
            close &= known.STREET_TYPES
        meant = sorted(each for each in close if is_typo(word, each))
        return [] if len(known.COMPASS.intersection(meant)) > 1 else meant
