"""Taking a written address apart. Where a street's name ends is left for the map to say."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from jitney.travel.addresses import vocabulary as known
from jitney.travel.addresses.words import Words, fold, is_street_type, words_of

LONGEST_ADDRESS = 300
_LONGEST_STREET = 8
_WIDEST_RANGE = 40


def _any(words: frozenset[str]) -> str:
    return "|".join(sorted(words))


_UNIT_ID = r"(?:[a-z]?-?\d{1,4}(?:-?[a-z]{1,2})?(?:-\d+)?|[a-z]|ph[a-z]?)\b"
_UNIT = re.compile(
    rf"\b(?:{_any(known.UNITS)})\b\.? *(?:#|no\b\.?)? *{_UNIT_ID}(?! *\.? *(?:floor|fl)\b)"
    rf"|\b(?:\d+(?:st|nd|rd|th|er|e|eme)|ground|{_any(frozenset(known.ORDINALS))})"
    rf" *(?:{_any(known.FLOORS)})\b"
    rf"|(?<=[\d,]) +\d\d?\.? *(?:{_any(known.FLOORS | known.SIDES)})\b|\br/c\b"
)
_HASH = re.compile(r"# *[\w-]+")
_NUMBER_SIGN = re.compile(
    r"\b(?:n\.? ?[º°]|no ?:|(?:n[or]\.?|(?<=[a-z,] )n\.)(?= *\d+\w? *(?:,|$))|^no\.?) *(?=\d)",
    re.IGNORECASE,
)
_CANADIAN = r"[a-z]\d[a-z] ?\d[a-z]\d"
# In Canada, 4-12 is flat 4 of number 12. Elsewhere it is the houses from 4 to 12.
_FLAT_FIRST = re.compile(rf"^# *\w+ ?- ?(?=\d)|^\w{{1,4}} ?- ?(?=\d+\w? .*\b{_CANADIAN}\b)")
# Where a space is missing: Storgatan12, and the staircase and flat of 12A7.
_JOINED = re.compile(r"(?<=[a-z]{5})(?=\d)|(?<=\d[a-z])(?=\d{1,3} *(?:,|$))(?<=[ \d]\d[a-z])")
_BREAK = re.compile(r"[;\n|()]| - (?!\d)|(?<!\d{3}) - (?=\d{4})")
_POSTCODE = re.compile(
    r"\b(?:(?P<zip>\d{5})-\d{4}|\d{4,5}-\d{3}|\d\d-\d{3}|\d{3} \d\d(?= [^\W\d]{3}|$)"
    r"|(?P<dutch>\d{4})(?! (?:st|le|la|de|el)\b)(?: ?[a-z]{2})"
    rf"|[a-z]{{1,2}}\d[a-z\d]? \d[a-z]{{2}}|{_CANADIAN}|\d{{4,6}})\b"
)
_NUMBER = re.compile(
    r"(?<![\w/-])(?:(?P<flat>\d{1,4}[a-z]?)/(?=\d+[a-z]? +[a-z]{3}))?(?P<number>\d{1,6})"
    r"(?:(?P<half> +1/2)|(?: ?(?P<joint>[-/&]) ?(?P<other>\d{1,6})))?"
    rf"(?P<suffix> ?(?:{_any(known.NUMBER_SUFFIXES)})\b|[-/]?[a-z]\b)?(?![\w])"
)
_LEADING_CARDINAL = re.compile(rf"^(?:{_any(frozenset(known.CARDINALS))})(?= )")


class Number(NamedTuple):
    """A house number: 12, 12a, 12 bis or 12-14."""

    # Such as "12a" or "25-10".
    whole: str
    # The plain numbers that it covers: none for the 25-10 of a district numbered by blocks.
    plain: tuple[int, ...]
    lettered: bool = False


class Split(NamedTuple):
    """One way to read an address. `rest` continues the street's part, and `after` follows it."""

    number: Number
    street: Words
    rest: str
    after: tuple[str, ...]
    number_first: bool
    # The parts before the number's, as in "Town Hall, 00100 Helsinki".
    before: tuple[str, ...] = ()
    # A reading that holds only if `rest` is a town: "Via Roma, 12 Milano".
    needs_town: bool = False

    @property
    def may_be_a_postcode(self) -> bool:
        long = len(self.number.whole) > 3 and not any(map(is_street_type, self.street))
        return bool(self.before) and long

    def locality(self, is_town: Callable[[Words], bool] = lambda _: False) -> "Locality":
        """What stands first is mostly a name, but in some countries it is the town."""
        first = (
            part for part in self.before if starts_with_a_postcode(part) or is_town(words_of(part))
        )
        return locality_of(self.rest, *self.after, *first)


class Locality(NamedTuple):
    """What follows the street, without the flat and the country."""

    parts: tuple[Words, ...] = ()
    postcode: str = ""
    state: str = ""


def parts_of(text: str) -> list[str]:
    """Folded, split at commas, and without flats, suites and floors."""
    text = fold(_NUMBER_SIGN.sub("", text.strip()))
    text = _JOINED.sub(" ", _BREAK.sub(",", _FLAT_FIRST.sub("", text)))
    text = _UNIT.sub(",", re.sub(r"[^\S\n]+", " ", text))
    bare = _HASH.sub(",", text)
    # In "Calle Mayor #12" it is the house's number, and the only one.
    first, sign, _ = text.partition("#")
    text = text.replace("#", " ", 1) if sign and not re.search(r"\d", first) else bare
    return [part for part in (part.strip(" .-") for part in text.split(",")) if part]


