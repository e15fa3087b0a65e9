"""What can be sent to the service, checked alike for the API and the command line."""

import datetime as dt
import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WithJsonSchema,
    model_validator,
)

from jitney.domain.checks import (
    FIRST_DATE,
    LAST_DATE,
    MAX_ID_CHARS,
    MAX_PLACES,
    MAX_PRICE,
    MAX_TEXT_CHARS,
    text_fault,
)

T = TypeVar("T")


def _storable(text: str) -> str:
    if fault := text_fault(text):
        raise ValueError(fault)
    return text


def _in_our_years(value: dt.date) -> dt.date:
    if not FIRST_DATE.year <= value.year <= LAST_DATE.year:
        raise ValueError(f"must be in the years {FIRST_DATE.year} to {LAST_DATE.year}")
    return value


def _iso(parse: Callable[[str], T], example: str) -> BeforeValidator:
    """Pydantic alone would also read a number, as seconds since 1970."""

    def read(value: Any) -> Any:
        if isinstance(value, dt.date | dt.time):
            return value
        try:
            return parse(value)
        except (TypeError, ValueError):
            raise ValueError(f"must be written like {example}") from None

    return BeforeValidator(read)


def _clock_time(text: str) -> dt.time:
    return dt.time.fromisoformat(re.sub(r"^(?=\d:)", "0", text))


def _local(time: dt.time) -> dt.time:
    if time.tzinfo:
        raise ValueError("is local time, and takes no offset")
    return time.replace(microsecond=0)


def _not_a_longitude(value: Any) -> Any:
    if isinstance(value, int | float) and 90 < abs(value) <= 180:
        raise ValueError("is beyond 90: are latitude and longitude swapped?")
    return value


Id = Annotated[str, Field(min_length=1, max_length=MAX_ID_CHARS), AfterValidator(_storable)]
Text = Annotated[str, Field(max_length=MAX_TEXT_CHARS), AfterValidator(_storable)]
Date = Annotated[dt.date, _iso(dt.date.fromisoformat, "2027-01-05"), AfterValidator(_in_our_years)]
Instant = Annotated[
    dt.datetime, _iso(dt.datetime.fromisoformat, "2027-01-05T10:30"), AfterValidator(_in_our_years)
]
Time = Annotated[
    dt.time,
    _iso(_clock_time, "09:30"),
    AfterValidator(_local),
    # JSON Schema's own "time" demands an offset.
    WithJsonSchema({"type": "string", "pattern": "^([01]?[0-9]|2[0-3])(:[0-5][0-9]){1,2}$"}),
]
Latitude = Annotated[float, Field(ge=-90, le=90, strict=True), BeforeValidator(_not_a_longitude)]
Longitude = Annotated[float, Field(ge=-180, le=180, strict=True)]
Places = Annotated[int, Field(ge=0, le=MAX_PLACES, strict=True)]
Minutes = Annotated[float, Field(ge=0, le=1440, strict=True)]
Amount = Annotated[float, Field(ge=0, le=MAX_PRICE, strict=True)]
Reading = Annotated[float, Field(ge=0, le=10_000_000, strict=True)]
Flag = Annotated[bool, Field(strict=True)]
Force = Annotated[
    bool, Field(strict=True, description="Carry it out at the `price` that its refusal named.")
]
Address = Annotated[Text | None, Field(description="Looked up, unless coordinates are given.")]
AddressPart = Annotated[Text | None, Field(description="Joined to the address.")]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


