"""Rows of a query, laid out for a terminal."""

import shutil
import sys
import textwrap
from collections.abc import Iterator
from decimal import Decimal

from rich.cells import cell_len

from jitney.store.reader import Rows
from jitney.writers.report_files import cell_text

# Control characters in users' text could move the cursor or recolour the terminal.
_CONTROLS = dict.fromkeys([*range(0x20), *range(0x7F, 0xA0)], " ")


def print_table(result: Rows) -> None:
    """Print every value whole: as columns, or row by row where those overflow the terminal."""
    lines = table_lines(result)
    room = shutil.get_terminal_size().columns
    if result.rows and sys.stdout.isatty() and len(lines[1]) > room:
        lines = _wrapped(lines, room) if len(result.columns) == 2 else list(_record_lines(result))
    print("\n".join(lines))


def table_lines(result: Rows) -> list[str]:
    header = [printable(column) for column in result.columns]
    body = [[printable(value) for value in row] for row in result.rows]
    widths = [max(map(cell_len, column)) for column in zip(header, *body, strict=True)]
    numeric = [
        any(type(row[index]) in (int, float, Decimal) for row in result.rows)
        for index in range(len(header))
    ]
    return [
        "  ".join(map(_pad, cells, widths, numeric)).rstrip()
        for cells in [header, ["-" * width for width in widths], *body]
    ]


def _wrapped(lines: list[str], room: int) -> list[str]:
    """A name and a long text, which runs on under itself."""
    header, rule, *body = lines
    indent = " " * min(rule.index(" ") + 2, room // 2)
    rows = (textwrap.fill(line, room, subsequent_indent=indent) for line in body)
    return [header, rule[:room], *rows]


def _record_lines(result: Rows) -> Iterator[str]:
    width = max(map(cell_len, result.columns))
    for number, row in enumerate(result.rows, 1):
        yield f"- row {number} ".ljust(width + 22, "-")
        for column, value in zip(result.columns, row, strict=True):
            yield f"{_pad(printable(column), width, False)}  {printable(value)}".rstrip()


def printable(value: object) -> str:
    return cell_text(value).translate(_CONTROLS)


def _pad(text: str, width: int, right: bool) -> str:
    gap = " " * (width - cell_len(text))
    return gap + text if right else text + gap
