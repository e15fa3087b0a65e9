"""`jitney speeds` and `jitney import drives`: learning travel times."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from jitney.cli import console, service_calls
from jitney.cli import file_options as files
from jitney.cli.charts import bar
from jitney.days.learning import relearn
from jitney.intake.addresses import service_addresses
from jitney.intake.drives import import_drives, require_near
from jitney.jobs.connections import Service
from jitney.queries.speeds import Learning, SpeedsView, speeds_view
from jitney.readers.drives import read_drives
from jitney.travel.speeds.learning import FEWEST_DRIVES
from jitney.travel.speeds.sample import in_words

_BAD_ROWS_SHOWN, _BAR = 5, 24


def speeds(as_json: console.AsJson = False) -> None:
    """Learn from any new drives and reports, and show the travel times in use."""
    with service_calls.open_service() as service:
        view = _learned(service)
    if as_json:
        console.print_json(view)
    else:
        print("\n".join([*_account(view), "", *_chart(view)]).rstrip())


@files.reads_table(without=files.NO_TRIPS[1:])
def drives(
    file: Annotated[Path, typer.Argument(help="The table.")],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would happen, and store nothing.")
    ] = False,
    as_json: console.AsJson = False,
    reading: files.FileOptions = files.NONE,
) -> None:
    """Add past drives, and learn travel times from them. Impossible ones are set aside."""
    with service_calls.open_service() as service:
        options = reading.options(service.settings, addresses=service_addresses(service))
        loaded = read_drives(file, options)
        files.print_warnings(loaded, _BAD_ROWS_SHOWN)
        require_near(service, loaded.rows, file)
        result = import_drives(service, loaded.rows, service_calls.this_user(), dry_run=dry_run)
        aside = result.set_aside | ({"unreadable": len(loaded.skipped)} if loaded.skipped else {})
        result = dataclasses.replace(result, set_aside=aside)
        view = None if dry_run else _learned(service)
    if as_json:
        console.print_json(vars(result) | {"speeds": view and view.model_dump(mode="json")})
        return
    set_aside = f"; set aside {in_words(aside)}" if aside else ""
    console.say(f"Drives: {result.added:,} added, {result.unchanged:,} unchanged{set_aside}.")
    if view is None:
        console.say("This was a dry run: nothing was stored.")
        return
    print("\n".join(_account(view)))
    if result.event_id:
        console.say("Days that are planned already keep their times until `jitney plan` is run.")
        console.say(f"`jitney event undo {result.event_id}` takes this import back.")


def _learned(service: Service) -> SpeedsView:
    if service.settings.learn_speeds:
        relearn(service.engine, service.settings)
    with service_calls.reading(service) as conn:
        return speeds_view(conn, service.settings)


def _account(view: SpeedsView) -> Iterator[str]:
    if used := view.in_use:
        yield f"Learned   {used.learned_at:%Y-%m-%d %H:%M}, from {_sources(used)}"
        if used.set_aside:
            yield f"Set aside {in_words(used.set_aside)}"
        yield f"Error     {used.error:.1%} on days held out; {used.error_without:.1%} uncalibrated"
        yield f"Spread    {view.spread:.2f} in the logarithm of a usual drive's time"
        door, walking, chair = view.stop_minutes.values()
        yield (
            f"At stops  {door:g} min at the door, then {walking:g} min to board, "
            f"or {chair:g} min with a wheelchair"
        )
    elif view.travel_times == "settings":
        yield "Nothing has been learned yet. Plans use the speeds by hour in the settings."
    else:
        yield "Nothing has been learned yet, so travel times are uncalibrated."
        yield "Jitney learns from drivers' reports, and from `jitney import drives FILE`."
    if (later := view.passed_over) and later.error is None:
        yield f"Of the drives so far {later.drives} are usable; {FEWEST_DRIVES} are needed."
    elif later:
        yield (
            f"Not taken a later model from {later.drives:,} drives, whose error was "
            f"{later.error:.2%} against {later.error_of_previous:.2%}"
        )


def _sources(used: Learning) -> str:
    own = f"; {used.reported_legs:,} legs came from drivers' reports" if used.reported_legs else ""
    days = f"{used.days:,} days, {used.first_date} to {used.last_date}"
    return f"{used.drives:,} drives on {days if used.days > 1 else used.first_date}{own}"


def _chart(view: SpeedsView) -> Iterator[str]:
    if view.travel_times == "uncalibrated":
        return
    most = max(*view.weekday, *view.weekend)
    yield "How many times its uncalibrated time a usual drive takes"
    yield f"Hour   {'Weekday':<{_BAR + 7}}Weekend"
    for hour, paces in enumerate(zip(view.weekday, view.weekend, strict=True)):
        bars = (f"{pace:.2f} {bar(pace, most, _BAR)}" for pace in paces)
        yield f"{hour:02d}:00  {'  '.join(bars)}".rstrip()
