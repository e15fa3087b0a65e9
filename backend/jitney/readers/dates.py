"""Dates and times as people type them. Errors read as those of `values` do."""

import copy
import datetime as dt
import re
from collections.abc import Iterable
from typing import NamedTuple

from jitney.readers.options import DateOrder
from jitney.readers.text import shown
from jitney.readers.units import offset_of

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: month
    for month, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, len(name))
}
_WEEKDAY = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_DATE_PARTS = re.compile(r"(\d+)(?:st|nd|rd|th)?|([a-z]+)|[-\s/.,'年月日]")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_SERIAL_EPOCH = dt.datetime.combine(dt.date(1899, 12, 30), dt.time())
_DAY_FRACTION = re.compile(r"0[.,](\d|[6-9]\d|\d{3,})")
_HALF = r"(?: ?(?P<half>[ap])\.? ?m?\.?)?"
_ZONE = r"(?: ?(?P<zone>z|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?|utc|gmt))?"
_SECOND = r"(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?"
_TIME = re.compile(
    rf"(?P<hour>\d\d?)(?:(?:[:.]| ?h ?)?(?P<minute>\d\d){_SECOND})?"
    rf"(?: ?(?:h|hrs?|uhr))?{_HALF}{_ZONE}"
)
_STAMP = re.compile(
    r"(?P<date>.*?\d{2}\.?|.*?\D\d)(?:t|,? (?:at )?)"
    r"(?P<time>\d\d?[:h]\d\d.*|(?<=t)\d{4}.*|\d\d?(?:\.\d\d)? ?[ap]\.?m\.?|(?<=\d{4} )\d\d?\.\d\d)"
)
# 08:00-08:30, which would otherwise pass for a time with an offset.
_RANGE = re.compile(r"(^|\s)\d\d?([:.h]?\d\d)? ?([ap]m)? ?[-\u2013] ?\d\d?([:.h]?\d\d)?$", re.I)
_END_OF_DAY = re.compile(r"24([:.h]?00){0,2}")
# The day zero that spreadsheets and databases put before a bare time.
_DUMMY_DATE = re.compile(r"\b(1899|1900|1904|1970)\b")
_UNIX_TIME = re.compile(r"([12]\d{9})(?:\d{3}|\.\d+)?")
_SECONDS_IN = {"hours": 3600, "minutes": 60, "seconds": 1}
_THOUSANDS = {"minutes": re.compile(r"1[.,][0-4]\d\d"), "seconds": re.compile(r"[1-9]\d?[.,]\d{3}")}
_ORDERS: dict[str | None, DateOrder] = {"dmy": "dmy", "mdy": "mdy", "ymd": "ymd"}
COUNT = re.compile(r"\d{1,6}(?:[.,]\d+)?")
_NAMED_TIMES = {"noon": "12:00", "midday": "12:00", "12 noon": "12:00", "midnight": "0:00"}


class Moment(NamedTuple):
    """What a cell says, in local wall time."""

    date: dt.date | None
    time: dt.time | None
    # A count since midnight may run on into the next day.
    next_day: bool = False


class AmbiguousDateError(ValueError):
    """Nothing in the file says which number is the day."""


