"""A file as rows of text, whether it is delimited text or a workbook."""

from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from jitney.domain.errors import InputError
from jitney.readers.limits import (
    MAX_COLUMNS,
    MAX_ROWS,
    check_text,
    too_many_columns,
    too_many_rows,
)
from jitney.readers.sheets.delimited import readings
from jitney.readers.sheets.rows import BLANK, Row, Sheet, trim
from jitney.readers.sheets.workbook import is_workbook, read_workbook
from jitney.readers.text import decode, read_bytes

# So many rows that are not empty hold the header, and show what kind of values each column has.
HEAD_ROWS = 130

_OTHER_FORMATS = {b"%PDF": "a PDF", b"\x1f\x8b": "compressed with gzip", b"PAR1": "Parquet"}
_MARKUP = ("<?xml", "<html", "<!doctype", "<table")


def open_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    """Tells the format from the content, since names lie. Only each head is read so far."""
    data = read_bytes(path)
    if is_workbook(data):
        tabs = read_workbook(data, path)
        return [Sheet(tab.name, *_begun(tab.rows, path), tab.hidden) for tab in tabs]
    for mark, kind in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise InputError(f"{path}: the file is {kind}. Save it as plain .xlsx or CSV.")
    check_text(data, path)
    text, guessed = decode(data, path, encoding)
    if text.count("\x00", 0, 200) > 4:
        raise InputError(f"{path}: the file is not text or a workbook. Save it as .xlsx or CSV.")
    if text[:200].lstrip().lower().startswith(_MARKUP):
        raise InputError(
            f"{path}: the file is a web page or XML, whatever its name says. Open it in a "
            "spreadsheet and save it as .xlsx or CSV."
        )
    return [Sheet(None, *_begun(rows, path), guessed_encoding=guessed) for rows in readings(text)]


def _begun(rows: Iterable[Row], path: Path) -> tuple[list[Row], Iterator[Row]]:
    """A fault in the head is put off, since this may not be the reading that is chosen."""
    head: list[Row] = []
    rest = _filled(rows, path)
    try:
        for row in islice(rest, HEAD_ROWS):
            head.append(row._replace(cells=list(map(trim, row.cells))))
    except InputError as error:
        rest = _raising(error)
    return head, rest


def _raising(error: InputError) -> Iterator[Row]:
    yield from ()
    raise error


def _filled(rows: Iterable[Row], path: Path) -> Iterator[Row]:
    count = 0
    for row in rows:
        if not (row.damage or "".join(row.cells).strip(BLANK) or row.is_one_empty_cell):
            continue
        if any(row.cells[MAX_COLUMNS:]):
            raise too_many_columns(path, row.number)
        del row.cells[MAX_COLUMNS:]
        count += 1
        if count > MAX_ROWS + 30:  # with room for a title and a header
            raise too_many_rows(path)
        yield row
