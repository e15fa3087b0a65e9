"""Excel workbooks from before 2007."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xlrd

from jitney.readers.sheets.cells import Merge, Tab, Value, cell_text, damage_reported
from jitney.readers.sheets.rows import UNSAVED, Row


def read_xls(data: bytes, path: Path) -> list[Tab]:
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [
        Tab(sheet.name, bool(sheet.visibility), _rows(book, sheet, path), _merges(sheet))
        for sheet in book.sheets()
    ]


def _merges(sheet: Any) -> dict[int, list[Merge]]:
    merges: dict[int, list[Merge]] = {}
    for top, below, left, beyond in sheet.merged_cells:
        merges.setdefault(top + 1, []).append(Merge(left, beyond - 1, below))
    return merges


def _rows(book: Any, sheet: Any, path: Path) -> Iterator[Row]:
    for index in range(sheet.nrows):
        with damage_reported(path):
            cells = sheet.row(index)
            texts = [_text(book, cell) for cell in cells]
            first = next((cell for cell, text in zip(cells, texts, strict=True) if text), None)
            font = first and book.font_list[book.xf_list[first.xf_index].font_index]
        hidden = index in sheet.rowinfo_map and sheet.rowinfo_map[index].hidden
        yield Row(index + 1, texts, bool(hidden), bool(font and font.struck_out))


def _text(book: Any, cell: Any) -> str:
    value: Value = cell.value
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    if cell.ctype == xlrd.XL_CELL_TEXT and not value and book.user_name.strip() in ("", "None"):
        # Only a formula gives empty text, and a file that no one signed was saved by a library
        # that works none out.
        return UNSAVED
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        value = bool(value)
    elif cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 1_000_000:
        value = xlrd.xldate_as_datetime(cell.value, book.datemode)
    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return cell_text(value, (style and style.format_str) or "")
