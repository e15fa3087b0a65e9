"""The options that every `jitney event` command takes, and how it reports what came of it."""

import datetime as dt
import functools
import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from jitney.cli import console, service_calls
from jitney.cli.plan_text import summary_lines
from jitney.cli.show import CHANGE_COLUMNS, print_rows
from jitney.days.lookup import NotFoundError, local
from jitney.domain.calendar import day_begins
from jitney.domain.errors import InputError, JitneyError
from jitney.intake.booking import NoRoom, refusal_fields
from jitney.intake.forms import Date, Instant
from jitney.jobs.connections import Service
from jitney.live.snapshot import Refused
from jitney.queries.alerts import list_alerts
from jitney.queries.plans import list_changes, plan_json
from jitney.store.days import get_day
from jitney.store.fleet import load_fleet
from jitney.store.jobs import open_jobs

_PANEL = "Every event"
_CLOCK_TIME = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")
_NUMBERS = re.compile(r"[-+\d\s.,]*")
_TAKES = "--{} takes a latitude and a longitude, as in 1.3521,103.8198, or an address"
_MOST_LISTED = 40
_GRAVEST_FIRST = ("stranded", "transferred", "by_taxi", "removed", "added", "moved", "retimed")

Vehicle = Annotated[str, typer.Argument(help="The vehicle's id.")]
Trip = Annotated[str, typer.Argument(help="The trip's id.")]
RideDate = Annotated[
    str | None,
    typer.Option(metavar="DATE", help="The ride's own date, where --date could mean two nights."),
]
Force = Annotated[
    bool | None, typer.Option("--force", help="Overrule the limits that its refusal named.")
]


