"""Which roads the service plans on."""

from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field

from jitney.api.deps import Config, Reader
from jitney.travel.streets.maps import describe

router = APIRouter(tags=["service"])


class LoadedMap(BaseModel):
    id: str
    source: str
    loaded_at: str
    box: list[float] = Field(description="West, south, east and north, in degrees.")
    roads: int
    addresses: int
    attribution: str


class Streets(BaseModel):
    travel: Literal["straight_lines", "map", "osrm_url"]
    map: LoadedMap | None


@router.get("/streets")
def get_streets(_: Reader, settings: Config) -> Streets:
    """Where travel times come from, and the map that `jitney streets load` has loaded."""
    return Streets(**describe(settings))
