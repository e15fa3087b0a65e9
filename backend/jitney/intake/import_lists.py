"""What an import adds, changes and cancels, and what a dispatcher should look at afterwards."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from sqlalchemy import Connection, Text, any_, literal, select
from sqlalchemy.dialects.postgresql import ARRAY

from jitney.days.filing import Saved, SavedDay
from jitney.days.merging import Clash, hours
from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.calendar import is_due
from jitney.domain.day_warnings import day_warnings
from jitney.domain.travel import StraightLine
from jitney.intake.forms import WEEKDAYS
from jitney.intake.receipts import some
from jitney.settings import Settings
from jitney.store.fields import differing, to_fields
from jitney.store.tables import requests
from jitney.store.trips import ON_THE_BOOKS, PERSONAL, Rewrite, load_bookings

Action = Literal["added", "changed", "cancelled", "restored"]
_MOST_ADDED = 100


@dataclass
class Entry:
    action: Action
    subject: Literal["trip", "standing_order", "vehicle"]
    id: str
    # A trip's date by the calendar, or a standing order's first.
    date: dt.date | None = None
    # By field, the value before and the value after.
    fields: dict[str, tuple[Any, Any]] = field(default_factory=dict)


def trip_entry(rewrite: Rewrite) -> Entry | None:
    """None where only what the file said is noted."""
    before, after = rewrite
    trip, was = after.trip, before.status if before else None
    fields = {} if before is None or rewrite.is_new else _changes(before.trip, trip)
    action: Action | None = "added" if rewrite.is_new else "changed" if fields else None
    if after.status == "cancelled" and was != "cancelled":
        action = "cancelled"
    elif was == "cancelled" and after.status in ON_THE_BOOKS:
        action = "restored"
    return Entry(action, "trip", trip.id, trip.date, fields) if action else None


def order_entry(before: Trip | None, after: Trip) -> Entry | None:
    fields = _changes(before, after) if before else {}
    action: Action = "changed" if before else "added"
    if after.cancelled != bool(before and before.cancelled):
        action = "cancelled" if after.cancelled else "restored"
        fields.pop("cancelled", None)
    return (
        None if before == after else Entry(action, "standing_order", after.id, after.date, fields)
    )


def vehicle_entry(before: Sequence[VehicleShift], after: Sequence[VehicleShift]) -> Entry:
    fields: dict[str, tuple[Any, Any]] = {"shifts": (hours(before), hours(after))}
    if len(before) == len(after):
        fields = {
            k: v for a, b in zip(before, after, strict=True) for k, v in _changes(a, b).items()
        }
    return Entry(
        "changed" if before else "added", "vehicle", after[0].id, None, fields if before else {}
    )


def shown(name: str, value: Any) -> str:
    """A field's value, as a message gives it."""
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name == "days":
        return " ".join(WEEKDAYS[day] for day in value)
    if isinstance(value, list):
        return ",".join(f"{degrees:.8g}" for degrees in value)
    if name.endswith(("_time", "_start", "_end")) or name.startswith("break_"):
        return str(value).removesuffix(":00")
    return repr(value) if name in PERSONAL else str(value)


def change_lines(entries: Sequence[Entry]) -> Iterator[str]:
    """A line for each thing changed, and one for all that are added, or cancelled, on a date."""
    plain = defaultdict(list)
    for entry in entries:
        when = f" {'on' if entry.subject == 'trip' else 'from'} {entry.date}" if entry.date else ""
        subject = entry.subject.replace("_", " ")
        if not entry.fields:
            plain[entry.action, subject, when].append(entry.id)
            continue
        changes = (
            f"{name} from {shown(name, old)} to {shown(name, new)}"
            for name, (old, new) in entry.fields.items()
        )
        yield f"{entry.action} {subject} {entry.id}{when}: {', '.join(changes)}"
    for (action, subject, when), ids in plain.items():
        # What is cancelled or brought back is always named in full.
        named = some(ids, _MOST_ADDED if action == "added" else len(ids))
        yield f"{action} {subject}{'s' * (len(ids) > 1)}{when}: {named}"


def clash_line(about: str, clash: Clash) -> str:
    name = clash.field
    return (
        f"{about}: a dispatcher set {name} to {shown(name, clash.dispatcher)}, and the file has "
        f"{shown(name, clash.file)}; the {'dispatcher' if clash.kept else 'file'}'s value counts"
    )


def trip_warnings(conn: Connection, settings: Settings, saved: Saved) -> Iterator[str]:
    for one in saved.days:
        yield from _day_warnings(conn, settings, one)
    yield from _on_two_days(conn, settings, saved)


def _day_warnings(conn: Connection, settings: Settings, saved: SavedDay) -> Iterator[str]:
    date = saved.day.date
    yield from (clash_line(f"trip {trip} on {date}", clash) for trip, clash in saved.clashes)
    if saved.gone:
        yield f"cancelled on {date}, and left so (undo the cancellation): {some(saved.gone)}"
    if saved.begun:
        yield f"left as they were on {date}, as the riders were picked up: {some(saved.begun)}"
    if saved.edited:
        yield f"a dispatcher's changes stand on {date}: {some(saved.edited)}"
    fresh = {one.after.trip.id for one in saved.rewrites if one.is_new or one.fields}
    bookings = load_bookings(conn, date) if fresh else {}
    for status, cause in (("closed", "closure"), ("suspended", "suspension")):
        if stopped := sorted(key for key in fresh if bookings[key].status == status):
            yield f"stored, but a {cause} stops them on {date}: {some(stopped)}"
    booked = [b.trip for b in bookings.values() if b.status == "booked" and is_due(b.trip)]
    travel = StraightLine(settings.detour_factor, settings.speed_kmh)
    for warning in day_warnings(saved.day.clock, booked, travel):
        if fresh.intersection(warning.trips):
            yield warning.detail


def _on_two_days(conn: Connection, settings: Settings, saved: Saved) -> Iterator[str]:
    """A trip that a broker has moved to another date is new there, and stays where it was."""
    added = {
        one.after.trip.id: one.after.trip
        for day in saved.days
        for one in day.given
        if one.is_new and one.after.status != "cancelled"
    }
    named = {day.day.date: set(day.named) for day in saved.days if day.named}
    query = select(*requests.c["id", "service_date", "trip_date", "rider", "pickup_lat"]).where(
        requests.c.id == any_(literal(list(added), ARRAY(Text))),
        requests.c.status == "booked",
        ~requests.c.from_standing_order,
        requests.c.service_date.in_(named)
        | (requests.c.service_date >= dt.datetime.now(settings.zone).date()),
    )
    twice = defaultdict(list)
    for row in conn.execute(query.order_by(requests.c.id)):
        trip = added[row.id]
        # Many files number each day's trips from 1, so the id alone says little.
        alike = (row.rider, row.pickup_lat) == (trip.rider, trip.pickup.lat)
        if row.id not in named.get(row.service_date, ()) and (alike or row.service_date in named):
            twice[row.trip_date, trip.date].append(row.id)
    for (old, new), ids in twice.items():
        yield (
            f"now on two days, {old} and {new}: {some(ids)}. If moved, cancel the ride of {old}, "
            "or import that date's file with --replace"
        )


def _changes(before: object, after: object) -> dict[str, tuple[Any, Any]]:
    old, new = to_fields(before), to_fields(after)
    return {name: (old[name], value) for name, value in differing(new, old).items()}
