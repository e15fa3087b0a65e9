"""The options of every command that reads a table, and what it then says of the file."""

import datetime as dt
import functools
import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

import typer

from jitney.cli import console
from jitney.domain.addresses import AddressBook
from jitney.domain.travel import Place
from jitney.readers.options import DateOrder, ReadOptions, TimeUnit
from jitney.readers.table import Loaded
from jitney.settings import Settings
from jitney.travel.addresses import address_book

Command = Callable[..., None]


def _option(flag: str, text: str, metavar: str | None = None, **more: Any) -> Any:
    return typer.Option(flag, help=text, metavar=metavar, rich_help_panel="Reading files", **more)


@dataclass(frozen=True)
class FileOptions:
    """The flags as they were typed. `reads_table` gives a command one for each field."""

    day: Annotated[
        dt.datetime | None,
        _option(
            "--date",
            "The day to take, if the file has several; its date, if it has none.",
            "YYYY-MM-DD",
            formats=["%Y-%m-%d"],
        ),
    ] = None
    mapping: Annotated[
        list[str] | None,
        _option(
            "--map",
            "Read FIELD from COLUMN, given by name or by position from 1. May be repeated.",
            "FIELD=COLUMN",
        ),
    ] = None
    constants: Annotated[
        list[str] | None,
        _option("--set", "A value for each row that has none. May be repeated.", "FIELD=VALUE"),
    ] = None
    code: Annotated[
        list[str] | None,
        _option(
            "--code",
            "What a mobility or status code means, as in X2=wheelchair. May be repeated.",
            "CODE=MEANING",
        ),
    ] = None
    codes: Annotated[
        Path | None, _option("--codes", "A table of such codes: code, meaning.", "FILE")
    ] = None
    date_order: Annotated[
        DateOrder | None,
        _option("--date-order", "Whether 05/01/2027 has the day or the month first."),
    ] = None
    time_unit: Annotated[
        TimeUnit | None, _option("--time-unit", "The file's times are counts since midnight.")
    ] = None
    encoding: Annotated[
        str | None, _option("--encoding", "The code page of a file that is not Unicode.", "NAME")
    ] = None
    sheet: Annotated[str | None, _option("--sheet", "The workbook's sheet to read.", "NAME")] = None
    all_sheets: Annotated[
        bool, _option("--all-sheets", "Read every sheet that holds or continues the table.")
    ] = False
    skip_hidden_rows: Annotated[
        bool, _option("--skip-hidden-rows", "Leave out a workbook's hidden and filtered rows.")
    ] = False
    skip_bad_rows: Annotated[
        bool, _option("--skip-bad-rows", "List the bad rows and go on without them.")
    ] = False
    save_mapping: Annotated[
        str | None,
        _option("--save-mapping", "Keep these options for files with the same header.", "NAME"),
    ] = None
    use_mapping: Annotated[
        str | None,
        _option("--use-mapping", "A saved mapping, whatever the header; or none.", "NAME"),
    ] = None

    @property
    def date(self) -> dt.date | None:
        return self.day.date() if self.day else None

    def options(
        self, settings: Settings, near: Place | None = None, addresses: AddressBook | None = None
    ) -> ReadOptions:
        """Without `addresses`, they are looked up as where there is no database."""
        return ReadOptions(
            mapping=tuple(self.mapping or ()),
            date_order=self.date_order,
            encoding=self.encoding,
            sheet=self.sheet,
            skip_bad_rows=self.skip_bad_rows,
            zone=settings.zone,
            near=near,
            radius_km=settings.service_radius_km,
            date=self.date,
            time_unit=self.time_unit,
            constants=tuple(self.constants or ()),
            codes=tuple(self.code or ()),
            code_table=self.codes,
            all_sheets=self.all_sheets,
            skip_hidden_rows=self.skip_hidden_rows,
            home=settings.home,
            use_mapping=self.use_mapping,
            save_mapping=self.save_mapping,
            addresses=addresses or address_book(settings),
        )


NONE = FileOptions()
# What a table with no trips, or with no times at all, has no use for.
NO_TRIPS = ("day", "code", "codes")
NO_TIMES = (*NO_TRIPS, "date_order", "time_unit")


def reads_table(without: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Puts the flags in place of a command's last parameter, `reading: FileOptions = NONE`."""
    flags = [
        inspect.Parameter(
            one.name, inspect.Parameter.KEYWORD_ONLY, default=one.default, annotation=one.type
        )
        for one in fields(FileOptions)
        if one.name not in without
    ]

    def with_flags(command: Command) -> Command:
        @functools.wraps(command)
        def call(**given: Any) -> None:
            reading = FileOptions(**{flag.name: given.pop(flag.name) for flag in flags})
            command(**given, reading=reading)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
        vars(call)["__signature__"] = inspect.Signature([*own, *flags])
        call.__annotations__ = {p.name: p.annotation for p in (*own, *flags)}
        return call

    return with_flags


def print_warnings(loaded: Loaded[Any], most_skipped: int | None = None) -> None:
    """The routine notes come first, so that what needs a look is last on the screen."""
    for line in loaded.warnings:
        if line in loaded.routine:
            console.note(f"note: {line}")
    skipped = [f"skipped {row}" for row in loaded.skipped[:most_skipped]]
    if more := len(loaded.skipped) - len(skipped):
        skipped.append(f"skipped {more:,} more rows")
    label = typer.style("warning:", fg="yellow", bold=True) if sys.stderr.isatty() else "warning:"
    for line in (*(line for line in loaded.warnings if line not in loaded.routine), *skipped):
        print(label, end=" ", file=sys.stderr)
        console.note(line)
