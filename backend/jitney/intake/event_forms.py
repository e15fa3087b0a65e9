"""Events that correct the log or mark the calendar, and the union of all that can be sent."""

import datetime as dt
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from jitney.intake import forms
from jitney.intake.forms import Date, Id, Instant, Sent, Text


def _to_its_end(value: Any) -> Any:
    with suppress(TypeError, ValueError, OverflowError):
        return dt.datetime.combine(dt.date.fromisoformat(value) + dt.timedelta(days=1), dt.time())
    return value


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("is empty")
    return text.strip()


EventId = Annotated[int, Field(ge=1, lt=2**63, strict=True)]
Name = Annotated[Text, AfterValidator(_not_blank)]
# A date alone is included.
Until = Annotated[Instant, BeforeValidator(_to_its_end)]


class Undo(Sent):
    kind: Literal["undo"]
    event: EventId = Field(description="The `id` of the event to take back. It may be an undo.")


class VehicleOff(Sent):
    kind: Literal["vehicle_off"]
    vehicle: Id
    starts: Instant | None = Field(None, alias="from", description="By default, `at`.")
    until: Until = Field(description="A date alone is included.")


class _Dates(Sent):
    first: Date = Field(alias="from")
    until: Date = Field(description="The last date, which is included.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.until < self.first:
            raise ValueError(f"until ({self.until}) is before from ({self.first})")
        return self


class Closure(_Dates):
    kind: Literal["closure"]
    place: Name | None = Field(
        None, description="An address, a name or `LAT,LON`. By default, the whole service."
    )


class Suspension(_Dates):
    kind: Literal["suspension"]
    rider: Name


class Shortening(Sent):
    kind: Literal["span_shortened"]
    event: EventId = Field(description="That of a `vehicle_off`, `closure` or `suspension`.")
    starts: Instant | None = Field(None, alias="from", description="Its new, later start.")
    until: Until | None = Field(None, description="Its new, earlier end.")

    @model_validator(mode="after")
    def _one_end(self) -> Self:
        if self.starts is None and self.until is None:
            raise ValueError("give from, until or both")
        return self


SpanForm = VehicleOff | Closure | Suspension
AnyEvent = Annotated[
    forms.Breakdown
    | forms.BackInService
    | forms.Delay
    | forms.Position
    | forms.StopReport
    | forms.TripOrder
    | forms.Assignment
    | forms.Replan
    | forms.TaxiOrder
    | forms.Pull
    | Undo
    | SpanForm
    | Shortening,
    Field(discriminator="kind"),
]