class Form(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Sent(Form):
    at: Instant | None = Field(
        None, description="When it happened: local time if it has no offset. By default, now."
    )
    key: Id | None = Field(None, description="Send it again under this key and it counts once.")


class Report(Sent):
    kind: str
    date: Date | None = Field(
        None, description="The service day. By default, the trip's, or else the one running."
    )


class _OfVehicle(Report):
    vehicle: Id


class _Located(_OfVehicle):
    lat: Latitude | None = None
    lon: Longitude | None = None
    address: Text | None = Field(None, description="In place of `lat` and `lon`. It is not kept.")

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("give both lat and lon, or neither")
        return self


class Breakdown(_Located):
    kind: Literal["breakdown"]
    cause: Text | None = Field(None, description="Kept for good, so say nothing about a rider.")


class BackInService(_Located):
    kind: Literal["back_in_service"]


class Delay(_OfVehicle):
    kind: Literal["delay"]
    minutes: float = Field(gt=0, le=1440, strict=True)


class Position(_Located):
    kind: Literal["position"]

    @model_validator(mode="after")
    def _somewhere(self) -> Self:
        if self.lat is None and not self.address:
            raise ValueError("give lat and lon, or an address")
        return self


class OfTrip(Report):
    trip: Id
    ride_date: Date | None = Field(
        None, description="The ride's date by the calendar, where `date` could mean two nights."
    )


class StopReport(OfTrip):
    kind: Literal["arrived", "picked_up", "dropped_off", "no_show"]
    vehicle: Id | None = Field(None, description="By default, the one that the plan names.")


class Order(OfTrip):
    last_order: int | None = Field(
        None,
        ge=0,
        strict=True,
        description="The trip's, as it was read. If it has had another since, this is refused.",
    )


class TripOrder(Order):
    kind: Literal["cancellation", "unpin", "ready", "taxi_taken_back"]


class Assignment(Order):
    kind: Literal["pin", "move"]
    vehicle: Id
    force: Force = False


class TaxiOrder(Order):
    kind: Literal["by_taxi", "taxi_ordered", "taxi_done"]
    fare: Amount | None = Field(None, description="By default, the last given or else the trip's.")


class Pull(_OfVehicle):
    kind: Literal["pull_out", "pull_in"]
    odometer: Reading | None = Field(None, description="In the setting `distance_unit`.")
    odometer_km: Reading | None = None

    @model_validator(mode="after")
    def _one_reading(self) -> Self:
        if self.odometer is not None and self.odometer_km is not None:
            raise ValueError("give odometer or odometer_km, not both")
        return self


class Replan(Report):
    kind: Literal["replan"]


class _TripDetails(Sent):
    pickup_time: Time | None = None
    appointment_time: Time | None = None
    max_ride_min: Minutes | None = None
    boarding_min: Minutes | None = None
    rider: Text | None = None
    pickup_lat: Latitude | None = None
    pickup_lon: Longitude | None = None
    pickup_address: Address = None
    pickup_city: AddressPart = None
    pickup_state: AddressPart = None
    pickup_postcode: AddressPart = None
    dropoff_lat: Latitude | None = None
    dropoff_lon: Longitude | None = None
    dropoff_address: Address = None
    dropoff_city: AddressPart = None
    dropoff_state: AddressPart = None
    dropoff_postcode: AddressPart = None
    notes: Text | None = None
    phone: Text | None = None
    awaits_call: bool = Field(
        False, strict=True, description="A will-call: in no plan until the event `ready`."
    )
    force: Force = False
    seats: Places | None = Field(None, description="By default 1, or 0 with a wheelchair.")
    wheelchairs: Places | None = None
    needs: Text | None = Field(None, description="Words that its vehicle's `features` must have.")
    ride_alone: Flag = False
    taxi_fare: Amount | None = Field(None, description="In place of the tariff's.")
    no_taxi: Flag = False


class NewTrip(_TripDetails):
    id: Id | None = Field(None, description="Made up if not given.")
    date: Date | None = Field(None, description="By default, the date of `at`.")
    will_call: bool = Field(
        False, strict=True, description="The rider is ready; with no time, as soon as possible."
    )


class TripChange(_TripDetails):
    """Fields that are left out stay as they are. Null clears one."""

    edition: Id | None = Field(
        None, description="The trip's, as it was read. If it has changed since, this is refused."
    )


class Shift(Form):
    depot_lat: Latitude | None = None
    depot_lon: Longitude | None = None
    depot_address: Address = None
    shift_start: Time
    shift_end: Time
    seats: Places
    wheelchairs: Places = 0
    seats_per_wheelchair: Places = 0
    max_duration_min: Minutes | None = None
    break_min: Minutes | None = None
    break_from: Time | None = None
    break_until: Time | None = None
    days: list[Weekday] = Field(list(WEEKDAYS), min_length=1, max_length=7)
    date: Date | None = Field(None, description="On this date only, in place of weekly shifts.")
    first_date: Date | None = Field(None, description="By default, the day of `at` if given.")
    last_date: Date | None = None
    features: Text | None = Field(None, description="Words, which trips' `needs` are held to.")
    end_lat: Latitude | None = None
    end_lon: Longitude | None = None
    end_address: Address = None
    ends_at_last_dropoff: Flag = False
    cost_per_day: Amount | None = None
    cost_per_km: Amount | None = None
    cost_per_hour: Amount | None = None
    driver: Id | None = None


class VehicleShifts(Sent):
    kind: Literal["owned", "rental"] = "owned"
    shifts: list[Shift] = Field(min_length=1, max_length=50)


class Hours(Sent):
    vehicle: Id
    date: Date
    shift_start: Time
    shift_end: Time
    driver: Id | None = Field(None, description="By default, that of its nearest shift.")


class Removal(Sent):
    date: Date | None = Field(None, description="Its first day away. By default, that of `at`.")


class PlanRequest(Form):
    date: Date | None = Field(None, description="By default, tomorrow.")
    seconds: float | None = Field(None, ge=0, le=86_400, strict=True)
    seed: int = Field(0, ge=0, lt=2**31, strict=True)
