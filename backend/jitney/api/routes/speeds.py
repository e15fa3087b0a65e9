"""Recorded drives, and the travel times learned from them."""

from typing import Annotated
from zoneinfo import ZoneInfo

from fastapi import APIRouter
from pydantic import Field

from jitney.api.deps import Backend, Config, Db, Dispatcher, Reader, sender_of
from jitney.days.lookup import local
from jitney.domain.drives import Drive
from jitney.domain.travel import Place
from jitney.intake.drives import DrivesImported, import_drives
from jitney.intake.forms import Form, Instant, Latitude, Longitude
from jitney.queries.speeds import SpeedsView, speeds_view

router = APIRouter(tags=["speeds"])


class NewDrive(Form):
    pickup_at: Instant = Field(description="When it set off.")
    dropoff_at: Instant = Field(description="When it arrived.")
    pickup_lat: Latitude
    pickup_lon: Longitude
    dropoff_lat: Latitude
    dropoff_lon: Longitude

    def drive(self, zone: ZoneInfo) -> Drive:
        return Drive(
            local(self.pickup_at, zone),
            local(self.dropoff_at, zone),
            Place(self.pickup_lat, self.pickup_lon),
            Place(self.dropoff_lat, self.dropoff_lon),
        )


class NewDrives(Form):
    drives: Annotated[list[NewDrive], Field(max_length=250)]


@router.get("/speeds")
def get_speeds(_: Reader, settings: Config, conn: Db) -> SpeedsView:
    """What has been learned, from how many drives, and its error on days held out."""
    return speeds_view(conn, settings)


@router.post("/drives")
def add_drives(caller: Dispatcher, service: Backend, form: NewDrives) -> DrivesImported:
    """The next plan job learns from them. One that is sent again is stored once."""
    drives = [one.drive(service.settings.zone) for one in form.drives]
    return import_drives(service, drives, sender_of(caller))
