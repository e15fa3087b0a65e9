"""`jitney streets`: the map that gives roads, addresses and streets to draw."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

from jitney.cli.console import AsJson, note, print_json, say
from jitney.domain.errors import InputError
from jitney.domain.scenery import CREDIT, Box
from jitney.embedded.home import Home
from jitney.embedded.osrm import install_osrm
from jitney.embedded.postgres import Postgres
from jitney.runtime.signals import until_signalled
from jitney.settings import Settings, load_settings
from jitney.travel.streets.maps import current_map, describe, unload_map

app = typer.Typer(no_args_is_help=True, help="Load a map: roads, addresses and streets to draw.")

_LOG_EVERY_SECONDS = 10


@app.command()
def load(
    file: Annotated[Path, typer.Argument(help="An OpenStreetMap extract: region.osm.pbf.")],
    bbox: Annotated[
        str | None,
        typer.Option(metavar="WEST,SOUTH,EAST,NORTH", help="Keep only this area, in degrees."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Build the map in JITNEY_HOME. The old one stays in use until the new one is whole."""
    from jitney.travel.streets.load import load_map  # osmium is slow to import

    settings, loaded = load_settings(), None
    try:
        box = None if bbox is None else Box.parse(bbox)
    except InputError as error:
        raise InputError(f"--bbox {error}") from None
    with until_signalled(), _progress() as on_progress:
        loaded = load_map(settings.home, file, box, on_progress)
    if loaded is None:
        note("Interrupted. `jitney streets show` names the map that is in use.")
        raise typer.Exit(130)
    _show(settings, as_json)
    if settings.database_url or Postgres(Home(settings.home)).data.exists():
        note(
            "note: a running service takes the map up by itself. A day that is already planned "
            "keeps its times until its next event, or `jitney plan DATE`."
        )


@app.command()
def show(as_json: AsJson = False) -> None:
    """Say which map is loaded."""
    _show(load_settings(), as_json)


@app.command()
def unload() -> None:
    """Stop using the map: travel is on straight lines again, unless osrm_url is set."""
    unload_map(load_settings().home)
    say("No map is loaded.")


@app.command()
def install() -> None:
    """Fetch OSRM's programs. Only Python 3.11 needs this, and `make install` does it."""
    say(f"OSRM is installed in {install_osrm()}")


def _show(settings: Settings, as_json: bool) -> None:
    loaded = current_map(settings.home)
    if as_json:
        print_json(describe(settings))
    elif loaded is None:
        say(f"No map is loaded in {settings.home}. `jitney streets load FILE` loads one.")
    else:
        say(f"{loaded.source} is the map of {settings.home}, loaded {loaded.loaded_at}.")
        say(f"  Roads      {loaded.roads:,}")
        say(f"  Addresses  {loaded.addresses:,}")
        say(f"  Area       {loaded.box} (west, south, east, north)")
        say(f"  Map data   {CREDIT}, ODbL")
    if loaded and settings.osrm_url:
        note("note: osrm_url is set, so travel times come from that server and not from this map.")


@contextmanager
def _progress() -> Iterator[Callable[[str, float], None]]:
    """A bar on a terminal. In a log, a line for each step and more during a long one."""
    if sys.stderr.isatty():
        columns = "{task.description:<24}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=1)
            yield lambda words, share: bar.update(task, description=words, completed=share)
        return
    last, due = "", 0.0

    def log(words: str, share: float) -> None:
        nonlocal last, due
        if words != last or time.monotonic() > due:
            last, due = words, time.monotonic() + _LOG_EVERY_SECONDS
            note(f"{share:4.0%}  {words}")

    yield log
