"""A day's current plan with what people need to know about it."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row, func, literal_column, select

from jitney.domain.clock import Clock
from jitney.domain.cost import TERMS
from jitney.domain.day_view import Change, DayView, TripCard, Version
from jitney.domain.measures import journeys
from jitney.domain.problem import (
    LATEST_MS,
    MINUTE_MS,
    Load,
    Problem,
    Request,
    Visit,
    Window,
)
from jitney.domain.travel import Place, StraightLine
from jitney.store.forecasts import load_forecast
from jitney.store.plans import StoredPlan, load_plan
from jitney.store.tables import events, plan_changes, plans, requests, service_days

_WEIGHTS = {"stranded": 0, "transferred": 1, "by_taxi": 2, "removed": 3, "added": 4, "moved": 5}


def load_day_view(conn: Connection, date: dt.date, version: int | None = None) -> DayView | None:
    """None if there is no such plan. Bookings are as they stand now, whatever the version."""
    stored = load_plan(conn, date, version)
    if stored is None:
        return None
    history = conn.execute(
        select(plans)
        .where(plans.c.service_date == date, plans.c.version <= stored.version)
        .order_by(plans.c.version)
    ).all()
    rows = _bookings(conn, stored.clock)
    cards = _cards(rows, stored)
    waiting = sorted(row.id for row in rows if row.awaits_call and row.status == "booked")
    return DayView(
        stored.plan,
        cards,
        stored.clock,
        versions=[_version(row) for row in history],
        changes=load_changes(conn, stored.id),
        as_of_ms=stored.as_of_ms,
        forecast=load_forecast(conn, stored.id),
        will_calls=[cards[trip] for trip in waiting],
    )


def last_change_id(conn: Connection, date: dt.date) -> int:
    """The day's newest event, but for positions."""
    no_position = events.c.kind != literal_column("'position'")
    # An import or a span may change a day's trips or notices and leave no event in it.
    newest = (
        conn.scalar(select(func.max(events.c.id)).where(which, no_position))
        for which in (events.c.service_date == date, events.c.service_date.is_(None))
    )
    return max(event_id or 0 for event_id in newest)


def nearest_planned_date(conn: Connection, wanted: dt.date) -> dt.date | None:
    """That day if it has a plan, else the next that has one, else the last."""
    date = service_days.c.service_date
    planned = select(date).where(service_days.c.current_plan_id.is_not(None)).limit(1)
    found: dt.date | None = conn.scalar(planned.where(date >= wanted).order_by(date))
    return found or conn.scalar(planned.order_by(date.desc()))


def load_limits(conn: Connection, clock: Clock) -> Problem:
    """The day's requests with their stored limits: enough to measure lateness, with no roads."""
    return _limits(clock, _bookings(conn, clock))


def _bookings(conn: Connection, clock: Clock) -> Sequence[Row[*tuple[Any, ...]]]:
    return conn.execute(select(requests).where(requests.c.service_date == clock.service_date)).all()


def _limits(clock: Clock, rows: Sequence[Row[*tuple[Any, ...]]]) -> Problem:
    return Problem(tuple(_request(clock, row) for row in rows), (), StraightLine())


def _cards(rows: Sequence[Row[*tuple[Any, ...]]], stored: StoredPlan) -> dict[str, TripCard]:
    clock = stored.clock
    limits = _limits(clock, rows)
    roadside_min = stored.record["roadside_wait_min"]
    roadside_ms = None if roadside_min is None else round(roadside_min * MINUTE_MS)
    made = journeys(limits, stored.plan, roadside_ms)
    return {
        row.id: TripCard(
            row.id,
            request.pickup.place,
            request.dropoff.place,
            *request.load,
            rider=row.rider,
            pickup_address=row.pickup_address,
            dropoff_address=row.dropoff_address,
            notes=row.notes,
            promised=_promise(clock, row),
            appointment_ms=clock.to_ms(row.appointment_at) if row.appointment_at else None,
            journey=made.get(row.id),
            phone=row.phone,
            needs=row.needs,
            ride_alone=row.ride_alone,
        )
        for row, request in zip(rows, limits.requests, strict=True)
    }


def _request(clock: Clock, row: Row[*tuple[Any, ...]]) -> Request:
    def until(instant: dt.datetime | None) -> Window:
        return Window(latest_ms=clock.to_ms(instant)) if instant else Window()

    return Request(
        row.id,
        Visit(Place(row.pickup_lat, row.pickup_lon), until(row.promised_until or row.pickup_until)),
        Visit(Place(row.dropoff_lat, row.dropoff_lon), until(row.dropoff_until)),
        Load(row.seats, row.wheelchairs),
        LATEST_MS if row.ride_limit_ms is None else row.ride_limit_ms,
    )


def _promise(clock: Clock, row: Row[*tuple[Any, ...]]) -> Window | None:
    if row.promised_from is None:
        return None
    return Window(clock.to_ms(row.promised_from), clock.to_ms(row.promised_until))


def _version(row: Row[*tuple[Any, ...]]) -> Version:
    vehicles = row.owned_vehicles + row.rented_vehicles
    terms = {term: getattr(row, f"{term}_cost") for term in TERMS}
    return Version(row.version, row.trigger, vehicles, row.distance_km, row.currency, terms)


def load_changes(conn: Connection, plan_id: int) -> list[Change]:
    columns = plan_changes.c["request_id", "kind", "from_vehicle_id", "to_vehicle_id"]
    query = select(*columns).where(plan_changes.c.plan_id == plan_id)
    changes = [Change(*row) for row in conn.execute(query.order_by(plan_changes.c.sequence))]
    return sorted(changes, key=lambda change: _WEIGHTS.get(change.change, len(_WEIGHTS)))
