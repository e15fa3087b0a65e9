"""What the three kinds of workbook share: telling them apart, their limits and merged cells.

python-calamine reads all three, but gives a formula with no saved value and an error as an empty
cell, and does not tell of hidden rows, number formats or merged cells in .ods. It also lays a sheet
out whole before any limit can be checked: one stray far-off cell costs hundreds of megabytes.
"""

import io
import zipfile
from collections.abc import Iterator
from pathlib import Path

from jitney.domain.errors import InputError
from jitney.readers.limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_PACKING,
    MAX_SHEETS,
    MAX_UNPACKED_MB,
    too_many_cells,
)
from jitney.readers.sheets.cells import Merge, Tab, damage_reported
from jitney.readers.sheets.rows import Row

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(data: bytes, path: Path) -> list[Tab]:
    """The sheets in order. A merged cell's value is given to every cell that it covers."""
    with damage_reported(path):
        tabs = _tabs(data, path)
    if len(tabs) > MAX_SHEETS:
        raise InputError(f"{path}: the workbook is over the limit of {MAX_SHEETS} sheets")
    return [tab._replace(rows=_unmerged(tab, path)) for tab in tabs]


def _tabs(data: bytes, path: Path) -> list[Tab]:
    # Each is imported only when needed, as the libraries are slow to load.
    if data.startswith(_OLD_EXCEL):
        from jitney.readers.sheets.xls import read_xls

        return read_xls(data, path)
    archive = zipfile.ZipFile(io.BytesIO(data))
    limit_mb = min(MAX_UNPACKED_MB, max(10, MAX_PACKING * len(data) / 2**20))
    # zipfile gives out no more than a member declares.
    unpacked_mb = sum(member.file_size for member in archive.infolist()) / 2**20
    if unpacked_mb > limit_mb:
        raise InputError(
            f"{path}: the workbook unpacks to {unpacked_mb:,.0f} MB, over the limit of "
            f"{limit_mb:.0f} MB for a file of its size. Save the one sheet as CSV."
        )
    if "content.xml" in archive.namelist():
        from jitney.readers.sheets.ods import read_ods

        return read_ods(archive, path)
    from jitney.readers.sheets.xlsx import read_xlsx

    return read_xlsx(data, archive, path)


def _unmerged(tab: Tab, path: Path) -> Iterator[Row]:
    covering: list[tuple[Merge, str]] = []
    cells_seen = 0
    for row in tab.rows:
        cells = row.cells
        covering = [one for one in covering if one[0].last_row >= row.number]
        covering += [
            (merge, cells[merge.first_column])
            for merge in tab.merges.get(row.number, ())
            if any(cells[merge.first_column : merge.first_column + 1])
        ]
        cells_seen += len(cells) + len(covering)
        # A row with nothing of its own is a spacer, or the lower half of a tall row.
        for merge, value in covering if any(cells) else ():
            end = min(merge.last_column + 1, MAX_COLUMNS)
            cells.extend([""] * (end - len(cells)))
            cells[merge.first_column : end] = [value] * (end - merge.first_column)
            cells_seen += max(0, end - merge.first_column - 1)
        if cells_seen > MAX_CELLS:
            raise too_many_cells(path)
        yield row