class Calendar:
    """Reads the dates and times of one file."""

    def __init__(
        self, order: DateOrder | None, zone: dt.tzinfo | None, counts_in: str | None = None
    ) -> None:
        self._order = order
        self.counts_in = counts_in
        self._offset: dt.tzinfo | None = None
        self._zone = zone
        self._evidence = f"--date-order {order}"
        self._told = order is not None
        self._without_colons = self._has_serials = self._in_hours = False
        # At most one, and shared with each column's copy.
        self.warnings: list[str] = []

    @property
    def order(self) -> DateOrder | None:
        return self._order

    def for_column(self, unit: str | None) -> "Calendar":
        """As its header's unit or format has it."""
        column = copy.copy(self)
        column._offset, column._in_hours = offset_of(unit), unit == "h"
        if unit in _SECONDS_IN:
            column.counts_in = unit
        elif unit == "hh:mm":
            column.counts_in = None
        elif unit in _ORDERS and not self._told:
            # A header left over from a template counts for less than a date such as 25/01/2027.
            column._order, column._told = self._order or _ORDERS[unit], True
            if unit == "ymd" or not self._order:
                column._order, column._evidence = _ORDERS[unit], "the header"
        return column

    def learn_order(self, cells: Iterable[str]) -> None:
        """One date such as 25/01/2027 settles the rest. Ones that disagree settle nothing."""
        if self._order:
            return
        proofs: dict[DateOrder, str] = {}
        for cell in cells:
            parts = _parts(_split(cell)[0]) if len(cell) < 60 else []
            if len(parts) == 3 and all(map(str.isdigit, parts)) and len(parts[0]) <= 2:
                orders: list[DateOrder] = [o for o in ("dmy", "mdy") if _in_order(parts, o)]
                if len(orders) == 1:
                    proofs.setdefault(orders[0], cell)
        if len(proofs) == 1:
            self._order, proof = proofs.popitem()
            self._evidence = f"{shown(proof)} in the same file"

    def learn_times(self, cells: Iterable[str]) -> None:
        """Where 08:30 is written 830, a spreadsheet has made 15 of 00:15."""
        for cell in cells:
            self._without_colons |= len(cell) in (3, 4) and cell.isdigit()
            self._has_serials |= bool(_SERIAL.fullmatch(cell) and cell[6:].strip("0"))

    def date(self, text: str) -> Moment:
        if _SERIAL.fullmatch(text):
            return _from_serial(text)
        date, time = _split(text)
        # Exports pad a date with midnight in some zone, which must not move it to another day.
        if not time or _time(time).replace(tzinfo=None) == dt.time():
            return Moment(self._date(date), dt.time() if time else None)
        return self.local(self._date(date), _time(time))

    def shift_time(self, text: str) -> dt.time:
        counted = self.counts_in and COUNT.fullmatch(text)
        time = self.time("0:00" if _END_OF_DAY.fullmatch(text) and not counted else text).time
        if time is None or time.tzinfo:
            raise ValueError("must be in local time, with no offset")
        return time

    def time(self, text: str) -> Moment:
        if self.counts_in and COUNT.fullmatch(text):
            return _counted(text, self.counts_in, self._offset)
        if self._in_hours and re.fullmatch(r"\d\d?[.,]\d*[1-9]\d*", text):
            raise ValueError(
                "could be decimal hours (--time-unit hours), or have minutes: use a colon"
            )
        if unix := _UNIX_TIME.fullmatch(text):
            moment = dt.datetime.fromtimestamp(int(unix[1]), dt.UTC)
            return self.local(moment.date(), moment.timetz())
        if _RANGE.search(text):
            raise ValueError("is a range: give one time, around which the rules set a window")
        if self._without_colons and re.fullmatch(r"0?[1-9]|1\d|2[0-3]", text):
            raise ValueError("could be an hour or minutes past midnight: write it with a colon")
        if _SERIAL.fullmatch(text) and not text.isdigit() and self._has_serials:
            moment = _after_epoch(text)
            if moment.year < 1990:
                raise ValueError("is not a time, such as 08:30 or 8:30 am")
            return self.local(moment.date(), moment.time().replace(tzinfo=self._offset))
        date, written = _split(text)
        time = _time(written or date)
        time = time.replace(tzinfo=time.tzinfo or self._offset)
        if not written or _DUMMY_DATE.search(date):
            return Moment(None, time)
        return self.local(self._date(date), time)

    def local(self, date: dt.date, time: dt.time) -> Moment:
        """A time with an offset, as the service's clocks show it."""
        if time.tzinfo is None or not 1 < date.year < 9999:
            return Moment(date, time)
        local = dt.datetime.combine(date, time).astimezone(self._zone or time.tzinfo)
        return Moment(local.date(), local.time().replace(fold=0))

    def _date(self, text: str) -> dt.date:
        parts = _parts(text)
        if len(parts) == 1 and len(parts[0]) == 8 and parts[0].isdigit():
            digits = parts[0]
            parts = [digits[:4], digits[4:6], digits[6:]]
            if self._told and not ("1990" <= digits < "2200" and _in_order(parts, "ymd")):
                parts = [digits[:2], digits[2:4], digits[4:]]
        date = None
        if len(parts) == 3:
            date = _in_order(parts, self._order_of(parts, text))
        if date is None:
            if len(parts) == 3 and self._order and len(parts[0]) <= 2 and parts[1].isdigit():
                raise ValueError(f"is not a date in the order that {self._evidence} sets")
            raise ValueError("is not a date, such as 2027-01-05")
        if not self._told and all(len(part) <= 2 for part in parts):
            self._warn(text, date, "ymd")
        return date

    def _warn(self, text: str, date: dt.date, other: DateOrder) -> None:
        if not self.warnings:
            self.warnings.append(
                f"read {shown(text)} as {date.day} {date:%B %Y}. If that is wrong, set "
                f"--date-order, as in --date-order {other}."
            )

    def _order_of(self, parts: list[str], text: str) -> DateOrder:
        if parts[0] in _MONTHS:
            return "mdy"
        if len(parts[0]) == 4:
            return "ymd"
        if parts[1] in _MONTHS:
            return "dmy"
        if self._order:
            return self._order
        day_first, month_first = _in_order(parts, "dmy"), _in_order(parts, "mdy")
        if day_first and month_first and day_first != month_first:
            if re.fullmatch(r"\d+\. ?\d+\. ?\d{4}\.?", text):
                self._warn(text, day_first, "mdy")
                return "dmy"  # where dates are written with dots, the day comes first
            raise AmbiguousDateError(
                f"is ambiguous: it could be {day_first.day} {day_first:%B %Y} or "
                f"{month_first:%B} {month_first.day}, {month_first.year}. Say which with "
                "--date-order dmy (day first) or --date-order mdy (month first)"
            )
        return "dmy" if day_first else "mdy"


