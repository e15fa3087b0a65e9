"""Whether a place on the map is in the town, state and postcode that an address gives.

Maps say so in three ways, any of which may be missing: the tags of the houses, the boundaries,
and a point in the middle of each settlement.
"""

from collections import Counter
from enum import IntEnum
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jitney.domain.travel import Place, great_circle_km
from jitney.travel.addresses import vocabulary as known
from jitney.travel.addresses.grid import Cell, cell_of
from jitney.travel.addresses.index import Door, Index
from jitney.travel.addresses.parsing import Locality
from jitney.travel.addresses.words import (
    Words,
    fold,
    is_typo,
    key_of,
    readings,
    spellings,
    words_of,
)

# How far from its point a settlement's name is in use.
REACH_KM = {
    "city": 15, "town": 6, "municipality": 6, "village": 3, "hamlet": 1.5,
    "borough": 8, "suburb": 3, "quarter": 2, "neighbourhood": 1.5,
}  # fmt: skip
_TOWNS = ("city", "town", "municipality", "village", "hamlet")
# A label that fewer of the houses around bear is a mapper's slip.
_COMMON_SHARE = 0.2
_NEAR_CELLS, _FAR_CELLS = 1, 4
# Postcodes that agree this far are in one district.
_DISTRICT_DIGITS = 3


class Fit(IntEnum):
    NO = 0
    # Nothing speaks against it.
    MAYBE = 1
    YES = 2


class _Area(NamedTuple):
    name: str
    kind: str
    place: Place
    edges: NDArray[np.float64] | None


def _key(words: Words) -> str:
    plain = [w for w in readings(words)[0] if w not in known.OFFICIAL_WORDS and not w.isdigit()]
    return key_of(plain)


@lru_cache(maxsize=1024)
def town_key(name: str) -> str:
    return next((_key(words) for words in spellings(name)), "")


def town_keys(name: str) -> set[str]:
    return set(filter(None, map(_key, spellings(name))))


