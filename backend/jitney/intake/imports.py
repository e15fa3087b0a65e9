"""Store a file's trips or vehicles: all of them in one transaction, or none."""

import dataclasses
import datetime as dt
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial

from sqlalchemy import Connection

from jitney.days.from_store import load_day, to_stored
from jitney.days.trip_days import Saved, SavedDay, save_trips
from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.checks import centre_of, place_fault
from jitney.domain.day_warnings import day_warnings
from jitney.domain.errors import InputError
from jitney.domain.events import Booking, Cancellation, Event, PickedUp, TripChanged
from jitney.domain.travel import Place, StraightLine
from jitney.intake.fleet_changes import save_vehicles
from jitney.intake.senders import Origin, Sender, happened_at
from jitney.intake.trip_forms import changed_fields
from jitney.jobs.connections import Service
from jitney.jobs.queueing import request_reroute
from jitney.readers.table import Loaded
from jitney.settings import Settings
from jitney.store import trips as requests
from jitney.store.days import Day
from jitney.store.events import NewEvent, append_events
from jitney.store.fleet import load_fleet

TRIPS_IMPORTED = "trips_imported"


@dataclass
class Imported:
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    skipped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # The service days of the single trips in the file.
    dates: list[dt.date] = field(default_factory=list)
    # By service day, the job that brings its plan up to date.
    jobs: dict[dt.date, int] = field(default_factory=dict)


def service_centre(service: Service) -> Place | None:
    """What a file's coordinates are checked against, once there are depots."""
    with service.engine.connect() as conn:
        return centre_of(row.depot for row in load_fleet(conn))


def import_vehicles(
    service: Service, loaded: Loaded[VehicleShift], sender: Sender, *, dry_run: bool = False
) -> Imported:
    """Counts vehicles. Each one named gets the file's shifts; the others are left alone."""
    named = {row.id for row in loaded.rows}
    with service.engine.connect() as conn:
        edit = save_vehicles(conn, service.settings, loaded.rows, _origin(sender))
        others = [row for row in load_fleet(conn) if row.id not in named]
        absent = sorted({row.id for row in others})
        added, changed = len(edit.added), len(edit.changed)
        result = Imported(added, changed, len(named) - added - changed, jobs=edit.jobs)
        if absent:
            result.warnings.append(f"not in the file, and still in the fleet: {_some(absent)}")
        near, radius_km = centre_of(row.depot for row in others), service.settings.service_radius_km
        for row, number in zip(loaded.rows, loaded.row_numbers, strict=True):
            if fault := place_fault(row.depot, near, radius_km):
                result.warnings.append(f"row {number} (id {row.id!r}): depot {fault}")
        return _end(service, conn, result, dry_run)


def import_trips(
    service: Service,
    loaded: Loaded[Trip],
    sender: Sender,
    *,
    dry_run: bool = False,
    skip_bad_rows: bool = False,
) -> Imported:
    """A trip that the file leaves out stays booked, and one that was cancelled stays cancelled."""
    settings, trips = service.settings, loaded.rows
    with service.engine.connect() as conn:
        attempt = conn.begin_nested()
        boarded = cache(partial(_boarded, conn, settings, sender))
        saved = save_trips(conn, trips, settings.zone, boarded)
        begun = {(trip.id, trip.date) for day in saved.days for trip in _begun(day, boarded)}

        def rewrites(trip: Trip) -> bool:
            return not trip.days and (trip.id, trip.date) in begun

        bad = [
            f"row {number} (id {trip.id!r}): the rider has been picked up, so it cannot be changed"
            for trip, number in zip(trips, loaded.row_numbers, strict=True)
            if rewrites(trip)
        ]
        if bad and not skip_bad_rows:
            advice = "Correct them, or leave them out with --skip-bad-rows."
            raise InputError("\n  ".join(["some rows cannot be used:", *bad]) + f"\n{advice}")
        if bad:
            attempt.rollback()
            trips = [trip for trip in trips if not rewrites(trip)]
            saved = save_trips(conn, trips, settings.zone, boarded)
        result = _record(conn, settings, saved, trips, sender)
        result.skipped = bad
        return _end(service, conn, result, dry_run)


def _end(service: Service, conn: Connection, result: Imported, dry_run: bool) -> Imported:
    if dry_run:
        conn.rollback()
        return dataclasses.replace(result, jobs={})
    conn.commit()
    service.wake(*result.jobs.values())
    return result


def _begun(saved: SavedDay, boarded: Callable[[Day], set[str]]) -> list[Trip]:
    """The rides that have started, and that the file would rewrite or move to another day."""
    changed = [
        after
        for before, after in saved.given.changed
        if not set(changed_fields(before, after)) <= set(requests.PERSONAL)
    ]
    return [trip for trip in changed + saved.withdrawn if trip.id in boarded(saved.day)]


