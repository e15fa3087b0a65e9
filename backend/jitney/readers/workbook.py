"""Workbook cells as the text that a CSV file would hold."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from openpyxl import load_workbook

from jitney.domain.errors import InputError
from jitney.readers.limits import (
    MAX_CELLS,
    MAX_PACKING,
    MAX_ROWS,
    MAX_SHEETS,
    MAX_UNPACKED_MB,
    too_many_rows,
)

_EXCEL_ROWS = 1_048_576
_BATCH_ROWS = 256
# Past any field's limit. One long string may be shared by every cell.
_LONGEST_TEXT = 4096
_ZERO_PADDED = re.compile(r"0{2,20}")


def read_workbook(data: bytes, path: Path) -> list[tuple[str, Iterator[list[str]]]]:
    """The visible sheets by name, the one that was open first. Formulas give their last value."""
    with _damage_reported(path):
        _check_size(data, path)
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        sheets.sort(key=lambda sheet: sheet is not book.active)
    if len(sheets) > MAX_SHEETS:
        raise InputError(f"{path}: the workbook is over the limit of {MAX_SHEETS} sheets")
    return [(sheet.title, _rows(sheet, path)) for sheet in sheets]


@contextmanager
def _damage_reported(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets out whatever its zip and XML parsers raise
        raise InputError(
            f"{path}: not an .xlsx workbook, or a damaged one ({type(error).__name__}). "
            "Save it again as .xlsx or CSV."
        ) from None


def _check_size(data: bytes, path: Path) -> None:
    """Counting tags takes a moment, where parsing them would take minutes."""
    limit_mb = min(MAX_UNPACKED_MB, max(10, MAX_PACKING * len(data) / 2**20))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile gives out no more than a member declares.
        unpacked_mb = sum(member.file_size for member in archive.infolist()) / 2**20
        if unpacked_mb > limit_mb:
            raise InputError(
                f"{path}: the workbook unpacks to {unpacked_mb:,.0f} MB, over the limit of "
                f"{limit_mb:.0f} MB for a file of its size. Save the one sheet as CSV."
            )
        for member in archive.infolist():
            with archive.open(member) as file:
                xml = file.read(member.file_size)
                if file.read(1):  # an empty member has not been checked against its checksum yet
                    raise zipfile.BadZipFile
            # Rows that are only formatted hold no closed cells.
            if min(xml.count(b"</row>"), xml.count(b"</c>")) > MAX_ROWS + 100:
                raise too_many_rows(path)
            if xml.count(b"<c ") > MAX_CELLS or xml.count(b"<") > 6 * MAX_CELLS:
                raise _too_many_cells(path)


def _rows(sheet: Any, path: Path) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs declare a range that leaves rows out
    rows, cells = sheet.iter_rows(), 0
    for _ in range(_EXCEL_ROWS // _BATCH_ROWS + 1):
        with _damage_reported(path):
            batch = [[_text(cell) for cell in row] for row in islice(rows, _BATCH_ROWS)]
        cells += sum(map(len, batch))
        if cells > MAX_CELLS:
            break
        if not batch:
            return
        yield from batch
    raise _too_many_cells(path)


def _too_many_cells(path: Path) -> InputError:
    return InputError(f"{path}: a sheet is over the limit of {MAX_CELLS:,} cells. Save it as CSV.")


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return value[:_LONGEST_TEXT].replace("_x000D_", "")  # how Excel writes a carriage return
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and cell.number_format == "0.00" and value % 1:
        # A time typed as 8.30 is stored as 8.3. Further digits, as of a coordinate, are kept.
        return f"{value:.2f}" if round(value, 2) == value else str(value)
    if isinstance(value, int | float):
        text = str(value).removesuffix(".0")
        # An id typed as 007 is stored as 7 with the format 000.
        padded = text.isdigit() and _ZERO_PADDED.fullmatch(cell.number_format or "")
        return text.zfill(len(padded[0])) if padded else text
    return _moment(value, cell.number_format or "")


def _moment(value: dt.datetime | dt.date | dt.time | dt.timedelta, number_format: str) -> str:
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
