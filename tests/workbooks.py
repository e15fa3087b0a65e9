"""The same small workbook as .xlsx, .xls and .ods."""

import datetime as dt
import io
import zipfile
from dataclasses import dataclass
from xml.sax.saxutils import escape, quoteattr

import xlwt
from openpyxl import Workbook
from openpyxl.styles import Font

# A formula that was never worked out.
FORMULA = "=1+0"


@dataclass
class Page:
    """Rows and columns count from 0. A merge is (top, bottom, left, right)."""

    rows: list
    name: str = "Data"
    merges: tuple = ()
    hidden_rows: tuple = ()
    struck_rows: tuple = ()
    hidden: bool = False


def table(*rows):
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def xlsx(*pages):
    book = Workbook()
    book.remove(book.active)
    for page in pages:
        sheet = book.create_sheet(page.name)
        sheet.sheet_state = "hidden" if page.hidden else "visible"
        for row in page.rows:
            sheet.append(row)
        for top, bottom, left, right in page.merges:
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
        for at in page.hidden_rows:
            sheet.row_dimensions[at + 1].hidden = True
        for cell in (cell for at in page.struck_rows for cell in sheet[at + 1]):
            cell.font = Font(strike=True)
    return _saved(book)


def xls(*pages):
    book = xlwt.Workbook()
    for page in pages:
        sheet = book.add_sheet(page.name, cell_overwrite_ok=True)
        sheet.visibility = int(page.hidden)
        for at, row in enumerate(page.rows):
            sheet.row(at).hidden = at in page.hidden_rows
            font = "font: struck_out on" if at in page.struck_rows else ""
            for column, value in enumerate(row):
                shown = {dt.date: "yyyy-mm-dd", dt.time: "hh:mm"}.get(type(value), "General")
                cell = xlwt.Formula(value[1:]) if value == FORMULA else value
                sheet.write(at, column, cell, xlwt.easyxf(font, shown))
        for merge in page.merges:
            sheet.merge(*merge)
    return _saved(book)


def ods(*pages):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    styles = (
        '<style:style style:name="hid"><style:table-properties table:display="false"/>'
        '</style:style><style:style style:name="struck">'
        '<style:text-properties style:text-line-through-style="solid"/></style:style>'
    )
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>{styles}"
        "</office:automatic-styles><office:body><office:spreadsheet>"
        f"{''.join(map(_ods_table, pages))}"
        "</office:spreadsheet></office:body></office:document-content>"
    )
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", content)
    return data.getvalue()


def _ods_table(page):
    rows = "".join(
        f'<table:table-row table:visibility="{"filter" if at in page.hidden_rows else "visible"}">'
        + "".join(_ods_cell(page, at, column, value) for column, value in enumerate(row))
        + '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
        for at, row in enumerate(page.rows)
    )
    style = "hid" if page.hidden else "seen"
    return (
        f'<table:table table:name={quoteattr(page.name)} table:style-name="{style}">{rows}'
        '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/>'
        "</table:table-row></table:table>"
    )


def _ods_cell(page, at, column, value):
    more = ' table:style-name="struck"' * (at in page.struck_rows)
    for top, bottom, left, right in page.merges:
        if (at, column) == (top, left):
            more += f' table:number-rows-spanned="{bottom - top + 1}"'
            more += f' table:number-columns-spanned="{right - left + 1}"'
        elif top <= at <= bottom and left <= column <= right:
            return "<table:covered-table-cell/>"
    if value in (None, FORMULA):
        return "<table:table-cell" + ' table:formula="of:=1+0"' * bool(value) + "/>"
    if isinstance(value, dt.date):
        more += f' office:value-type="date" office:date-value="{value}"'
    elif isinstance(value, dt.time):
        more += f' office:value-type="time" office:time-value="PT{value:%HH%MM%SS}"'
    elif not isinstance(value, str):
        more += f' office:value-type="float" office:value="{value}"'
    return f"<table:table-cell{more}><text:p>{escape(str(value))}</text:p></table:table-cell>"


def _saved(book):
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
