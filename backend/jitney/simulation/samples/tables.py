"""A made-up day as the two CSV files that an operator would import."""

import csv
import dataclasses
import datetime as dt
from collections.abc import Sequence
from pathlib import Path

from jitney.domain.bookings import EVERY_DAY, Trip, VehicleShift
from jitney.domain.travel import Place

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def write_table(path: Path, items: Sequence[Trip] | Sequence[VehicleShift]) -> None:
    """Columns that no row uses are left out."""
    rows = [_cells(item) for item in items]
    names = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, names, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def _cells(item: Trip | VehicleShift) -> dict[str, object]:
    cells: dict[str, object] = {}
    for field in dataclasses.fields(item):
        value = getattr(item, field.name)
        if isinstance(value, Place):
            cells |= {f"{field.name}_lat": value.lat, f"{field.name}_lon": value.lon}
        elif isinstance(value, dt.time):
            cells[field.name] = value.isoformat("seconds" if value.second else "minutes")
        elif isinstance(value, frozenset):
            implied = value == EVERY_DAY and isinstance(item, VehicleShift)
            cells[field.name] = None if implied else " ".join(_DAYS[day] for day in sorted(value))
        else:
            cells[field.name] = value
    return cells
