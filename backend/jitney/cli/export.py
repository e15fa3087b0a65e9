"""`jitney export`: a stored plan for a map tool, or as one page."""

import json
from typing import Annotated, Literal

import typer

from jitney.cli.output import Day, Output, choose_format, reading_day, write
from jitney.queries.exports import day_geojson, day_html
from jitney.settings import load_settings

Format = Literal["geojson", "html"]
_ENDINGS: dict[str, Format] = {".geojson": "geojson", ".json": "geojson", ".html": "html"}


def export(
    date: Day = None,
    version: Annotated[
        int | None, typer.Option(min=1, max=1_000_000_000, help="Default: the current plan.")
    ] = None,
    form: Annotated[
        Format | None,
        typer.Option("--format", help="Default: geojson. html is the timeline and map."),
    ] = None,
    output: Output = None,
) -> None:
    """Export a day's plan as GeoJSON, or as one page that needs no server."""
    form = choose_format(form, output, _ENDINGS)
    settings = load_settings()
    with reading_day(date) as (conn, day):
        if form == "html":
            content = day_html(conn, day, version, settings)
        else:
            content = json.dumps(day_geojson(conn, day, version, settings)) + "\n"
    write(content, output)
