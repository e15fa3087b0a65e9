"""An outside geocoder, for what a thin map lacks. Its answers are held to the same strictness."""

import inspect
import re
from functools import cached_property
from typing import Any
from urllib.parse import urlsplit

from geopy import exc
from geopy.adapters import URLLibAdapter
from geopy.geocoders import get_geocoder_for_service

from jitney.domain.addresses import Found, Refused
from jitney.domain.errors import InputError, JitneyError
from jitney.domain.travel import Place
from jitney.settings import Settings
from jitney.travel.addresses import vocabulary as known
from jitney.travel.addresses.grid import clusters
from jitney.travel.addresses.matching import MOST_CANDIDATES
from jitney.travel.addresses.outside_cache import Answers, Result
from jitney.travel.addresses.parsing import (
    Locality,
    continues_a_street,
    locality_of,
    parts_of,
    splits,
    starts_with_a_postcode,
)
from jitney.travel.addresses.words import Words, fold, keys_of, words_of

_SAME_PLACE_M = 250
# Nominatim's public server allows one call a second, and the other free ones ask for as much care.
_PUBLIC_DELAY_SECONDS = 1.0
_FREE_SERVICES = ("nominatim", "photon")
_LONGEST_PAUSE_SECONDS = 30
_ATTEMPTS = 3


class Outside:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._name = (settings.geocoder or "").lower()
        self._answers = Answers(settings.home, f"{self._name} {settings.geocoder_url or ''}")
        public = self._name in _FREE_SERVICES and not settings.geocoder_url
        self.delay_seconds = max(settings.geocoder_delay_seconds, _PUBLIC_DELAY_SECONDS * public)

    def find(self, text: str) -> Found | Refused | None:
        """None if it knows nothing like it."""
        parts = parts_of(text)
        if not parts or keys_of(words_of(parts[0]))[0] in known.COMMON_NAMES:
            return None
        query = ", ".join(_without_building(parts))
        results = self._answers.get(query)
        if results is None:
            results = self._ask(query)
            self._answers.put(query, results)
        found = [Found(Place(lat, lon), "outside", label) for label, lat, lon in results]
        sure = [each for each in found if _says_the_same(each.label, parts)]
        groups = clusters(sure, lambda each: each.place, _SAME_PLACE_M)
        if len(groups) == 1:
            return sure[0]
        if groups:
            candidates = tuple(group[0] for group in groups)
            return Refused(
                "ambiguous", f"is in {len(groups)} places, says {self._name}", candidates
            )
        detail = f"is not on the map, and {self._name} has only something like it"
        return Refused("unknown", detail, tuple(found)) if found else None

    def _ask(self, query: str) -> list[Result]:
        geocode = self._client.geocode
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                with self._answers.turn(self.delay_seconds):
                    places = geocode(query, exactly_one=False) or []
                return [(p.address, p.latitude, p.longitude) for p in places[:MOST_CANDIDATES]]
            except exc.GeocoderRateLimited as error:
                pause = error.retry_after or attempt * max(1, self.delay_seconds)
                self._answers.hold(pause)
                if pause > _LONGEST_PAUSE_SECONDS:
                    break
            except (exc.GeopyError, ValueError, LookupError, TypeError, AttributeError) as error:
                # Its own message may hold the address and the key.
                raise self._failed(type(error).__name__) from None
        raise self._failed("it asks for fewer calls: raise geocoder_delay_seconds")

    def _failed(self, cause: str) -> JitneyError:
        return JitneyError(
            f"the geocoder {self._name} gave no answer ({cause}). What it has answered so far is "
            "kept, so try again."
        )

    @cached_property
    def _client(self) -> Any:
        settings = self._settings
        try:
            kind = get_geocoder_for_service(self._name)
        except exc.GeocoderNotFound:
            raise InputError(
                f"setting geocoder: geopy has no service {self._name!r}. "
                "It has nominatim, photon, pelias, googlev3 and others."
            ) from None
        takes = inspect.signature(kind).parameters
        options: dict[str, Any] = {"user_agent": "jitney", "adapter_factory": URLLibAdapter}
        if settings.geocoder_url:
            url = urlsplit(settings.geocoder_url)
            if "domain" not in takes or url.scheme not in ("http", "https") or not url.netloc:
                raise InputError(
                    "setting geocoder_url: give one such as https://geocoder.example, "
                    "and only for a service that can run elsewhere"
                )
            options |= {"scheme": url.scheme, "domain": url.netloc + url.path.rstrip("/")}
        if settings.geocoder_key:
            names = ("api_key", "apikey", "subscription_key")
            options[next((name for name in names if name in takes), names[0])] = (
                settings.geocoder_key
            )
        try:
            return kind(timeout=settings.geocoder_timeout_seconds, **options)
        except (TypeError, exc.ConfigurationError):
            raise InputError(
                f"setting geocoder: {self._name} cannot be set up with this geocoder_key and "
                "geocoder_url. Does it need one, or take none?"
            ) from None


def _without_building(parts: list[str]) -> list[str]:
    """What stands before a numbered street may be a rider's name, and only confuses a geocoder."""
    for index, part in enumerate(parts):
        if any(not split.may_be_a_postcode for group in splits(["", part]) for split in group):
            town = [each for each in parts[:index] if starts_with_a_postcode(each)]
            return parts[index:] + town if re.search(r"[^\W\d_]{3}", part) else parts
    return parts


def _says_the_same(label: str, parts: list[str]) -> bool:
    """Geocoders answer with the nearest thing that they have: a street, a town or a namesake."""
    pieces = parts_of(label)
    numbered = [s for group in splits(parts) for s in group if not s.may_be_a_postcode]
    if not numbered:
        named = bool(pieces) and _alike(words_of(parts[0]), words_of(pieces[0]))
        return named and _is_in(locality_of(*parts[1:]), label)
    theirs = [split for group in splits(pieces) for split in group]
    return any(
        ours.number.whole == split.number.whole
        and not (continues_a_street(ours.rest) or continues_a_street(split.rest))
        and _alike(ours.street, split.street)
        and _is_in(ours.locality(), label)
        for ours in numbered
        for split in theirs
    )


def _alike(a: Words, b: Words) -> bool:
    return not set(keys_of(a)).isdisjoint(keys_of(b))


def _is_in(locality: Locality, label: str) -> bool:
    text = fold(label)
    if locality.postcode and locality.postcode in re.sub(r"\W", "", text):
        return True
    if locality.parts:
        return f" {' '.join(locality.parts[0])} " in f" {' '.join(words_of(text))} "
    return not locality.postcode
