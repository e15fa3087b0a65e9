"""The trips table."""

import base64
import datetime as dt
import hashlib
from collections import Counter
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path

from jitney.domain.bookings import Trip
from jitney.domain.checks import trip_faults
from jitney.domain.errors import InputError
from jitney.readers import will_calls
from jitney.readers.dates import Calendar
from jitney.readers.ends import End, end_reader
from jitney.readers.headers.layouts import CODES, TRIPS
from jitney.readers.headers.remarks import barred_lines
from jitney.readers.headers.synonyms import WHOLE_PARTY, key
from jitney.readers.table import DEFAULTS, Draft, Loaded, ReadOptions, Values, open_table
from jitney.readers.unlikely import warn_of_trips
from jitney.readers.will_calls import TIMES

# The fields of a trip that a column gives, where it is not just the one of its own name.
_GIVES = {
    **dict.fromkeys(("mobility", "wheelchairs"), ("seats", "wheelchairs")),
    **dict.fromkeys(("attendants", "companions"), ("seats",)),
    **dict.fromkeys(("first_name", "last_name"), ("rider",)),
    "status": ("cancelled",),
    "pickup_name": ("pickup_address",),
    "dropoff_name": ("dropoff_address",),
}
_ALWAYS_GIVEN = ("id", "date", "pickup", "dropoff", "pickup_match", "dropoff_match", "awaits_call")


def read_trips(path: Path, options: ReadOptions = DEFAULTS) -> Loaded[Trip]:
    """Cancelled trips and will-calls are among the rows. `InputError` lists every bad row."""
    return draft_trips(path, options).finish()


def draft_trips(path: Path, options: ReadOptions) -> Draft[Trip]:
    draft: Draft[Trip] = open_table(path, TRIPS, _with_code_table(options))
    own = will_calls.time_parsers(draft) | {"wheelchairs": draft.codes.wheelchairs}
    rows = dict(draft.parsed(["id"], own))
    _supply_date(draft, rows)
    will_calls.settle(draft, rows)
    _settle_parties(draft, rows)
    take_end = end_reader(options.addresses)
    first_rows: dict[tuple[str, dt.date], int] = {}
    made = Counter[str]()
    for index, row in rows.items():
        if not (trip := _trip(draft, index, row, take_end)):
            continue
        if not trip.id:
            made[name := _made_id(trip)] += 1
            trip = replace(trip, id=name if made[name] == 1 else f"{name}-{made[name]}")
        draft.items[index] = trip
        draft.places[index] = {"pickup": trip.pickup, "dropoff": trip.dropoff}
        draft.refuse(index, *trip_faults(trip))
        if (first := first_rows.setdefault((trip.id, trip.date), index)) != index:
            draft.refuse(index, f"duplicate id: {draft.body.where(first)} has the same id and date")
    if made:
        draft.body.notes.append(
            "there is no id column, so each trip's id is made from its rider, date, times and "
            "places. It stays the same while they do."
        )
    given = {field for name in draft.body.cells for field in _GIVES.get(name, (name,))}
    draft.fields = frozenset(f.name for f in fields(Trip)) & {*given, *_ALWAYS_GIVEN}
    warn_of_trips(draft)
    return draft


def _with_code_table(options: ReadOptions) -> ReadOptions:
    if options.code_table is None:
        return options
    table = open_table(options.code_table, CODES, DEFAULTS)
    entries = [f"{row['code']}={row['meaning']}" for _, row in table.parsed(["code", "meaning"])]
    table.finish()
    return replace(options, codes=[*entries, *options.codes])


def _supply_date(draft: Draft[Trip], rows: dict[int, Values]) -> None:
    """An empty cell among dates stays a fault: that trip could be on any of them."""
    dated = (row[name].date for row in rows.values() for name in TIMES if name in row)
    if not rows or any(draft.cells("date")) or any(dated):
        return
    if draft.options.date is None:
        fault = (
            "no column for date, and the times carry none. Give the trips' date with --date "
            "YYYY-MM-DD, or name its column with --map date=COLUMN."
        )
        raise InputError(
            "\n".join([f"{draft.source}: {fault}", *barred_lines(draft.part.match, ["date"])])
        )
    moment = draft.calendar.date(draft.options.date.isoformat())
    for row in rows.values():
        row["date"] = moment
    draft.body.notes.append(f"the file has no dates, so every trip is on {draft.options.date}")


