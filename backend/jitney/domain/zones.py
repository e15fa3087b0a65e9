"""Time zones. The tzdata package decides, so that every machine and the database agree."""

import datetime as dt
from functools import cache
from importlib import resources
from typing import Any
from zoneinfo import ZoneInfo

from jitney.domain.checks import FIRST_DATE, LAST_DATE

# No zone has changed its clocks and changed them back within this.
_STEP_SECONDS = 6 * 86_400


class _Packaged(ZoneInfo):
    def __reduce__(self) -> tuple[Any, ...]:
        return zone_named, (self.key,)


@cache
def zone_named(name: str) -> ZoneInfo:
    """Use it in place of `ZoneInfo(name)`, which prefers the machine's data, however old."""
    package = resources.files("tzdata")
    if name not in package.joinpath("zones").read_text().split():
        return ZoneInfo(name)  # a name of this machine's own, such as posix/Europe/London
    with package.joinpath(f"zoneinfo/{name}").open("rb") as file:
        return _Packaged.from_file(file, key=name)


@cache
def offset_changes(name: str) -> list[tuple[dt.datetime, int]]:
    """Each offset from UTC, in seconds, and the instant from which it holds, for all our dates."""
    zone = zone_named(name)

    def offset(second: int) -> dt.timedelta:
        return dt.datetime.fromtimestamp(second, zone).utcoffset() or dt.timedelta()

    first, last = (
        int(dt.datetime(year, 1, 1, tzinfo=dt.UTC).timestamp())
        for year in (FIRST_DATE.year - 1, LAST_DATE.year + 2)
    )
    changes = [(first, offset(first))]
    for probe in range(first, last, _STEP_SECONDS):
        while offset(probe) != changes[-1][1]:
            before, after = max(probe - _STEP_SECONDS, changes[-1][0]), probe
            while after - before > 1:
                middle = (before + after) // 2
                same = offset(middle) == changes[-1][1]
                before, after = (middle, after) if same else (before, middle)
            changes.append((after, offset(after)))
    return [(dt.datetime.fromtimestamp(at, dt.UTC), int(by.total_seconds())) for at, by in changes]
