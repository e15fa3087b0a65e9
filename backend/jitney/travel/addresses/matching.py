"""Finding a written address or name on the map. One sure answer, or none."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from jitney.domain.addresses import Found, Match, Refusal, Refused
from jitney.domain.travel import Place
from jitney.travel.addresses import vocabulary as known
from jitney.travel.addresses.grid import clusters, metres, most_central
from jitney.travel.addresses.houses import SAME_PLACE_M, doors_for, nearest_numbers, spans
from jitney.travel.addresses.index import Door, Index, Spelling, Street, Venue
from jitney.travel.addresses.parsing import Locality, Split, continues_a_street, locality_of, splits
from jitney.travel.addresses.towns import Fit, Towns, town_key
from jitney.travel.addresses.words import Words, key_of, keys_of, name_keys, readings, words_of

MOST_CANDIDATES = 5
# Where the map names no towns, streets of one name this far apart are taken to be in two.
_OTHER_TOWN_M = 3000
_NOT_THERE = "is not on the map"


class _Hit(NamedTuple):
    door: Door
    label: str
    match: Match
    street: Street | None = None


class Matcher:
    def __init__(self, index: Index) -> None:
        self._index = index
        self.towns = Towns(index)

    def find(self, parts: list[str]) -> Found | Refused:
        """`parts` is from `parts_of`."""
        if not any(map(words_of, parts[:1])):
            return Refused("unknown", "names no street or place")
        groups = [list(filter(self.holds, group)) for group in splits(parts)]
        refusal = None
        for typo in (False, True):
            for group in groups:
                answer = self._on_a_street(group, typo=typo)
                if answer and (isinstance(answer, Found) or answer.reason == "ambiguous"):
                    return answer
                refusal = refusal or answer
            # Beside an address that was not found, the name may be that of another branch.
            addressed = any(s.before and not s.may_be_a_postcode for g in groups for s in g)
            if not (refusal or addressed) and (answer := self._by_name(parts, typo=typo)):
                return answer
        if refusal:
            return refusal
        if self._is_a_road(words_of(parts[0])):
            return Refused("unknown", "is a street, and needs a house number")
        return Refused("unknown", _NOT_THERE, self.names_like(words_of(parts[0])))

    def holds(self, split: Split) -> bool:
        return not split.needs_town or self.towns.starts_with_a_town(words_of(split.rest))

    def names_like(self, words: Words, most: int = MOST_CANDIDATES) -> tuple[Found, ...]:
        """Named places that have all these words, for a person to choose from."""
        venues = self._index.venues_with(readings(words)[0], most)
        return tuple(self._found(_Hit(venue.door, venue.name, "name")) for venue in venues)

    def addresses_like(self, parts: list[str], most: int) -> Iterator[Found]:
        """For an address half typed: its number on the streets whose names begin so."""
        for split in (group[0] for group in splits(parts) if group):
            for street in self._index.streets_starting(keys_of(split.street), 10 * most):
                yield from map(self._found, self._hits(street, split))

    def _on_a_street(self, group: list[Split], *, typo: bool) -> Found | Refused | None:
        """By the longest street name that the map has. None if it has none of them."""
        refusal = None
        # "12W 21st Street" is read with two numbers, each of which has its own longest name.
        for _, same in groupby(group, lambda split: split.number):
            answer = self._with_number(same, typo=typo)
            if answer and (isinstance(answer, Found) or answer.reason == "ambiguous"):
                return answer
            refusal = refusal or answer
        return refusal

    def _with_number(self, group: Iterable[Split], *, typo: bool) -> Found | Refused | None:
        refusal = None
        for split in group:
            if typo and self._is_a_road(split.street):
                return None
            keys = self._corrected("street", split.street) if typo else keys_of(split.street)
            for spelling, streets in sorted(self._streets(keys).items()):
                if not self._ends_the_street(split.rest, spelling):
                    continue
                if spelling is Spelling.PARTIAL:
                    hits = [hit for street in streets for hit in self._hits(street, split)]
                    detail = "does not give the street's name as the map has it"
                    return refusal or (self._refuse("unknown", detail, hits) if hits else None)
                if typo and spelling is Spelling.NO_TYPE:
                    continue
                answer = self._at_number(streets, split, typo=typo)
                # A name that no road bears may be a mapper's slip for a street further down.
                if isinstance(answer, Found) or any(street.has_road for street in streets):
                    return answer
                refusal = refusal or answer
        return refusal

    def _streets(self, keys: Iterable[str]) -> dict[Spelling, list[Street]]:
        tiers: dict[Spelling, list[Street]] = {}
        for spelling, street in dict.fromkeys(e for key in keys for e in self._index.streets(key)):
            tiers.setdefault(spelling, []).append(street)
        return tiers

    def _is_a_road(self, words: Words) -> bool:
        tiers = self._streets(keys_of(words))
        sure = (Spelling.FULL, Spelling.OTHER)
        return any(street.has_road for spelling in sure for street in tiers.get(spelling, ()))

    def _corrected(self, kind: str, words: Words) -> Iterator[str]:
        for reading in readings(words):
            for at, word in enumerate(reading):
                for meant in self._index.corrections(kind, word):
                    yield key_of((*reading[:at], meant, *reading[at + 1 :]))

    def _ends_the_street(self, rest: str, spelling: Spelling) -> bool:
        """Whether what follows with no comma is a town or a flat, and not more of the name."""
        words = words_of(rest)
        if not words or self.towns.starts_with_a_town(words):
            return True
        if any(map(continues_a_street, words[:2])):
            return False
        return spelling < Spelling.NO_TYPE or locality_of(rest)[:2] == ((), rest)

    def _hits(self, street: Street, split: Split, *, typo: bool = False) -> list[_Hit]:
        label = _label(split.number.whole, street, split)
        sure: Match = "typo" if typo else "exact"
        return [
            _Hit(door, label, "interpolated" if door.interpolated else sure, street)
            for door in doors_for(
                self._index.numbers(street), split.number, in_line=street.has_road
            )
        ]

    def _at_number(self, streets: list[Street], split: Split, *, typo: bool) -> Found | Refused:
        locality = split.locality(self.towns.starts_with_a_town)
        hits = [hit for street in streets for hit in self._hits(street, split, typo=typo)]
        if not hits:
            return self._lacks_number(streets, split, locality)
        hit = self._choose(hits, locality)
        if isinstance(hit, Refused):
            return hit
        if typo and hit.match == "interpolated":  # two doubts are one too many
            return self._refuse("unknown", _NOT_THERE, [hit])
        numbered = {each.street for each in hits}
        rivals = [
            _Hit(Door(street.place), street.name, "name")
            for street in streets
            if street not in numbered and self._is_rival(street, hit, split, locality)
        ]
        if rivals:
            return self._refuse("ambiguous", "may be on more than one street", [hit, *rivals])
        return self._found(hit)

    def _is_rival(self, street: Street, hit: _Hit, split: Split, locality: Locality) -> bool:
        """A thin map may lack the number on the very street that was meant."""
        if not street.has_road or not spans(self._index.numbers(street), split.number):
            return False
        door = Door(street.place)
        if self._fit(door, locality) < self._fit(hit.door, locality):
            return False
        if hit.street and name_keys(hit.street.name)[0] != name_keys(street.name)[0]:
            return True
        here, there = town_key(self.towns.name_at(hit.door)), town_key(self.towns.name_at(door))
        if here and there:
            return here != there
        return metres(door.place, hit.door.place) > _OTHER_TOWN_M

    def _fit(self, door: Door, locality: Locality) -> Fit:
        """The building's name may stand between the street and the town."""
        fit = self.towns.fit(door, locality)
        if fit is Fit.NO and locality.parts:
            venues = self._venues(keys_of(locality.parts[0]))
            named = any(metres(v.door.place, door.place) <= SAME_PLACE_M for v in venues)
            if named and not self.towns.starts_with_a_town(locality.parts[0]):
                return self.towns.fit(door, locality._replace(parts=locality.parts[1:]))
        return fit

    def _choose(self, hits: list[_Hit], locality: Locality) -> _Hit | Refused:
        fits = [self._fit(hit.door, locality) for hit in hits]
        if max(fits) is Fit.NO:
            return self._refuse("unknown", f"{_NOT_THERE} in that town or postcode", hits)
        best = [hit for hit, fit in zip(hits, fits, strict=True) if fit is max(fits)]
        chosen = [
            most_central([hit for hit in group if not hit.door.interpolated] or group, _place)
            for group in clusters(best, _place, SAME_PLACE_M)
        ]
        if len(chosen) > 1:
            return self._refuse("ambiguous", f"is in {len(chosen)} places on the map", chosen)
        return chosen[0]

    def _venues(self, keys: Iterable[str]) -> list[Venue]:
        return [venue for key in dict.fromkeys(keys) for venue in self._index.venues(key)]

    def _by_name(self, parts: list[str], *, typo: bool) -> Found | Refused | None:
        for words, locality in self._names(parts):
            keys = keys_of(words)
            # A station bears the name of its street or its town, which is what was meant.
            if keys[0] in known.COMMON_NAMES or self.towns.starts_with_a_town(words):
                return None
            if self._is_a_road(words) or (self._streets(keys) and continues_a_street(words[-1])):
                return None
            if typo:
                keys = list(self._corrected("venue", words)) if len(words) > 1 else []
            if venues := self._venues(keys):
                match: Match = "typo" if typo else "name"
                hit = self._choose([_Hit(v.door, v.name, match) for v in venues], locality)
                if isinstance(hit, Refused):
                    return hit
                if any(venue.chain for venue in venues):
                    detail = "is a chain, which may have branches that the map lacks"
                    return self._refuse("ambiguous", detail, [hit])
                return self._found(hit)
        return None

    def _names(self, parts: list[str]) -> Iterator[tuple[Words, Locality]]:
        """The first part as a name, then less of it where a town follows with no comma."""
        pieces = parts[0].split()
        for end in range(len(pieces), 0, -1):
            rest, words = " ".join(pieces[end:]), words_of(" ".join(pieces[:end]))
            if words and (not rest or self.towns.starts_with_a_town(words_of(rest))):
                yield words, locality_of(rest, *parts[1:])

    def _lacks_number(self, streets: list[Street], split: Split, locality: Locality) -> Refused:
        streets = sorted(streets, key=lambda street: -self._fit(Door(street.place), locality))
        near = [
            _Hit(door, _label(str(number), street, split), "exact")
            for street in streets
            for number, door in nearest_numbers(self._index.numbers(street), split.number)
        ]
        detail = f"{_NOT_THERE}, which has {streets[0].name} but no {split.number.whole} on it"
        return self._refuse("unknown", detail, near)

    def _refuse(self, reason: Refusal, detail: str, hits: list[_Hit]) -> Refused:
        return Refused(reason, detail, tuple(map(self._found, hits[:MOST_CANDIDATES])))

    def _found(self, hit: _Hit) -> Found:
        label = ", ".join(filter(None, (hit.label, self.towns.name_at(hit.door))))
        return Found(hit.door.place, hit.match, label)


def _place(hit: _Hit) -> Place:
    return hit.door.place


def _label(number: str, street: Street, split: Split) -> str:
    number = number.upper()
    return f"{number} {street.name}" if split.number_first else f"{street.name} {number}"
