"""The fleet, and one vehicle's list for a day."""

import dataclasses
import datetime as dt
from decimal import Decimal
from itertools import groupby
from typing import Literal

from pydantic import Field
from sqlalchemy import Connection, select, text

from jitney.days.lookup import NotFoundError
from jitney.domain.bookings import VehicleShift
from jitney.domain.events import PullIn, PullOut
from jitney.domain.plan import StopKind
from jitney.domain.units import DistanceUnit
from jitney.intake.forms import WEEKDAYS, Shift
from jitney.queries.base import View
from jitney.queries.plans import version_row
from jitney.store.events import standing_events
from jitney.store.fleet import load_fleet
from jitney.store.tables import events, vehicles

_STOPS = text("""
    SELECT s.kind, s.request_id AS trip, s.leg, s.lat, s.lon, s.arrive_at, s.start_at, s.depart_at,
        s.reported, r.status, r.rider, r.seats, r.wheelchairs, r.notes, r.phone,
        r.needs, r.ride_alone, route.driver,
        r.promised_from, r.promised_until, r.appointment_at,
        CASE WHEN s.kind = 'dropoff' THEN r.dropoff_address
            WHEN s.kind = 'pickup' AND s.leg = 1 THEN r.pickup_address END AS address
    FROM plan_routes link
    JOIN routes route ON route.id = link.route_id
    JOIN stops s ON s.route_id = route.id
    LEFT JOIN requests r ON r.service_date = s.service_date AND r.id = s.request_id
    WHERE link.plan_id = :plan AND route.vehicle_id = :vehicle AND s.kind <> 'waypoint'
    ORDER BY route.started_at, link.sequence, s.sequence
""")


class StoredShift(Shift):
    depot_lat: float
    depot_lon: float


class Vehicle(View):
    id: str
    kind: Literal["owned", "rental"]
    shifts: list[StoredShift]


class RouteStop(View):
    kind: StopKind
    trip: str | None
    status: str | None = Field(description="The trip's: such as booked, cancelled or no_show.")
    leg: int = Field(description="Over 1 for a rider collected from a broken vehicle.")
    lat: float
    lon: float
    arrive_at: dt.datetime
    start_at: dt.datetime
    depart_at: dt.datetime
    reported: bool = Field(description="The times follow a driver's report.")
    promised_from: dt.datetime | None
    promised_until: dt.datetime | None
    appointment_at: dt.datetime | None
    rider: str | None
    address: str | None
    seats: int | None
    wheelchairs: int | None
    notes: str | None
    phone: str | None
    needs: str | None
    ride_alone: bool | None
    driver: str | None = Field(description="Of the run that the stop is on.")


class VehicleRoute(View):
    vehicle: str
    service_date: dt.date
    version: int
    driver: str | None = Field(description="Of its first run that is not over, or else its last.")
    distance_unit: DistanceUnit = Field(description="That in which `odometer` is read.")
    pulled_out: bool = Field(description="A `pull_out` is reported, and no `pull_in` since.")
    stops: list[RouteStop] = Field(description="All the day's runs, in order.")


def list_vehicles(
    conn: Connection, zone: dt.tzinfo, *, after: str = "", limit: int | None = None
) -> list[Vehicle]:
    rows = sorted((row for row in _present(conn, zone) if row.id > after), key=lambda row: row.id)
    runs = [list(own) for _, own in groupby(rows, lambda row: row.id)]
    return [_vehicle(own) for own in runs[:limit]]


def get_vehicle(conn: Connection, zone: dt.tzinfo, vehicle: str) -> Vehicle:
    if own := [row for row in _present(conn, zone) if row.id == vehicle]:
        return _vehicle(own)
    raise NotFoundError(f"there is no vehicle {vehicle!r}")


def is_known(conn: Connection, vehicle: str) -> bool:
    """Whether it is or was in the fleet."""
    return conn.scalar(select(vehicles.c.id).where(vehicles.c.id == vehicle)) is not None


def vehicle_route(
    conn: Connection, date: dt.date, vehicle: str, unit: DistanceUnit = "km"
) -> VehicleRoute:
    if not is_known(conn, vehicle):
        raise NotFoundError(f"there is no vehicle {vehicle!r}")
    plan, zone = version_row(conn, date, None)
    rows = conn.execute(_STOPS, {"plan": plan["id"], "vehicle": vehicle}).mappings()
    stops = [RouteStop.of(row, zone) for row in rows]
    now = plan["as_of"] or dt.datetime.now(dt.UTC)
    ahead = next((stop for stop in stops if stop.depart_at >= now), stops[-1] if stops else None)
    own = events.c.service_date == date, events.c.vehicle_id == vehicle
    pulls = standing_events(conn, *own, events.c.kind.in_((PullOut.kind, PullIn.kind)))
    last = max(pulls, key=lambda pull: (pull.happened_at, pull.id), default=None)
    return VehicleRoute(
        vehicle=vehicle,
        service_date=date,
        version=plan["version"],
        driver=ahead.driver if ahead else None,
        distance_unit=unit,
        pulled_out=last is not None and last.kind == PullOut.kind,
        stops=stops,
    )


def _present(conn: Connection, zone: dt.tzinfo) -> list[VehicleShift]:
    """Weekly shifts that have ended are kept only for the days that they covered."""
    today = dt.datetime.now(zone).date()
    return [row for row in load_fleet(conn) if (row.last_date or today) >= today]


def _vehicle(rows: list[VehicleShift]) -> Vehicle:
    return Vehicle(id=rows[0].id, kind=rows[0].kind, shifts=[_shift(row) for row in rows])


def _shift(row: VehicleShift) -> StoredShift:
    values = {k: v for k, v in dataclasses.asdict(row).items() if k in Shift.model_fields}
    values["days"] = [WEEKDAYS[day] for day in sorted(row.days)]
    values |= {name: float(value) for name, value in values.items() if isinstance(value, Decimal)}
    values["end_lat"], values["end_lon"] = row.end or (None, None)
    return StoredShift.model_construct(depot_lat=row.depot.lat, depot_lon=row.depot.lon, **values)
