"""An operator's own speeds by hour, as in "7-10=18, 16-19=20"."""

import re
from collections.abc import Mapping

_HOUR = r"(\d{1,2})(?::00)?"
_ENTRY = re.compile(rf"{_HOUR}(?:\s*-\s*{_HOUR})?\s*=\s*(\d{{1,3}}(?:\.\d+)?)")


def as_text(given: object) -> str:
    """TOML may give a table of hours, or a list of 24 speeds."""
    if isinstance(given, list | tuple):
        if len(given) != 24:
            raise ValueError(f"a list needs a speed for each of 24 hours, not {len(given)}")
        given = dict(enumerate(given))
    if isinstance(given, Mapping):
        return ", ".join(f"{hours}={speed}" for hours, speed in given.items())
    return str(given)


def parse_speeds(text: str) -> dict[int, float]:
    """Km/h by hour. A range stops short of its last hour, and may pass midnight."""
    speeds: dict[int, float] = {}
    for entry in filter(None, (part.strip() for part in text.split(","))):
        if not (match := _ENTRY.fullmatch(entry)):
            raise ValueError(f"{entry!r} is not hours and a speed in km/h, such as 7-10=18")
        first, speed = int(match[1]), float(match[3])
        until = int(match[2] or first + 1)
        if first > 23 or until > 24 or first == until:
            raise ValueError(f"{entry!r} is not a stretch of the hours from 0 to 24")
        if not 1 <= speed <= 200:
            raise ValueError(f"{entry!r} is not a speed from 1 to 200 km/h")
        for hour in range(first, until if until > first else until + 24):
            if hour % 24 in speeds:
                raise ValueError(f"the hour from {hour % 24}:00 has two speeds")
            speeds[hour % 24] = speed
    return speeds
