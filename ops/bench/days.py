"""The days of real trips in New York."""

import dataclasses
from pathlib import Path
from typing import Any

from jitney.days.from_files import FileDay, day_from_files
from jitney.domain.problem import Problem
from jitney.readers.options import ReadOptions
from jitney.settings import Settings
from ops.bench.instances import shared

SMALL, MEDIUM, LARGE = "manhattan-500", "nyc-2956", "nyc-19979"
ZONE = "America/New_York"
LEARN, TEST = "data/drives/learn.csv", "data/drives/test.csv"


def default_settings(**changes: Any) -> Settings:
    """Whatever the environment says, and with no map."""
    usual: dict[str, Any] = {"home": Path("/nonexistent"), "timezone": ZONE}
    return Settings.model_construct(**usual | changes)


def files_of(name: str) -> tuple[Path, str, Path]:
    """As `jitney solve` takes them."""
    folder = shared(f"data/days/{name}")
    return folder / "trips.csv", "--vehicles", folder / "vehicles.csv"


def load_day(name: str, *, learned: bool = False) -> FileDay:
    settings, (trips, _, vehicles) = default_settings(), files_of(name)
    drives = shared(LEARN) if learned else None
    return day_from_files(trips, vehicles, settings, ReadOptions(zone=settings.zone), None, drives)


def load_city(name: str, every: int = 1) -> Problem:
    """`every` thins trips and fleet."""
    day = load_day(name).problem
    return dataclasses.replace(day, requests=day.requests[::every], shifts=day.shifts[::every])
