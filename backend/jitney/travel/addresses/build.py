"""Building a map's address index. The extract passes through SQLite, so memory stays small."""

import json
import sqlite3
from collections import Counter, defaultdict
from contextlib import closing
from functools import lru_cache
from itertools import groupby, pairwise
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from jitney.domain.travel import Place
from jitney.travel.addresses import extract as osm
from jitney.travel.addresses import vocabulary as known
from jitney.travel.addresses.grid import Cell, around, cell_of, cells_along, patches
from jitney.travel.addresses.index import FILE_NAME, FORMAT, SCHEMA, Spelling
from jitney.travel.addresses.parsing import house_numbers, postcode_key
from jitney.travel.addresses.towns import REACH_KM, town_key, town_keys
from jitney.travel.addresses.words import key_of, name_keys, readings, spellings, without

_STAGING = """
PRAGMA journal_mode = OFF;
PRAGMA synchronous = OFF;
CREATE TEMP TABLE roads (key, names, lat, lon, cells);
CREATE TEMP TABLE doors (key, street, number, lat, lon, city, postcode, interpolated);
CREATE TEMP TABLE reach (key, borrowed, y, x, street);
CREATE INDEX temp.reach_by_key ON reach (key);
"""
# A second name that this share of a street's ways bear has the same house numbers.
_WHOLE_STREET = 0.6


def build_index(extract: Path, folder: Path) -> int:
    """Write the index into the map's folder. Returns the number of addresses in it."""
    path = folder / FILE_NAME
    path.unlink(missing_ok=True)
    with closing(sqlite3.connect(path)) as db, db:
        db.executescript(f"{_STAGING}{SCHEMA}PRAGMA user_version = {FORMAT};")
        builder = _Builder(db)
        for feature in osm.features(extract):
            builder.take(feature)
        builder.finish()
        query = "SELECT count(*) FROM (SELECT DISTINCT street, whole FROM houses)"
        return int(db.execute(query).fetchone()[0])


@lru_cache(maxsize=4096)
def _street_key(name: str) -> str:
    return next(iter(name_keys(name)), "")


