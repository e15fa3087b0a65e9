"""The answer to an event that was accepted."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel, Field

from jitney.days.lookup import Ride
from jitney.domain.day_problem import to_ms
from jitney.domain.problem import MINUTE_MS
from jitney.live.snapshot import Breach
from jitney.store.events import StoredEvent

TELL_THE_FIRM = "A taxi has been ordered for trip {}: tell the firm."


@dataclass(frozen=True)
class Receipt:
    event: StoredEvent
    repeat: bool = False
    warnings: tuple[str, ...] = ()
    # For an event of several days: by service day, the job that answers it.
    day_jobs: Mapping[dt.date, int] = field(default_factory=dict)
    # The rides that it names, stops or brings back.
    rides: tuple[Ride, ...] = ()

    @property
    def jobs(self) -> dict[dt.date, int]:
        date, job_id = self.event.service_date, self.event.job_id
        return {**({date: job_id} if date and job_id else {}), **self.day_jobs}


@dataclass(frozen=True)
class Logged:
    """The event to undo, to take a change back."""

    id: int


class Limit(BaseModel):
    """One limit that an order breaks if it is forced."""

    code: str
    trip: str | None = Field(description="Null for a limit of the vehicle's own.")
    vehicle: str
    over_min: float
    detail: str

    def as_breach(self) -> Breach:
        return Breach(self.code, self.trip, self.vehicle, to_ms(self.over_min), self.detail)


def priced(price: Iterable[Breach]) -> list[dict[str, Any]]:
    """As `Limit`s, for the log and for answers."""
    return [
        Limit(**one._asdict(), over_min=round(one.over_ms / MINUTE_MS, 2)).model_dump()
        for one in price
    ]


def some(names: Iterable[object], most: int = 10) -> str:
    listed = [str(name) for name in names]
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest
