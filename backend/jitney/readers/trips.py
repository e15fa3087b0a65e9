"""The trips table."""

import datetime as dt
from pathlib import Path
from typing import Any

from jitney.domain.bookings import Trip
from jitney.domain.checks import trip_faults
from jitney.domain.errors import InputError
from jitney.domain.travel import Place
from jitney.readers import values
from jitney.readers.columns import TRIPS
from jitney.readers.dates import Calendar
from jitney.readers.table import DEFAULTS, Draft, Loaded, Parsers, ReadOptions, open_table

_TIMES = ("pickup_time", "appointment_time")
_REQUIRED = ("id", "pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon")


def read_trips(path: Path, options: ReadOptions = DEFAULTS) -> Loaded[Trip]:
    """Raises `InputError`, which lists every bad row."""
    return draft_trips(path, options).finish(options)


def draft_trips(path: Path, options: ReadOptions) -> Draft[Trip]:
    draft: Draft[Trip] = open_table(path, TRIPS, options)
    dated = (cell for name in ("date", "until", *_TIMES) for cell in draft.cells(name))
    draft.calendar.learn_order(dict.fromkeys(dated))
    draft.calendar.learn_times(cell for name in _TIMES for cell in draft.cells(name))
    rows = list(draft.parsed(_parsers(draft.calendar), _REQUIRED))
    if rows and "date" not in draft.columns and not any(_has_dated_time(row) for _, row in rows):
        raise InputError(
            f"{draft.source}: no column for date, and the times carry none. Add one, or name it "
            "with --map date=COLUMN."
        )
    first_rows: dict[tuple[str, dt.date], int] = {}
    for number, row in rows:
        try:
            trip = _trip(row, draft.calendar)
        except ValueError as error:
            draft.refuse(number, str(error))
            continue
        draft.items[number] = trip
        draft.places[number] = {"pickup": trip.pickup, "dropoff": trip.dropoff}
        draft.refuse(number, *trip_faults(trip))
        if (first := first_rows.setdefault((trip.id, trip.date), number)) != number:
            draft.refuse(number, f"duplicate id: row {first} has the same id and date")
    return draft


def _parsers(calendar: Calendar) -> Parsers:
    return {
        "date": calendar.date,
        "until": lambda text: calendar.date(text).date,
        "pickup_time": calendar.time,
        "appointment_time": calendar.time,
        "pickup_lat": values.latitude,
        "pickup_lon": values.longitude,
        "dropoff_lat": values.latitude,
        "dropoff_lon": values.longitude,
        "seats": values.count,
        "wheelchairs": values.count_or_tick,
        "max_ride_min": values.minutes,
        "boarding_min": values.minutes,
        "days": values.weekdays,
    }


def _has_dated_time(row: dict[str, Any]) -> bool:
    return any(name in row and row[name].date for name in _TIMES)


def _trip(row: dict[str, Any], calendar: Calendar) -> Trip:
    _settle_date(row, calendar)
    pickup = Place(row.pop("pickup_lat"), row.pop("pickup_lon"))
    dropoff = Place(row.pop("dropoff_lat"), row.pop("dropoff_lon"))
    row.setdefault("seats", 0 if row.get("wheelchairs") else 1)
    return Trip(pickup=pickup, dropoff=dropoff, **row)


def _settle_date(row: dict[str, Any], calendar: Calendar) -> None:
    """Leave a plain date and plain local times in `row`. The earlier time may bring the date."""
    written = row["date"].date if "date" in row else None
    date = None
    for name in _TIMES:
        if name not in row:
            continue
        own_date, time = row[name]
        if time.tzinfo and written:
            own_date, time = calendar.local(written, time)
        elif own_date and date is None and written not in (None, own_date):
            raise ValueError(f"{name} is on {own_date}, but date says {written}")
        if date and own_date and not _follows(date, row["pickup_time"], own_date, time):
            raise ValueError(f"{name} is on {own_date}, but the pickup is on {date}")
        date, row[name] = date or own_date or written, time
    row["date"] = date or written
    if row["date"] is None:
        raise ValueError("date is empty")


def _follows(date: dt.date, time: dt.time, later_date: dt.date, later_time: dt.time) -> bool:
    return later_date == date or ((later_date - date).days == 1 and later_time < time)