class Towns:
    def __init__(self, index: Index) -> None:
        self._index = index
        self._areas = cache(self._areas_named)
        self._labels = cache(self._labels_around)
        self._is_label = cache(self._is_label_anywhere)
        self._settlement = cache(self._nearest_settlement)
        self._resolved = cache(self._resolve)

    def name_at(self, door: Door) -> str:
        """The town of a place, or nothing if the map does not say."""
        cell = cell_of(door.place)
        if door.city:
            return door.city
        near = self._labels("town", cell, _NEAR_CELLS)
        names = [*near.values(), self._settlement(door.place)]
        return next(filter(None, [*names, *self._labels("town", cell, _FAR_CELLS).values()]), "")

    def starts_with_a_town(self, words: Words) -> bool:
        return bool(self._resolved(words))

    def fit(self, door: Door, locality: Locality) -> Fit:
        states = self._labels("state", cell_of(door.place), _FAR_CELLS)
        if locality.state and states and locality.state not in states:
            return Fit.NO
        postcode = self._postcode_fit(door, locality.postcode)
        if not locality.parts or postcode is Fit.NO:
            return postcode
        # The first is the narrowest: Brooklyn, New York is not anywhere in New York.
        town = self._town_fit(door, locality.parts[0])
        if town is Fit.NO:
            # Postal towns differ from the map's, and the postcode is the surer of the two.
            return Fit.MAYBE if postcode is Fit.YES else Fit.NO
        return max(town, postcode) if not locality.postcode else min(town, postcode)

    def _postcode_fit(self, door: Door, code: str) -> Fit:
        if not code:
            return Fit.MAYBE
        cell = cell_of(door.place)
        far = [*self._labels("postcode", cell, _FAR_CELLS), *filter(None, [door.postcode])]
        if not far:
            return Fit.NO if self._is_label("postcode", code) else Fit.MAYBE
        if code.isdigit() and len(code) == 4 and len(far[0]) == 5:
            code = f"0{code}"  # a spreadsheet dropped it
        own = [door.postcode] if door.postcode else self._labels("postcode", cell, 0)
        if any(each.startswith(code) or code.startswith(each) for each in own):
            return Fit.YES
        if code in far:
            return Fit.MAYBE
        # Large buildings and post boxes have codes of their own, which few maps have.
        same_district = any(each[:_DISTRICT_DIGITS] == code[:_DISTRICT_DIGITS] for each in far)
        return Fit.MAYBE if same_district and not self._is_label("postcode", code) else Fit.NO

    def _town_fit(self, door: Door, words: Words) -> Fit:
        if door.city and not self._resolved(words_of(fold(door.city))):
            door = door._replace(city="")  # a mapper's slip
        own = self.name_at(door)
        key = self._resolved(words)
        if not key:
            if not own:
                return Fit.MAYBE
            near = self._labels("town", cell_of(door.place), _NEAR_CELLS).values()
            return max(_loose_fit(words, name) for name in (own, *near))
        areas = self._areas(key)
        if door.city and key in town_keys(door.city):
            return Fit.YES
        if whole := [area.edges for area in areas if area.edges is not None]:
            if any(_inside(door.place, edges) for edges in whole):
                return Fit.YES
            if not self._is_label("town", key):
                return Fit.NO
        if own and (key in town_keys(own) or any(area.name == own for area in areas)):
            return Fit.YES
        return self._fit_by_nearness(door, key, own)

    def _fit_by_nearness(self, door: Door, key: str, own: str) -> Fit:
        """For a name that is not the place's own town: it may be a part of it, or hold it."""
        areas = self._areas(key)
        points = [area for area in areas if area.kind != "boundary"]
        near = {
            area.kind
            for area in points
            if great_circle_km(area.place, door.place) <= REACH_KM[area.kind]
        }
        if near.difference(_TOWNS):
            return Fit.MAYBE
        if not door.city and key in self._labels("town", cell_of(door.place), 0):
            return Fit.MAYBE
        if near:
            kinds = {area.kind for area in self._areas(town_key(own))}
            rival = kinds.intersection(_TOWNS) or (door.city and not kinds)
            return Fit.NO if rival else Fit.MAYBE
        if points or self._is_label("town", key):
            return Fit.NO
        # A boundary that the extract cuts: the map is in it, at least in part.
        return Fit.MAYBE if areas else Fit.NO

    def _resolve(self, words: Words) -> str:
        """The key of the town that these words name, with nothing after it but wider areas."""
        words = tuple(word for word in words if not word.isdigit())
        for end in range(len(words), 0, -1):
            key = _key(words[:end])
            is_known = key and (self._areas(key) or self._is_label("town", key))
            rest = words[end:]
            state = rest and (len(rest[0]) == 2 or "".join(rest) in known.STATES)
            if is_known and (not rest or state or self._resolved(rest)):
                return key
        return ""

    def _areas_named(self, key: str) -> list[_Area]:
        rows = self._index.rows(
            "SELECT name, kind, lat, lon, outline FROM area_names JOIN areas ON id = area"
            " WHERE key = ?",
            key,
        )
        return [
            _Area(name, kind, Place(lat, lon), outline and np.frombuffer(outline).reshape(-1, 4))
            for name, kind, lat, lon, outline in rows
        ]

    def _labels_around(self, kind: str, cell: Cell, cells: int) -> dict[str, str]:
        """Names by key, the commonest first. Each is common in at least one of the cells."""
        rows = self._index.rows(
            "SELECT key, name, count, sum(count) OVER (PARTITION BY y, x) FROM labels"
            " WHERE kind = ? AND y BETWEEN ? AND ? AND x BETWEEN ? AND ? ORDER BY count",
            kind, cell[0] - cells, cell[0] + cells, cell[1] - cells, cell[1] + cells,
        )  # fmt: skip
        counts: Counter[str] = Counter()
        for key, _, count, total in rows:
            if count >= _COMMON_SHARE * total:
                counts[key] += count
        names = {key: name for key, name, _, _ in rows}
        return {key: names[key] for key, _ in counts.most_common()}

    def _is_label_anywhere(self, kind: str, key: str) -> bool:
        cells = self._index.rows("SELECT y, x FROM labels WHERE kind = ? AND key = ?", kind, key)
        return any(key in self._labels(kind, (y, x), 0) for y, x in cells)

    def _nearest_settlement(self, place: Place) -> str:
        rows = self._index.rows(
            "SELECT name, kind, lat, lon FROM areas WHERE lat BETWEEN ? AND ?",
            place.lat - 0.14,
            place.lat + 0.14,
        )
        shares = [
            (great_circle_km(place, Place(lat, lon)) / REACH_KM[kind], name)
            for name, kind, lat, lon in rows
            if kind in _TOWNS
        ]
        share, name = min(shares, default=(0, ""))
        return str(name) if share <= 1 else ""


def _loose_fit(words: Words, name: str) -> Fit:
    """A town that the map does not know may be this one misspelt, or its initials."""
    written, initials = _key(words), "".join(word[0] for word in (spellings(name) or [()])[0])
    by_initials = len(initials) > 1 and written in (initials, f"{initials}c")
    return Fit.MAYBE if by_initials or is_typo(written, town_key(name)) else Fit.NO


def _inside(place: Place, edges: NDArray[np.float64]) -> bool:
    """By counting the edges that a ray to the east crosses."""
    lat_a, lon_a, lat_b, lon_b = edges[(edges[:, 0] > place.lat) != (edges[:, 2] > place.lat)].T
    crossings = lon_a + (place.lat - lat_a) / (lat_b - lat_a) * (lon_b - lon_a)
    return bool(np.count_nonzero(crossings > place.lon) % 2)