def _number(found: re.Match[str], *, first: bool) -> Number:
    low, suffix = int(found["number"]), (found["suffix"] or "").strip(" -/")
    if found["other"] is None:
        suffix = "1/2" if found["half"] else suffix
        return Number(f"{low}{suffix}", (low,), bool(suffix))
    high = int(found["other"])
    whole, (start, end) = f"{low}-{high}{suffix}", sorted((low, high))
    if found["joint"] != "/" and 0 < high - low <= _WIDEST_RANGE and (high - low) % 2 == 0:
        return Number(whole, tuple(range(start, end + 1, 2)))
    if end - start <= 2:
        return Number(whole, (low, high))
    # After the street, the second is a flat. Before it, either may be.
    return Number(whole, () if first else (low,))


def house_numbers(tag: str) -> list[Number]:
    """The numbers in a map's `addr:housenumber`, which may list several."""
    numbers = []
    for part in parts_of(tag):
        part = known.CARDINALS.get(part, re.sub(r"(?<=\d) (?=[a-z]\b)", "", part))
        if found := _NUMBER.match(part):
            numbers.append(_number(found, first=True))
    return numbers


def splits(parts: list[str]) -> Iterator[list[Split]]:
    """For each number that may be the house's, the streets that may go with it, longest first."""
    for index in range(len(parts)):
        for group in _splits_in(parts, index):
            yield [s._replace(before=tuple(parts[:index])) for s in group] if index else group


def _splits_in(parts: list[str], index: int) -> Iterator[list[Split]]:
    part = _LEADING_CARDINAL.sub(lambda word: known.CARDINALS[word[0]], parts[index])
    after = tuple(parts[index + 1 :])
    for found in _NUMBER.finditer(part):
        before, rest = words_of(part[: found.start()]), part[found.end() :].strip(" .")
        if before:
            yield _number_last(found, before, rest, after)
        elif index and len(found["number"]) < 5:
            group = _number_last(found, words_of(parts[index - 1]), rest, after)
            yield [s._replace(needs_town=s.rest[:3].isalpha()) for s in group]
        # Words before the number may name the building, unless they begin a street.
        if not any(word.isdigit() or word in known.COMPASS for word in before[-2:]):
            if len(rest) == 1 and after and not before:  # "12 B, High Street"
                yield list(_number_first(found, f"{rest} {after[0]}", after[1:]))
            elif rest:
                yield list(_number_first(found, rest, after))
            elif after and not before:
                yield list(_number_first(found, after[0], after[1:]))


def _number_last(
    found: re.Match[str], street: Words, rest: str, after: tuple[str, ...]
) -> list[Split]:
    number = _number(found, first=False)
    if letter := re.match(r"[a-z]\b", rest):  # a house of its own, or else a staircase
        number, rest = number._replace(whole=number.whole + letter[0]), rest[1:]
    return (
        [Split(number, street, rest.strip(), after, False)]
        if len(street) <= _LONGEST_STREET
        else []
    )


def _number_first(found: re.Match[str], text: str, after: tuple[str, ...]) -> Iterator[Split]:
    number = _number(found, first=True)
    options = [(number, text)]
    if number.lettered and number.whole[-1] in "nsew":  # "200W 34th Street"
        options.append((Number(number.whole[:-1], number.plain), f"{number.whole[-1]} {text}"))
    if re.match(r"[a-df-mo-qtux-z] \w\w", text):  # "12 B High Street"
        options.append((Number(number.whole + text[0], number.plain, True), text[2:]))
    for each, line in options:
        pieces = line.split()
        for end in range(min(len(pieces), _LONGEST_STREET), 0, -1):
            if street := words_of(" ".join(pieces[:end])):
                yield Split(each, street, " ".join(pieces[end:]), after, True)


def continues_a_street(rest: str) -> bool:
    """Whether these words would make it another street: Park Avenue, then South."""
    words = words_of(rest)
    return bool(words) and (words[0] in known.COMPASS or is_street_type(words[0]))


def starts_with_a_postcode(part: str) -> bool:
    return bool(_POSTCODE.match(part)) and not any(map(is_street_type, words_of(part)))


def locality_of(*texts: str) -> Locality:
    parts: list[Words] = []
    postcode = state = ""
    for text in texts:
        if not postcode and (found := _POSTCODE.search(text)):
            postcode = postcode_key(found[0])
        pieces = _POSTCODE.sub(" ", text).split()
        words = words_of(" ".join(piece for piece in pieces if not re.search(r"\d", piece)))
        words = _without_country(words)
        if len(words) > 1 and known.DIRECTIONS.intersection(words):
            continue
        if parts and "".join(words) in known.STATES:
            words, state = (), known.STATES["".join(words)]
        elif words and _is_a_state(words[-1]):
            words, state = words[:-1], words[-1]
        if any(len(w) > 2 and w not in known.UNIT_WORDS and w not in known.UNITS for w in words):
            parts.append(words)
    return Locality(tuple(parts), postcode, state)


def _is_a_state(word: str) -> bool:
    return (len(word) == 2 and word not in known.UNIT_WORDS) or word in known.LONG_STATE_CODES


def _without_country(words: Words) -> Words:
    for start in range(len(words)):
        if "".join(word for word in words[start:] if word != "of") in known.COUNTRIES:
            return words[:start]
    return words


def postcode_key(text: str) -> str:
    found = _POSTCODE.search(text.lower())
    return re.sub(r"\W", "", found["zip"] or found["dutch"] or found[0]) if found else ""