def _option(flag: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(flag, help=text, metavar=metavar, rich_help_panel=_PANEL)


def _shared(
    at: Annotated[
        str | None,
        _option(
            "--at", "When it happened: 10:30 or 2027-01-05T10:30, local. Default: now.", "TIME"
        ),
    ] = None,
    date: Annotated[
        str | None,
        _option("--date", "The day, if the trip or the time does not settle it.", "DATE"),
    ] = None,
    key: Annotated[
        str | None, _option("--key", "Sent again under this key, it counts once.", "KEY")
    ] = None,
    wait: Annotated[bool, _option("--wait", "Wait for the resulting plan, and print it.")] = False,
    as_json: Annotated[bool, _option("--json", "Print JSON.")] = False,
) -> None:
    """Lends its signature to `event_command`."""


@dataclass(frozen=True)
class Sending:
    service: Service
    at: dt.datetime | None
    date: dt.date | None
    key: str | None
    wait: bool
    as_json: bool
    # Whether `at` says how far the day has come.
    moves_clock: bool = True

    def instant(self, text: str, date: dt.date | None, flag: str) -> dt.datetime:
        return _moment(self.service, text, date, flag)

    def fields(self, **own: Any) -> dict[str, Any]:
        """For a form: what was given, and nothing for what was not."""
        given = {"at": self.at, "key": self.key, **own}
        return {name: value for name, value in given.items() if value is not None}

    def finish(
        self, answer: object, sentence: str, days: Mapping[dt.date, int | None], event: int | None
    ) -> None:
        """`days` holds the days that it bears on, each with the job that answers it, if any."""
        if self.as_json and not self.wait:
            console.print_json(answer)
        else:
            (console.note if self.as_json else console.say)(sentence)
        soon = dt.datetime.now(dt.UTC) + dt.timedelta(minutes=5)
        if self.moves_clock and self.at and self.at > soon:
            console.note(
                f"note: {self.at:%Y-%m-%d %H:%M} is yet to come; the day counts as run till then"
            )
        if self.wait and not (self.moves_clock or self._planned(days)):
            if self.as_json:
                console.print_json(answer)
        elif self.wait:
            self._show_result(days, event)
        elif job_id := next(filter(None, days.values()), None):
            service_calls.warn_if_idle(self.service, job_id)

    def _date(self, days: Mapping[dt.date, int | None]) -> dt.date:
        moment = self.at or dt.datetime.now(self.service.settings.zone)
        return min(days, default=self.date or moment.date())

    def _planned(self, days: Mapping[dt.date, int | None]) -> bool:
        """What is entered ahead has no plan to wait for."""
        with service_calls.reading(self.service) as conn:
            day = get_day(conn, self._date(days))
        return any(days.values()) or bool(day and day.current_plan_id)

    def _show_result(self, days: Mapping[dt.date, int | None], event: int | None) -> None:
        date = self._date(days)
        with service_calls.reading(self.service) as conn:
            earlier = [job.id for job in open_jobs(conn, date)]
        for job_id in filter(None, [*days.values(), *earlier]):
            service_calls.await_job(self.service, job_id)
        with service_calls.reading(self.service) as conn:
            try:
                plan = plan_json(conn, date)
            except NotFoundError as error:
                raise JitneyError(f"that is recorded, but {error}: see `jitney plan`") from None
            if self.as_json:
                console.print_json(plan | {"event": {"id": event} if event else None})
                return
            changes = [c for c in list_changes(conn, date) if any(days.values()) or earlier]
            alerts = list_alerts(conn, self.service.settings, date)
        if changes:
            changes.sort(key=lambda change: _GRAVEST_FIRST.index(change.kind))
            print()
            print_rows(changes[:_MOST_LISTED], CHANGE_COLUMNS, date)
        if len(changes) > _MOST_LISTED:
            console.say(f"... {len(changes):,} in all: see `jitney show changes {date}`")
        print("", *summary_lines(plan), sep="\n")
        for alert in alerts[:_MOST_LISTED]:
            console.say(f"ALERT     {alert.message}")


def event_command(
    app: typer.Typer, name: str, *, moves_clock: bool = True
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Register a function whose first parameter is a `Sending`, made from the shared options."""

    def register(send: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(send)
        def run(
            *,
            at: str | None,
            date: str | None,
            key: str | None,
            wait: bool,
            as_json: bool,
            **own: Any,
        ) -> None:
            day: dt.date | None = console.checked(Date | None, date, "--date")
            with service_calls.open_service() as service:
                moment = _moment(service, at, day, "--at") if at is not None else None
                with _flags_named(own), _refusal_shown(as_json):
                    send(Sending(service, moment, day, key, wait, as_json, moves_clock), **own)

        own = list(inspect.signature(send).parameters.values())[1:]
        parameters = [*own, *inspect.signature(_shared).parameters.values()]
        run.__dict__["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        app.command(name)(run)
        return send

    return register


@contextmanager
def _flags_named(given: Mapping[str, Any]) -> Iterator[None]:
    """What was looked up as an address may be mistyped coordinates."""
    try:
        yield
    except InputError as error:
        field, _, fault = str(error).partition(" ")
        name = field.removesuffix("_address")
        if name == field or not given.get(name):
            raise
        raise InputError(f"{_TAKES.format(name)}: {fault}") from None


@contextmanager
def _refusal_shown(as_json: bool) -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        message, said = str(refusal), refusal_fields(refusal)
        if as_json:
            console.print_json({"error": {"message": message, "fields": [], **said}})
        if isinstance(refusal, NoRoom):
            times = ", ".join(time.partition("T")[2] for time in refusal.alternatives)
            nearest = f"It would fit at {times}." if times else "No nearby time would work."
            message = f"refused ({refusal.code}). {message} {nearest}"
        if price := "; ".join(breach.detail for breach in refusal.price):
            message += " --force would carry it out"
            message += "." if price in message else f", at this price: {price}."
        raise InputError(message) from None


def place_fields(name: str, text: str | None) -> dict[str, Any]:
    """`--pickup 1.35,103.8` as the fields `pickup_lat` and `pickup_lon`, or else an address."""
    if text is None:
        return {}
    if not _NUMBERS.fullmatch(text):
        return {f"{name}_address": text}
    try:
        lat, lon = map(float, text.split(","))
    except ValueError:
        raise InputError(_TAKES.format(name)) from None
    return {f"{name}_lat": lat, f"{name}_lon": lon}


def _moment(service: Service, text: str, date: dt.date | None, flag: str) -> dt.datetime:
    """A time alone is on `date` or today, or on the morning after if a night shift covers it."""
    zone = service.settings.zone
    if not (found := _CLOCK_TIME.fullmatch(text)):
        return local(console.checked(Instant, text, flag), zone)
    time = dt.time(int(found[1]), int(found[2]), int(found[3] or 0))
    if date is None:
        return dt.datetime.combine(dt.datetime.now(zone).date(), time, zone)
    morning = date + dt.timedelta(days=1)
    with service_calls.reading(service) as conn:
        overnight = time < day_begins(morning, load_fleet(conn))
    return dt.datetime.combine(morning if overnight else date, time, zone)
