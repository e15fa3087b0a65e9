"""Add, change and remove vehicles, at once or from a date. The days affected are re-routed."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

from sqlalchemy import Connection

from jitney.days.from_store import load_day
from jitney.days.lookup import NotFoundError, local, running_date
from jitney.days.merging import hours
from jitney.days.trip_days import open_day
from jitney.domain.addresses import AddressBook
from jitney.domain.bookings import EVERY_DAY, VehicleShift
from jitney.domain.calendar import outside, shifts_on
from jitney.domain.checks import (
    centre_of,
    driver_clashes,
    place_fault,
    shift_faults,
    shifts_overlap,
)
from jitney.domain.errors import InputError
from jitney.domain.events import VehicleAdded, VehicleChanged
from jitney.domain.problem import MAX_SHIFTS
from jitney.domain.travel import Place
from jitney.intake import forms
from jitney.intake.addresses import service_addresses, settle_place
from jitney.intake.day_parts import part, tell_day
from jitney.intake.receipts import Logged
from jitney.intake.senders import Origin, Sender, dateless, happened_at
from jitney.intake.trip_forms import with_amounts
from jitney.jobs.connections import Service
from jitney.settings import Settings
from jitney.store import fleet as store
from jitney.store.days import planned_dates
from jitney.store.edits import Edit, save_edits
from jitney.store.events import StoredEvent
from jitney.store.fields import Fields, differing, to_fields
from jitney.store.jobs import open_jobs

FLEET_CHANGED = "fleet_changed"
_ONE_DAY = dt.timedelta(days=1)
Shifts = Sequence[VehicleShift]


@dataclass
class FleetEdit:
    """Vehicle ids, and by service day the job that re-routes it."""

    added: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    jobs: dict[dt.date, int] = field(default_factory=dict)
    event: Logged | None = None
    # The first day that it bears on, if it was given one.
    first_date: dt.date | None = None


def put_vehicle(
    service: Service, vehicle: str, form: forms.VehicleShifts, sender: Sender
) -> FleetEdit:
    """Add the vehicle, or replace its shifts on the dates that the new ones are for."""
    book = service_addresses(service)
    given = [_row(book, vehicle, form, shift) for shift in form.shifts]

    def shifts(fleet: Shifts, since: dt.date | None) -> Shifts:
        rows = [r if r.date or r.first_date else replace(r, first_date=since) for r in given]
        others = (row.depot for row in fleet if row.id != vehicle)
        _require_sound(service.settings, rows, centre_of(others))
        own = [replace(row, kind=form.kind) for row in fleet if row.id == vehicle]
        kept = [row for row in own if row.date and all(row.date != new.date for new in rows)]
        weekly = [row for row in own if not row.date]
        if new := [row for row in rows if not row.date]:
            first = min(row.first_date or dt.date.min for row in new)
            weekly = outside(weekly, first, max(row.last_date or dt.date.max for row in new))
        return [*weekly, *rows, *kept]

    dates = [row.date or row.first_date for row in given]
    first = min(filter(None, dates)) if all(dates) else None
    return _edit(service, vehicle, Origin.of(sender, form, vehicle), form.at, first, shifts)


def set_hours(service: Service, form: forms.Hours, sender: Sender) -> FleetEdit:
    """Other hours on one date, with the depot and places of the vehicle's nearest shift."""
    vehicle = form.vehicle

    def shifts(fleet: Shifts, _: dt.date | None) -> Shifts:
        own = [row for row in fleet if row.id == vehicle]
        if not own:
            raise NotFoundError(f"there is no vehicle {vehicle!r}")
        row = replace(
            next(iter(shifts_on(form.date, own)), own[-1]),
            **form.model_dump(
                include={"date", "shift_start", "shift_end", "driver"}, exclude_none=True
            ),
            days=EVERY_DAY,
            first_date=None,
            last_date=None,
        )
        if shift_faults(row):  # its break does not fall in these hours
            row = replace(row, break_min=None, break_from=None, break_until=None)
        return [*(other for other in own if other.date != form.date), row]

    return _edit(service, vehicle, Origin.of(sender, form), form.at, form.date, shifts)


