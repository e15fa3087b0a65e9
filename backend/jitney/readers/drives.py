"""The table of recorded drives."""

import datetime as dt
from functools import partial
from pathlib import Path

from jitney.domain.checks import FIRST_DATE, LAST_DATE, place_fault
from jitney.domain.drives import Drive
from jitney.domain.errors import InputError
from jitney.readers import values
from jitney.readers.dates import COUNT, Moment
from jitney.readers.ends import end_reader
from jitney.readers.headers.layouts import DRIVES
from jitney.readers.kinds import Parser
from jitney.readers.options import DEFAULTS, ReadOptions
from jitney.readers.table import Draft, Loaded, Values, open_table

_DAY = dt.timedelta(days=1)


def read_drives(path: Path, options: ReadOptions = DEFAULTS) -> Loaded[Drive]:
    """Bad rows are set aside in `skipped`. Raises `InputError` only if none is good."""
    draft: Draft[Drive] = open_table(path, DRIVES, options)
    take_end = end_reader(options.addresses)
    ending = "dropoff_at" if "dropoff_at" in draft.body.cells else "duration"
    own = {"duration": _duration_parser(draft) if ending == "duration" else str}
    for index, row in draft.parsed(("pickup_at", ending), own):
        try:
            ends = {end: take_end(row, f"{end}_").place for end in ("pickup", "dropoff")}
            draft.items[index] = Drive(*_times(row, options.zone or dt.UTC), *ends.values())
        except ValueError as error:
            draft.refuse(index, str(error))
            continue
        draft.places[index] = ends
        draft.refuse(index, *(f"{end} {f}" for end, at in ends.items() if (f := place_fault(at))))
    return draft.finish(always_skip=True)


def _duration_parser(draft: Draft[Drive]) -> Parser:
    unit = draft.body.units.get("duration") or draft.options.time_unit
    if unit is None and any(map(COUNT.fullmatch, draft.cells("duration"))):
        raise InputError(
            f"{draft.source}: the drives' duration has no unit. Name it in the header, or give "
            "--time-unit seconds or --time-unit minutes."
        )
    return partial(values.minutes, unit=unit)


def _times(row: Values, zone: dt.tzinfo) -> tuple[dt.datetime, dt.datetime]:
    date = row["date"].date if "date" in row else None
    left_at = _instant("pickup_at", row["pickup_at"], date, zone)
    if "dropoff_at" in row:
        arrived_at = _instant("dropoff_at", row["dropoff_at"], date or left_at.date(), zone)
        if row["dropoff_at"].date is None and arrived_at < left_at - _DAY / 2:
            arrived_at += _DAY
    elif 0 < row["duration"] < 1440:
        elapsed = dt.timedelta(seconds=round(row["duration"] * 60))
        arrived_at = (left_at.astimezone(dt.UTC) + elapsed).astimezone(zone)
    else:
        raise ValueError("duration must be over 0 and under a day")
    if arrived_at <= left_at:
        raise ValueError("dropoff_at is not after pickup_at")
    return left_at, arrived_at


def _instant(name: str, moment: Moment, date: dt.date | None, zone: dt.tzinfo) -> dt.datetime:
    date = moment.date or date
    if date is None or moment.time is None:
        raise ValueError(f"{name} has no date: add a date column, or give --set date=YYYY-MM-DD")
    if not FIRST_DATE <= date <= LAST_DATE:
        raise ValueError(f"{name} is not in the years {FIRST_DATE.year} to {LAST_DATE.year}")
    instant = dt.datetime.combine(date + _DAY * moment.next_day, moment.time)
    return instant.astimezone(zone) if instant.tzinfo else instant.replace(tzinfo=zone)
