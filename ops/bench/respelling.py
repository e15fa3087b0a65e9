"""A map's own addresses, written again as people might type them.

Each change is made at random: the number first or last, accents dropped, letter case, a word
abbreviated, a flat, the town and postcode, and no commas. A typo is one letter of the longest
word dropped, doubled, changed or swapped. The matcher's author chose these changes, so they show
that its rules work in a language, and not how people there write.
"""

import random
import re
import unicodedata
from collections.abc import Iterable

from jitney.travel.addresses.extract import House

Doors = dict[tuple[str, str], list[House]]

_SHORT = {
    r"\bStreet\b": "St", r"\bAvenue\b": "Av.", r"^West\b": "W", r"^East\b": "E.",
    r"\bBoulevard\b": "Bd", r"^Ru[ae]\b": "R.", r"\bDoutor\b": "Dr.", r"\bChemin\b": "Ch.",
    r"\Bkatu$": "k.", r"\Btie$": "t.", r"\bPlace\b": "Pl.", r" (des?|dos) ": " ",
}  # fmt: skip
_FLATS = (" Apt 4", ", Suite 210", " #12", ", 3rd floor", " as. 7", ", 2º esq", ", bât. B")


def mapped_addresses(houses: Iterable[House]) -> Doors:
    """By street and number, leaving out lists and remarks in place of a number."""
    doors: Doors = {}
    for house in houses:
        if re.fullmatch(r"\d+(-\d+| ?[A-Za-z]|bis)?", house.number) and not house.interpolated:
            doors.setdefault((house.street, house.number), []).append(house)
    return doors


def respelt(house: House, rng: random.Random, *, typo: bool = False) -> str:
    street = _mistyped(house.street, rng) if typo else house.street
    for full, short in _SHORT.items():
        if rng.random() < 0.4:
            street = re.sub(full, short, street)
    text = rng.choice(("{0} {1}", "{1} {0}", "{0} {1}", "{1} {0}", "{0}, {1}", "{1}, {0}"))
    text = text.format(house.number, street) + (rng.choice(_FLATS) if rng.random() < 0.3 else "")
    town = [house.tags.get(key, "") for key in ("addr:postcode", "addr:city") if rng.random() < 0.6]
    rng.shuffle(town)
    if any(town):
        text += rng.choice((", ", ", ", " ")) + " ".join(filter(None, town))
    if rng.random() < 0.4:
        text = "".join(
            c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c)
        )
    return rng.choice((text, text, text.upper(), text.lower()))


def _mistyped(street: str, rng: random.Random) -> str:
    word = max(re.findall(r"[^\W\d_]+", street), key=len, default="")
    if len(word) < 3:
        return street
    at = rng.randrange(len(word) - 1)
    head, a, b, tail = word[:at], word[at], word[at + 1], word[at + 2 :]
    middle = rng.choice((b, a + a + b, rng.choice("aeinrst") + b, b + a))
    return street.replace(word, head + middle + tail, 1)