class _Builder:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self._labels: Counter[tuple[str, str, str, int, int]] = Counter()

    def take(self, feature: osm.Feature) -> None:
        match feature:
            case osm.Road(names, line):
                cells = json.dumps(sorted(cells_along(line)))
                middle = line[len(line) // 2]
                self._add("roads", _street_key(names[0]), json.dumps(names), *middle, cells)
            case osm.House():
                self._take_house(feature)
            case osm.Venue(names, place, tags):
                city, chain = tags.get("addr:city", ""), "brand" in tags
                venue = self._add("venues", None, names[0], *place, city, chain)
                for key in {key for name in names for key in name_keys(name)}:
                    self._add("venue_names", key, venue)
                for word in self._add_words(names, "venue"):
                    self._add("venue_words", word, venue)
            case osm.Settlement(names, kind, place) if kind in REACH_KM:
                area = self._add("areas", None, names[0], kind, None, *place, None)
                self._name_area(area, names)
            case osm.Boundary(names, level, lines):
                edges = np.array([(*a, *b) for line in lines for a, b in pairwise(line)])
                outline = edges.astype(np.float64).tobytes() or None
                area = self._add("areas", None, names[0], "boundary", level, None, None, outline)
                self._name_area(area, names)

    def finish(self) -> None:
        for query, add in (
            ("SELECT * FROM roads WHERE key != '' ORDER BY key", self._add_roads),
            ("SELECT * FROM doors WHERE key != '' ORDER BY key", self._add_houses),
        ):
            for key, rows in groupby(self._db.execute(query), itemgetter(0)):
                add(key, [row[1:] for row in rows])
        for label, count in self._labels.items():
            self._add("labels", *label, count)

    def _add(self, table: str, *row: Any) -> int:
        marks = ",".join("?" * len(row))
        cursor = self._db.execute(f"INSERT OR IGNORE INTO {table} VALUES ({marks})", row)
        return cursor.lastrowid or 0

    def _take_house(self, house: osm.House) -> None:
        city, state = house.tags.get("addr:city", ""), house.tags.get("addr:state", "")
        postcode = postcode_key(house.tags.get("addr:postcode", ""))
        row = house.street, house.number, *house.place, city, postcode, house.interpolated
        self._add("doors", _street_key(house.street), *row)
        for kind, key, name in (
            ("town", town_key(city), city),
            ("postcode", postcode, postcode),
            ("state", state.lower() if len(state) == 2 else "", state),
        ):
            if key:
                self._labels[kind, key, name, *cell_of(house.place)] += 1

    def _name_area(self, area: int, names: list[str]) -> None:
        for key in {key for name in names for key in town_keys(name)}:
            self._add("area_names", key, area)

    def _add_roads(self, key: str, rows: list[Any]) -> None:
        """Ways of one name are one street where they touch, and namesakes where they do not."""
        cells = [[(y, x) for y, x in json.loads(row[3])] for row in rows]
        patch = patches(cell for way in cells for cell in way)
        pieces: dict[Cell, list[int]] = defaultdict(list)
        for index, way in enumerate(cells):
            pieces[patch[way[0]]].append(index)
        for ways in pieces.values():
            names = [json.loads(rows[index][0]) for index in ways]
            own = Counter(each[0] for each in names)
            middle = Place(*sorted(rows[index][1:3] for index in ways)[len(ways) // 2])
            street = self._add_street(own, middle, has_road=True)
            reach = {key: False}
            for name, count in Counter(name for each in names for name in each[1:]).items():
                whole = count >= _WHOLE_STREET * len(ways)
                self._name_street(street, name, Spelling.OTHER if whole else Spelling.PARTIAL)
                if whole:
                    reach.setdefault(_street_key(name), True)
            for cell in {cell for index in ways for cell in cells[index]}:
                for name_key, borrowed in reach.items():
                    self._add("reach", name_key, borrowed, *cell, street)

    def _add_houses(self, key: str, rows: list[Any]) -> None:
        query = "SELECT y, x, street FROM reach WHERE key = ? ORDER BY borrowed DESC"
        roads = {(y, x): street for y, x, street in self._db.execute(query, (key,))}
        roadless = []
        for row in rows:
            near = (roads[cell] for cell in around(cell_of(Place(*row[2:4]))) if cell in roads)
            if street := next(near, None):
                self._add_house(street, row)
            else:
                roadless.append(row)
        patch = patches(cell_of(Place(*row[2:4])) for row in roadless)
        pieces = defaultdict(list)
        for row in roadless:
            pieces[patch[cell_of(Place(*row[2:4]))]].append(row)
        for piece in pieces.values():
            names = Counter(row[0] for row in piece)
            street = self._add_street(names, Place(*piece[0][2:4]), has_road=False)
            for row in piece:
                self._add_house(street, row)

    def _add_house(self, street: int, row: Any) -> None:
        for number in house_numbers(row[1]):
            for plain in number.plain or (None,):
                self._add("houses", street, number.whole, plain, *row[2:])

    def _add_street(self, names: Counter[str], place: Place, *, has_road: bool) -> int:
        street = self._add("streets", None, names.most_common(1)[0][0], *place, has_road)
        for name in names:
            self._name_street(street, name, Spelling.FULL)
        return street

    def _name_street(self, street: int, name: str, spelling: Spelling) -> None:
        self._add_words([name], "street")
        for reading in (each for words in spellings(name) for each in readings(words)):
            self._add("street_names", key_of(reading), spelling, street)
            if spelling is not Spelling.FULL:
                continue
            short = without(reading, known.STREET_TYPES)
            # "West" alone is the start of a name, and not West Street.
            if short != reading and without(short, known.COMPASS | known.PARTICLES):
                self._add("street_names", key_of(short), Spelling.NO_TYPE, street)
            if reading[0] in known.COMPASS:
                self._add(
                    "street_names", key_of((*reading[1:], reading[0])), Spelling.PARTIAL, street
                )
            for each in (reading, short):
                if (bare := without(each, known.COMPASS)) and bare != each:
                    self._add("street_names", key_of(bare), Spelling.PARTIAL, street)

    def _add_words(self, names: list[str], kind: str) -> set[str]:
        found = {word for name in names for words in spellings(name) for word in readings(words)[0]}
        for word in filter(str.isalpha, found):
            self._add("words", kind, len(word), word)
        return found
