"""The fleet, and each vehicle's route."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from jitney.api.deps import Backend, Caller, Config, Db, Dispatcher, Key, Reader, keyed, sender_of
from jitney.api.errors import documented
from jitney.api.paging import AfterId, Day, Limit, Page, page
from jitney.intake import fleet_changes
from jitney.intake.fleet_changes import FleetEdit
from jitney.intake.forms import Hours, Id, Removal, VehicleShifts
from jitney.queries import vehicles
from jitney.queries.base import date_or_today
from jitney.queries.vehicles import Vehicle, VehicleRoute

router = APIRouter(prefix="/vehicles", tags=["vehicles"])


@router.get("")
def list_vehicles(
    _: Reader, settings: Config, conn: Db, after: AfterId = None, limit: Limit = 100
) -> Page[Vehicle]:
    found = vehicles.list_vehicles(conn, settings.zone, after=after or "", limit=limit + 1)
    return page(found, limit, lambda vehicle: vehicle.id)


@router.post("/hours", responses=documented(409))
def set_hours(caller: Dispatcher, service: Backend, form: Hours, key: Key = None) -> FleetEdit:
    """Give a vehicle other hours on one date."""
    return fleet_changes.set_hours(service, keyed(form, key), sender_of(caller))


# An id may hold a slash, so this comes before the routes that end in one.
@router.get("/{id:path}/route", response_model=VehicleRoute)
def get_route(
    caller: Caller, request: Request, settings: Config, conn: Db, id: Id, date: Day = None
) -> VehicleRoute | Response:
    """The vehicle's stops in the current plan. A vehicle's token reads its own only."""
    whole, escaped = f"{id}/route", request.scope["raw_path"].lower().endswith(b"%2froute")
    if escaped or (not vehicles.is_known(conn, id) and vehicles.is_known(conn, whole)):
        # The path is matched once it is decoded, so a vehicle of that name comes here too.
        if caller.vehicle:
            raise HTTPException(403, "this needs the role dispatcher or read-only, not vehicle")
        found = vehicles.get_vehicle(conn, settings.zone, whole).model_dump_json()
        return Response(found, media_type="application/json")
    if caller.vehicle not in (None, id):
        raise HTTPException(403, f"this token reads the route of vehicle {caller.vehicle} only")
    day = date_or_today(conn, settings, date, id)
    return vehicles.vehicle_route(conn, day, id, settings.distance_unit)


@router.get("/{id:path}")
def get_vehicle(_: Reader, settings: Config, conn: Db, id: Id) -> Vehicle:
    return vehicles.get_vehicle(conn, settings.zone, id)


@router.put("/{id:path}", responses=documented(409))
def put_vehicle(
    caller: Dispatcher, service: Backend, id: Id, form: VehicleShifts, key: Key = None
) -> FleetEdit:
    """Add a vehicle, or replace its shifts on the dates given. Planned days are re-routed."""
    return fleet_changes.put_vehicle(service, id, keyed(form, key), sender_of(caller))


@router.delete("/{id:path}", responses=documented(409))
def remove_vehicle(
    caller: Dispatcher,
    service: Backend,
    id: Id,
    form: Annotated[Removal, Query()],
    header: Key = None,
) -> FleetEdit:
    """Take a vehicle out of the fleet, at once or from a date. Its history stays."""
    return fleet_changes.remove_vehicle(service, id, keyed(form, header), sender_of(caller))
