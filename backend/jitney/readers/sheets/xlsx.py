"""Excel workbooks since 2007."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from jitney.domain.errors import InputError
from jitney.readers.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, too_many_cells, too_many_rows
from jitney.readers.sheets.cells import Merge, Tab, cell_text, damage_reported, xml_parser
from jitney.readers.sheets.rows import UNSAVED, Row

_EXCEL_ROWS = 1_048_576
_EXCEL_COLUMNS = 16_384
_BATCH_ROWS = 256
_STRETCH_BYTES = 2**20
_ROW_TAG, _CELL_TAG = re.compile(rb"[<:]row[ >]"), re.compile(rb"<(?:\w+:)?c[ >/]")
_WORTH_A_SURVEY = re.compile(rb"mergeCell |hidden=.[1t]|[<:]f[ >]")
_RECALCULATE = re.compile(rb"fullCalcOnLoad=.[1t]")


def read_xlsx(data: bytes, archive: zipfile.ZipFile, path: Path) -> list[Tab]:
    _count_tags(archive, path)
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    # Programs that cannot work formulas out ask for it in this way, and some save 0 meanwhile.
    stale = any(
        _RECALCULATE.search(archive.read(name))
        for name in archive.namelist()
        if name.endswith("/workbook.xml")
    )
    tabs = []
    for sheet in book.worksheets:
        survey = _Survey(stale)
        rows = _rows(sheet, survey, path)
        tabs.append(Tab(sheet.title, sheet.sheet_state != "visible", rows, survey.merges))
    return tabs


def _count_tags(archive: zipfile.ZipFile, path: Path) -> None:
    """Counting takes a moment, where parsing would take minutes."""
    for member in archive.infolist():
        with archive.open(member) as file:
            xml = file.read(member.file_size)
            if file.read(1):  # an empty member has not been checked against its checksum yet
                raise zipfile.BadZipFile
        # Rows that are only formatted hold no closed cells.
        if min(xml.count(b"</row>"), xml.count(b"</c>")) > MAX_ROWS + 100:
            raise too_many_rows(path)
        if xml.count(b"<c ") + xml.count(b"<c>") > MAX_CELLS or xml.count(b"<") > 6 * MAX_CELLS:
            raise too_many_cells(path)
        if _has_endless_row(xml):
            raise InputError(f"{path}: a row is over the limit of {MAX_COLUMNS} columns")


def _has_endless_row(xml: bytes) -> bool:
    """One longer than Excel allows. openpyxl would build it whole, at 500 bytes a cell."""
    first, last = _ROW_TAG.search(xml), xml.rfind(b"sheetData>")
    for start in range(first.start(), last, _STRETCH_BYTES) if first else ():
        stretch = xml[start : start + _STRETCH_BYTES]
        if not _ROW_TAG.search(stretch) and len(_CELL_TAG.findall(stretch)) > _EXCEL_COLUMNS:
            return True
    return False


class _Survey:
    """What openpyxl does not tell of a sheet that it streams: merges, hidden rows, formulas."""

    def __init__(self, stale: bool) -> None:
        self.merges: dict[int, list[Merge]] = {}
        self.hidden: set[int] = set()
        # By row, the columns whose formula has no result.
        self.unsaved: dict[int, list[int]] = {}
        self._zeros: list[tuple[int, int]] | None = [] if stale else None
        self._row = self._column = 0
        self._is_text = self._has_formula = self._in_value = False
        self._value: str | None = None

    def read(self, xml: bytes) -> None:
        if not _WORTH_A_SURVEY.search(xml):
            return
        parser = xml_parser()
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        parser.Parse(xml, True)
        for row, column in self._zeros or ():
            self.unsaved.setdefault(row, []).append(column)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]
        if tag == "c":
            at = attributes.get("r")
            self._column = coordinate_to_tuple(at)[1] if at else self._column + 1
            self._is_text = attributes.get("t") in ("str", "inlineStr")
            self._has_formula, self._value = False, None
        elif tag in ("v", "is"):
            self._value, self._in_value = "", True
        elif tag == "f":
            self._has_formula = True
        elif tag == "row":
            self._row, self._column = int(float(attributes.get("r", self._row + 1))), 0
            if attributes.get("hidden") in ("1", "true"):
                self.hidden.add(self._row)
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(attributes["ref"])
            if left and top and right and bottom:
                self.merges.setdefault(top, []).append(Merge(left - 1, right - 1, bottom))

    def _text(self, text: str) -> None:
        if self._in_value:
            self._value = text

    def _end(self, name: str) -> None:
        self._in_value = False
        if not self._has_formula or name.rpartition(" ")[2] != "c":
            return
        if self._value is None or not (self._value or self._is_text):
            self.unsaved.setdefault(self._row, []).append(self._column - 1)
        elif self._value != "0":
            self._zeros = None  # so the formulas were worked out after all
        elif self._zeros is not None:
            self._zeros.append((self._row, self._column - 1))


def _rows(sheet: Any, survey: _Survey, path: Path) -> Iterator[Row]:
    with damage_reported(path), sheet._get_source() as source:
        survey.read(source.read())
    sheet.reset_dimensions()  # some programs declare a range that leaves rows out
    rows = enumerate(sheet.iter_rows(), 1)
    while True:
        batch = []
        with damage_reported(path):
            for number, cells in islice(rows, _BATCH_ROWS):
                batch.append(_row(number, cells, survey))
                if len(cells) > MAX_COLUMNS:  # it may be refused, so read no more yet
                    break
        if not batch:
            return
        if batch[0].number > _EXCEL_ROWS:
            raise too_many_rows(path)
        yield from batch


def _row(number: int, cells: tuple[Any, ...], survey: _Survey) -> Row:
    texts = ["" if c.value is None else cell_text(c.value, c.number_format or "") for c in cells]
    for column in survey.unsaved.get(number, ()):
        texts[column : column + 1] = [UNSAVED]
    filled = [cell for cell in cells if cell.value is not None]
    struck_out = bool(filled) and any(_is_struck(filled[at]) for at in (0, len(filled) // 2))
    return Row(number, texts, number in survey.hidden, struck_out)


def _is_struck(cell: Any) -> bool:
    try:
        return bool(cell.font.strike)
    except IndexError:  # some programs save no fonts
        return False
