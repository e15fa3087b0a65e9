"""Write back what an event replaced, unless later events rest on what it wrote."""

import datetime as dt
from collections.abc import Iterable, Sequence

from sqlalchemy import ColumnElement, Connection, Text, any_, literal, select
from sqlalchemy.dialects.postgresql import ARRAY

from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.errors import InputError
from jitney.domain.spans import Span
from jitney.intake.fleet_changes import require_one_vehicle_each, vehicle_states, write_vehicle
from jitney.intake.receipts import some
from jitney.live.snapshot import Refused
from jitney.store import standing_orders as orders
from jitney.store.days import Day
from jitney.store.edits import PROMISE, Edit, later_edits, patched, trip_edit, trip_state
from jitney.store.events import StoredEvent, get_events, standing_events
from jitney.store.fields import Fields, from_fields, to_fields
from jitney.store.fleet import load_fleet
from jitney.store.spans import get_span, set_bounds
from jitney.store.tables import events, requests
from jitney.store.trips import PERSONAL, VOID, Rewrite, StoredTrip, load_bookings, write_bookings

_RIDE_REPORTS = ("arrived", "picked_up", "dropped_off", "no_show")
# By status, the kind of event that gives it.
WITHDRAWALS = {"cancelled": "cancellation", "no_show": "no_show"}


class RestsOn(Refused):
    def __init__(self, target: StoredEvent, later: Sequence[StoredEvent]) -> None:
        named = some((_named(event) for event in later), 20)
        detail = f"Later events rest on event {target.id}, so undo them first: {named}."
        super().__init__("rests_on", detail, events=tuple(event.id for event in later))