def remove_vehicle(
    service: Service, vehicle: str, form: forms.Removal, sender: Sender
) -> FleetEdit:
    def shifts(fleet: Shifts, since: dt.date | None) -> Shifts:
        own = [row for row in fleet if row.id == vehicle]
        left = outside(own, since or dt.date.min, dt.date.max)
        if left == own:
            raise NotFoundError(f"there is no vehicle {vehicle!r}" + f" from {since}" * bool(own))
        return left

    origin = Origin.of(sender, form, vehicle, "removed")
    return _edit(service, vehicle, origin, form.at, form.date, shifts, removing=True)


def _edit(
    service: Service,
    vehicle: str,
    origin: Origin,
    at: dt.datetime | None,
    first: dt.date | None,
    shifts: Callable[[Shifts, dt.date | None], Shifts],
    *,
    removing: bool = False,
) -> FleetEdit:
    settings = service.settings
    with service.engine.begin() as conn:
        if earlier := origin.earlier(conn):
            return FleetEdit(event=Logged(earlier.id))
        store.lock_fleet(conn)
        first = first or (running_date(conn, local(at, settings.zone)) if at else None)
        rows = {vehicle: shifts(store.load_fleet(conn), first)}
        edit = save_vehicles(conn, settings, rows, origin, at=at, first=first, removing=removing)
    service.wake(*edit.jobs.values())
    return edit


def save_vehicles(
    conn: Connection,
    settings: Settings,
    shifts: Mapping[str, Shifts],
    origin: Origin,
    *,
    filed: Mapping[str, Shifts] | None = None,
    at: dt.datetime | None = None,
    first: dt.date | None = None,
    removing: bool = False,
) -> FleetEdit:
    """Give vehicles all of their shifts. `filed` is what a file said. Hold the fleet's lock."""
    was, before = store.load_fleet(conn), vehicle_states(conn, shifts)
    known, overruled = store.by_vehicle(was), store.load_filed(conn)
    said = {**overruled, **(filed or {})}
    store.upsert_vehicles(conn, (row for rows in shifts.values() for row in rows))
    for name, rows in shifts.items():
        _require_apart(rows)
        source = said.get(name, known.get(name, []))
        if not rows:
            store.retire_vehicles(conn, [name])
        if name in overruled or set(source) != set(rows):
            store.set_filed(conn, name, None if set(source) == set(rows) else source)
    require_one_vehicle_each(store.load_fleet(conn))
    after = vehicle_states(conn, shifts)
    moved = [name for name in shifts if before[name]["shifts"] != after[name]["shifts"]]
    if before == after:
        return FleetEdit()
    edit = FleetEdit(first_date=first)
    since = first or dt.datetime.now(settings.zone).date()
    for name in moved:
        is_known = outside(known.get(name, []), dt.date.min, since - _ONE_DAY)
        (edit.removed if removing else edit.changed if is_known else edit.added).append(name)
    summary = dateless(FLEET_CHANGED, at, origin.sender, settings.zone)
    lists = {"added": edit.added, "changed": edit.changed, "removed": edit.removed}
    event = origin.record(conn, summary, None, **lists)
    sides = ((name, before[name], after[name]) for name in shifts)
    made = (Edit("vehicle", k, None, differing(a, b), differing(b, a)) for k, a, b in sides)
    save_edits(conn, event.id, made)
    edit.jobs = _announce(conn, settings, was, edit, event, at)
    return replace(edit, event=Logged(event.id))


def vehicle_states(conn: Connection, names: Iterable[str]) -> dict[str, Fields]:
    """Each vehicle's shifts, and those that its file last gave."""
    fleet, filed = store.by_vehicle(store.load_fleet(conn)), store.load_filed(conn)
    return {
        name: {
            "shifts": [to_fields(row) for row in fleet.get(name, [])],
            "filed": [to_fields(row) for row in filed.get(name, fleet.get(name, []))],
        }
        for name in names
    }


def write_vehicle(conn: Connection, name: str, shifts: Shifts, filed: Shifts) -> None:
    store.set_shifts(conn, name, shifts)
    store.set_filed(conn, name, None if set(filed) == set(shifts) else filed)