def _settle_parties(draft: Draft[Trip], rows: dict[int, Values]) -> None:
    """Leave seats and wheelchairs in each row. Where two cells disagree, the wheelchair stands."""
    counts_all = _header_of(draft, "seats") in WHOLE_PARTY
    disagree = []
    for index, row in rows.items():
        mobility, chairs = row.pop("mobility", None), row.get("wheelchairs")
        if mobility and chairs is not None and bool(chairs) != (mobility == "wheelchair"):
            disagree.append(index)
        if mobility == "wheelchair" and not chairs:
            row["wheelchairs"] = 1
            if counts_all and row.get("seats", 0) > 0:
                row["seats"] -= 1
        others = [row.pop(name, 0) for name in ("attendants", "companions")]
        if min(others) < 0:
            draft.refuse(index, "attendants and companions cannot be fewer than 0")
        party = sum(others) + (0 if row.get("wheelchairs") else 1)
        # A count of seats includes those who come along, unless it is too small to.
        row["seats"] = max(row.get("seats", 0), party) if any(others) else row.get("seats", party)
    draft.warn(disagree, "mobility and wheelchairs disagree, so a wheelchair place is kept")


def _trip(
    draft: Draft[Trip], index: int, row: Values, take_end: Callable[[Values, str], End]
) -> Trip | None:
    row["cancelled"] = row.pop("status", None) == "cancelled" or row.get("cancelled", False)
    faults = []
    try:
        _settle_date(row, draft.calendar)
    except ValueError as error:
        draft.refuse(index, str(error))
    for end in ("pickup", "dropoff"):
        try:
            row[end], row[f"{end}_address"], row[f"{end}_match"] = take_end(row, f"{end}_")
        except ValueError as error:
            faults.append(str(error))
    if not (row.get("awaits_call") or row.keys() & TIMES):
        faults.append("pickup_time or appointment_time is needed")
    # Nobody goes there, so it need not hold the file up.
    if faults and row["cancelled"] and index not in draft.faults:
        draft.body.notes.append(f"{draft.named(index)} is cancelled, and its {faults[0]}")
        if "id" in row:
            draft.cancellations.append((row["id"], row["date"]))
        return None
    draft.refuse(index, *faults)
    if index in draft.faults:
        return None
    names = [row.pop(name, None) for name in ("first_name", "last_name")]
    if names[1] and not names[0] and _header_of(draft, "rider") == "name":
        given = row.pop("rider", "")  # beside "Surname", it may be either the first or the whole
        names = [given] if names[1] in given else [given, names[1]]
    row.setdefault("rider", " ".join(filter(None, names)) or None)
    if "until" in row:
        row["until"] = row["until"].date
    return Trip(id=row.pop("id", ""), **row)


def _header_of(draft: Draft[Trip], field: str) -> str | None:
    found = draft.part.match
    return key(found.header[found.columns[field]]) if field in found.columns else None


def _made_id(trip: Trip) -> str:
    """With the time, since a rider's second trip to one place must not overwrite the first.

    An address counts as written, so that the id outlasts a change to the map.
    """
    ends = [
        key(address or "") if match else f"{place.lat:.5f} {place.lon:.5f}"
        for place, address, match in (
            (trip.pickup, trip.pickup_address, trip.pickup_match),
            (trip.dropoff, trip.dropoff_address, trip.dropoff_match),
        )
    ]
    days = sorted(trip.days or ())
    facts = (key(trip.rider or ""), trip.date, days, trip.pickup_time, trip.appointment_time, *ends)
    digest = hashlib.sha256("|".join(map(str, facts)).encode()).digest()
    return "T" + base64.b32encode(digest[:5]).decode()


def _settle_date(row: Values, calendar: Calendar) -> None:
    """Leave a plain date and plain local times in `row`. The earlier time may bring the date."""
    written = row["date"].date if "date" in row else None
    date = None
    for name in TIMES:
        if name not in row:
            continue
        own_date, time, next_day = row[name]
        day = (
            written + dt.timedelta(days=1)
            if next_day and written and written.year < 9999
            else written
        )
        if time.tzinfo and day:
            own_date, time, _ = calendar.local(day, time)
        elif next_day:
            own_date = day
        elif own_date and date is None and written not in (None, own_date):
            raise ValueError(f"{name} is on {own_date}, but date says {written}")
        if date and own_date and not _follows(date, row["pickup_time"], own_date, time):
            raise ValueError(f"{name} is on {own_date}, but the pickup is on {date}")
        date, row[name] = date or own_date or written, time
    row["date"] = date or written
    if row["date"] is None:
        raise ValueError("date is empty")


def _follows(date: dt.date, time: dt.time, later_date: dt.date, later_time: dt.time) -> bool:
    if time.tzinfo or later_time.tzinfo:
        raise ValueError("one time has an offset from UTC and no date")
    return later_date == date or ((later_date - date).days == 1 and later_time < time)
