"""Recorded drives, from which travel times are learned."""

import datetime as dt
from collections.abc import Mapping
from typing import Literal, NamedTuple

from jitney.domain.bookings import Rules
from jitney.domain.travel import Place


class Drive(NamedTuple):
    """Driving alone, from leaving one place to reaching the next. The times carry a zone."""

    left_at: dt.datetime
    arrived_at: dt.datetime
    origin: Place
    destination: Place

    def in_utc(self) -> "Drive":
        """Times of one zone compare and subtract by the wall clock, even across a clock change."""
        left_at, arrived_at = self.left_at.astimezone(dt.UTC), self.arrived_at.astimezone(dt.UTC)
        return self._replace(left_at=left_at, arrived_at=arrived_at)


Party = Literal["walking", "wheelchair"]


class ReportedLeg(NamedTuple):
    """The time between a driver's reports at two stops in a row, with no wait in it."""

    # It begins with the boarding or alighting at its origin.
    span: Drive
    from_trip: str
    to_trip: str
    # Who boarded or alighted there. None if the trip has its own time, which is already taken off.
    from_party: Party | None
    to_party: Party
    # It ends with an `arrived` report. Otherwise it also holds the time at the door.
    arrived: bool
    # From that report to the start of service, where the rider was due.
    door_min: float | None = None

    def driven(self, boarding_min: Mapping[Party, float], door_min: Mapping[Party, float]) -> Drive:
        before = boarding_min[self.from_party] if self.from_party else 0
        after = 0 if self.arrived else door_min[self.to_party]
        return self.span._replace(
            left_at=self.span.left_at + dt.timedelta(minutes=before),
            arrived_at=self.span.arrived_at - dt.timedelta(minutes=after),
        )


def assumed_minutes(rules: Rules) -> tuple[dict[Party, float], dict[Party, float]]:
    """For `ReportedLeg.driven`."""
    return (
        {"walking": rules.boarding_min, "wheelchair": rules.wheelchair_boarding_min},
        {"walking": rules.address_min, "wheelchair": rules.address_min},
    )