def _announce(
    conn: Connection,
    settings: Settings,
    was: Shifts,
    edit: FleetEdit,
    cause: StoredEvent,
    at: dt.datetime | None,
) -> dict[dt.date, int]:
    fleet, today = store.load_fleet(conn), dt.datetime.now(settings.zone).date()
    _require_supported(fleet, today)
    running = running_date(conn, local(cause.happened_at, settings.zone))
    first = edit.first_date or running
    being_planned = {job.service_date for job in open_jobs(conn) if job.service_date >= first}
    jobs: dict[dt.date, int] = {}
    for date in sorted({*planned_dates(conn, since=first), *being_planned}):
        if first < date < today - _ONE_DAY:
            continue  # over, and not the one that is being replayed
        names = sorted({row.id for row in worked_on(date, was) ^ worked_on(date, fleet)})
        if not names:
            continue
        day = open_day(conn, date, settings.zone)  # a new night shift brings trips with it
        state = load_day(conn, settings, day)
        when = happened_at(state, at if date == running else None, Sender(cause.sender))
        kinds = (VehicleAdded if name in edit.added else VehicleChanged for name in names)
        parts = [
            part(kind(when, name), date, cause) for kind, name in zip(kinds, names, strict=True)
        ]
        jobs |= tell_day(conn, day, parts, parts[0].kind)
    return jobs


def worked_on(date: dt.date, fleet: Shifts) -> set[VehicleShift]:
    return {replace(row, first_date=None, last_date=None) for row in shifts_on(date, fleet)}


def _require_supported(fleet: Shifts, today: dt.date) -> None:
    if len(fleet) <= MAX_SHIFTS:
        return
    starts = {today, *(date for row in fleet if (date := row.date or row.first_date))}
    dates = {start + days * _ONE_DAY for start in starts for days in range(7)}
    if (busiest := max(len(shifts_on(date, fleet)) for date in dates)) > MAX_SHIFTS:
        raise InputError(f"{busiest:,} shifts in one day; at most {MAX_SHIFTS:,} are supported")


def _row(
    book: AddressBook, vehicle: str, form: forms.VehicleShifts, shift: forms.Shift
) -> VehicleShift:
    values = shift.model_dump()
    settle_place(book, values, "depot")
    if any(values[f"end_{part}"] is not None for part in ("lat", "lon", "address")):
        settle_place(book, values, "end")
    else:
        del values["end_lat"], values["end_lon"]
    values["days"] = frozenset(map(forms.WEEKDAYS.index, shift.days))
    return VehicleShift(vehicle, kind=form.kind, **with_amounts(values))


def _require_sound(settings: Settings, rows: Shifts, near: Place | None) -> None:
    faults = []
    for number, row in enumerate(rows, 1):
        places = {"depot": row.depot} | ({"end": row.end} if row.end else {})
        far = {k: place_fault(at, near, settings.service_radius_km) for k, at in places.items()}
        own = shift_faults(row) or [f"{name} {fault}" for name, fault in far.items() if fault]
        faults += [f"shift {number}: {fault}" for fault in own]
    faults += [f"shifts {a + 1} and {b + 1} overlap" for a, b in _overlapping(rows)]
    if faults:
        raise InputError("; ".join(faults[:20]))


def require_one_vehicle_each(fleet: Shifts) -> None:
    for row, other in driver_clashes(fleet):
        both = " and ".join(f"{one.id} ({hours([one])})" for one in (other, row))
        raise InputError(f"driver {row.driver} would be on two vehicles at once: {both}")


def _require_apart(rows: Shifts) -> None:
    for a, b in _overlapping(rows):
        both = f"{hours([rows[a]])} and {hours([rows[b]])}"
        raise InputError(f"vehicle {rows[a].id}: the shifts {both} would overlap")


def _overlapping(rows: Shifts) -> Iterator[tuple[int, int]]:
    pairs = combinations(range(len(rows)), 2)
    return ((a, b) for a, b in pairs if shifts_overlap(rows[a], rows[b]))
