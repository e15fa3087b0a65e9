"""The table of recorded drives."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

from jitney.domain.checks import place_fault
from jitney.domain.drives import Drive
from jitney.domain.travel import Place
from jitney.readers import values
from jitney.readers.columns import DRIVES
from jitney.readers.options import DEFAULTS, ReadOptions
from jitney.readers.table import Draft, Loaded, open_table


def read_drives(path: Path, options: ReadOptions = DEFAULTS) -> Loaded[Drive]:
    """Bad rows are set aside in `skipped`. Raises `InputError` only if none is good."""
    draft: Draft[Drive] = open_table(path, DRIVES, options)
    zone = options.zone or dt.UTC

    def instant(text: str) -> dt.datetime:
        date, time = draft.calendar.time(text)
        if date is None or time is None:
            raise ValueError("has no date")
        return dt.datetime.combine(date, time, zone)

    parsers = {
        "pickup_at": instant,
        "dropoff_at": instant,
        **dict.fromkeys(("pickup_lat", "dropoff_lat"), values.latitude),
        **dict.fromkeys(("pickup_lon", "dropoff_lon"), values.longitude),
    }
    for number, row in draft.parsed(parsers, list(parsers)):
        ends = {end: Place(row[f"{end}_lat"], row[f"{end}_lon"]) for end in ("pickup", "dropoff")}
        draft.items[number] = Drive(row["pickup_at"], row["dropoff_at"], *ends.values())
        draft.places[number] = ends
        draft.refuse(number, *(f"{end} {f}" for end, at in ends.items() if (f := place_fault(at))))
        if row["dropoff_at"] <= row["pickup_at"]:
            draft.refuse(number, "dropoff_at is not after pickup_at")
    return draft.finish(replace(options, skip_bad_rows=True))
