"""Vehicles that are off, closures and suspensions."""

import datetime as dt

from pydantic import Field
from sqlalchemy import Connection

from jitney.domain import spans
from jitney.queries.base import View
from jitney.store.spans import load_spans


class Span(View):
    id: int = Field(description="That of its event. Shorten or undo it by this.")
    kind: spans.SpanKind
    first_date: dt.date
    last_date: dt.date = Field(description="It is included.")
    vehicle: str | None
    starts_at: dt.datetime | None
    ends_at: dt.datetime | None
    rider: str | None
    place: str | None = Field(description="As it was entered. Null for the whole service.")

    @property
    def sentence(self) -> str:
        if self.starts_at and self.ends_at:
            times = f"{self.starts_at:%Y-%m-%d %H:%M} until {self.ends_at:%Y-%m-%d %H:%M}"
            return f"Vehicle {self.vehicle} is off from {times}."
        what = f"{self.place or 'The service'} is closed"
        if self.kind == "suspension":
            what = f"The trips of {self.rider or 'a rider'} are suspended"
        if self.first_date == self.last_date:
            return f"{what} on {self.first_date}."
        return f"{what} from {self.first_date} until {self.last_date}."


def span_view(span: spans.Span, zone: dt.tzinfo) -> Span:
    values = {name: getattr(span, name) for name in Span.model_fields}
    return Span.of(values, zone, place=span.address)


def list_spans(
    conn: Connection, zone: dt.tzinfo, first: dt.date, last: dt.date | None = None
) -> list[Span]:
    """Those that touch these dates, in order of id."""
    return [span_view(span, zone) for span in load_spans(conn, first, last or dt.date.max)]
