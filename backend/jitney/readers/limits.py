"""How large a file may be. docs/files.md lists these."""

import re
from itertools import islice
from pathlib import Path

from jitney.domain.errors import InputError

MAX_FILE_MB = 50
# A table of travel times between 5,000 nodes takes up to 100.
MAX_INSTANCE_MB = 120
MAX_LINE_BYTES = 250_000
MAX_ROWS = 200_000
MAX_COLUMNS = 500
MAX_TEXT_CELLS = 10_000_000
MAX_SHIFTS_PER_VEHICLE = 50

MAX_UNPACKED_MB = 150
# Real sheets pack by about 10 to 1.
MAX_PACKING = 100
MAX_CELLS = 3_000_000
MAX_SHEETS = 200

_FILLED_LINE = re.compile(rb"\n\"?\w")


def too_many_rows(path: Path) -> InputError:
    return InputError(f"{path}: the file is over the limit of {MAX_ROWS:,} rows. Split it.")


def too_many_columns(path: Path, row: int) -> InputError:
    return InputError(f"{path}, row {row}: over the limit of {MAX_COLUMNS} columns")


def too_many_cells(path: Path) -> InputError:
    return InputError(
        f"{path}: the workbook is over the limit of {MAX_CELLS:,} cells. Save the sheet as CSV."
    )


def check_lines(data: bytes, path: Path) -> None:
    """Refuse a text file that is too long either way, before anything is made of it."""
    if max(data.count(b"\n"), data.count(b"\r")) > 10 * MAX_ROWS:
        raise too_many_rows(path)
    # With quotation marks, a row may take several lines.
    most = (MAX_ROWS + 100) * (3 if b'"' in data else 1)
    if next(islice(_FILLED_LINE.finditer(data), most, None), None):
        raise too_many_rows(path)
    start = 0
    while (end := start + MAX_LINE_BYTES + 1) <= len(data):
        last = max(data.rfind(b"\n", start, end), data.rfind(b"\r", start, end))
        if last < 0:
            line = max(data.count(b"\n", 0, start), data.count(b"\r", 0, start)) + 1
            raise InputError(
                f"{path}, line {line}: over the limit of {MAX_LINE_BYTES:,} bytes in one line. "
                "Has the file lost its line breaks?"
            )
        start = last + 1


def check_text(data: bytes, path: Path) -> None:
    """The same for a table, whose cells are counted too."""
    check_lines(data, path)
    cells, mark = max((data.count(mark), mark) for mark in (b",", b";", b"\t", b"|"))
    if cells > MAX_TEXT_CELLS:
        columns = max(line.count(mark) + 1 for line in data[:MAX_LINE_BYTES].splitlines())
        raise InputError(
            f"{path}: the file has {columns:,} columns and {cells:,} cells. The limits are "
            f"{MAX_COLUMNS} columns and {MAX_TEXT_CELLS:,} cells: split it, or leave out the "
            "columns that are not needed."
        )
