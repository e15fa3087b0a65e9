"""`jitney simulate`: what a breakdown would cost, or a whole day against the real service."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from jitney.cli import file_options as files
from jitney.cli.study_text import print_study
from jitney.cli.tables import printable
from jitney.days.from_files import FileDay, day_from_files
from jitney.days.solve_files import check_budget, default_seconds
from jitney.domain.errors import InputError
from jitney.domain.problem import MAX_REQUESTS, Window
from jitney.settings import load_settings
from jitney.simulation.study.run import study
from jitney.simulation.study.scenarios import Choice, parse_time
from jitney.solver import Options
from jitney.solver.device import check_device

_STUDY, _DAY = "With FILE: the breakdown study", "Without FILE: a whole day"
_REROUTE_SECONDS, _RANDOM_RUNS = 2.0, 3
_TRIPS, _EVENTS = 100, 150


@files.reads_table()
def simulate(
    file: Annotated[
        Path | None, typer.Argument(help="A trips table or a benchmark instance.")
    ] = None,
    seed: Annotated[int, typer.Option(help="Seeds the disruptions and the search.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    vehicles: Annotated[
        Path | None, typer.Option(help="The vehicles table.", rich_help_panel=_STUDY)
    ] = None,
    breakdown: Annotated[
        str | None,
        typer.Option(
            metavar="VEHICLE",
            help="Which breaks down. Default: one at random.",
            rich_help_panel=_STUDY,
        ),
    ] = None,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="early, middle, late, or 10:30 (minutes for an instance). Default: at random.",
            rich_help_panel=_STUDY,
        ),
    ] = None,
    runs: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=10_000,
            help="Breakdowns to try. Default: 3, or 1 if nothing is random.",
            rich_help_panel=_STUDY,
        ),
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(
            help="For each of the two plans. Default: as for solve.", rich_help_panel=_STUDY
        ),
    ] = None,
    reroute_seconds: Annotated[
        float | None, typer.Option(help="For each re-route. Default: 2.", rich_help_panel=_STUDY)
    ] = None,
    iterations: Annotated[
        int | None,
        typer.Option(
            help="For each search, in place of seconds: a repeatable study.", rich_help_panel=_STUDY
        ),
    ] = None,
    threads: Annotated[
        int | None, typer.Option(help="Default: all cores.", rich_help_panel=_STUDY)
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The tables' zone.", rich_help_panel=_STUDY)
    ] = None,
    trips: Annotated[
        int | None,
        typer.Option(
            min=1, max=MAX_REQUESTS, help=f"Made-up trips. Default: {_TRIPS}.", rich_help_panel=_DAY
        ),
    ] = None,
    events: Annotated[
        int | None,
        typer.Option(
            min=1, max=1_000_000, help=f"Mixed events. Default: {_EVENTS}.", rich_help_panel=_DAY
        ),
    ] = None,
    reading: files.FileOptions = files.NONE,
) -> None:
    """Study what a breakdown would cost, or play a whole day of seeded disruptions."""
    check_budget(seconds, iterations, seed)
    check_budget(reroute_seconds, None, seed)
    if file is None:
        _refuse(
            "needs a FILE to study",
            vehicles=vehicles,
            breakdown=breakdown,
            at=at,
            runs=runs,
            seconds=seconds,
            reroute_seconds=reroute_seconds,
            iterations=iterations,
            threads=threads,
            date=reading.date,
            timezone=timezone,
        )
        # Only this use needs the web and queue libraries, which are slow to load.
        from jitney.cli.play import play_day

        play_day(seed, trips or _TRIPS, events or _EVENTS, as_json)
        return
    _refuse("is for a made-up day: leave out FILE", trips=trips, events=events)
    settings = load_settings(timezone=timezone, threads=threads)
    check_device(settings.device)
    day = day_from_files(file, vehicles, settings, reading.options(settings), reading.date)
    for table in day.tables:
        files.print_warnings(table)
    for warning in day.warnings[:1] if vehicles is None else ():
        _say(f"warning: {warning}")
    if iterations is None:
        seconds = default_seconds(day) if seconds is None else seconds
        reroute_seconds = _REROUTE_SECONDS if reroute_seconds is None else reroute_seconds
    planning = Options(
        seconds=seconds,
        iterations=iterations,
        seed=seed,
        threads=settings.threads,
        device=settings.device,
    )
    choice = _choice(day, breakdown, at, runs, seed)
    rerouting = replace(planning, seconds=reroute_seconds)
    result = study(day.problem, day.clock, settings.rules, choice, planning, rerouting, _say)
    if as_json:
        print(json.dumps(result.to_json()))
    else:
        print_study(result.to_json())


def _refuse(why: str, **given: object) -> None:
    for name, value in given.items():
        if value is not None:
            raise InputError(f"--{name.replace('_', '-')} {why}")


def _choice(
    day: FileDay, vehicle: str | None, at: str | None, runs: int | None, seed: int
) -> Choice:
    windows = [shift.window for shift in day.problem.shifts] or [Window()]
    hours = Window(min(w.earliest_ms for w in windows), max(w.latest_ms for w in windows))
    when = None if at is None else parse_time(at, day.clock, hours)
    return Choice(vehicle, when, runs or (1 if vehicle and at else _RANDOM_RUNS), seed)


def _say(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)
