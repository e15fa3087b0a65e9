"""Enter and shorten spans. They say when they apply, and move no day's clock."""

import dataclasses
import datetime as dt
from collections.abc import Iterable

from sqlalchemy import Connection

from jitney.days.lookup import NotFoundError, Ride, local, ride_of
from jitney.days.trip_days import apply_spans
from jitney.domain import events
from jitney.domain.bookings import Trip
from jitney.domain.calendar import shifts_on, trips_on
from jitney.domain.day_problem import build_shift
from jitney.domain.errors import InputError
from jitney.domain.event_log import to_payload
from jitney.domain.problem import HOUR_MS
from jitney.domain.spans import Span, stopped_as
from jitney.intake import event_forms as forms
from jitney.intake.day_parts import boarded_by_now, part, tell_day
from jitney.intake.receipts import Receipt
from jitney.intake.senders import Origin, Sender, dateless
from jitney.intake.span_subjects import known_place, known_rider
from jitney.jobs.connections import Service
from jitney.live.snapshot import Refused
from jitney.settings import Settings
from jitney.store.days import Day, lock_calendar, lock_day, open_dates
from jitney.store.edits import Edit, save_edits, undone_by
from jitney.store.events import StoredEvent
from jitney.store.fields import differing, to_fields
from jitney.store.fleet import load_fleet
from jitney.store.spans import add_span, get_span, load_spans, set_bounds
from jitney.store.standing_orders import load_standing_orders

_ONE_DAY = dt.timedelta(days=1)
# How far into a span its answer looks for rides of standing orders.
_DAYS_LISTED = 366


def enter(conn: Connection, service: Service, form: forms.SpanForm, origin: Origin) -> Receipt:
    settings = service.settings
    said = dateless(form.kind, form.at, origin.sender, settings.zone)
    span = _span(conn, service, form, said.happened_at)
    lock_calendar(conn)
    told = to_payload(_as_event(span, said.happened_at, settings))
    event = origin.record(conn, dataclasses.replace(said, vehicle_id=span.vehicle), **told)
    span = dataclasses.replace(span, id=event.id)
    ordered = stopped_orders(conn, [span])
    add_span(conn, span, settings.zone)
    receipt = _announce(conn, settings, span, span, event, ordered)
    if span.vehicle or receipt.rides:
        return receipt
    return dataclasses.replace(receipt, warnings=("No trip that is booked so far is stopped.",))


def shorten(
    conn: Connection, settings: Settings, form: forms.Shortening, origin: Origin
) -> Receipt:
    lock_calendar(conn)
    span = get_span(conn, form.event)
    if span is None:
        raise NotFoundError(f"event {form.event} is no vehicle-off, closure or suspension")
    if undone_by(conn, [span.id]):
        raise Refused("already_undone", f"Event {span.id} has been taken back.")
    short = _shortened(span, form, settings)
    said = dateless(form.kind, form.at, origin.sender, settings.zone)
    told = to_payload(_as_event(short, said.happened_at, settings))
    said = dataclasses.replace(said, vehicle_id=span.vehicle)
    event = origin.record(conn, said, span=span.id, **told)
    ordered = stopped_orders(conn, [span])
    set_bounds(conn, short)
    before, after = to_fields(span), to_fields(short)
    edit = Edit("span", str(span.id), None, differing(before, after), differing(after, before))
    save_edits(conn, event.id, [edit])
    return _announce(conn, settings, span, short, event, ordered)


def absence_at(conn: Connection, vehicle: str, at: dt.datetime) -> Span | None:
    spans = load_spans(conn, at.date(), at.date())
    own = (s for s in spans if s.vehicle == vehicle)
    return next(
        (s for s in own if s.starts_at and s.ends_at and s.starts_at < at < s.ends_at), None
    )


def refuse_if_stopped(conn: Connection, trip: Trip) -> None:
    for span in load_spans(conn, trip.date, trip.date):
        if code := stopped_as(trip, [span]):
            raise Refused(
                code,
                f"A {span.kind} from {span.first_date} until {span.last_date} stops this trip. "
                f"To let it run, shorten or undo event {span.id}.",
            )


def days_of(conn: Connection, span: Span) -> list[dt.date]:
    """The open days that it may bear on. The night before can run into its first date."""
    return open_dates(conn, span.first_date - _ONE_DAY, span.last_date)


def restop(
    conn: Connection, settings: Settings, days: Iterable[Day], sender: Sender
) -> dict[dt.date, list[Ride]]:
    """Bring locked days in line with the spans. Gives the rides that stop or run again."""
    boarded = boarded_by_now(conn, settings, sender)
    changed = {day.date: apply_spans(conn, day, boarded) for day in days}
    return {date: [Ride.of(one.after.trip) for one in made] for date, made in changed.items()}


