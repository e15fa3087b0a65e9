"""Drivers' lists, their acknowledgements, and the links to the driver's page."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from pydantic import BaseModel, Field

from jitney.admin import driver_links
from jitney.api.deps import Backend, Caller, Config, Db, Dispatcher, Key, Reporter, keyed, sender_of
from jitney.api.errors import documented
from jitney.api.paging import Day
from jitney.days.lookup import NotFoundError
from jitney.domain.errors import InputError
from jitney.intake.acknowledgements import Seen, acknowledge
from jitney.intake.forms import Form, Id
from jitney.queries.base import date_or_today
from jitney.queries.driver_lists import DriverList, driver_list
from jitney.queries.log import Accepted, accepted
from jitney.queries.picture import picture_of
from jitney.queries.vehicles import is_known

router = APIRouter(tags=["drivers"])


class LinkRequest(Form):
    vehicle: Id
    page: str = Field(
        max_length=300,
        pattern=r"^https?://[!-\"$-~]+$",
        description="The address of `/driver`, as a phone reaches it.",
    )


class Link(BaseModel):
    link: str = Field(description="It holds the secret, and is given only this once.")
    qr: list[str] = Field(description="The rows of its QR code, with a 1 for each dark square.")


class Revoked(BaseModel):
    vehicle: str


@router.get("/driver-list")
def get_driver_list(
    caller: Caller,
    settings: Config,
    conn: Db,
    vehicle: Annotated[Id | None, Query(description="By default, the token's own.")] = None,
    date: Day = None,
) -> DriverList:
    """A vehicle's stops with what is reported of each, and what its driver has yet to see."""
    if caller.vehicle and vehicle not in (None, caller.vehicle):
        raise HTTPException(403, f"this token reads the list of vehicle {caller.vehicle} only")
    if (vehicle := vehicle or caller.vehicle) is None:
        raise InputError("vehicle: name one, since this token is no vehicle's")
    if not is_known(conn, vehicle):
        raise NotFoundError(f"there is no vehicle {vehicle!r}")
    date = date_or_today(conn, settings, date, vehicle)
    return driver_list(picture_of(conn, settings, date, patient=bool(caller.vehicle)), vehicle)


@router.post("/driver-list/seen", status_code=202, responses=documented(409))
def acknowledge_list(caller: Reporter, service: Backend, form: Seen, key: Key = None) -> Accepted:
    """The driver has seen these stops. Only the vehicle's own token can say so."""
    receipt = acknowledge(service, keyed(form, key), sender_of(caller))
    return accepted(receipt, service.settings.zone)


@router.post("/driver-links", status_code=201)
def create_driver_link(_: Dispatcher, service: Backend, form: LinkRequest) -> Link:
    """A link to the driver's page for one vehicle. It ends that vehicle's last."""
    with service.engine.begin() as conn:
        link = driver_links.new_link(conn, form.vehicle, form.page)
        return Link(link=link, qr=driver_links.qr_code(link))


@router.delete("/driver-links")
def revoke_driver_link(_: Dispatcher, service: Backend, vehicle: Id) -> Revoked:
    with service.engine.begin() as conn:
        driver_links.revoke_link(conn, vehicle)
    return Revoked(vehicle=vehicle)
