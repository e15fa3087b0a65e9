"""`jitney manifest`: the drivers' sheets."""

import sys
from typing import Annotated, Literal

import typer

from jitney.cli import console
from jitney.cli.output import Day, Output, choose_format, reading_day, write
from jitney.cli.tables import printable
from jitney.queries.exports import day_view, manifest_html, sheets_of
from jitney.web.manifest import sheet_text

Format = Literal["text", "html"]
_ENDINGS: dict[str, Format] = {".txt": "text", ".html": "html", ".htm": "html"}


def manifest(
    date: Day = None,
    vehicles: Annotated[
        list[str] | None, typer.Option("--vehicle", help="Only this vehicle. May be repeated.")
    ] = None,
    form: Annotated[
        Format | None, typer.Option("--format", help="Default: text. html is for printing.")
    ] = None,
    output: Output = None,
) -> None:
    """Print the current plan as a sheet for each driver, each on a page of its own."""
    form = choose_format(form, output, _ENDINGS)
    with reading_day(date) as (conn, day):
        view = day_view(conn, day, unit=console.distance_unit())
    if form == "html":
        write(manifest_html(view, day, vehicles or ()), output)
    else:
        pages = (map(printable, sheet_text(sheet)) for sheet in sheets_of(view, vehicles or ()))
        write("\n\f\n".join("\n".join(lines) for lines in pages) + "\n", output)
    if count := len(view.left_out):
        print(
            f"warning: {count} unserved or stranded; `jitney report trips --date {day}` says why",
            file=sys.stderr,
        )
