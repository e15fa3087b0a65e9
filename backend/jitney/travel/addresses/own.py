"""The operator's own places, found under any spelling of their address or name."""

import re
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import islice
from typing import NamedTuple

from jitney.domain.addresses import Found, OwnPlace, Refused
from jitney.domain.travel import Place
from jitney.travel.addresses import vocabulary as known
from jitney.travel.addresses.grid import clusters
from jitney.travel.addresses.index import Door
from jitney.travel.addresses.matching import MOST_CANDIDATES, Matcher
from jitney.travel.addresses.parsing import (
    Locality,
    Split,
    continues_a_street,
    locality_of,
    parts_of,
    splits,
)
from jitney.travel.addresses.towns import Fit, town_key
from jitney.travel.addresses.words import (
    Words,
    differ_by_a_typo,
    fold,
    is_street_type,
    key_of,
    keys_of,
    readings,
    words_of,
)

# Two entries this close are one place, written twice.
_SAME_PLACE_M = 30
_DIGITS = re.compile(r"\d+")


class _Reading(NamedTuple):
    """A street and its house number, or a name and no number."""

    number: str
    words: Words
    locality: Locality


def own_key(address: str) -> str:
    """Entries of one key are the same entry, so that the later replaces the earlier."""
    return key_of(readings(words_of(fold(address)))[0])


