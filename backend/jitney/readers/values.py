"""Numbers, coordinates and weekdays as people type them.

Each parser takes a trimmed cell that is not empty. Its `ValueError` finishes a sentence that
starts with the column and the value.
"""

import math
import re
from contextlib import suppress
from decimal import Decimal

from jitney.domain.bookings import EVERY_DAY, Weekdays
from jitney.domain.travel import Place
from jitney.domain.units import amount

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,3})?")
# Only these could be a number of minutes in a day either way.
_THOUSANDS = re.compile(r"1[.,][0-4]\d\d")
_MINUTES = re.compile(r"(.+?) ?(?:m|min|mins|minutes?)\.?", re.IGNORECASE)
_HOURS = re.compile(r"([\d.,]+) ?(?:h|hrs?|hours?)(?: ?(\d{1,2}) ?(?:m|mins?)?)?", re.IGNORECASE)
_CURRENCY = r"(?:[A-Za-z]{0,3}[$\u00a3\u00a5\u20ac\u20b9]|[A-Z]{3}|kr\.?)?"
_MONEY = re.compile(rf"{_CURRENCY} ?(-?[\d.,][\d.,' ]*?) ?{_CURRENCY}")
_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?")
_PLAIN_DEGREES = re.compile(r"-?\d{1,3}\.\d+")
_DEGREES = re.compile(
    r"([NSEW])? ?(-?[\d.,]+) ?[°º]?"
    r"(?: ?([\d.,]+) ?['\u2032\u2019])?(?: ?([\d.,]+) ?(?:[\"\u2033\u201d]|''))? ?([NSEW])?"
)
_WELL_KNOWN_POINT = re.compile(r"point ?\( ?(\S+) (\S+?) ?\)", re.IGNORECASE)
# Between a latitude and a longitude, the surest first: a comma may also be a decimal mark.
_BETWEEN = (r" ?[;/|] ?", r", ", r"(?<=[\d\"'°][NSns]),? ?|(?<=[\d\"'°] [NSns]),? ?", r" ?,", r" ")
_YES = {"yes", "y", "true", "t", "x", "\u2713", "\u2714", "\u2611"}
_NO = {"no", "n", "false", "f", "none", "\u2610"}
_OWNERSHIP = dict.fromkeys(("owned", "own"), "owned") | dict.fromkeys(
    ("rental", "rented", "rent", "hire", "hired"), "rental"
)

_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_WORDS = {
    name[:length]: frozenset([day])
    for day, name in enumerate(_DAY_NAMES)
    for length in range(1 if name[0] in "mwf" else 2, len(name) + 1)
} | {
    "weds": frozenset([2]),
    "weekday": frozenset(range(5)),
    "weekend": frozenset([5, 6]),
    "daily": EVERY_DAY,
    "everyday": EVERY_DAY,
    "all": EVERY_DAY,
}
# As in MWF, TTh and MTWRF. Read in the order of the week, so a second T is Thursday.
_DAY_LETTERS = re.compile(r"(mo?)?(tu|t(?!h))?(we?)?(th|r|t)?(fr?)?(sa|s(?!u))?(su|s|u)?")


def number(text: str) -> float:
    text = text.replace("\u2212", "-").removeprefix("'")
    if _NUMBER.fullmatch(text) and math.isfinite(value := float(text.replace(",", "."))):
        return value
    raise ValueError("is not a number")


def count(text: str) -> int:
    value = number(text)
    if not value.is_integer() or text.endswith(",000"):
        raise ValueError("is not a whole number")
    return int(value)


def count_or_tick(text: str) -> int:
    """A wheelchair column is as often ticked as counted."""
    word = text.lower()
    return (
        1
        if word in _YES or word in ("wc", "w/c", "wheelchair")
        else 0
        if word in _NO
        else count(text)
    )


def flag(text: str) -> bool:
    word = text.lower().removesuffix(".0")
    if word not in _YES | _NO | {"0", "1", "-1"}:  # some databases write true as -1
        raise ValueError("is neither yes nor no")
    return word not in _NO and word != "0"


def money(text: str) -> Decimal:
    """With or without a currency, which is taken to be the service's."""
    found = _MONEY.fullmatch(text)
    if not found:
        raise ValueError("is not an amount of money, such as 12.50")
    digits = re.sub(r"[ ']", "", found[1])
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        raise ValueError("could be a decimal or thousands: write it as 1250 or 1.25")
    # Of two marks, or of one that comes twice, only the last can be a decimal mark.
    grouped = re.fullmatch(r"(\d{1,3}([.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", digits)
    if grouped and (grouped[3] or digits.count(grouped[2]) > 1):
        digits = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    return amount(number(digits))


def listed(text: str) -> str | None:
    """Words. A column of them often says "no" where there are none."""
    return None if text.lower() in _NO | {"0"} else text


def ownership(text: str) -> str:
    if text.lower() not in _OWNERSHIP:
        raise ValueError("is neither owned nor rental")
    return _OWNERSHIP[text.lower()]


