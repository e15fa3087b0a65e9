"""The command's entry point: finds the subcommand, and turns errors into exit statuses."""

import importlib
import sys
from collections.abc import Iterable
from importlib.metadata import version
from typing import Annotated

import typer

from jitney.cli import console
from jitney.domain.errors import InputError, JitneyError
from jitney.garbage import collect_seldom

# Name: (help panel, "module:function or Typer group"). Only the one called is imported, so that
# `solve` does not wait for the database and web libraries to load.
COMMANDS = {
    "demo": ("Try it", "demo:demo"),
    "solve": ("Try it", "solve:solve"),
    "tradeoff": ("Try it", "tradeoff:tradeoff"),
    "simulate": ("Try it", "simulate:simulate"),
    "geocode": ("Try it", "geocode:geocode"),
    "import": ("Run the day", "imports:app"),
    "plan": ("Run the day", "plan:plan"),
    "event": ("Run the day", "event:app"),
    "show": ("Run the day", "show:app"),
    "places": ("Run the day", "places:app"),
    "manifest": ("Report", "manifest:manifest"),
    "report": ("Report", "report:report"),
    "speeds": ("Report", "speeds:speeds"),
    "export": ("Report", "export:export"),
    "sql": ("Report", "sql:sql"),
    "up": ("Operate", "up:up"),
    "streets": ("Operate", "streets:app"),
    "status": ("Operate", "status:status"),
    "token": ("Operate", "token:app"),
    "migrate": ("Operate", "migrate:migrate"),
    "serve": ("Operate", "serve:app"),
    "backup": ("Operate", "backup:backup"),
    "restore": ("Operate", "backup:restore"),
    "erase": ("Operate", "erase:erase"),
}


def _print_version(asked: bool) -> None:
    if asked:
        print(f"jitney {version('jitney')}")
        raise typer.Exit


def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Plan and run a dial-a-ride service."""


def build_app(names: Iterable[str] = COMMANDS) -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    for name in names:
        panel, target = COMMANDS[name]
        module, attribute = target.split(":")
        command = getattr(importlib.import_module(f"jitney.cli.{module}"), attribute)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, rich_help_panel=panel)
        else:
            app.command(name, rich_help_panel=panel)(command)
    return app


def main() -> None:
    console.use_utf8()
    collect_seldom()
    called = [name for name in sys.argv[1:2] if name in COMMANDS]
    try:
        build_app(called or COMMANDS)(prog_name="jitney")
    except JitneyError as error:
        print(f"jitney: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