def _split(text: str) -> tuple[str, str]:
    """A date and a time, or else the whole text and nothing."""
    text = " ".join(text.lower().removeprefix("'").split())
    stamp = _STAMP.fullmatch(text)
    return (stamp["date"], stamp["time"]) if stamp else (text, "")


def _parts(text: str) -> list[str]:
    text = _WEEKDAY.sub("", text).replace(" of ", " ")
    if _DATE_PARTS.sub("", text):
        return []
    return [digits or word for digits, word in _DATE_PARTS.findall(text) if digits or word]


def _in_order(parts: list[str], order: DateOrder) -> dt.date | None:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        century = 2000 if len(year) == 2 else 0
        return dt.date(century + int(year), _MONTHS.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None


def _counted(text: str, unit: str, offset: dt.tzinfo | None) -> Moment:
    if unit in _THOUSANDS and _THOUSANDS[unit].fullmatch(text):
        raise ValueError("could be a decimal or thousands: write it with no mark")
    days, seconds = divmod(round(float(text.replace(",", ".")) * _SECONDS_IN[unit]), 86_400)
    if days > 1:
        raise ValueError(f"is over 48 hours, as {unit} since midnight")
    time = dt.time(seconds // 3600, seconds // 60 % 60, seconds % 60, tzinfo=offset)
    return Moment(None, time, next_day=bool(days))


def _from_serial(text: str) -> Moment:
    """A date cell that lost its format: days since the spreadsheets' epoch."""
    moment = _after_epoch(text)
    return Moment(moment.date(), None if text.isdigit() else moment.time())


def _after_epoch(days: str) -> dt.datetime:
    return _SERIAL_EPOCH + dt.timedelta(seconds=round(float(days.replace(",", ".")) * 86_400))


def _time(text: str) -> dt.time:
    if _DAY_FRACTION.fullmatch(text):
        return _after_epoch(text).time()
    if re.fullmatch(r"0\.(?!00)\d\d", text):
        raise ValueError("could be a time or a fraction of a day: write it with a colon")
    found = _TIME.fullmatch(_NAMED_TIMES.get(text, text))
    if not found:
        raise ValueError("is not a time, such as 08:30 or 8:30 am")
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if found["half"] and hour <= 12:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    elif 24 <= hour < 30 and found["minute"]:
        raise ValueError(
            f"is past midnight: write it as {hour - 24:02}:{minute:02}, on the next day"
        )
    if hour > 23 or minute > 59 or second > 59 or (found["half"] == "a" and hour > 12):
        raise ValueError("is not a time of day")
    return dt.time(hour, minute, second, tzinfo=_offset(found["zone"]))


def _offset(text: str | None) -> dt.tzinfo | None:
    if text is None:
        return None
    digits = re.sub(r"\D", "", text).ljust(4, "0")
    offset = dt.timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    if offset > dt.timedelta(hours=14):
        raise ValueError("has an impossible offset from UTC")
    return dt.timezone(-offset if "-" in text else offset)