def _boarded(conn: Connection, settings: Settings, sender: Sender, day: Day) -> set[str]:
    if day.current_plan_id is None:
        return set()
    state = load_day(conn, settings, day)
    now_ms = day.clock.to_ms(happened_at(state, None, sender))
    stops = state.current.plan.stops() if state.current else ()
    boarded = {
        stop.request for _, stop in stops if stop.kind == "pickup" and stop.start_ms <= now_ms
    }
    boarded |= {event.request_id for event in state.log if event.kind == PickedUp.kind}
    return set(filter(None, boarded))


def _record(
    conn: Connection, settings: Settings, saved: Saved, trips: list[Trip], sender: Sender
) -> Imported:
    result = Imported()
    in_file = {(trip.id, trip.date) for trip in trips if not trip.days}
    for one in saved.days:
        result.warnings += _review(conn, settings, one, in_file)
        if (job_id := _log_day(conn, settings, one, sender)) is not None:
            result.jobs[one.day.date] = job_id
        if one.given.added or one.given.changed or one.given.unchanged:
            result.dates.append(one.day.date)
    for part in (saved.standing_orders, *(one.given for one in saved.days)):
        result.added += len(part.added)
        result.changed += len(part.changed)
        result.unchanged += part.unchanged
    if result.added or result.changed:
        now = dt.datetime.now(dt.UTC)
        event = NewEvent(
            kind=TRIPS_IMPORTED, service_date=None, happened_at=now, sender=sender.name
        )
        orders = [after.id for _, after in saved.standing_orders.changed]
        counts = {"added": result.added, "changed": result.changed, "unchanged": result.unchanged}
        _origin(sender).record(conn, event, None, **counts, standing_orders_changed=orders)
    return result


def _review(
    conn: Connection, settings: Settings, saved: SavedDay, in_file: set[tuple[str, dt.date]]
) -> Iterator[str]:
    """Book the rows that had been refused, and warn of what a dispatcher should look at."""
    date, given = saved.day.date, saved.given
    bookings = requests.load_bookings(conn, date).values()
    named = [booking for booking in bookings if (booking.trip.id, booking.trip.date) in in_file]
    changed = {after.id for _, after in given.changed}
    for trip in (booking.trip for booking in named if booking.status == "refused"):
        requests.set_status(conn, date, trip.id, "booked")
        if trip.id not in changed:
            given.added.append(trip)
            given.unchanged -= 1
    if gone := [b.trip.id for b in named if b.status in ("cancelled", "no_show")] + saved.gone:
        yield f"cancelled on {date}, and not brought back (book under a new id): {_some(gone)}"
    if withdrawn := [trip.id for trip in saved.withdrawn]:
        yield f"cancelled on {date}, as the file moves or ends them: {_some(withdrawn)}"
    if saved.begun:
        yield f"left as they were on {date}, as the riders were picked up: {_some(saved.begun)}"
    booked = [booking.trip for booking in bookings if booking.status == "booked"]
    fresh = changed | {trip.id for trip in given.added}
    travel = StraightLine(settings.detour_factor, settings.speed_kmh)
    for warning in day_warnings(saved.day.clock, booked, travel) if fresh else ():
        if fresh.intersection(warning.trips):
            yield warning.detail


def _log_day(conn: Connection, settings: Settings, saved: SavedDay, sender: Sender) -> int | None:
    """Leave an event for each change, and ask for the job that answers them."""
    day, parts = saved.day, (saved.given, saved.derived)
    added = [trip for part in parts for trip in part.added]
    changed = [pair for part in parts for pair in part.changed]
    if not (added or changed or saved.withdrawn):
        return None
    planned = day.current_plan_id is not None
    # Before there is a plan nothing has run, even if the day is a past one that is replayed.
    at = min(dt.datetime.now(dt.UTC), day.clock.origin)
    if planned:
        at = happened_at(load_day(conn, settings, day), None, sender)
    events: list[tuple[Event, dict[str, list[str]]]] = [
        *((Booking(at, trip.id), {}) for trip in added if planned),
        *((TripChanged(at, new.id), {"fields": changed_fields(old, new)}) for old, new in changed),
        *((Cancellation(at, trip.id), {}) for trip in saved.withdrawn),
    ]
    job_id = request_reroute(conn, day, "import")
    stored = ((to_stored(event, day.date, sender.name), more) for event, more in events)
    append_events(
        conn, (dataclasses.replace(e, job_id=job_id, data={**e.data, **more}) for e, more in stored)
    )
    return job_id


def _origin(sender: Sender) -> Origin:
    return Origin(sender, uuid.uuid4().hex, "")


def _some(names: list[str], most: int = 10) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
