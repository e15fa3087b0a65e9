"""`jitney show`: what the API serves, as tables or as the same JSON."""

import datetime as dt
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from pydantic import BaseModel
from sqlalchemy import Connection

from jitney.cli import console, service_calls
from jitney.cli.plan_text import print_plan
from jitney.cli.tables import table_lines
from jitney.days.lookup import trip_date
from jitney.domain.units import from_km
from jitney.intake.forms import Date, Id
from jitney.queries import log
from jitney.queries import plans as plan_queries
from jitney.queries import trips as trip_queries
from jitney.queries import vehicles as vehicle_queries
from jitney.queries.alerts import list_alerts
from jitney.queries.base import date_or_today
from jitney.queries.spans import list_spans
from jitney.queries.taxis import list_taxis
from jitney.queries.trips import Outcome
from jitney.settings import Settings
from jitney.store.reader import Rows

app = typer.Typer(
    no_args_is_help=True, help="Show trips, vehicles, plans, spans, events or alerts."
)

_DAY = "The service day, as 2027-01-05. By default, the one that is running."
_MOST = 2**31 - 1
_PAGE = 1000
Day = Annotated[str | None, typer.Argument(help=_DAY)]
DayOption = Annotated[str | None, typer.Option("--date", help=_DAY)]
AnyDay = Annotated[str | None, typer.Option("--date", help="Only those of this service day.")]
Version = Annotated[int | None, typer.Option(min=1, max=_MOST, help="By default, the current.")]
CHANGE_COLUMNS = "trip kind from_vehicle to_vehicle before_at after_at"


@app.command()
def trips(
    date: Day = None,
    outcome: Annotated[Outcome | None, typer.Option(help="Only these.", metavar="NAME")] = None,
    as_json: console.AsJson = False,
) -> None:
    """A day's trips, with what was promised and what is expected."""
    with _day(date) as (conn, _, day):
        found = trip_queries.list_trips(conn, day, outcome=outcome)
    columns = "id rider outcome vehicle promised_from promised_until estimated_pickup_at"
    columns += " estimated_dropoff_at reason"
    if any(trip.promised_from is None for trip in found):
        columns += " pickup_time appointment_time"
    _print(found, as_json, columns, day, f"No trips on {day}.")


@app.command()
def will_calls(date: Day = None, as_json: console.AsJson = False) -> None:
    """The riders who have yet to phone for their ride."""
    with _day(date) as (conn, _, day):
        found = trip_queries.list_trips(conn, day, outcome="will_call")
    columns = "id rider phone pickup_address dropoff_address seats wheelchairs notes"
    _print(found, as_json, columns, day, f"No will-call is waiting on {day}.")


@app.command()
def taxis(date: Day = None, as_json: console.AsJson = False) -> None:
    """The trips that go by taxi. `jitney report taxis` writes the list for the firm."""
    with _day(date) as (conn, _, day):
        found = list_taxis(conn, day)
    columns = "pickup_at trip status rider phone pickup_address dropoff_address seats fare"
    _print(found, as_json, columns, day, f"No trip goes by taxi on {day}.")


@app.command()
def spans(
    first: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="By default, today.")
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="DATE")] = None,
    as_json: console.AsJson = False,
) -> None:
    """Vehicles that are off, closures and suspensions, with the event that entered each."""
    last: dt.date | None = console.checked(Date | None, until, "--until")
    with _day(first) as (conn, settings, day):
        found = list_spans(conn, settings.zone, day, last)
    if as_json:
        console.print_json(found)
        return
    rows = [{"event": span.id, "kind": span.kind, "what": span.sentence} for span in found]
    print_rows(rows, "event kind what", empty=f"Nothing is off, closed or suspended from {day}.")


@app.command()
def trip(
    trip: str,
    date: Annotated[str | None, typer.Option(help="Needed if the id is on several days.")] = None,
    as_json: console.AsJson = False,
) -> None:
    """Everything about one trip."""
    with _day(date) as (conn, settings, day):
        now = dt.datetime.now(settings.zone)
        trip = console.checked(Id, trip, "trip")
        day = trip_date(conn, trip, now, day if date else None, doubt="service_day")
        found = trip_queries.get_trip(conn, day, trip)
    console.print_json(found) if as_json else _print_record(found)


@app.command()
def vehicles(as_json: console.AsJson = False) -> None:
    """The fleet, a line for each shift."""
    with _day(None) as (conn, settings, _):
        found = vehicle_queries.list_vehicles(conn, settings.zone)
    if as_json:
        console.print_json(found)
        return
    rows = [dict(vehicle) | dict(shift) for vehicle in found for shift in vehicle.shifts]
    columns = "id kind shift_start shift_end seats wheelchairs break_min days"
    for name in ("date", "first_date", "last_date"):
        columns += f" {name}" * any(row[name] for row in rows)
    print_rows(rows, columns, empty="No vehicles.")


@app.command()
def route(vehicle: str, date: DayOption = None, as_json: console.AsJson = False) -> None:
    """A vehicle's stops in the current plan."""
    with _day(date, console.checked(Id, vehicle, "vehicle")) as (conn, settings, day):
        found = vehicle_queries.vehicle_route(conn, day, vehicle, settings.distance_unit)
    if as_json:
        console.print_json(found)
        return
    columns = "start_at kind trip rider address promised_from promised_until"
    print_rows(found.stops, columns, day, f"Vehicle {vehicle} has no work on {day}.")


@app.command()
def plan(date: Day = None, version: Version = None, as_json: console.AsJson = False) -> None:
    """A day's plan."""
    with _day(date) as (conn, _, day):
        found = plan_queries.plan_json(conn, day, version)
    console.print_json(found) if as_json else print_plan(found)


