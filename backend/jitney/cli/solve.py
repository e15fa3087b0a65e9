"""`jitney solve`: plan one day from files, with no database or broker."""

import json
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from jitney.cli import console
from jitney.cli import file_options as files
from jitney.cli.plan_text import print_plan
from jitney.cli.progress import progress_line, stop_on_interrupt
from jitney.days.from_files import FileDay, day_from_files
from jitney.days.solve_files import (
    check_budget,
    default_objective,
    default_seconds,
    forecast_day,
    solve_day,
)
from jitney.domain.drives import Drive
from jitney.domain.errors import InputError
from jitney.domain.forecast import Forecast
from jitney.domain.plan import Plan
from jitney.settings import Settings, load_settings
from jitney.solver.device import check_device
from jitney.solver.options import Device, Objective, Options, Preset, Result
from jitney.writers.plan_json import plan_to_json

_SEARCH = "Search"
_WARNINGS_SHOWN, _BAD_DRIVES_SHOWN = 20, 3


@files.reads_table()
def solve(
    file: Annotated[Path, typer.Argument(help="A trips table or a benchmark instance.")],
    vehicles: Annotated[
        Path | None,
        typer.Option(help="The vehicles table. Without it, a fleet is assumed."),
    ] = None,
    drives: Annotated[
        Path | None, typer.Option(help="A table of past drives, to learn travel times from.")
    ] = None,
    on_time: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="The share of riders to be on time. Default: 0.95 with --drives; 0 is no target.",
        ),
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The tables' zone, such as Europe/London.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the plan as JSON.")] = False,
    html: Annotated[
        Path | None, typer.Option(help="Also write the timeline and map as one page.")
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(
            help="Wall time for the whole solve. Default: 1 s per 15 trips, at most 60.",
            rich_help_panel=_SEARCH,
        ),
    ] = None,
    iterations: Annotated[
        int | None,
        typer.Option(
            help="Stop after this many. The same seed and threads then give the same plan.",
            rich_help_panel=_SEARCH,
        ),
    ] = None,
    objective: Annotated[
        Objective | None,
        typer.Option(
            help="What to minimise. Default: the setting (fleet), or distance for an instance.",
            rich_help_panel=_SEARCH,
        ),
    ] = None,
    seed: Annotated[int, typer.Option(help="Seeds the search.", rich_help_panel=_SEARCH)] = 0,
    threads: Annotated[
        int | None, typer.Option(help="Default: all cores.", rich_help_panel=_SEARCH)
    ] = None,
    device: Annotated[
        Device | None,
        typer.Option(
            help="Where insertions are evaluated. Default: auto.", rich_help_panel=_SEARCH
        ),
    ] = None,
    preset: Annotated[
        Preset,
        typer.Option(help="paper uses only the paper's operators.", rich_help_panel=_SEARCH),
    ] = "default",
    reading: files.FileOptions = files.NONE,
) -> None:
    """Plan one day from files, with no database or broker."""
    started = time.monotonic()
    check_budget(seconds, iterations, seed)
    if html is not None:
        _check_output(html, file, vehicles, drives)
    settings = load_settings(
        timezone=timezone, threads=threads, device=device, on_time_target=on_time
    )
    check_device(settings.device)
    day = day_from_files(file, vehicles, settings, reading.options(settings), reading.date, drives)
    print_notes(day)
    with stop_on_interrupt() as stop, progress_line(settings.distance_unit) as show:
        options = Options(
            objective=objective or default_objective(day, settings),
            seconds=default_seconds(day) if seconds is None and iterations is None else seconds,
            iterations=iterations,
            seed=seed,
            threads=settings.threads,
            device=settings.device,
            preset=preset,
            should_stop=stop.is_set,
            on_progress=show,
        )
        result = solve_day(day, options, started)
        forecast = forecast_day(day, result.plan, options)
    _report(result, interrupted=stop.is_set())
    document = plan_to_json(day.problem, result.plan, day.clock, forecast=forecast)
    if as_json:
        print(json.dumps(document))
    else:
        print_plan(document)
    if html is not None:
        _write_page(html, day, result.plan, forecast, settings, title=file.name)


def print_notes(day: FileDay) -> None:
    for table in day.tables:
        # A drives file has its bad rows set aside unasked, and may have hundreds.
        of_drives = bool(table.rows) and isinstance(table.rows[0], Drive)
        files.print_warnings(table, _BAD_DRIVES_SHOWN if of_drives else None)
    for note in day.notes:
        console.note(f"note: {note}")
    for warning in day.warnings[:_WARNINGS_SHOWN]:
        print(f"warning: {warning}", file=sys.stderr)
    if (more := len(day.warnings) - _WARNINGS_SHOWN) > 0:
        print(f"warning: and {more:,} more like these.", file=sys.stderr)


def _report(result: Result, *, interrupted: bool) -> None:
    print(
        f"{'Interrupted' if interrupted else 'Done'} after {result.iterations:,} iterations "
        f"in {result.seconds:.1f} s on the {result.device.upper()}.",
        file=sys.stderr,
    )


def _check_output(page: Path, *inputs: Path | None) -> None:
    """Refuse before the search, so that its time is not wasted."""
    if page.is_dir():
        raise InputError(f"--html {page}: that is a folder; name a file")
    if not page.parent.is_dir():
        raise InputError(f"--html {page}: there is no folder {page.parent}")
    if any(path is not None and path.resolve() == page.resolve() for path in inputs):
        raise InputError(f"--html {page}: that would overwrite an input file")


def _write_page(
    page: Path, day: FileDay, plan: Plan, forecast: Forecast, settings: Settings, title: str
) -> None:
    # The template engine is slow to load, and most solves do without it.
    from jitney.travel.streets.scenery import page_scenery
    from jitney.web.plan_html import plan_to_html

    scenery = page_scenery(settings, plan) if day.clock else None
    text = plan_to_html(
        day.problem,
        plan,
        day.clock,
        title=title,
        trips=[*day.trips, *day.will_calls],
        scenery=scenery,
        forecast=forecast,
        unit=settings.distance_unit,
    )
    try:
        page.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"--html {page}: {error.strerror}") from None
    print(f"Wrote {page}", file=sys.stderr)
