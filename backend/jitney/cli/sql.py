"""`jitney sql`: query the reports as the read-only role."""

import json
import shlex
import sys
from typing import Annotated

import typer
from sqlalchemy import URL

from jitney.cli.tables import print_table
from jitney.domain.errors import InputError
from jitney.runtime.connect import connect, engine_of
from jitney.settings import Settings, load_settings
from jitney.store.db import driver
from jitney.store.reader import Login, reader_login, run_query
from jitney.writers.report_files import rows_to_json


def sql(
    query: Annotated[
        str | None, typer.Argument(help="One SQL statement, or - to read it from standard input.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a list of row objects.")] = False,
    connection: Annotated[
        bool, typer.Option("--connection", help="Print how psql or a BI tool connects instead.")
    ] = False,
    new_password: Annotated[
        bool, typer.Option("--new-password", help="With --connection: replace the password.")
    ] = False,
) -> None:
    """Query the reporting views as the read-only role. `jitney report` lists the views."""
    if connection == bool(query and query.strip()) or (new_password and not connection):
        raise InputError(
            "give either a query, such as 'SELECT * FROM reporting.plan_costs', or --connection"
        )
    if query == "-":
        query = sys.stdin.read()
    with connect(load_settings()) as settings:
        if connection:
            _print_connection(settings, as_json, new_password)
            return
        engine = engine_of(settings)
        result = run_query(engine, query or "", settings.sql_timeout_seconds, settings.timezone)
    if as_json:
        print(rows_to_json(*result), end="")
    else:
        print_table(result)


def _print_connection(settings: Settings, as_json: bool, new_password: bool) -> None:
    engine = engine_of(settings)
    login = reader_login(engine, settings.sql_timeout_seconds, new_password=new_password)
    with engine.connect() as conn:
        server = driver(conn).info
        host, port, database = server.host, server.port, server.dbname
    url = _reader_url(engine.url, login)
    fields = {"host": host, "port": port, "database": database, **login._asdict(), "url": url}
    if as_json:
        print(json.dumps(fields, indent=2))
        return
    for name, value in fields.items():
        print(f"{name:<9} {value}")
    print(f"\npsql {shlex.quote(url)}")
    if host.startswith("/"):
        print(
            "The server listens on a local socket; the embedded one only while `jitney up` runs.",
            file=sys.stderr,
        )


def _reader_url(owner: URL, login: Login) -> str:
    """The owner's URL with none of the owner's credentials."""
    secrets = ("user", "password", "passfile", "sslcert", "sslkey", "sslpassword")
    dropped = (*secrets, "target_session_attrs")  # the role's sessions are all read-only
    url = owner.set("postgresql", login.user, login.password).difference_update_query(dropped)
    return url.render_as_string(hide_password=False)
