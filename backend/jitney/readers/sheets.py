"""A file as rows of trimmed text, whether it is delimited text or a workbook."""

import csv
import io
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from jitney.domain.errors import InputError
from jitney.readers.limits import MAX_COLUMNS, MAX_ROWS, too_many_rows
from jitney.readers.text import decode, read_bytes

# The header is looked for among this many rows that are not empty.
HEAD_ROWS = 30

_DELIMITERS = ",;\t|"
_BLANK = " \x00\t\r\n\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000"
_EXCEL_DELIMITER = re.compile(r'"?sep=([^"\r\n])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed with gzip",
}


class Row(NamedTuple):
    number: int
    cells: list[str]


class Sheet(NamedTuple):
    """One way to read a file: a workbook has one per sheet, and text one per delimiter."""

    name: str | None
    head: list[Row]
    rest: Iterator[Row]
    encoding_doubt: str | None


def open_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    """Tells the format from the content, since names lie. Only each head is read so far."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        from jitney.readers.workbook import read_workbook  # openpyxl is slow to import

        return [_sheet(path, name, rows, None) for name, rows in read_workbook(data, path)]
    for mark, kind in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise InputError(f"{path}: the file is {kind}. Save it as plain .xlsx or CSV.")
    text, doubt = decode(data, path, encoding)
    if text.count("\x00", 0, 200) > 4:
        raise InputError(f"{path}: the file is not text or a workbook. Save it as .xlsx or CSV.")
    if text.count("\n") > 10 * MAX_ROWS:
        raise too_many_rows(path)
    if named := _EXCEL_DELIMITER.match(text):
        text, delimiters = text[named.end() :], [named[1]]
    else:
        delimiters = [mark for mark in _DELIMITERS if mark in text[:100_000]] or [","]
    return [_sheet(path, None, _split(text, mark, path), doubt) for mark in delimiters]


def _split(text: str, delimiter: str, path: Path) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ")
    line, widths = 0, deque([0, 0, 0], maxlen=3)
    try:
        for cells in reader:
            if reader.line_num > line + 1:
                _refuse_swallowed_rows(cells, delimiter, f"{path}, line {line + 1}")
            line = reader.line_num
            widths.append(len(cells))
            yield cells
    except csv.Error:
        raise InputError(
            f"{path}, line {line + 1}: a cell is far too long. Is a quotation mark left open?"
        ) from None
    if widths[0] == widths[1] > widths[2] > 3 and not text.endswith(("\n", "\r")):
        raise InputError(f"{path}, line {line}: the file stops in mid-row. Is it cut short?")


def _refuse_swallowed_rows(cells: list[str], delimiter: str, where: str) -> None:
    """A stray quotation mark would turn the trips below it into one cell's text."""
    for cell in cells:
        for line in cell.splitlines()[1:]:
            if line.count(delimiter) >= max(5, len(cells) - 1) and re.search(r"\d[.,:]\d", line):
                raise InputError(
                    f"{where}: a quotation mark is left open, so the rows below it would be lost"
                )


def _sheet(path: Path, name: str | None, rows: Iterable[Sequence[str]], doubt: str | None) -> Sheet:
    """A fault in the head is put off, since this may not be the reading that is chosen."""
    head: list[Row] = []
    rest = _filled(rows, path)
    try:
        for row in islice(rest, HEAD_ROWS):
            head.append(row)
    except InputError as error:
        rest = _raising(error)
    return Sheet(name, head, rest, doubt)


def _raising(error: InputError) -> Iterator[Row]:
    yield from ()
    raise error


def _filled(rows: Iterable[Sequence[str]], path: Path) -> Iterator[Row]:
    count = 0
    for number, raw in enumerate(rows, 1):
        if not any(raw):
            continue
        if len(raw) > MAX_COLUMNS and any(raw[MAX_COLUMNS:]):
            raise InputError(f"{path}, row {number}: over the limit of {MAX_COLUMNS} columns")
        cells = [cell.strip(_BLANK) for cell in raw[:MAX_COLUMNS]]
        if any(cells):
            count += 1
            if count > MAX_ROWS + HEAD_ROWS:
                raise too_many_rows(path)
            yield Row(number, cells)