def _announce(
    conn: Connection,
    settings: Settings,
    was: Span,
    span: Span,
    event: StoredEvent,
    ordered: set[Ride],
) -> Receipt:
    """`ordered` is what `stopped_orders` gave before the change."""
    days = [lock_day(conn, date, settings.zone) for date in days_of(conn, was)]
    rides = restop(conn, settings, days, Sender(event.sender))
    jobs: dict[dt.date, int] = {}
    for day in days:
        if rides[day.date] or _is_off_during(conn, day, was):
            copy = part(_as_event(span, event.happened_at, settings), day.date, event)
            jobs |= tell_day(conn, day, [copy], span.kind)
    named = (ordered ^ stopped_orders(conn, [was])).union(*rides.values())
    return Receipt(event, day_jobs=jobs, rides=in_order(named))


def _is_off_during(conn: Connection, day: Day, span: Span) -> bool:
    if span.starts_at is None:
        return False
    rows = shifts_on(day.date, (row for row in load_fleet(conn) if row.id == span.vehicle))
    ends = [build_shift(day.clock, row).window.latest_ms for row in rows]
    # A run may go on past its shift, so the whole of the date counts.
    return day.clock.to_ms(span.starts_at) < max([*ends, 24 * HOUR_MS])


def stopped_orders(conn: Connection, within: Iterable[Span]) -> set[Ride]:
    """The rides of standing orders that no day has stored yet, and that any span now stops."""
    dates = {
        span.first_date + number * _ONE_DAY
        for span in within
        if not span.vehicle
        for number in range(min((span.last_date - span.first_date).days + 1, _DAYS_LISTED))
    }
    if not (orders := load_standing_orders(conn) if dates else []):
        return set()
    spans = load_spans(conn, min(dates), max(dates))
    stored = set(open_dates(conn, min(dates), max(dates)))
    return {
        Ride.of(trip)
        for date in dates
        for trip in trips_on(date, orders)
        if stopped_as(trip, spans) and not trip.cancelled
        if date not in stored or ride_of(conn, date, trip.id) is None
    }


def in_order(rides: Iterable[Ride]) -> tuple[Ride, ...]:
    return tuple(
        sorted({*rides}, key=lambda ride: (ride.date, ride.time or dt.time.max, ride.trip))
    )


def _span(conn: Connection, service: Service, form: forms.SpanForm, at: dt.datetime) -> Span:
    if isinstance(form, forms.Suspension):
        return Span(0, form.kind, form.first, form.until, rider=known_rider(conn, form.rider))
    if isinstance(form, forms.Closure):
        place = known_place(conn, service, form.place) if form.place else None
        return Span(0, form.kind, form.first, form.until, place=place, address=form.place)
    if not any(row.id == form.vehicle for row in load_fleet(conn)):
        raise NotFoundError(f"there is no vehicle {form.vehicle!r}")
    off = Span(0, form.kind, dt.date.min, dt.date.min, form.vehicle)
    return _between(off, form.starts or at, form.until, service.settings)


def _between(span: Span, starts: dt.datetime, ends: dt.datetime, settings: Settings) -> Span:
    starts, ends = local(starts, settings.zone), local(ends, settings.zone)
    if ends <= starts:
        raise InputError(
            f"until ({ends:%Y-%m-%d %H:%M}) must be after from ({starts:%Y-%m-%d %H:%M})"
        )
    last_date = (ends - dt.timedelta(microseconds=1)).date()
    dated = dataclasses.replace(span, first_date=starts.date(), last_date=last_date)
    if not span.vehicle:
        return dated
    utc = starts.astimezone(dt.UTC), ends.astimezone(dt.UTC)
    return dataclasses.replace(dated, starts_at=utc[0], ends_at=utc[1])


def _shortened(span: Span, form: forms.Shortening, settings: Settings) -> Span:
    zone = settings.zone
    starts = span.starts_at or dt.datetime.combine(span.first_date, dt.time(), zone)
    ends = span.ends_at or dt.datetime.combine(span.last_date + _ONE_DAY, dt.time(), zone)
    new = local(form.starts or starts, zone), local(form.until or ends, zone)
    if not span.vehicle and any(moment.time() != dt.time() for moment in new):
        raise InputError(f"a {span.kind} covers whole dates, so give a date with no time")
    if new[0] < starts or new[1] > ends:
        raise Refused("not_shorter", f"That reaches beyond event {span.id}: enter another span.")
    short = _between(span, *new, settings)
    if short == span:
        raise Refused("unchanged", f"That changes nothing in event {span.id}.")
    return short


def _as_event(span: Span, at: dt.datetime, settings: Settings) -> events.Span:
    if span.vehicle and span.starts_at and span.ends_at:
        starts, ends = (local(moment, settings.zone) for moment in (span.starts_at, span.ends_at))
        return events.VehicleOff(at, span.vehicle, starts, ends)
    kind = events.Closure if span.kind == "closure" else events.Suspension
    return kind(at, span.first_date, span.last_date)