class Restoring:
    """One undo's writes. `made` gathers them, so that the undo can be undone in turn.

    Write inside `with`. Leaving it raises `RestsOn` with every event that was found in the way.
    """

    def __init__(self, conn: Connection, target: StoredEvent, edits: Sequence[Edit]) -> None:
        self.conn, self.target, self.edits = conn, target, edits
        self.made: list[Edit] = []
        self._in_the_way: dict[int, StoredEvent] = {}
        if any(edit.before is None for edit in edits):
            detail = f"Event {target.id} wrote details that have been erased since."
            raise Refused("not_undoable", detail)
        wrote = {edit[:3]: set(edit.after or ()) - set(PROMISE) for edit in edits}
        found = later_edits(conn, target.cause_id or target.id, target.id) if edits else []
        self._overwritten = [
            (event_id, is_undo)
            for event_id, is_undo, edit in found
            if wrote.get(edit[:3], set()) & set(edit.after or ())
        ]
        self._refuse(get_events(conn, [i for i, is_undo in self._overwritten if not is_undo]))

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        if self._in_the_way and (error is None or isinstance(error, InputError)):
            raise RestsOn(self.target, [event for _, event in sorted(self._in_the_way.items())])

    @property
    def dates(self) -> set[dt.date]:
        return {edit.date for edit in self._of("trip") if edit.date}

    def dates_of_new_orders(self) -> list[dt.date]:
        """The days with rides of the standing orders that the event added."""
        ids = [edit.name for edit in self._of("order") if not (edit.before or {}).get("order")]
        theirs = (
            _among(requests.c.id, ids),
            requests.c.from_standing_order,
            requests.c.created_at >= self.target.recorded_at,
        )
        return list(self.conn.scalars(select(requests.c.service_date).where(*theirs).distinct()))

    def order_ids(self, restored: Iterable[Rewrite]) -> set[str]:
        """The standing orders that changed, and any whose place a single trip has given up."""
        gone = {one.after.trip.id for one in restored if one.after.status == "undone"}
        return gone | {edit.name for edit in self._of("order")}

    def span(self, span: Span) -> Span:
        """As it will be."""
        patch = next((edit.before for edit in self._of("span")), None)
        return from_fields(Span, to_fields(span) | (patch or {}))

    def calendar(self) -> None:
        """Spans, vehicles and standing orders. Hold the locks of the calendar and the fleet."""
        for edit in self._of("span"):
            span = get_span(self.conn, int(edit.name))
            assert span is not None, "spans are never deleted"
            self._reverse(edit, to_fields(span))
            set_bounds(self.conn, self.span(span))
        self._vehicles()
        self._orders()

    def trips(self, day: Day) -> list[Rewrite]:
        edits = [edit for edit in self._of("trip") if edit.date == day.date]
        stored = load_bookings(self.conn, day.date, [edit.name for edit in edits])
        rewrites = []
        for edit in edits:
            booking = stored[edit.name]
            if booking.status == "undone" and "status" not in (edit.after or ()):
                continue
            self._require_as_left(edit, trip_state(booking))
            restored = patched(booking, edit.before or {})
            if self.target.kind in _RIDE_REPORTS and self._lost_its_cause(day, restored):
                restored = restored._replace(status="booked")
            rewrites.append(Rewrite(booking, restored))
        self.note(day, rewrites)
        if not self._in_the_way:
            write_bookings(self.conn, day, rewrites)
        return rewrites

    def note(self, day: Day, rewrites: Sequence[Rewrite]) -> None:
        """Refuses to remove a trip that later events name, or to change a ridden one."""
        self.made += [trip_edit(day.date, one) for one in rewrites]
        removed = [one.after.trip.id for one in rewrites if one.after.status in VOID]
        changed = [
            one.after.trip.id
            for one in rewrites
            if not set(one.fields) <= set(PERSONAL) or one.after.status == "cancelled"
        ]
        if removed or changed:
            trip, ridden = events.c.request_id, events.c.kind.in_(_RIDE_REPORTS)
            named = _among(trip, removed) | (_among(trip, changed) & ridden)
            self._refuse_later(events.c.service_date == day.date, named)

    def _lost_its_cause(self, day: Day, booking: StoredTrip) -> bool:
        """The no-show or cancellation that a report overruled may have been undone since."""
        if (kind := WITHDRAWALS.get(booking.status)) is None:
            return False
        own = events.c.service_date == day.date, events.c.request_id == booking.trip.id
        return not standing_events(self.conn, *own, events.c.kind == kind)

    def _vehicles(self) -> None:
        edits = self._of("vehicle")
        states = vehicle_states(self.conn, [edit.name for edit in edits]) if edits else {}
        for edit in edits:
            self._reverse(edit, states[edit.name])
            state = states[edit.name] | (edit.before or {})
            shifts, filed = (
                [from_fields(VehicleShift, row) for row in state[k]] for k in ("shifts", "filed")
            )
            if not shifts and self.target.kind != "undo":
                self._refuse_later(events.c.vehicle_id == edit.name)
            if not self._in_the_way:
                write_vehicle(self.conn, edit.name, shifts, filed)
        if edits and not self._in_the_way:
            require_one_vehicle_each(load_fleet(self.conn))

    def _orders(self) -> None:
        edits = self._of("order")
        stored = orders.load_standing_orders(self.conn) if edits else []
        known = {(order.id, order.date): order for order in stored}
        back, added = [], []
        for edit in edits:
            order = known.get((edit.name, edit.date or dt.date.min))
            self._reverse(edit, {"order": order and to_fields(order)})
            if was := (edit.before or {})["order"]:
                back.append(from_fields(Trip, was))
            elif order:
                added.append(order)
        orders.save_standing_orders(self.conn, back)
        orders.delete_standing_orders(self.conn, added)

    def _of(self, subject: str) -> list[Edit]:
        return [edit for edit in self.edits if edit.subject == subject]

    def _reverse(self, edit: Edit, state: Fields) -> None:
        self._require_as_left(edit, state)
        self.made.append(edit._replace(before=edit.after, after=edit.before))

    def _require_as_left(self, edit: Edit, state: Fields) -> None:
        if any(state[k] != value for k, value in (edit.after or {}).items() if k not in PROMISE):
            if not self._in_the_way:
                self._refuse(get_events(self.conn, [event_id for event_id, _ in self._overwritten]))
            if not self._in_the_way:
                detail = f"The {edit.subject} {edit.name} has changed since event {self.target.id}."
                raise Refused("rests_on", detail)

    def _refuse_later(self, *conditions: ColumnElement[bool]) -> None:
        target = self.target
        own = events.c.cause_id.is_not_distinct_from(target.cause_id or target.id)
        later = standing_events(self.conn, events.c.id > target.id, ~own, *conditions)
        # A part is taken back with its whole.
        self._refuse(get_events(self.conn, {event.cause_id or event.id for event in later}))

    def _refuse(self, later: Sequence[StoredEvent]) -> None:
        self._in_the_way |= {event.id: event for event in later}


def _named(event: StoredEvent) -> str:
    about = (event.kind.replace("_", " "), event.request_id, event.vehicle_id)
    return f"{event.id} ({' '.join(filter(None, about))})"


def _among(column: ColumnElement[str], names: Iterable[str]) -> ColumnElement[bool]:
    return column == any_(literal(list(names), ARRAY(Text)))