class OwnPlaces:
    def __init__(self, places: Sequence[OwnPlace], matcher: Matcher | None) -> None:
        self._places = places
        self._matcher = matcher
        self._read = cache(lambda entry: list(self._readings(entry.address, whole=True)))
        self._on_map = cache(lambda entry: matcher and matcher.find(parts_of(entry.address)))
        self._keyed = cache(self._by_key)

    @cached_property
    def _by_number(self) -> dict[str, list[OwnPlace]]:
        """So that a look-up takes only a few of the entries apart."""
        found: dict[str, list[OwnPlace]] = {}
        for entry in self._places:
            for digits in _numbers_in(entry.address):
                found.setdefault(digits, []).append(entry)
        return found

    def _near(self, number: str) -> Sequence[OwnPlace]:
        digits = _DIGITS.match(number)
        return self._by_number.get(digits[0], []) if digits else self._places

    def _by_key(self, number: str) -> dict[str, list[tuple[OwnPlace, Locality]]]:
        found: dict[str, list[tuple[OwnPlace, Locality]]] = {}
        for entry in self._near(number):
            for reading in self._read(entry):
                for key in keys_of(reading.words) if reading.number == number else ():
                    found.setdefault(key, []).append((entry, reading.locality))
        return found

    @cached_property
    def _as_written(self) -> dict[str, OwnPlace]:
        return {own_key(entry.address): entry for entry in self._places}

    def find(self, text: str) -> Found | Refused | None:
        if not self._places:
            return None
        if entry := self._as_written.get(own_key(text)):
            return _one_of([entry])
        for reading in self._readings(text, whole=False):
            pairs = [
                p for k in keys_of(reading.words) for p in self._keyed(reading.number).get(k, [])
            ]
            if entries := self._in_locality(pairs, reading.locality):
                return _one_of(entries)
        return None

    def named_first(self, text: str) -> Found | None:
        """The place whose name stands before an address."""
        name, comma, _ = text.partition(",")
        found = self.find(name) if comma and not _DIGITS.search(name) else None
        return found if isinstance(found, Found) else None

    def correction_of(self, found: Found) -> Found | Refused | None:
        """The entry that the map takes for the same address, by another of the street's names."""
        numbers = _numbers_in(found.label)
        entries = {entry: None for number in numbers for entry in self._near(number)}
        same = [
            entry
            for entry in (entries if numbers else self._places)
            if isinstance(on_map := self._on_map(entry), Found)
            and on_map.place == found.place
            and sorted(words_of(on_map.label)) == sorted(words_of(found.label))
        ]
        return _one_of(same) if same else None

    def find_misspelt(self, text: str) -> Found | Refused | None:
        """A name may be a person's, and Maria is not Mario, so one is only ever suggested."""
        for reading in self._readings(text, whole=False) if self._places else ():
            written = readings(reading.words)[0]
            pairs = [
                (entry, own.locality)
                for entry in self._near(reading.number)
                for own in self._read(entry)
                if own.number == reading.number and len(own.words) == len(written)
                if differ_by_a_typo(written, readings(own.words)[0])
            ]
            if entries := self._in_locality(pairs, reading.locality):
                if reading.number:
                    return _one_of(entries)
                return Refused("unknown", "is not one of the operator's places", _all(entries))
        return None

    def places_like(self, words: Words, most: int) -> list[Found]:
        """Entries that have a word beginning with each of these."""
        like = (
            Found(entry.place, "own", entry.address)
            for entry in (self._places if words else ())
            if all(f" {word}" in f" {' '.join(words_of(fold(entry.address)))}" for word in words)
        )
        return list(islice(like, most))

    def _in_locality(
        self, pairs: list[tuple[OwnPlace, Locality]], asked: Locality
    ) -> list[OwnPlace]:
        fits = {entry: self._fit(entry.place, own, asked) for entry, own in pairs}
        best = max(fits.values(), default=Fit.NO)
        return [entry for entry, fit in fits.items() if fit is best and fit is not Fit.NO]

    def _fit(self, place: Place, own: Locality, asked: Locality) -> Fit:
        if own.state and asked.state and own.state != asked.state:
            return Fit.NO
        if own.postcode and asked.postcode:
            return Fit.YES if own.postcode == asked.postcode else Fit.NO
        if not asked.parts:
            return Fit.MAYBE
        if _town(asked.parts[0]) in map(_town, own.parts[:1]):
            return Fit.YES
        towns = self._matcher and self._matcher.towns
        if towns and towns.starts_with_a_town(asked.parts[0]):
            return min(Fit.MAYBE, towns.fit(Door(place), asked._replace(postcode="")))
        return Fit.NO if own.parts else Fit.MAYBE

    def _readings(self, text: str, *, whole: bool) -> Iterator[_Reading]:
        """An entry has one address and one name. What is asked for has a name only if it has no
        address: the name may be that of another branch."""
        parts = parts_of(text)
        numbered = False
        for group in splits(parts):
            for split in filter(self._ends_plainly, group):
                numbered = True
                yield _Reading(split.number.whole, split.street, split.locality(self._is_town))
            if numbered:
                break
        if parts and (not numbered or (whole and not _DIGITS.search(parts[0]))):
            locality = Locality() if numbered else locality_of(*parts[1:])
            yield _Reading("", words_of(parts[0]), locality)

    def _is_town(self, words: Words) -> bool:
        return bool(self._matcher and self._matcher.towns.starts_with_a_town(words))

    def _ends_plainly(self, split: Split) -> bool:
        """With no list of streets to go by, whether the street's name can be told from the rest."""
        if split.may_be_a_postcode:
            return False
        if self._is_town(words_of(split.rest)):
            return True
        if not split.rest or not split.number_first:
            return not split.needs_town
        ends = len(split.street) > 1 and is_street_type(split.street[-1])
        return ends and not continues_a_street(split.rest)


def _numbers_in(address: str) -> set[str]:
    spelt = known.CARDINALS.get(address.partition(" ")[0].lower(), "")
    return {str(int(digits[:9])) for digits in _DIGITS.findall(f"{address} {spelt}")}


def _town(words: Words) -> str:
    return town_key(" ".join(words))


def _all(entries: list[OwnPlace]) -> tuple[Found, ...]:
    return tuple(Found(entry.place, "own", entry.address) for entry in entries[:MOST_CANDIDATES])


def _one_of(entries: list[OwnPlace]) -> Found | Refused:
    groups = clusters(entries, lambda entry: entry.place, _SAME_PLACE_M)
    found = _all([group[0] for group in groups])
    if len(groups) == 1:
        return found[0]
    return Refused("ambiguous", f"fits {len(groups)} of the operator's places", found)
