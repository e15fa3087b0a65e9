"""The shape of a plan's JSON, for the OpenAPI document. `writers.plan_json` writes it."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, Field


class Cost(BaseModel):
    currency: str
    upkeep: float
    cleaning: float
    fuel: float
    wear: float
    rental: float
    parking: float
    standby: float
    wages: float
    taxi: float
    total: float


class Summary(BaseModel):
    requests: int
    served: int
    by_taxi: int = Field(description="Of those served.")
    late: int
    vehicles: int
    rented_vehicles: int
    runs: int
    distance_km: float
    parking_min: float
    cost: Cost
    travel_times: Literal["learned", "settings", "uncalibrated"]
    expected_on_time: float | None = Field(description="From 0 to 1. Null if uncalibrated.")
    on_time_target: float | None
    falls_short: bool
    more_vehicles: int | None = Field(description="About how many more would reach the target.")
    pace: float = Field(description="How many times as long as usual drives are taking.")


class Place(BaseModel):
    lat: float
    lon: float


class Stop(Place):
    request: str | None
    kind: Literal["pickup", "dropoff", "break", "breakdown", "handover"]
    arrive: dt.datetime
    start: dt.datetime
    depart: dt.datetime
    leg: int
    reported: bool
    late_min: float
    risk: float | None = Field(description="The chance that its trip is late.")


class Route(BaseModel):
    vehicle: str
    shift: str
    rental: bool
    driver: str | None
    depot: Place
    end: Place | None = Field(description="Null after a breakdown.")
    depart: dt.datetime
    back: dt.datetime | None = Field(alias="return", description="Null after a breakdown.")
    distance_km: float
    stops: list[Stop]


class Taxi(Place):
    request: str
    fare: float
    pickup: dt.datetime
    status: Literal["planned", "ordered", "done"]


class Unserved(BaseModel):
    request: str
    reason: str
    detail: str


class EventId(BaseModel):
    id: int


class Plan(BaseModel):
    version: int
    trigger: str
    event: EventId | None = Field(description="The newest that it takes in, positions aside.")
    as_of: dt.datetime | None
    service_date: dt.date
    timezone: str
    summary: Summary
    routes: list[Route]
    taxis: list[Taxi]
    unserved: list[Unserved]
