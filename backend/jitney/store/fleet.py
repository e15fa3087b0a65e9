"""Vehicles and their shifts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import Connection, Text, any_, delete, literal, select, text, update
from sqlalchemy.dialects.postgresql import ARRAY, insert

from jitney.domain.bookings import VehicleShift
from jitney.domain.travel import Place
from jitney.store.db import copy_rows
from jitney.store.fields import from_fields, to_fields
from jitney.store.tables import shifts, vehicles

_PLAIN = (
    *("shift_start", "shift_end", "seats", "wheelchairs", "seats_per_wheelchair"),
    *("max_duration_min", "break_min", "break_from", "break_until"),
    *("date", "first_date", "last_date", "depot_address", "depot_match"),
    *("features", "end_address", "end_match", "ends_at_last_dropoff", "driver"),
    *("cost_per_day", "cost_per_km", "cost_per_hour"),
)
_PLACES = ("depot_lat", "depot_lon", "end_lat", "end_lon")


class FleetChange(NamedTuple):
    """Vehicle ids."""

    added: list[str]
    changed: list[str]
    unchanged: list[str]


def load_fleet(conn: Connection) -> list[VehicleShift]:
    """Every shift of every date, by vehicle and then in the order given."""
    columns = shifts.c["vehicle_id", *_PLACES, *_PLAIN, "days"]
    query = select(*columns, vehicles.c.kind).join(vehicles)
    return [
        VehicleShift(
            vehicle,
            Place(lat, lon),
            end=None if end_lat is None else Place(end_lat, end_lon),
            days=frozenset(days),
            kind=kind,
            **dict(zip(_PLAIN, plain, strict=True)),
        )
        for vehicle, lat, lon, end_lat, end_lon, *plain, days, kind in conn.execute(
            query.order_by(shifts.c.vehicle_id, shifts.c.sequence)
        )
    ]


def lock_fleet(conn: Connection) -> None:
    """After the calendar's lock, and before any day's."""
    conn.execute(text("LOCK TABLE shifts IN SHARE ROW EXCLUSIVE MODE"))


def load_filed(conn: Connection) -> dict[str, list[VehicleShift]]:
    """What a file last gave the vehicles that a dispatcher has changed since."""
    query = select(vehicles.c.id, vehicles.c.filed).where(vehicles.c.filed.is_not(None))
    return {
        name: [from_fields(VehicleShift, row) for row in rows] for name, rows in conn.execute(query)
    }


def set_filed(conn: Connection, vehicle: str, rows: Iterable[VehicleShift] | None) -> None:
    filed = None if rows is None else [to_fields(row) for row in rows]
    conn.execute(update(vehicles).where(vehicles.c.id == vehicle).values(filed=filed))


def upsert_vehicles(conn: Connection, rows: Iterable[VehicleShift]) -> FleetChange:
    """Replace all the shifts of each vehicle that `rows` name. Other vehicles are left alone."""
    lock_fleet(conn)
    known, given = by_vehicle(load_fleet(conn)), by_vehicle(rows)
    new = {name: runs for name, runs in given.items() if set(runs) != set(known.get(name, ()))}
    if new:
        statement = insert(vehicles)
        conn.execute(
            statement.on_conflict_do_update(
                vehicles.primary_key, set_={"kind": statement.excluded.kind}
            ),
            [{"id": name, "kind": runs[0].kind} for name, runs in new.items()],
        )
        retire_vehicles(conn, new)
        _insert_shifts(conn, new)
    return FleetChange(
        added=[name for name in new if name not in known],
        changed=[name for name in new if name in known],
        unchanged=[name for name in given if name not in new],
    )


def set_shifts(conn: Connection, vehicle: str, rows: Sequence[VehicleShift]) -> None:
    """All of a known vehicle's, in this order. With none, it has left the fleet."""
    retire_vehicles(conn, [vehicle])
    _insert_shifts(conn, {vehicle: list(rows)})
    if rows:
        conn.execute(update(vehicles).where(vehicles.c.id == vehicle).values(kind=rows[0].kind))


def retire_vehicles(conn: Connection, ids: Iterable[str]) -> None:
    """Remove their shifts. The vehicles stay, since old plans and events name them."""
    conn.execute(delete(shifts).where(shifts.c.vehicle_id == any_(literal(list(ids), ARRAY(Text)))))


def ensure_vehicles(conn: Connection, kinds: Mapping[str, str]) -> None:
    """Register vehicles that have no weekly shift, such as one added for a day. By id."""
    if kinds:
        rows = [{"id": name, "kind": kind} for name, kind in sorted(kinds.items())]
        conn.execute(insert(vehicles).on_conflict_do_nothing(), rows)


def _insert_shifts(conn: Connection, fleet: Mapping[str, list[VehicleShift]]) -> None:
    rows = (
        (
            *(run.id, sequence, *run.depot, *(run.end or (None, None))),
            *(getattr(run, name) for name in _PLAIN),
            sorted(run.days),
        )
        for runs in fleet.values()
        for sequence, run in enumerate(runs, 1)
    )
    columns = ("vehicle_id", "sequence", *_PLACES, *_PLAIN, "days")
    copy_rows(conn, shifts.name, columns, rows)


def by_vehicle(rows: Iterable[VehicleShift]) -> dict[str, list[VehicleShift]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.id].append(row)
    return dict(grouped)
