"""OpenDocument spreadsheets, as LibreOffice saves them."""

import datetime as dt
import re
import zipfile
from pathlib import Path

from jitney.readers.limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    too_many_cells,
    too_many_columns,
    too_many_rows,
)
from jitney.readers.sheets.cells import LONGEST_TEXT, Merge, Tab, cell_text, xml_parser
from jitney.readers.sheets.rows import UNSAVED, Row

_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_ERROR = re.compile(r"#[A-Z].*|Err:\d+")
# A number whose format says something: an id such as 007, or a time typed as 8.30.
_AS_SHOWN = re.compile(r"0\d+|\d+[.,]\d\d")
_CELLS = ("table-cell", "covered-table-cell")
# What a cell may hold beside its value.
_ASIDES = ("annotation", "frame", "custom-shape", "shapes")


def read_ods(archive: zipfile.ZipFile, path: Path) -> list[Tab]:
    xml = archive.read("content.xml")
    if xml.count(b"</table:table-row>") > 2 * MAX_ROWS:
        raise too_many_rows(path)
    if xml.count(b"<table:table-cell") > MAX_CELLS or xml.count(b"<") > 6 * MAX_CELLS:
        raise too_many_cells(path)
    content, parser = _Content(path), xml_parser()
    parser.StartElementHandler = content.start
    parser.EndElementHandler = content.end
    parser.CharacterDataHandler = content.text
    parser.Parse(xml, True)
    return content.tabs


class _Content:
    """Gathers the sheets as the parser goes. Runs of empty cells and rows are only counted."""

    def __init__(self, path: Path) -> None:
        self.tabs: list[Tab] = []
        self._path = path
        self._style = ""
        self._hidden_styles: set[str] = set()
        self._struck_styles: set[str] = set()
        self._rows: list[Row] = []
        self._number = self._column = self._cells_seen = self._asides = 0
        self._row: dict[str, str] = {}
        self._cell: dict[str, str] = {}
        self._cells: list[str] = []
        self._paragraphs: list[str] = []
        self._in_paragraph = self._struck_out = False

    def start(self, name: str, named: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]
        self._asides += tag in _ASIDES
        if self._asides:
            return
        # LibreOffice repeats some attributes in a namespace of its own, after the standard ones.
        attributes = {key.rpartition(" ")[2]: value for key, value in reversed(named.items())}
        if tag in _CELLS:
            self._cell, self._paragraphs = attributes, []
        elif tag == "p":
            self._paragraphs.append("")
            self._in_paragraph = True
        elif tag in ("s", "tab", "line-break"):
            self.text(" " * min(int(attributes.get("c", 1)), LONGEST_TEXT))
        elif tag == "table-row":
            self._row, self._cells, self._column, self._struck_out = attributes, [], 0, False
        elif tag == "table":
            self._rows, self._number = [], 1
            hidden = attributes.get("style-name") in self._hidden_styles
            self.tabs.append(Tab(attributes.get("name", ""), hidden, iter(self._rows), {}))
        elif tag == "style":
            self._style = attributes.get("name", "")
        elif tag == "table-properties" and attributes.get("display") == "false":
            self._hidden_styles.add(self._style)
        elif attributes.get("text-line-through-style", "none") != "none":
            self._struck_styles.add(self._style)

    def text(self, text: str) -> None:
        if self._in_paragraph and not self._asides and len(self._paragraphs[-1]) < LONGEST_TEXT:
            self._paragraphs[-1] += text

    def end(self, name: str) -> None:
        tag = name.rpartition(" ")[2]
        if self._asides:
            self._asides -= tag in _ASIDES
        elif tag == "p":
            self._in_paragraph = False
        elif tag in _CELLS:
            self._end_cell("" if tag != _CELLS[0] else _text(self._cell, self._paragraphs))
        elif tag == "table-row":
            self._end_row()

    def _end_cell(self, text: str) -> None:
        first, times = self._column, _times(self._cell, "columns-repeated")
        self._column += times
        if not text:
            return
        if self._column > MAX_COLUMNS:
            raise too_many_columns(self._path, self._number)
        self._cells += [""] * (first - len(self._cells)) + [text] * times
        self._struck_out |= self._cell.get("style-name") in self._struck_styles
        wide, tall = _times(self._cell, "columns-spanned"), _times(self._cell, "rows-spanned")
        if wide > 1 or tall > 1:
            merges = self.tabs[-1].merges.setdefault(self._number, [])
            merges += (
                Merge(at, at + wide - 1, self._number + tall - 1)
                for at in range(first, self._column)
            )

    def _end_row(self) -> None:
        first, times = self._number, _times(self._row, "rows-repeated")
        self._number += times
        if not self._cells:
            return
        self._cells_seen += times * len(self._cells)
        if len(self._rows) + times > MAX_ROWS + 100:
            raise too_many_rows(self._path)
        if self._cells_seen > MAX_CELLS:
            raise too_many_cells(self._path)
        hidden = self._row.get("visibility", "visible") != "visible"
        self._rows += (
            Row(number, self._cells.copy(), hidden, self._struck_out)
            for number in range(first, self._number)
        )


def _times(attributes: dict[str, str], what: str) -> int:
    return max(1, int(attributes.get(f"number-{what}", 1)))


def _text(cell: dict[str, str], paragraphs: list[str]) -> str:
    shown, kind = "\n".join(paragraphs)[:LONGEST_TEXT], cell.get("value-type")
    if "formula" in cell and not paragraphs and not any(key.endswith("value") for key in cell):
        return UNSAVED
    if _ERROR.fullmatch(shown):
        return shown
    if "value" in cell:
        number = float(cell["value"])
        as_shown = _AS_SHOWN.fullmatch(shown) and float(shown.replace(",", ".")) == number
        if as_shown and (shown.isdigit() or number % 1):
            return shown.replace(",", ".")
        return cell_text(number, "")
    if kind == "date":
        timed = "h" if ":" in shown else ""
        return cell_text(dt.datetime.fromisoformat(cell["date-value"]), timed)
    if kind == "time" and (parts := _DURATION.fullmatch(cell["time-value"])):
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
        return cell_text(dt.timedelta(days, seconds, minutes=minutes, hours=hours), "")
    if kind == "boolean":
        return cell_text(cell["boolean-value"] == "true", "")
    return cell.get("string-value", shown)[:LONGEST_TEXT] or shown
