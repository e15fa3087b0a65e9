"""The two days of real trips in New York."""

import dataclasses
from typing import Any

from jitney.days.from_files import day_from_files
from jitney.domain.problem import Problem
from jitney.readers.table import ReadOptions
from jitney.settings import Settings
from ops.bench.instances import shared

MEDIUM, LARGE = "nyc-2956", "nyc-19979"


def load_city(name: str, every: int = 1) -> Problem:
    """Under the default rules, whatever the environment says. `every` thins trips and fleet."""
    defaults: dict[str, Any] = {
        field: info.get_default(call_default_factory=True)
        for field, info in Settings.model_fields.items()
    }
    defaults["timezone"] = "America/New_York"
    settings = Settings(**defaults)
    folder = shared(f"data/days/{name}")
    day = day_from_files(
        folder / "trips.csv", folder / "vehicles.csv", settings, ReadOptions()
    ).problem
    return dataclasses.replace(day, requests=day.requests[::every], shifts=day.shifts[::every])
