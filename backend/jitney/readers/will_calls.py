"""Will-calls in a trips table: by flag, by status, or by what stands in for the time."""

import datetime as dt

from jitney.domain.bookings import Trip
from jitney.readers.dates import Moment
from jitney.readers.kinds import Parser
from jitney.readers.table import Draft, Values

TIMES = ("pickup_time", "appointment_time")

_NO_TIME = Moment(None, None)
# A service with no other trip outside these hours has none at 23:59 either.
_DAYTIME_HOURS = range(4, 21)


def time_parsers(draft: Draft[Trip]) -> dict[str, Parser]:
    def or_will_call(parse: Parser) -> Parser:
        counted = draft.calendar.counts_in
        return lambda text: (
            _NO_TIME
            if not (counted and text.isdigit()) and draft.codes.is_will_call(text)
            else parse(text)
        )

    return {name: or_will_call(parse) for name in TIMES if (parse := draft.parser(name))}


def settle(draft: Draft[Trip], rows: dict[int, Values]) -> None:
    """Set `awaits_call`, and take the placeholders out of the times."""
    times = {row[name].time for row in rows.values() for name in TIMES if name in row}
    others = [time for time in times if time and not _is_last_minute(time)]
    lone = all(time.hour < _DAYTIME_HOURS.stop for time in others)
    lone &= not draft.codes.is_time("23:59")
    by_day = bool(others) and all(time.hour in _DAYTIME_HOURS for time in others)
    taken: list[int] = []
    doubted: list[int] = []
    for index, row in rows.items():
        own = {name: row[name].time for name in TIMES if name in row}
        if row.get("status") == "will_call" or None in own.values():
            row["awaits_call"] = True
        elif lone and any(map(_is_last_minute, own.values())) and not row.get("awaits_call"):
            # A flag that says no, or a real time beside it, speaks against a will-call.
            unsure = "awaits_call" in row or not all(map(_is_last_minute, own.values()))
            unsure |= not by_day
            (doubted if unsure else taken).append(index)
            row["awaits_call"] = not unsure
        for name, time in own.items() if row.get("awaits_call") else ():
            if time is None or time == dt.time() or _is_last_minute(time):
                placeholder = row.pop(name)
                if placeholder.date:
                    row.setdefault("date", placeholder)
    draft.warn(
        taken,
        "23:59 is taken for a will-call, as every other trip is by day. If it is a time, "
        "give --code 23:59=time.",
    )
    draft.warn(
        doubted, "23:59 is read as a time. If it marks a will-call, give --code 23:59=will_call."
    )
    _doubt_late_times(draft, rows)


def _doubt_late_times(draft: Draft[Trip], rows: dict[int, Values]) -> None:
    """Some brokers' placeholder is 23:58 or 23:45, which is too like a time to be taken for one."""
    by_time: dict[dt.time, list[int]] = {}
    for index, row in rows.items():
        for time in {row[name].time for name in TIMES if name in row}:
            by_time.setdefault(time, []).append(index)
    late = [time for time in by_time if time.hour not in _DAYTIME_HOURS]
    if len(by_time) > len(late) == 1 and (time := late[0]).hour == 23 and time.minute < 59:
        draft.warn(
            by_time[time],
            f"{time:%H:%M} is read as a time, though every other trip is by day. If it marks a "
            f"will-call, give --code {time:%H:%M}=will_call.",
        )


def _is_last_minute(time: dt.time) -> bool:
    return (time.hour, time.minute) == (23, 59)