def minutes(text: str, unit: str | None = None) -> float:
    """45, 45 min, 0:45 or 1h30. `unit` is the header's, and a value's own wins over it."""
    if clock := _CLOCK.fullmatch(text):
        first, second, third = (int(part or 0) for part in clock.groups())
        # A spreadsheet takes a typed 02:30 for hours, and gives it back as 02:30:00.
        if unit == "mm:ss" and (not clock[3] or (first and not third)):
            return first + second / 60
        if unit == "seconds" and not clock[3]:
            raise ValueError("is no number of seconds, which the header says it is")
        return first * 60 + second + third / 60
    if _NUMBER.fullmatch(text) and unit in ("seconds", "hours", "h"):
        if re.fullmatch(r"[1-9]\d?[.,]\d{3}", text) and unit == "seconds":
            raise ValueError("could be a decimal or thousands: write it with no mark")
        return number(text) / 60 if unit == "seconds" else number(text) * 60
    if _NUMBER.fullmatch(text) and unit in ("mm:ss", "hh:mm") and not re.fullmatch(r"\d\d?", text):
        raise ValueError(f"is not {unit}, which the header says it is")
    if hours := _HOURS.fullmatch(text):
        return number(hours[1]) * 60 + int(hours[2] or 0)
    with_unit = _MINUTES.fullmatch(text)
    text = with_unit[1] if with_unit else text
    if _THOUSANDS.fullmatch(text):
        raise ValueError("could be a decimal or thousands: write it with no mark or fewer decimals")
    return number(text)


def latitude(text: str, unit: str | None = None) -> float:
    value = _degrees(text, "NS")
    return -abs(value) if unit in ("south", "seconds") else value  # "(S)"


def longitude(text: str, unit: str | None = None) -> float:
    value = _degrees(text, "EW")
    return -abs(value) if unit == "west" else value


def point(text: str, unit: str | None = None) -> Place:
    """Latitude and then longitude, unless the header or the notation has them the other way."""
    text = " ".join(text.split())
    if known := _WELL_KNOWN_POINT.fullmatch(text):
        text, unit = f"{known[1]} {known[2]}", "lon,lat"
    for between in _BETWEEN:
        parts = re.split(between, text.strip("()[] "))
        # Whole numbers would be a decimal comma, or a house number.
        if len(parts) == 2 and any(re.search(r"\d[.,]\d|[°º]", part) for part in parts):
            lat, lon = parts[::-1] if unit == "lon,lat" else parts
            with suppress(ValueError):
                return Place(latitude(lat.strip()), longitude(lon.strip()))
    raise ValueError("is not a latitude and a longitude, such as 43.7384, 7.4246")


def _degrees(text: str, sides: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds with a compass letter."""
    if _PLAIN_DEGREES.fullmatch(text):  # nearly all are, and a large file has 80,000
        return float(text)
    try:
        return number(text)
    except ValueError:
        parts = _DEGREES.fullmatch(text.upper())
    try:
        if not parts:
            raise ValueError
        value = sum(abs(number(parts[2 + i] or "0")) / 60**i for i in range(3))
    except ValueError:
        raise ValueError("is not in degrees, such as 43.7384") from None
    side = parts[1] or parts[5]
    if side and side not in sides:
        raise ValueError(f"is marked {side}: are latitude and longitude swapped?")
    return -value if side == sides[1] or parts[2].startswith("-") else value


def weekdays(text: str) -> Weekdays:
    """Mon Wed Fri, Mon-Fri, MWF, weekdays or daily."""
    plain = re.sub(r"\s*(?:[-\u2013\u2014]|\bto\b|\bthr(?:u|ough)\b)\s*", "-", text.lower())
    words = re.findall(r"[^\s,;/|+&.]+", re.sub(r"\b(every|all) days?\b", "daily", plain))
    days = [_days_of(word) for word in words if word not in ("and", "every")]
    if not days or not all(days):
        raise ValueError("is not days of the week by name, such as Mon Wed Fri or Mon-Fri")
    return frozenset().union(*days)


def _days_of(word: str) -> Weekdays:
    """Empty if the word names none. A lone T or S does not, as it could be either of two."""
    if named := _DAY_WORDS.get(word) or _DAY_WORDS.get(word.removesuffix("s") * (len(word) > 4)):
        return named
    if "-" in word:
        ends = [_DAY_WORDS.get(end, frozenset()) for end in word.split("-")]
        if any(len(end) != 1 for end in ends):
            return frozenset()
        days = [min(end) for end in ends]
        if len(days) > 2:  # Mon-Wed-Fri is a list
            return frozenset(days)
        return frozenset((days[0] + step) % 7 for step in range((days[1] - days[0]) % 7 + 1))
    letters = _DAY_LETTERS.fullmatch(word) if len(word) > 1 else None
    return frozenset(day for day in range(7) if letters and letters[day + 1])
