"""Add, change and remove vehicles. The days that are planned and not over are re-routed."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import combinations

from sqlalchemy import Connection, text

from jitney.days.from_store import load_day, to_stored
from jitney.days.lookup import NotFoundError, local, running_date
from jitney.days.trip_days import open_day
from jitney.domain.bookings import VehicleShift
from jitney.domain.checks import centre_of, place_fault, shift_faults, shifts_overlap
from jitney.domain.errors import InputError
from jitney.domain.events import VehicleAdded, VehicleChanged
from jitney.domain.problem import MAX_SHIFTS
from jitney.domain.travel import Place
from jitney.intake import forms
from jitney.intake.senders import Origin, Sender, happened_at
from jitney.jobs.connections import Service
from jitney.jobs.queueing import request_reroute
from jitney.settings import Settings
from jitney.store.days import planned_dates
from jitney.store.events import NewEvent, append_events
from jitney.store.fleet import load_fleet, retire_vehicles, upsert_vehicles
from jitney.store.jobs import open_jobs

FLEET_CHANGED = "fleet_changed"


@dataclass
class FleetEdit:
    """Vehicle ids, and by service day the job that re-routes it."""

    added: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    jobs: dict[dt.date, int] = field(default_factory=dict)


def put_vehicle(
    service: Service, vehicle: str, form: forms.VehicleShifts, sender: Sender
) -> FleetEdit:
    """Add the vehicle, or replace its shifts."""
    rows = [_row(vehicle, form, shift) for shift in form.shifts]
    with _edit(service, Origin.of(sender, form, vehicle)) as (conn, origin):
        if origin is None:
            return FleetEdit()
        others = (row.depot for row in load_fleet(conn) if row.id != vehicle)
        _require_sound(service.settings, rows, centre_of(others))
        edit = save_vehicles(conn, service.settings, rows, origin, form.at)
    service.wake(*edit.jobs.values())
    return edit


def remove_vehicle(service: Service, vehicle: str, form: forms.Sent, sender: Sender) -> FleetEdit:
    with _edit(service, Origin.of(sender, form, vehicle, "removed")) as (conn, origin):
        if origin is None:
            return FleetEdit()
        if not any(row.id == vehicle for row in load_fleet(conn)):
            raise NotFoundError(f"there is no vehicle {vehicle!r}")
        retire_vehicles(conn, [vehicle])
        edit = FleetEdit(removed=[vehicle])
        _announce(conn, service.settings, edit, origin, form.at)
    service.wake(*edit.jobs.values())
    return edit


def save_vehicles(
    conn: Connection,
    settings: Settings,
    rows: Sequence[VehicleShift],
    origin: Origin,
    at: dt.datetime | None = None,
) -> FleetEdit:
    change = upsert_vehicles(conn, rows)
    fleet = load_fleet(conn)
    busiest = max(sum(weekday in row.days for row in fleet) for weekday in range(7))
    if busiest > MAX_SHIFTS:
        raise InputError(f"{busiest:,} shifts in one day; at most {MAX_SHIFTS:,} are supported")
    edit = FleetEdit(change.added, change.changed)
    if edit.added or edit.changed:
        _announce(conn, settings, edit, origin, at)
    return edit


@contextmanager
def _edit(service: Service, origin: Origin) -> Iterator[tuple[Connection, Origin | None]]:
    """A transaction that alone may change the fleet. The origin is None for a repeat."""
    with service.engine.begin() as conn:
        repeat = origin.earlier(conn)
        conn.execute(text("LOCK TABLE shifts IN SHARE ROW EXCLUSIVE MODE"))
        yield conn, None if repeat else origin


def _announce(
    conn: Connection, settings: Settings, edit: FleetEdit, origin: Origin, at: dt.datetime | None
) -> None:
    sender, wall = origin.sender, dt.datetime.now(settings.zone)
    moment = local(at, settings.zone) if at else wall
    first = running_date(conn, moment)
    being_planned = {job.service_date for job in open_jobs(conn) if job.service_date >= first}
    for date in sorted({*planned_dates(conn, since=first), *being_planned}):
        if first < date < wall.date() - dt.timedelta(days=1):
            continue  # over, and not the one that is being replayed
        day = open_day(conn, date, settings.zone)  # a new night shift brings trips with it
        when = happened_at(load_day(conn, settings, day), at if date == first else None, sender)
        events = [VehicleAdded(when, vehicle) for vehicle in edit.added] + [
            VehicleChanged(when, vehicle) for vehicle in edit.changed + edit.removed
        ]
        if (job_id := request_reroute(conn, day, events[0].kind)) is not None:
            edit.jobs[date] = job_id
        stored = (to_stored(event, date, sender.name) for event in events)
        append_events(conn, (replace(event, job_id=job_id) for event in stored))
    summary = NewEvent(
        kind=FLEET_CHANGED, service_date=None, happened_at=moment, sender=sender.name
    )
    origin.record(conn, summary, added=edit.added, changed=edit.changed, removed=edit.removed)


def _row(vehicle: str, form: forms.VehicleShifts, shift: forms.Shift) -> VehicleShift:
    values = shift.model_dump()
    depot = Place(values.pop("depot_lat"), values.pop("depot_lon"))
    values["days"] = frozenset(map(forms.WEEKDAYS.index, shift.days))
    return VehicleShift(vehicle, depot, kind=form.kind, **values)


def _require_sound(settings: Settings, rows: Sequence[VehicleShift], near: Place | None) -> None:
    faults = []
    for number, row in enumerate(rows, 1):
        far = place_fault(row.depot, near, settings.service_radius_km)
        own = shift_faults(row) or ([f"depot {far}"] if far else [])
        faults += [f"shift {number}: {fault}" for fault in own]
    for (a, first), (b, second) in combinations(enumerate(rows, 1), 2):
        if shifts_overlap(first, second):
            faults.append(f"shifts {a} and {b} overlap")
    if faults:
        raise InputError("; ".join(faults[:20]))