@app.command()
def plans(date: Day = None, as_json: console.AsJson = False) -> None:
    """A day's plan versions."""
    with _day(date) as (conn, _, day):
        found = plan_queries.list_versions(conn, day)
    columns = "version trigger as_of served late owned_vehicles rented_vehicles"
    if as_json:
        console.print_json(found)
        return
    unit = console.distance_unit()
    rows = [dict(v) | {f"distance_{unit}": round(from_km(v.distance_km, unit), 3)} for v in found]
    print_rows(rows, f"{columns} distance_{unit} total_cost", day, f"{day} has no plan.")


@app.command()
def changes(date: Day = None, version: Version = None, as_json: console.AsJson = False) -> None:
    """What a plan version changed, and for whom."""
    with _day(date) as (conn, _, day):
        found = plan_queries.list_changes(conn, day, version)
    _print(found, as_json, CHANGE_COLUMNS, day, "That version changed no trip.")


@app.command()
def alerts(
    date: Day = None,
    dismissed: Annotated[bool, typer.Option("--dismissed", help="With the dismissed.")] = False,
    as_json: console.AsJson = False,
) -> None:
    """What needs attention, the gravest first: riders stranded or overdue, and more."""
    with _day(date) as (conn, settings, day):
        found = list_alerts(conn, settings, day, dismissed=dismissed)
    _print(
        found, as_json, "id kind message" + " dismissed_by" * dismissed, day, f"No alerts on {day}."
    )


@app.command()
def jobs(date: AnyDay = None, as_json: console.AsJson = False) -> None:
    """Planning and re-routing jobs."""
    with _day(date) as (conn, settings, day):
        found = log.list_jobs(conn, settings.zone, day if date else None, limit=_MOST)
    columns = "id kind service_date trigger status attempts created_at version error"
    _print(found, as_json, columns, None, "No jobs.")


@app.command()
def job(
    id: Annotated[int, typer.Argument(min=1, max=2**63 - 1)], as_json: console.AsJson = False
) -> None:
    """One job."""
    with _day(None) as (conn, settings, _):
        found = log.get_job(conn, settings.zone, id)
    console.print_json(found) if as_json else _print_record(found)


@app.command()
def events(
    date: AnyDay = None,
    after: Annotated[int, typer.Option(min=0, max=2**63 - 1, help="Only past this cursor.")] = 0,
    kind: Annotated[list[str] | None, typer.Option(help="Only these. May be repeated.")] = None,
    follow: Annotated[bool, typer.Option("--follow", help="Go on printing new ones.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print an object a line.")] = False,
) -> None:
    """Events with their ids, in the order in which they were committed."""
    day: dt.date | None = console.checked(Date | None, date, "date")
    kinds: list[str] = console.checked(list[Id], kind or [], "kind")
    with service_calls.open_service() as service:
        while True:
            with service_calls.reading(service) as conn:
                found = log.follow_events(
                    conn, service.settings.zone, after=after, limit=_PAGE, date=day, kinds=kinds
                )
            for event in found:
                console.say(event.model_dump_json() if as_json else _event_line(event))
                after = event.cursor
            if len(found) < _PAGE:
                if not follow:
                    return
                time.sleep(0.5)


def print_rows(
    rows: Iterable[BaseModel | Mapping[str, Any]],
    columns: str,
    date: dt.date | None = None,
    empty: str = "None.",
) -> None:
    """Instants on `date` show as the time alone."""
    names = columns.split()
    records: list[dict[str, Any]] = [dict(row) for row in rows]
    cells = [tuple(_cell(record[name], date) for name in names) for record in records]
    if cells:
        print("\n".join(table_lines(Rows(names, cells))))
    else:
        console.note(empty)


@contextmanager
def _day(
    date: str | None, vehicle: str | None = None
) -> Iterator[tuple[Connection, Settings, dt.date]]:
    given: dt.date | None = console.checked(Date | None, date, "date")
    with service_calls.open_service() as service, service_calls.reading(service) as conn:
        yield conn, service.settings, date_or_today(conn, service.settings, given, vehicle)


def _print(
    found: Sequence[BaseModel], as_json: bool, columns: str, date: dt.date | None, empty: str
) -> None:
    console.print_json(found) if as_json else print_rows(found, columns, date, empty)


def _print_record(found: BaseModel) -> None:
    width = max(map(len, type(found).model_fields))
    for name, value in found:
        if value is not None:
            console.say(f"{name:<{width}}  {_cell(value, None)}")


def _event_line(event: log.FeedEvent) -> str:
    plain = {k: v for k, v in event.data.items() if isinstance(v, str | int | float) and v}
    about = [event.trip, event.vehicle, *(f"{name}={value}" for name, value in plain.items())]
    when = f"{event.happened_at:%Y-%m-%d %H:%M:%S}"
    part = f", part of event {event.part_of}" if event.part_of else ""
    details = " ".join(
        filter(None, [*about, f"(from {event.sender}{part}, cursor {event.cursor})"])
    )
    if event.undone_by:
        details += f" UNDONE by event {event.undone_by}"
    return f"{event.id:>6}  {when}  {event.kind:<15}  {details}"


def _cell(value: object, date: dt.date | None) -> object:
    if isinstance(value, dt.datetime):
        return f"{value:%H:%M}" if value.date() == date else f"{value:%Y-%m-%d %H:%M}"
    if isinstance(value, dt.time):
        return f"{value:%H:%M}"
    return " ".join(value) if isinstance(value, list) else value
