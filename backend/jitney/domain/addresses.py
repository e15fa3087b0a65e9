"""Addresses as people write them, and what looking one up can answer."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from jitney.domain.travel import Place

# How a place was found; docs/addresses.md describes each. Given coordinates have no match.
Match = Literal["own", "exact", "typo", "name", "interpolated", "outside"]
Refusal = Literal["unknown", "ambiguous", "no_map"]


@dataclass(frozen=True, slots=True)
class Address:
    """`line` is a whole address or a place's name, or the street part when others are given."""

    line: str
    city: str = ""
    state: str = ""
    postcode: str = ""

    @property
    def text(self) -> str:
        """The address on one line, as it is stored and shown. Looking that up finds the same."""
        region = f"{self.state.strip()} {self.postcode.strip()}".strip()
        return ", ".join(filter(None, (self.line.strip(), self.city.strip(), region)))


@dataclass(frozen=True, slots=True)
class Found:
    place: Place
    match: Match
    # The address or name as the source spells it.
    label: str


@dataclass(frozen=True, slots=True)
class Refused:
    """No place is sure enough. The candidates are for a person to choose from."""

    reason: Refusal
    # Follows the address in a sentence: "is not on the map".
    detail: str
    candidates: tuple[Found, ...] = ()

    @property
    def fault(self) -> str:
        """The detail with the candidates. It follows the address in a sentence."""
        named = " or ".join(
            f"{found.label} ({found.place.lat:.5f}, {found.place.lon:.5f})"
            for found in self.candidates
        )
        return f"{self.detail}. Did you mean {named}?" if named else self.detail


@dataclass(frozen=True, slots=True)
class Candidate:
    address: str
    lat: float
    lon: float
    match: Match


@dataclass(frozen=True, slots=True)
class Lookup:
    """An answer as it is shown. If the address is refused, lat and lon are null."""

    address: str
    lat: float | None
    lon: float | None
    match: Literal[Match, Refusal]
    # What it was taken for, or why it is refused.
    detail: str
    candidates: list[Candidate]

    @classmethod
    def of(cls, text: str, answer: Found | Refused, more: Iterable[Found] = ()) -> "Lookup":
        found = (*more, *(answer.candidates if isinstance(answer, Refused) else ()))
        listed = list(dict.fromkeys(Candidate(f.label, *f.place, f.match) for f in found))
        if isinstance(answer, Found):
            return cls(text, *answer.place, answer.match, answer.label, listed)
        return cls(text, None, None, answer.reason, answer.detail, listed)


class OwnPlace(NamedTuple):
    """An address or name that the operator has placed, which wins over the map."""

    address: str
    place: Place


class AddressBook(Protocol):
    def find(self, address: Address) -> Found | Refused:
        """Never guesses. Raises `JitneyError` only if the map or a geocoder cannot be read."""
        ...


class NoMap:
    """The address book of a service that has no map, no places and no geocoder."""

    def find(self, address: Address) -> Refused:
        return Refused(
            "no_map",
            "cannot be looked up, as no map is loaded. Give coordinates, "
            "or run `jitney streets load` or `jitney import places`",
        )
