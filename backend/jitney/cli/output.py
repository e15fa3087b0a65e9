"""What the reporting commands share: a day, a format and a place to write."""

import datetime as dt
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, TypeVar

import typer
from sqlalchemy import Connection

from jitney.domain.errors import InputError
from jitney.queries.exports import default_date
from jitney.runtime.connect import connect, engine_of
from jitney.settings import load_settings

_Format = TypeVar("_Format", bound=str)

Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", help="Write this file. Its ending chooses the format."),
]
Day = Annotated[
    dt.datetime | None,
    typer.Argument(
        formats=["%Y-%m-%d"],
        metavar="[DATE]",
        help="YYYY-MM-DD. Default: today, or the next day that has a plan, or the last.",
    ),
]


@contextmanager
def reading_day(day: dt.datetime | None) -> Iterator[tuple[Connection, dt.date]]:
    """One moment's view of the database, so that a re-route meanwhile mixes no versions."""
    with connect(load_settings()) as settings, engine_of(settings).connect() as conn:
        conn.execution_options(isolation_level="REPEATABLE READ")
        yield conn, day.date() if day else default_date(conn, settings.zone)


def choose_format(
    asked: _Format | None, output: Path | None, endings: Mapping[str, _Format]
) -> _Format:
    """The first of `endings` is the format for standard output."""
    if asked:
        return asked
    if output is None:
        return next(iter(endings.values()))
    if output.suffix.lower() not in endings:
        raise InputError(f"{output}: end the name in {', '.join(endings)}, or give --format")
    return endings[output.suffix.lower()]


def write(content: str | bytes, output: Path | None) -> None:
    data = content.encode() if isinstance(content, str) else content
    if output is None:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
        return
    try:
        output.write_bytes(data)
    except OSError as error:
        raise InputError(f"{output}: {error.strerror}") from None
    print(f"Wrote {output}", file=sys.stderr)
