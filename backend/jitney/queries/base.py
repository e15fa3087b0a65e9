"""What the views share."""

import datetime as dt
from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel
from sqlalchemy import Connection

from jitney.days.lookup import running_date
from jitney.settings import Settings


class View(BaseModel):
    @classmethod
    def of(cls, row: Mapping[Any, Any], zone: dt.tzinfo, **more: Any) -> Self:
        """From a row's columns of the same names, with instants in local time."""
        return cls.model_validate(
            {
                name: value.astimezone(zone) if isinstance(value, dt.datetime) else value
                for name, value in {**row, **more}.items()
            }
        )


def date_or_today(
    conn: Connection, settings: Settings, date: dt.date | None, vehicle: str | None = None
) -> dt.date:
    return date or running_date(conn, dt.datetime.now(settings.zone), vehicle)
