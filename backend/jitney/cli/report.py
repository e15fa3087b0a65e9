"""`jitney report`: a reporting view for a range of days."""

import datetime as dt
import difflib
import sys
from collections.abc import Iterable
from typing import Annotated, Literal

import typer

from jitney.cli.output import Output, choose_format, write
from jitney.cli.tables import print_table, table_lines
from jitney.domain.errors import InputError
from jitney.runtime.connect import connect, engine_of
from jitney.settings import load_settings
from jitney.store.reader import Rows
from jitney.store.reports import REPORTS, describe_columns, describe_reports, read_report
from jitney.writers.report_files import rows_to_csv, rows_to_json, rows_to_xlsx

Format = Literal["table", "csv", "json", "xlsx"]
_ENDINGS: dict[str, Format] = {".txt": "table", ".csv": "csv", ".json": "json", ".xlsx": "xlsx"}


def _date_option(flag: str, help_text: str) -> object:
    return typer.Option(flag, formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=help_text)


def report(
    name: Annotated[
        str | None, typer.Argument(help="A view, such as daily_service. Without it, list them.")
    ] = None,
    date: Annotated[dt.datetime | None, _date_option("--date", "Only this day.")] = None,
    first: Annotated[dt.datetime | None, _date_option("--from", "The first day.")] = None,
    last: Annotated[dt.datetime | None, _date_option("--to", "The last day, included.")] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="A,B", help="Only these columns, in this order.")
    ] = None,
    describe: Annotated[
        bool, typer.Option("--describe", help="Print what each column means instead.")
    ] = False,
    form: Annotated[Format | None, typer.Option("--format", help="Default: table.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="The same as --format json.")] = False,
    output: Output = None,
) -> None:
    """Print a reporting view as a table, CSV, JSON or a workbook. Default: all stored days."""
    view = name and _one_of(REPORTS, name.removeprefix("reporting.").replace("-", "_"), "report")
    form = choose_format("json" if as_json else form, output, _ENDINGS)
    if form == "xlsx" and output is None and sys.stdout.isatty():
        raise InputError("a workbook cannot be shown here; add --output FILE.xlsx")
    days = _days(date, first, last)
    with connect(load_settings()) as settings, engine_of(settings).connect() as conn:
        if not view:
            result = describe_reports(conn)
        else:
            result = describe_columns(conn, view) if describe else read_report(conn, view, *days)
    if columns:
        result = _only(result, columns)
    if not result.rows:
        print("There is nothing to report for those days.", file=sys.stderr)
    if form == "table" and output is None:
        print_table(result)
    else:
        write(_content(result, form, view or "reports", to_file=output is not None), output)


def _content(result: Rows, form: Format, name: str, *, to_file: bool) -> str | bytes:
    match form:
        case "table":
            return "\n".join(table_lines(result)) + "\n"
        case "csv":
            # Excel takes a file without a byte-order mark for a legacy code page.
            return rows_to_csv(*result).encode("utf-8-sig" if to_file else "utf-8")
        case "json":
            return rows_to_json(*result)
        case "xlsx":
            return rows_to_xlsx(name, *result)


def _days(
    date: dt.datetime | None, first: dt.datetime | None, last: dt.datetime | None
) -> tuple[dt.date, dt.date]:
    if date and (first or last):
        raise InputError("give either --date, or --from and --to")
    first, last = date or first, date or last
    days = first.date() if first else dt.date.min, last.date() if last else dt.date.max
    if days[0] > days[1]:
        raise InputError(f"--from {days[0]} is after --to {days[1]}")
    return days


def _only(result: Rows, columns: str) -> Rows:
    names = [_one_of(result.columns, name.strip(), "column") for name in columns.split(",")]
    places = [result.columns.index(name) for name in names]
    return Rows(names, [tuple(row[place] for place in places) for row in result.rows])


def _one_of(known: Iterable[str], name: str, what: str) -> str:
    known = list(known)
    if name in known:
        return name
    close = difflib.get_close_matches(name, known, n=1)
    hint = f"Did you mean {close[0]}?" if close else f"There are: {', '.join(known)}."
    raise InputError(f"there is no {what} {name!r}. {hint}")
