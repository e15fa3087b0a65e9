"""What has been learned of travel times."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from jitney.domain.speeds import Basis, Speeds
from jitney.settings import Settings
from jitney.store.speeds import latest_learning
from jitney.travel.speeds.choice import given_speeds

_STOP_RULES = ("address_min", "boarding_min", "wheelchair_boarding_min")


class Learning(BaseModel):
    id: int
    learned_at: dt.datetime
    drives: int = Field(description="Those that it was learned from.")
    days: int
    first_date: dt.date | None
    last_date: dt.date | None
    reported_legs: int = Field(description="Legs from drivers' reports that it was offered.")
    set_aside: dict[str, int] = Field(description="Impossible drives, by cause.")
    error: float | None = Field(description="The mean miss on days held out, over actual time.")
    error_without: float | None = Field(description="The same with nothing learned.")
    error_of_previous: float | None = Field(description="The same for the model then in use.")

    @classmethod
    def of(cls, row: Mapping[Any, Any], settings: Settings) -> "Learning":
        dates = sorted(map(dt.date.fromisoformat, row["days"]))
        shown = {
            "learned_at": row["learned_at"].astimezone(settings.zone),
            "days": len(dates),
            "first_date": dates[0] if dates else None,
            "last_date": dates[-1] if dates else None,
            "error_of_previous": row["error_of_rival"],
        }
        return cls.model_validate({**row, **shown})


class SpeedsView(BaseModel):
    travel_times: Basis = Field(description="What the next plan's times will rest on.")
    in_use: Learning | None
    passed_over: Learning | None = Field(
        description="A later attempt, which had too few drives or did worse on days held out."
    )
    weekday: list[float] = Field(description="By hour, a usual drive's time over its plain time.")
    weekend: list[float]
    spread: float | None = Field(description="Of the logarithm of a usual drive's time.")
    stop_minutes: dict[str, float] = Field(description="By setting, the time that plans use.")


def speeds_view(conn: Connection, settings: Settings) -> SpeedsView:
    latest, taken = latest_learning(conn), latest_learning(conn, taken_up=True)
    in_use = taken if taken and taken["model"] and settings.learn_speeds else None
    speeds = Speeds.from_json(in_use["model"]) if in_use else given_speeds(settings)
    hours, rules = [round(pace, 2) for pace in speeds.hours], speeds.rules(settings.rules)
    return SpeedsView(
        travel_times=speeds.basis,
        in_use=Learning.of(in_use, settings) if in_use else None,
        passed_over=Learning.of(latest, settings) if latest and not latest["model"] else None,
        weekday=hours[:24],
        weekend=hours[24:],
        spread=speeds.spread.sigma if in_use else None,
        stop_minutes={name: getattr(rules, name) for name in _STOP_RULES},
    )
