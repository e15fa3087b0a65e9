"""The options of every command that reads a trips or vehicles table."""

import sys
from enum import StrEnum
from typing import Annotated, Any

import typer

from jitney.domain.travel import Place
from jitney.readers.table import Loaded, ReadOptions
from jitney.settings import Settings

_PANEL = "Reading files"


class Order(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


def _option(flag: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(flag, help=text, metavar=metavar, rich_help_panel=_PANEL)


Map = Annotated[
    list[str] | None,
    _option(
        "--map",
        "Read FIELD from COLUMN, given by name or by position from 1. May be repeated.",
        "FIELD=COLUMN",
    ),
]
DateOrder = Annotated[
    Order | None, _option("--date-order", "Whether 05/01/2027 has the day or the month first.")
]
Encoding = Annotated[
    str | None, _option("--encoding", "The code page of a file that is not Unicode.", "NAME")
]
Sheet = Annotated[str | None, _option("--sheet", "The workbook's sheet to read.", "NAME")]
SkipBadRows = Annotated[
    bool, _option("--skip-bad-rows", "List the bad rows and go on without them.")
]


def read_options(
    settings: Settings,
    mapping: list[str] | None,
    date_order: Order | None,
    encoding: str | None,
    sheet: str | None,
    skip_bad_rows: bool,
    near: Place | None = None,
) -> ReadOptions:
    return ReadOptions(
        mapping=tuple(mapping or ()),
        date_order=date_order.value if date_order else None,
        encoding=encoding,
        sheet=sheet,
        skip_bad_rows=skip_bad_rows,
        zone=settings.zone,
        near=near,
        radius_km=settings.service_radius_km,
    )


def print_warnings(loaded: Loaded[Any]) -> None:
    for line in (*loaded.warnings, *(f"skipped {row}" for row in loaded.skipped)):
        print(f"warning: {line}", file=sys.stderr)
