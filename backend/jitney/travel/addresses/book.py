"""The order in which an address is looked for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import islice
from typing import TYPE_CHECKING

from jitney.domain.addresses import Address, Found, Lookup, NoMap, OwnPlace, Refused
from jitney.settings import Settings
from jitney.travel.addresses.grid import metres
from jitney.travel.addresses.houses import SAME_PLACE_M
from jitney.travel.addresses.index import Index
from jitney.travel.addresses.matching import Matcher
from jitney.travel.addresses.own import OwnPlaces
from jitney.travel.addresses.parsing import LONGEST_ADDRESS, parts_of
from jitney.travel.addresses.words import words_of
from jitney.travel.streets.maps import current_map

if TYPE_CHECKING:
    from jitney.travel.addresses.outside import Outside


class Book:
    def __init__(self, settings: Settings, places: Callable[[], Sequence[OwnPlace]]) -> None:
        self._settings = settings
        self._places = places
        self._answer = cache(self._look_up)

    def find(self, address: Address) -> Found | Refused:
        return self._answer(address.text)

    def find_here(self, text: str) -> Found | Refused:
        """Without asking an outside geocoder."""
        if len(text) > LONGEST_ADDRESS:
            return Refused("unknown", "is far too long for an address")
        if not any(map(str.isalnum, text)):
            return Refused("unknown", "is empty")
        if own := self._own.find(text):
            return own
        answer = self.matcher.find(parts_of(text)) if self.matcher else NoMap().find(Address(text))
        named = self._own.named_first(text)
        if isinstance(answer, Found):
            if named and metres(named.place, answer.place) <= SAME_PLACE_M:
                return named
            return self._own.correction_of(answer) or answer
        if named:  # it may be another branch
            return replace(answer, candidates=(named, *answer.candidates))
        misspelt = None if answer.candidates else self._own.find_misspelt(text)
        return misspelt or answer

    def search(self, text: str, most: int) -> Lookup:
        """For a search box: the answer, and what else the text may be the beginning of."""
        answer, parts = self.find_here(text), parts_of(text[:LONGEST_ADDRESS])
        words = words_of(parts[0]) if parts else ()
        like = [answer] if isinstance(answer, Found) else []
        like += self._own.places_like(words, most)
        if self.matcher and words:
            on_map = [*islice(self.matcher.addresses_like(parts, most), most)]
            on_map += self.matcher.names_like(words, most)
            like += [each for each in on_map if not self._own.correction_of(each)]
        lookup = Lookup.of(text, answer, like)
        return replace(lookup, candidates=lookup.candidates[:most])

    def _look_up(self, text: str) -> Found | Refused:
        answer = self.find_here(text)
        if isinstance(answer, Found) or answer.reason == "ambiguous" or not self._outside:
            return answer
        if outside := len(text) <= LONGEST_ADDRESS and self._outside.find(text):
            doubtful = isinstance(outside, Refused) and outside.reason == "unknown"
            return answer if doubtful and answer.candidates else outside
        if answer.reason == "no_map":
            return Refused("unknown", f"is not known to {self._settings.geocoder}")
        return answer

    @cached_property
    def matcher(self) -> Matcher | None:
        found = current_map(self._settings.home)
        return Matcher(Index(found.folder)) if found else None

    @cached_property
    def _own(self) -> OwnPlaces:
        return OwnPlaces(self._places(), self.matcher)

    @cached_property
    def _outside(self) -> "Outside | None":
        if not self._settings.geocoder:
            return None
        from jitney.travel.addresses.outside import Outside  # geopy is slow to import

        return Outside(self._settings)
