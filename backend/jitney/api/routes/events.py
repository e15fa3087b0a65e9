"""Sending events, and following them."""

from typing import Annotated

from fastapi import APIRouter, Body, Query
from pydantic import BaseModel, Field

from jitney.api.deps import Backend, Config, Db, Dispatcher, Key, Reader, Reporter, keyed, sender_of
from jitney.api.errors import documented
from jitney.api.paging import AfterSerial, Day, Limit, Page, page
from jitney.intake.dismissals import dismiss
from jitney.intake.event_forms import AnyEvent
from jitney.intake.events import submit
from jitney.intake.forms import Assignment, Date, Id, Sent
from jitney.intake.prices import Price, price_move
from jitney.queries.alerts import Alert, find_alert, list_alerts
from jitney.queries.base import date_or_today
from jitney.queries.log import Accepted, FeedEvent, accepted, follow_events
from jitney.queries.spans import Span, list_spans
from jitney.store.events import last_cursor

router = APIRouter(tags=["events"])


class Feed(BaseModel):
    items: list[FeedEvent]
    next: str = Field(description="Send it as `after`, now or later, and no event is missed.")
    more: bool = Field(description="Whether further events were waiting.")


@router.post("/events", status_code=202, responses=documented(409))
def send_event(
    caller: Reporter, service: Backend, report: Annotated[AnyEvent, Body()], key: Key = None
) -> Accepted:
    """An event is stored for good; an `undo` takes it back. One that cannot be true gets 409."""
    return accepted(submit(service, keyed(report, key), sender_of(caller)), service.settings.zone)


@router.post("/prices", responses=documented(409))
def get_price(caller: Dispatcher, settings: Config, conn: Db, order: Assignment) -> Price:
    """What a `move` or a `pin` would come to. Nothing is stored."""
    return price_move(conn, settings, order, sender_of(caller))


@router.get("/events")
def list_events(
    _: Reader,
    settings: Config,
    conn: Db,
    after: AfterSerial = 0,
    limit: Limit = 100,
    date: Date | None = None,
    kind: Annotated[list[Id] | None, Query(max_length=50, description="May be repeated.")] = None,
) -> Feed:
    """Events in the order of their commits. Each new plan is one, of kind `plan_published`."""
    found = follow_events(
        conn, settings.zone, after=after, limit=limit + 1, date=date, kinds=kind or ()
    )
    more = len(found) > limit
    # Past whatever the filters passed over, so that the next call does not search it again.
    reached = found[limit - 1].cursor if more else max(after, last_cursor(conn))
    return Feed(items=found[:limit], next=str(reached), more=more)


@router.get("/alerts")
def get_alerts(
    _: Reader,
    settings: Config,
    conn: Db,
    date: Day = None,
    after: AfterSerial = 0,
    limit: Limit = 100,
    dismissed: Annotated[bool, Query(description="With those that are dismissed.")] = False,
) -> Page[Alert]:
    """What needs attention now, the gravest first."""
    found = list_alerts(conn, settings, date_or_today(conn, settings, date), dismissed=dismissed)
    end = after + limit
    return Page(items=found[after:end], next=str(end) if end < len(found) else None)


@router.post("/alerts/{id}/dismissal", status_code=202, responses=documented(409))
def dismiss_alert(
    caller: Dispatcher, service: Backend, id: Id, form: Sent | None = None, key: Key = None
) -> Accepted:
    """Take an alert off the list. An `undo` of the event puts it back."""
    receipt = dismiss(service, id, keyed(form or Sent(), key), sender_of(caller), find_alert)
    return accepted(receipt, service.settings.zone)


@router.get("/spans")
def get_spans(
    _: Reader,
    settings: Config,
    conn: Db,
    first: Annotated[Date | None, Query(alias="from", description="By default, today.")] = None,
    until: Date | None = None,
    after: AfterSerial = 0,
    limit: Limit = 100,
) -> Page[Span]:
    """Vehicles that are off, closures and suspensions that touch these dates."""
    found = list_spans(conn, settings.zone, date_or_today(conn, settings, first), until)
    return page([span for span in found if span.id > after][: limit + 1], limit, lambda s: s.id)
