"""What each event wrote, field by field, so that an undo can write it back."""

import datetime as dt
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

from psycopg.types.json import Jsonb
from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    Numeric,
    any_,
    cast,
    delete,
    func,
    literal,
    select,
    update,
)
from sqlalchemy.dialects.postgresql import ARRAY, insert

from jitney.domain.bookings import Trip
from jitney.store.db import copy_rows
from jitney.store.fields import Fields, differing, from_fields, to_fields
from jitney.store.tables import edits, events, requests, spans, standing_orders, undone
from jitney.store.trips import ON_THE_BOOKS, Rewrite, StoredTrip, journey

Subject = Literal["trip", "order", "vehicle", "span"]
FILED = "filed."
# Later plans change these by themselves, so an undo never rests on them.
PROMISE = ("promised_from", "promised_until")
_STATE = ("status", *PROMISE, "from_standing_order", "dropped_by", "denied", "wanted_at")


class Edit(NamedTuple):
    """`before` and `after` hold the fields that differ. Both are None once erased."""

    subject: Subject
    name: str
    # A trip's service day, or a standing order's first date.
    date: dt.date | None
    before: Fields | None
    after: Fields | None


def trip_state(booking: StoredTrip) -> Fields:
    """All that an event can change. Whether a span stops the trip follows from the spans."""
    state = {name: getattr(booking, name) for name in _STATE}
    state |= {k: v.astimezone(dt.UTC).isoformat() for k, v in state.items() if _is_instant(v)}
    if booking.status in ON_THE_BOOKS:
        state["status"] = "booked"
    return to_fields(booking.trip) | state | {FILED + k: v for k, v in booking.as_filed.items()}


def patched(booking: StoredTrip, patch: Fields) -> StoredTrip:
    state = trip_state(booking) | patch
    trip = from_fields(Trip, state)
    filed = {k.removeprefix(FILED): v for k, v in state.items() if k.startswith(FILED)}
    rest = {name: patch[name] for name in _STATE if name in patch}
    for name in (*PROMISE, "wanted_at"):
        if rest.get(name):
            rest[name] = dt.datetime.fromisoformat(rest[name])
    return booking.changed_to(trip, filed)._replace(**rest)


def trip_edit(date: dt.date, rewrite: Rewrite) -> Edit:
    old, new = rewrite
    if old is None:
        return Edit("trip", new.trip.id, date, {"status": "undone"}, {"status": _status(new)})
    before, after = trip_state(old), trip_state(new)
    names = [
        *differing(after, before),
        *(PROMISE if journey(old.trip) != journey(new.trip) else ()),
    ]
    return Edit("trip", new.trip.id, date, *({k: s[k] for k in names} for s in (before, after)))


def save_edits(conn: Connection, event_id: int, made: Iterable[Edit]) -> None:
    rows = (
        (event_id, *e[:3], Jsonb(e.before), Jsonb(e.after)) for e in made if e.before != e.after
    )
    copy_rows(conn, edits.name, ("event_id", *Edit._fields), rows)


def load_edits(conn: Connection, event_id: int) -> list[Edit]:
    query = select(*edits.c[Edit._fields]).where(edits.c.event_id == event_id)
    return [Edit(*row) for row in conn.execute(query.order_by(edits.c.id))]


def later_edits(conn: Connection, event_id: int, since: int) -> list[tuple[int, bool, Edit]]:
    """What standing events after `since` wrote to the things that `event_id` wrote to.

    Each comes with its event's id, and whether that is an undo.
    """
    own = edits.alias("own")
    same = (own.c.subject == edits.c.subject) & (own.c.name == edits.c.name)
    query = (
        select(edits.c.event_id, events.c.kind == "undo", *edits.c[Edit._fields])
        .join(events, events.c.id == edits.c.event_id)
        .join(own, same & own.c.date.is_not_distinct_from(edits.c.date))
        .where(own.c.event_id == event_id, edits.c.event_id > since)
        .where(edits.c.event_id.not_in(select(undone.c.event_id)))
    )
    return [(row[0], row[1], Edit(*row[2:])) for row in conn.execute(query.order_by(edits.c.id))]


def undone_by(conn: Connection, ids: Iterable[int]) -> dict[int, int]:
    """For those of the events that are taken back, the undo's id."""
    return dict(conn.execute(select(undone).where(_among(undone.c.event_id, ids))).all())


def strike_out(conn: Connection, undos: Mapping[int, int]) -> None:
    """Take events back, given by id with their undo's. What an undo took back then stands again."""
    strike = True
    while undos:
        if strike:
            rows = [{"event_id": target, "undo_id": undo} for target, undo in undos.items()]
            conn.execute(insert(undone).on_conflict_do_nothing(), rows)
        else:
            conn.execute(delete(undone).where(_among(undone.c.event_id, undos)))
        named = select(cast(events.c.data["event"].astext, BigInteger), events.c.id).where(
            _among(events.c.id, undos), events.c.kind == "undo", ~events.c.data.has_key("cue")
        )
        undos, strike = dict(conn.execute(named).all()), not strike


def erase_history(
    conn: Connection,
    trips: ColumnElement[bool],
    orders: ColumnElement[bool],
    *,
    rider: str | None = None,
    before: dt.date | None = None,
) -> None:
    """Erase the earlier values of these requests and standing orders. Call it before their own.

    The suspensions of `rider` lose the name, and spans that end `before` lose name and address.
    """
    theirs = (
        ("trip", requests.c.id, requests.c.service_date, trips),
        ("order", standing_orders.c.id, standing_orders.c.first_date, orders),
    )
    for subject, name, date, which in theirs:
        same = (edits.c.subject == subject, edits.c.name == name, edits.c.date == date)
        conn.execute(update(edits).where(*same, which).values(before=None, after=None))
    conn.execute(update(requests).where(trips).values(filed=None))
    named = []
    if rider is not None:
        whom = func.lower(rider.strip())
        named.append(func.lower(func.trim(spans.c.rider)) == whom)
        # The rows may be gone, or bear another name by now.
        riders = [
            side[path].astext
            for side in (edits.c.before, edits.c.after)
            for path in ("rider", f"{FILED}rider", ("order", "rider"))
        ]
        mention = whom.in_([func.lower(func.trim(one)) for one in riders])
        old = edits.c.date < (before or dt.date.max)
        conn.execute(update(edits).where(mention, old).values(before=None, after=None))
        was = func.lower(func.trim(requests.c.filed["rider"].astext)) == whom
        old = requests.c.service_date < (before or dt.date.max)
        conn.execute(update(requests).where(was, old).values(filed=None))
    if before is not None:
        named.append(spans.c.last_date < before)
    if named:
        coarse = {axis: func.round(cast(spans.c[axis], Numeric), 2) for axis in ("lat", "lon")}
        conn.execute(update(spans).where(*named).values(rider=None, address=None, **coarse))


def _status(booking: StoredTrip) -> str:
    return "booked" if booking.status in ON_THE_BOOKS else booking.status


def _is_instant(value: object) -> bool:
    return isinstance(value, dt.datetime)


def _among(column: ColumnElement[int], ids: Iterable[int]) -> ColumnElement[bool]:
    return column == any_(literal(list(ids), ARRAY(BigInteger)))
