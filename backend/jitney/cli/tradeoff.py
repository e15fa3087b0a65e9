"""`jitney tradeoff`: vehicles and cost against punctuality, for one day."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated

import typer

from jitney.cli import console
from jitney.cli import file_options as files
from jitney.cli.charts import bar
from jitney.cli.solve import print_notes
from jitney.days.from_files import day_from_files
from jitney.days.solve_files import check_budget
from jitney.days.tradeoff import TARGETS, Trade, trades
from jitney.domain.errors import InputError
from jitney.domain.problem import Problem
from jitney.domain.timing import kept_apart
from jitney.domain.units import from_km
from jitney.settings import load_settings
from jitney.solver.device import check_device
from jitney.solver.options import Options

_BAR = 30


@files.reads_table()
def tradeoff(
    source: Annotated[
        str,
        typer.Argument(
            metavar="DAY", help="A trips table, or the date of a stored day, as 2027-01-05."
        ),
    ],
    vehicles: Annotated[Path | None, typer.Option(help="With a table: its vehicles.")] = None,
    drives: Annotated[Path | None, typer.Option(help="With a table: past drives.")] = None,
    on_time: Annotated[
        list[float] | None,
        typer.Option(
            metavar="SHARE", help="A target to try. Default: none, 0.8, 0.9, 0.95 and 0.98."
        ),
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(help="For each target. Default: 1 s per 50 trips, at most 30.")
    ] = None,
    seed: Annotated[int, typer.Option(help="Seeds the search.")] = 0,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="The tables' zone.")] = None,
    as_json: console.AsJson = False,
    reading: files.FileOptions = files.NONE,
) -> None:
    """Show what punctuality costs on a day. It stores nothing."""
    check_budget(seconds, None, seed)
    for share in on_time or ():
        load_settings(on_time_target=share)
    settings = load_settings(timezone=timezone)
    check_device(settings.device)
    if re.fullmatch(r"\d{4}-\d\d-\d\d", source) and not Path(source).exists():
        if vehicles or drives:
            raise InputError(
                "a stored day has its own vehicles and drives: leave those options out"
            )
        problem = _stored(console.checked(dt.date, source, "the date"))
    else:
        options = reading.options(settings)
        found = day_from_files(Path(source), vehicles, settings, options, reading.date, drives)
        print_notes(found)
        problem = kept_apart(found.problem)
    seconds = min(30, max(1, len(problem.requests) / 50)) if seconds is None else seconds
    search = Options(
        settings.objective,
        seconds=seconds,
        seed=seed,
        threads=settings.threads,
        device=settings.device,
    )
    rows = []
    for row in trades(problem, on_time or TARGETS, search):
        console.note(f"Target {_target(row)}: {row.vehicles:,} vehicles")
        rows.append(row)
    if as_json:
        console.print_json([row._asdict() for row in rows])
    else:
        print("\n".join([*_table(rows), "", *_chart(rows)]))


def _stored(date: dt.date) -> Problem:
    # The database's libraries are slow to load, and a table does without them.
    from jitney.cli import service_calls
    from jitney.days.what_if import day_as_booked

    with service_calls.open_service() as service:
        return day_as_booked(service.engine, service.settings, date)


def _target(row: Trade) -> str:
    return f"{row.on_time_target * 100:.4g}%" if row.on_time_target else "none"


def _table(rows: Sequence[Trade]) -> Iterator[str]:
    unit = console.distance_unit()
    yield f"Target  On time  Vehicles  {unit:>9}  {f'Cost, {rows[0].currency}':>12}"
    for row in rows:
        remarks = ["target missed"] * row.falls_short
        remarks += [f"{row.unserved:,} unserved"] * bool(row.unserved)
        yield (
            f"{_target(row):>6}  {row.expected_on_time:>7.1%}  {row.vehicles:>8,}  "
            f"{from_km(row.distance_km, unit):>9,.0f}  {row.cost:>12,.2f}  {', '.join(remarks)}"
        ).rstrip()


def _chart(rows: Sequence[Trade]) -> Iterator[str]:
    dearest = max(row.cost for row in rows)
    yield f"Target  {'Riders on time':<{_BAR + 2}}Cost"
    for row in rows:
        bars = bar(row.expected_on_time, 1, _BAR), bar(row.cost, dearest, _BAR)
        yield f"{_target(row):>6}  {'  '.join(bars)}  {row.vehicles:,} vehicles"
