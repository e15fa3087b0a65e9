"""Turning the many spellings of a name into keys that can be compared exactly."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import islice, product

from rapidfuzz.distance import OSA

from jitney.travel.addresses import vocabulary as known

Words = tuple[str, ...]

_LETTERS = str.maketrans(
    {"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "\u0131": "i", "\u2044": "/"}
    | dict.fromkeys("\u2018\u2019`\u02bc", "'")
    | dict.fromkeys("\u2010\u2011\u2013\u2014", "-")
)
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})
_ACCENT = re.compile("[\u0300-\u036f]")
_ELISION = re.compile(r"\b(?:d|l|dell)'|'")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th|er|re|ere|eme)\b")
_WORD = re.compile(r"\d+|[^\W\d_]+")
_MOST_READINGS = 96
# In a shorter word, one wrong letter too often makes another real name: Pike and Pine.
_SHORTEST_TYPO = 5


def fold(text: str) -> str:
    """Lower case, without accents and apostrophes."""
    if not text.isascii():
        text = re.sub(r"(?<=\d)\.?[ºª°]", " ", text).replace("½", " 1/2").replace("\u00b4", "'")
        text = _ACCENT.sub("", unicodedata.normalize("NFKD", text.casefold())).translate(_LETTERS)
    return _ELISION.sub("", text.lower())


def words_of(folded: str) -> Words:
    return tuple(_WORD.findall(_ORDINAL.sub("", folded)))


def spellings(name: str) -> list[Words]:
    """A name's words, and also as typed where a keyboard lacks its letters: Muehlweg."""
    texts = [name] if name.isascii() else [name, name.lower().translate(_UMLAUTS)]
    return [words for words in dict.fromkeys(words_of(fold(text)) for text in texts) if words]


def readings(words: Words) -> list[Words]:
    """Every way to write the abbreviations out, the likeliest first."""
    choices = [_meanings(words, index) for index in range(len(words))]
    return list(islice(product(*choices), _MOST_READINGS))


def _meanings(words: Words, index: int) -> Words:
    word, last = words[index], index == len(words) - 1
    if word == "st" and index == 0 and not last:
        return ("saint", "sankt", "sint")
    if index and words[index - 1].isdigit() and word in ("th", "nd", "rd", "st") and not last:
        return ("", *known.ABBREVIATIONS.get(word, ()))  # "21 st Street"
    if word in known.ABBREVIATIONS:
        return (*known.ABBREVIATIONS[word], word)
    if last and len(word) > 4:
        for ending, full in known.ENDINGS.items():
            if word.endswith(ending):
                longer = tuple(word.removesuffix(ending) + each for each in full)
                return (*longer, word) if ending == "str" else (word, *longer)
    return (word,)


def key_of(reading: Iterable[str]) -> str:
    """Without spaces, so that Haupt Strasse is Hauptstrasse. Numbers are kept apart."""
    words = [word for word in reading if word]
    parts: list[str] = []
    for index, word in enumerate(words):
        if word in known.PARTICLES and index < len(words) - 1:
            continue
        word = known.ORDINALS.get(word, word)
        if word.isdigit():
            if len(word) == 1 and parts and parts[-1] in known.TENS:
                word = f"{known.TENS[parts.pop()] // 10}{word}"
            word = f"{word.lstrip('0')}."
        parts.append(word)
    return "".join(parts)


def keys_of(words: Words) -> list[str]:
    return list(dict.fromkeys(map(key_of, readings(words))))


def name_keys(name: str) -> list[str]:
    """The first is the one by which the map's own spellings of a name are brought together."""
    return list(dict.fromkeys(key for words in spellings(name) for key in keys_of(words) if key))


def is_street_type(word: str) -> bool:
    return known.ABBREVIATIONS.get(word, (word,))[0] in known.STREET_TYPES


def without(reading: Words, unwanted: frozenset[str]) -> Words:
    return tuple(word for word in reading if word not in unwanted)


def is_typo(written: str, meant: str) -> bool:
    """Whether one slip of a finger explains the difference."""
    if OSA.distance(written, meant, score_cutoff=1) != 1 or not written.isalpha():
        return False
    if meant in known.STREET_TYPES:
        return len(written) > 2 and len(meant) > 3 and written not in known.STREET_TYPES
    if written in known.COMPASS or written in known.ORDINALS:
        return False
    swapped = len(meant) == _SHORTEST_TYPO - 1 and sorted(written) == sorted(meant)
    return swapped or min(len(meant), len(written) + 1) >= _SHORTEST_TYPO


def differ_by_a_typo(written: Sequence[str], meant: Sequence[str]) -> bool:
    if len(written) != len(meant):
        return False
    differences = [(a, b) for a, b in zip(written, meant, strict=True) if a != b]
    return len(differences) == 1 and is_typo(*differences[0])
