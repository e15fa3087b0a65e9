"""`jitney event`: undo, spans, and the dismissal of alerts."""

import datetime as dt
from typing import Annotated

import typer

from jitney.cli import console, service_calls
from jitney.cli.event_answers import send, show_receipt
from jitney.cli.event_options import Sending, Vehicle, event_command
from jitney.domain.errors import InputError
from jitney.intake import dismissals
from jitney.intake.forms import Id, Sent
from jitney.queries.alerts import find_alert
from jitney.store.spans import get_span

app = typer.Typer()

_TIME = "2027-01-05T07:00, a date, or 07:00"
EventId = Annotated[int, typer.Argument(help="As printed when it was sent, or by `show events`.")]
First = Annotated[str, typer.Option("--from", metavar="DATE", help="The first date.")]
Last = Annotated[str, typer.Option("--until", metavar="DATE", help="The last date, included.")]


@event_command(app, "undo", moves_clock=False)
def undo(sending: Sending, event: EventId) -> None:
    """Take back an event, an import or an undo. Refused if later events rest on it."""
    send(sending, "undo", {"event": event})


@event_command(app, "vehicle-off", moves_clock=False)
def vehicle_off(
    sending: Sending,
    vehicle: Vehicle,
    until: Annotated[str, typer.Option(metavar="TIME", help=f"{_TIME}. A date is included.")],
    starts: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help=f"{_TIME}. Default: now.")
    ] = None,
) -> None:
    """A vehicle does no work for a while: the workshop, or a sick driver. It is no breakdown."""
    date = sending.date or (sending.at.date() if sending.at else None)
    first = sending.instant(starts, date, "--from") if starts else None
    date = first.date() if first else date
    last = _until(sending, until, date)
    send(sending, "vehicle_off", {"vehicle": vehicle, "from": first, "until": last})


@event_command(app, "closure", moves_clock=False)
def closure(
    sending: Sending,
    first: First,
    until: Last,
    place: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Only trips to and from here. Also takes LAT,LON."),
    ] = None,
) -> None:
    """No service on these dates, or none to and from one place."""
    send(sending, "closure", {"from": first, "until": until, "place": place})


@event_command(app, "suspension", moves_clock=False)
def suspension(
    sending: Sending,
    rider: Annotated[str, typer.Argument(help="The name, as their trips have it.")],
    first: First,
    until: Last,
) -> None:
    """A rider's trips do not run on these dates."""
    send(sending, "suspension", {"rider": rider, "from": first, "until": until})


@event_command(app, "span-shortened", moves_clock=False)
def span_shortened(
    sending: Sending,
    event: Annotated[int, typer.Argument(min=1, max=2**63 - 1, help="As `show spans` lists it.")],
    starts: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="Its new, later start.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="Its new, earlier end. A date is included.")
    ] = None,
) -> None:
    """A vehicle-off, closure or suspension starts later or ends sooner."""
    with service_calls.reading(sending.service) as conn:
        span = get_span(conn, event)
    one_date = span.first_date if span and span.first_date == span.last_date else None
    date = sending.date or one_date
    first = sending.instant(starts, date, "--from") if starts else None
    last = _until(sending, until, date) if until else None
    if first is None and last is None:
        raise InputError("give --from, --until or both")
    send(sending, "span_shortened", {"event": event, "from": first, "until": last})


@event_command(app, "dismiss", moves_clock=False)
def dismiss(
    sending: Sending, alert: Annotated[str, typer.Argument(help="As `show alerts` lists it.")]
) -> None:
    """Take an alert off the list."""
    form, alert = console.checked(Sent, sending.fields()), console.checked(Id, alert, "alert")
    sender = service_calls.this_user()
    show_receipt(sending, dismissals.dismiss(sending.service, alert, form, sender, find_alert))


def _until(sending: Sending, text: str, date: dt.date | None) -> dt.datetime | str:
    """A date alone is left to the form, which includes it."""
    return sending.instant(text, date, "--until") if ":" in text else text
