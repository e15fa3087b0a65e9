"""Rows of a report as JSON, CSV or a workbook. Text stays text in each."""

import csv
import datetime as dt
import io
import json
import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from jitney.domain.errors import InputError

_XLSX_MAX_ROWS = 1_048_575
_FORMULA_STARTS = ("=", "+", "-", "@")


def rows_to_json(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    objects = [dict(zip(columns, map(_plain, row), strict=True)) for row in rows]
    return json.dumps(objects, indent=2, ensure_ascii=False) + "\n"


def rows_to_csv(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows(
        [_defuse(value) if isinstance(value, str) else cell_text(value) for value in row]
        for row in rows
    )
    return text.getvalue()


def rows_to_xlsx(name: str, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> bytes:
    # Imported here because it is slow to load, and most commands write no workbook.
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    if len(rows) > _XLSX_MAX_ROWS:
        raise InputError(f"{len(rows):,} rows do not fit a worksheet; use CSV or fewer days")
    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet(name)
    sheet.freeze_panes = "A2"
    for number, column in enumerate(columns, 1):
        width = 20 if column.endswith("_at") else 12
        sheet.column_dimensions[get_column_letter(number)].width = max(width, len(column) + 2)

    def text_cell(value: str, *, bold: bool = False) -> Any:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        cell.data_type = "s"  # openpyxl takes a leading "=" for a formula
        if bold:
            cell.font = Font(bold=True)
        return cell

    sheet.append([text_cell(column, bold=True) for column in columns])
    for row in rows:
        sheet.append([text_cell(value) if isinstance(value, str) else value for value in row])
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def cell_text(value: Any) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "true" if value else "false"
        case Decimal():
            return f"{value:f}"
        case list() | tuple() | dict():
            return json.dumps(_plain(value), ensure_ascii=False)
    return str(value)


def _defuse(text: str) -> str:
    risky = text.startswith(("\t", "\r")) or text.lstrip().startswith(_FORMULA_STARTS)
    return f"'{text}" if risky else text


def _plain(value: Any) -> Any:
    match value:
        case Decimal() | float() if not math.isfinite(value):
            return str(value)  # JSON has no such number
        case Decimal():
            return float(value) if "." in f"{value:f}" else int(value)
        case None | bool() | int() | float() | str():
            return value
        case dt.date() | dt.time():
            return value.isoformat()
        case bytes():
            return "\\x" + value.hex()
        case list() | tuple():
            return [_plain(item) for item in value]
        case dict():
            return {key: _plain(item) for key, item in value.items()}
    return str(value)
