"""Send an event from the command line, and say what came of it."""

from collections.abc import Sequence
from typing import Any

from jitney.cli import console, service_calls
from jitney.cli.event_options import Sending
from jitney.days.lookup import Ride
from jitney.intake.event_forms import AnyEvent
from jitney.intake.events import submit
from jitney.intake.receipts import Limit, Receipt, some
from jitney.queries.log import Accepted, accepted

_MOST_RIDES = 50


def report(sending: Sending, kind: str, **own: Any) -> None:
    """An event of one day."""
    send(sending, kind, {"date": sending.date, **own})


def send(sending: Sending, kind: str, own: dict[str, Any]) -> None:
    form = console.checked(AnyEvent, sending.fields(kind=kind, **own))
    show_receipt(sending, submit(sending.service, form, service_calls.this_user()))


def show_receipt(sending: Sending, receipt: Receipt) -> None:
    answer = accepted(receipt, sending.service.settings.zone)
    event = answer.event
    for warning in answer.warnings:
        console.note(f"warning: {warning}")
    sentence = f"{'Already recorded' if answer.repeat else 'Recorded'} as event {event.id}: "
    sentence += f"{_what(answer)}.{_rides(answer)}{overruled(answer.price)}"
    if not answer.repeat:
        sentence += "".join(f" Job {job} re-routes {date}." for date, job in answer.jobs.items())
    days = {event.service_date: None} if event.service_date else {}
    sending.finish(answer, sentence, {**days, **answer.jobs}, event.id)


def overruled(price: Sequence[Limit]) -> str:
    return f" Forced: {'; '.join(limit.detail for limit in price)}." if price else ""


def _what(answer: Accepted) -> str:
    event, data = answer.event, answer.event.data
    kind = event.kind.replace("_", " ")
    if event.kind == "undo":
        about = " ".join(filter(None, [data["of"].replace("_", " "), event.trip, event.vehicle]))
        return f"event {data['event']} ({about}) is taken back"
    about = " ".join(filter(None, [kind, event.trip, event.vehicle]))
    if "starts" in data:
        starts, ends = (data[end][:16].replace("T", " ") for end in ("starts", "ends"))
        return f"{about} from {starts} until {ends}"
    if "first" in data:
        return f"{about} from {data['first']} until {data['last']}"
    return f"{about} at {event.happened_at:%Y-%m-%d %H:%M}"


def _rides(answer: Accepted) -> str:
    rides: list[Ride] = answer.rides
    if not rides:
        return ""
    if answer.event.trip:
        return f" It is the ride of {rides[0]}."
    verb = {"undo": "changes", "span_shortened": "brings back"}.get(answer.event.kind, "stops")
    named = some((f"{ride.trip} ({ride})" for ride in rides), _MOST_RIDES)
    return f" It {verb} {len(rides):,} ride{'s' * (len(rides) > 1)}: {named}."
