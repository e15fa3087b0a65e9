"""What each kind of workbook gives: sheets whose cells are the text that a CSV file would hold."""

import datetime as dt
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from jitney.domain.errors import InputError
from jitney.readers.sheets.rows import Row

# Past any field's limit. One long string may be shared by every cell.
LONGEST_TEXT = 4096
_ZERO_PADDED = re.compile(r"0{2,20}")

Value = str | bool | float | dt.date | dt.time | dt.timedelta | None


class Merge(NamedTuple):
    """Columns count from 0 and rows from 1. Both ends are included."""

    first_column: int
    last_column: int
    last_row: int


class Tab(NamedTuple):
    name: str
    hidden: bool
    rows: Iterator[Row]
    # By first row. It may be filled as late as when that row is given.
    merges: dict[int, list[Merge]]


@contextmanager
def damage_reported(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield
    except InputError:
        raise
    except Exception:  # the libraries let out whatever their zip and XML parsers raise
        raise InputError(
            f"{path}: the file is a damaged workbook, one with a password, or not .xlsx, .xls or "
            ".ods at all. Save it again as plain .xlsx or CSV."
        ) from None


def xml_parser() -> expat.XMLParserType:
    """Names come as "namespace name". No workbook has a DTD, whose entities could fill memory."""

    def refuse(*_: object) -> None:
        raise ValueError("a DTD")

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartDoctypeDeclHandler = refuse
    parser.buffer_text = True
    return parser


def cell_text(value: Value, number_format: str) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return value[:LONGEST_TEXT].replace("_x000D_", "")  # how Excel writes a carriage return
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and number_format == "0.00" and value % 1:
        # A time typed as 8.30 is stored as 8.3. Further digits, as of a coordinate, are kept.
        return f"{value:.2f}" if round(value, 2) == value else str(value)
    if isinstance(value, int | float):
        text = str(value).removesuffix(".0")
        # An id typed as 007 is stored as 7 with the format 000.
        padded = text.isdigit() and _ZERO_PADDED.fullmatch(number_format)
        return text.zfill(len(padded[0])) if padded else text
    return _moment(value, number_format)


def _moment(value: dt.date | dt.time | dt.timedelta, number_format: str) -> str:
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date(1900, 1, 1), value)
    if not isinstance(value, dt.datetime):
        return value.isoformat()
    # Times are stored as fractions of a day, so 08:00 can come back as 07:59:59.999.
    value = (value + dt.timedelta(milliseconds=500)).replace(microsecond=0)
    if value.year <= 1904:
        return value.time().isoformat()
    if value.time() == dt.time() and "h" not in number_format.lower():
        return value.date().isoformat()
    return value.isoformat(" ")
