"""Store a file's trips or vehicles: all of them in one transaction, or none."""

import dataclasses
import datetime as dt
import uuid
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy import Connection

from jitney.days.filing import Saved, save_trips
from jitney.days.merging import merge_shifts
from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.checks import centre_of, place_fault
from jitney.domain.errors import InputError
from jitney.domain.travel import Place
from jitney.intake import import_lists as lists
from jitney.intake.day_parts import boarded_by_now, tell_day, trip_parts
from jitney.intake.fleet_changes import save_vehicles
from jitney.intake.receipts import Logged, some
from jitney.intake.senders import Origin, Sender, dateless
from jitney.jobs.connections import Service
from jitney.readers.table import Loaded
from jitney.settings import Settings
from jitney.store.edits import Edit, save_edits, trip_edit
from jitney.store.fields import to_fields
from jitney.store.fleet import by_vehicle, load_filed, load_fleet, lock_fleet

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
    cancelled: int = 0
    changes: list[lists.Entry] = field(default_factory=list)
    event: Logged | None = None


def service_centre(service: Service) -> Place | None:
    """What a file's coordinates are checked against, once there are depots."""
    with service.engine.connect() as conn:
        return centre_of(row.depot for row in load_fleet(conn))


def import_vehicles(
    service: Service, loaded: Loaded[VehicleShift], sender: Sender, *, dry_run: bool = False
) -> Imported:
    """Counts vehicles. Each one named is merged with its stored shifts; others are left alone."""
    given = by_vehicle(loaded.rows)
    with service.engine.connect() as conn:
        lock_fleet(conn)
        known, filed = by_vehicle(load_fleet(conn)), load_filed(conn)
        result, shifts, said = Imported(), {}, {}
        for name, rows in given.items():
            own = known.get(name, [])
            shifts[name], said[name], clashes = merge_shifts(own, filed.get(name, own), rows)
            result.warnings += [lists.clash_line(f"vehicle {name}", clash) for clash in clashes]
        edit = save_vehicles(conn, service.settings, shifts, _origin(sender), filed=said)
        moved = [*edit.added, *edit.changed]
        result.changes = [lists.vehicle_entry(known.get(name, []), shifts[name]) for name in moved]
        result.added = sum(name not in known for name in moved)
        result.changed, result.unchanged = len(moved) - result.added, len(given) - len(moved)
        result.jobs, result.event = edit.jobs, edit.event
        if edited := [name for name in given if set(shifts[name]) != set(said[name])]:
            result.warnings.append(f"a dispatcher's changes to the fleet stand: {some(edited)}")
        others = [row for name, rows in known.items() if name not in given for row in rows]
        today = dt.datetime.now(service.settings.zone).date()
        if absent := sorted({r.id for r in others if (r.date or r.last_date or today) >= today}):
            result.warnings.append(f"not in the file, and still in the fleet: {some(absent)}")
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
    replace: bool = False,
) -> Imported:
    """Change only what the file has changed. With `replace`, cancel what it lacks on its dates."""
    settings = service.settings
    if replace and loaded.skipped:
        raise InputError(
            "--replace would cancel the trips of the rows that were skipped, so correct them: "
            + some(loaded.skipped, 3)
        )
    with service.engine.connect() as conn:
        saved = save_trips(
            conn,
            loaded.rows,
            settings.zone,
            boarded_by_now(conn, settings, sender),
            columns=loaded.fields,
            cancellations=set(loaded.cancellations),
            replace=replace,
        )
        begun = {ride for day in saved.days for ride in day.rewritten}
        bad = [
            f"row {number} (id {trip.id!r}): the rider has been picked up, so it cannot be changed"
            for trip, number in zip(loaded.rows, loaded.row_numbers, strict=True)
            if not trip.days and (trip.id, trip.date) in begun
        ]
        if bad and not skip_bad_rows:
            advice = "Correct them, or leave them out with --skip-bad-rows."
            raise InputError("\n  ".join(["some rows cannot be used:", *bad]) + f"\n{advice}")
        result = _counted(saved)
        result.skipped, result.unchanged = bad, result.unchanged - len(bad)
        result.warnings = list(lists.trip_warnings(conn, settings, saved))
        record_saved(conn, settings, saved, result, sender)
        return _end(service, conn, result, dry_run)


def of_date(file: Path, loaded: Loaded[Trip], date: dt.date) -> Loaded[Trip]:
    kept = [at for at, trip in enumerate(loaded.rows) if trip.date == date]
    cancellations = [row for row in loaded.cancellations if row[1] == date]
    if not (kept or cancellations):
        raise InputError(f"{file}: no row is dated {date}")
    others = len(loaded.rows) - len(kept) + len(loaded.cancellations) - len(cancellations)
    left_out = [f"{others:,} row(s) not dated {date} are left out"] if others else []
    return dataclasses.replace(
        loaded,
        rows=[loaded.rows[at] for at in kept],
        row_numbers=[loaded.row_numbers[at] for at in kept],
        cancellations=cancellations,
        warnings=[*loaded.warnings, *left_out],
    )


def _end(service: Service, conn: Connection, result: Imported, dry_run: bool) -> Imported:
    if dry_run:
        conn.rollback()
        return dataclasses.replace(result, jobs={}, event=None)
    conn.commit()
    service.wake(*result.jobs.values())
    return result


def _counted(saved: Saved) -> Imported:
    """The counts are of rows and of trips that the file lacks; the list has orders' rides too."""
    entries = [entry for pair in saved.orders if (entry := lists.order_entry(*pair))]
    unchanged, derived = len(saved.orders) - len(entries), []
    for day in saved.days:
        own = [entry for one in day.given if (entry := lists.trip_entry(one))]
        unchanged += len(set(day.named) - {entry.id for entry in own})
        entries += own
        derived += [entry for one in day.derived if (entry := lists.trip_entry(one))]
    counts = Counter(entry.action for entry in entries)
    return Imported(
        counts["added"],
        counts["changed"] + counts["restored"],
        unchanged,
        dates=[day.day.date for day in saved.days if day.named],
        cancelled=counts["cancelled"],
        changes=entries + derived,
    )


def record_saved(
    conn: Connection, settings: Settings, saved: Saved, result: Imported, sender: Sender
) -> None:
    """Leave one event for the whole, a part for each change, and ask for the jobs to answer."""
    orders = [(before, after) for before, after in saved.orders if before != after]
    edits = [
        Edit(
            "order", new.id, new.date, {"order": old and to_fields(old)}, {"order": to_fields(new)}
        )
        for old, new in orders
    ]
    edits += [trip_edit(day.day.date, one) for day in saved.days for one in day.rewrites]
    if not edits:
        return
    counts = {
        name: getattr(result, name) for name in ("added", "changed", "unchanged", "cancelled")
    }
    event = _origin(sender).record(
        conn,
        dateless(TRIPS_IMPORTED, None, sender, settings.zone),
        None,
        **counts,
        standing_orders_changed=[after.id for before, after in orders if before],
    )
    save_edits(conn, event.id, edits)
    result.event = Logged(event.id)
    for one in saved.days:
        parts = trip_parts(conn, settings, one.day, one.rewrites, event)
        result.jobs |= tell_day(conn, one.day, parts, "import")


def _origin(sender: Sender) -> Origin:
    return Origin(sender, uuid.uuid4().hex, "")
