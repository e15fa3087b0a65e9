"""How each kind of field is parsed, and whether a column's values look like one."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

from jitney.readers import values
from jitney.readers.codes import Codes
from jitney.readers.dates import COUNT, AmbiguousDateError, Calendar
from jitney.readers.headers.synonyms import Kind
from jitney.readers.options import DateOrder
from jitney.readers.sheets.rows import UNSAVED

Parser = Callable[[str], Any]

# What people and exports write in a cell that has no number, date or time.
NO_VALUE = {"-", "--", "\u2013", "\u2014", "n/a", "na", "null", "none", "\\n"}
# Full-width characters and no-break spaces, which look like plain ones.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0xA0: 0x20, 0x202F: 0x20}
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")
_WORDS = re.compile(r"[^\W\d_]{2}|[^\x00-\u2e7f]")
_TEXT_FITS: dict[Kind, Callable[[str], object]] = {
    "name": _WORDS.search,
    "address": lambda cell: _WORDS.search(cell) and not cell.lower().startswith("point"),
    "phone": lambda cell: sum(map(str.isdigit, cell)) >= 5,
}


def parser(kind: Kind, unit: str | None, calendar: Calendar, codes: Codes) -> Parser | None:
    """None for text, which is kept as typed."""
    calendar = calendar.for_column(unit)
    parsers: dict[Kind, Parser] = {
        "date": calendar.date,
        "time": calendar.time,
        "minutes": partial(values.minutes, unit=unit),
        "days": values.weekdays,
        "lat": partial(values.latitude, unit=unit),
        "lon": partial(values.longitude, unit=unit),
        "point": partial(values.point, unit=unit),
        "count": values.count,
        "ticks": values.count_or_tick,
        "flag": values.flag,
        "mobility": codes.mobility,
        "status": codes.status,
        "ownership": values.ownership,
        "money": values.money,
        "words": values.listed,
    }
    return parsers.get(kind)


def plain(cell: str) -> str:
    if len(cell) > 100:
        raise ValueError("is far too long")
    return cell if cell.isascii() else cell.translate(_PLAIN)


def as_text(cell: str) -> str:
    """An id with a no-break space could never be typed."""
    return cell.replace("\r\n", "\n").replace("\xa0", " ")


def filled(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if cell and cell != UNSAVED and cell.lower() not in NO_VALUE]


def meaning(kind: Kind, cell: str, codes: Codes) -> Any:
    """What a cell says with no help from the rest of its file, or None if it is not of the kind."""
    parse = parser(kind, None, Calendar(None, None), codes)
    if parse is None:
        return cell if _TEXT_FITS.get(kind, bool)(cell) else None
    try:
        value = parse(plain(cell))
    except AmbiguousDateError:
        return cell
    except ValueError:
        may_be_time = kind == "time" and (COUNT.fullmatch(cell) or codes.is_will_call(cell[:100]))
        return cell if may_be_time else None
    # A postcode is a number too.
    return None if kind in ("lat", "lon") and abs(value) > 180 else value


def agree(kind: Kind, one: str, other: str, codes: Codes) -> bool:
    """Whether two cells could say the same."""
    if one == other:
        return True
    if kind != "date":
        return bool((meaning(kind, one, codes) or 0) == meaning(kind, other, codes))
    dates: list[set[object]] = [set(), set()]
    for (cell, found), order in product(zip((one, other), dates, strict=True), _ORDERS):
        with suppress(ValueError):
            found.add(Calendar(order, None).date(plain(cell)).date)
    return bool(dates[0] & dates[1])


def fits(kind: Kind, cells: Sequence[str], codes: Codes) -> bool:
    """Whether most of the values are of this kind, as all of none are."""
    distinct = list(dict.fromkeys(filled(cells)))[:40]
    meanings = [meaning(kind, cell, codes) for cell in distinct]
    if kind == "mobility" and "wheelchair" in meanings:
        return True  # the codes beside it then have to be explained
    return 2 * meanings.count(None) <= len(meanings) - (len(meanings) > 0)
