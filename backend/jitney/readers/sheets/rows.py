"""A row of text, whichever kind of file it came from."""

import re
from collections.abc import Iterator
from typing import NamedTuple

# Stands in a cell whose formula was never worked out. Unicode keeps it for a program's own use.
UNSAVED = "\ufdd0"
BLANK = " \x00\t\r\n\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000"

# How exports keep a spreadsheet from making 7 of 007.
_GUARDED = re.compile(r'="([^"]*)"')


class Row(NamedTuple):
    # As a spreadsheet shows it.
    number: int
    cells: list[str]
    hidden: bool = False
    struck_out: bool = False
    # Of delimited text: the row's last line, and why neither it nor its neighbours can be trusted.
    line: str = ""
    damage: str | None = None

    @property
    def is_one_empty_cell(self) -> bool:
        """How a table of one column tells an empty row from a blank line."""
        return self.line.strip() == '""'


class Sheet(NamedTuple):
    """One way to read a file: a workbook has one per sheet, and text one per delimiter.

    The cells of `head` are trimmed. Those of `rest` are not, as most may never be needed.
    """

    name: str | None
    head: list[Row]
    rest: Iterator[Row]
    hidden: bool = False
    guessed_encoding: bool = False


def trim(cell: str) -> str:
    cell = cell.strip(BLANK)
    guarded = cell.startswith('="') and _GUARDED.fullmatch(cell)
    return guarded[1] if guarded else cell
