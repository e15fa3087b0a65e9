"""What has been done to a day: its orders, its versions, and what the last one changed."""

import datetime as dt
from collections.abc import Iterable
from itertools import islice
from typing import Any

from sqlalchemy import Connection, select

from jitney.domain.cost import TERMS
from jitney.domain.events import PullIn, PullOut, Undo
from jitney.intake.acknowledgements import LIST_SEEN
from jitney.queries.picture import STOP_REPORTS, Picture
from jitney.store.day_view import load_changes
from jitney.store.edits import undone_by
from jitney.store.events import PLAN_PUBLISHED, SENDER, StoredEvent, get_events
from jitney.store.tables import events, plans

_MOST = 30
_UNSAID = (PLAN_PUBLISHED, LIST_SEEN, Undo.kind)
_ROUTINE = (*STOP_REPORTS, PullOut.kind, PullIn.kind)
_LATELY = dt.timedelta(days=2)


def orders(conn: Connection, picture: Picture) -> list[dict[str, Any]]:
    """With the imports, spans and fleet changes of the last two days, which have no one day."""
    own = (e for e in reversed(picture.state.log) if e.kind not in _ROUTINE and not e.cause_id)
    lately = select(events.c.id).where(
        events.c.service_date.is_(None),
        events.c.kind.not_in(("position", Undo.kind)),
        events.c.recorded_at > dt.datetime.now(dt.UTC) - _LATELY,
    )
    dateless = get_events(conn, conn.scalars(lately.order_by(events.c.id.desc()).limit(_MOST)))
    undone = undone_by(conn, (event.id for event in dateless))
    entries = _entries(picture, own) + [_entry(picture, e, e.id in undone) for e in dateless]
    return sorted(entries, key=lambda entry: -entry["id"])[:_MOST]


def of_trip(picture: Picture, trip: str) -> list[dict[str, Any]]:
    return _entries(picture, (e for e in reversed(picture.state.log) if e.request_id == trip))


def of_vehicle(picture: Picture, vehicle: str) -> list[dict[str, Any]]:
    return _entries(picture, (e for e in reversed(picture.state.log) if e.vehicle_id == vehicle))


def _entries(picture: Picture, told: Iterable[StoredEvent]) -> list[dict[str, Any]]:
    said = (event for event in told if event.kind not in _UNSAID and event.sender != SENDER)
    return [_entry(picture, e, e.id in picture.snapshot.struck) for e in islice(said, _MOST)]


def _entry(picture: Picture, event: StoredEvent, undone: bool) -> dict[str, Any]:
    booking = picture.bookings.get(event.request_id or "")
    details = ("minutes", "cause", "fields", "added", "changed", "cancelled", "odometer_km")
    return {
        "id": event.id,
        "kind": event.kind,
        "at": picture.local(event.happened_at),
        "sender": event.sender,
        "trip": event.request_id,
        "rider": booking and booking.trip.rider,
        "vehicle": event.vehicle_id,
        "data": {name: event.data[name] for name in details if name in event.data},
        "undone": undone,
        "part_of": event.cause_id,
    }


def changes(conn: Connection, picture: Picture) -> dict[str, Any]:
    current = picture.state.current
    found = load_changes(conn, current.id) if current else []
    named = (c._asdict() | {"rider": picture.bookings[c.trip].trip.rider} for c in found[:_MOST])
    return {"count": len(found), "items": list(named)}


def versions(conn: Connection, picture: Picture) -> list[dict[str, Any]]:
    """The newest first."""
    query = select(plans).where(plans.c.service_date == picture.date)
    return [
        {
            "version": row.version,
            "trigger": row.trigger,
            "vehicles": row.owned_vehicles + row.rented_vehicles,
            "distance_km": row.distance_km,
            "cost": float(row.total_cost),
            "terms": {term: float(getattr(row, f"{term}_cost")) for term in TERMS},
        }
        for row in conn.execute(query.order_by(plans.c.version.desc()).limit(_MOST))
    ]
