"""Between instants and the milliseconds of one service day."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

_MILLISECOND = timedelta(milliseconds=1)


@dataclass(frozen=True)
class Clock:
    """Counts real elapsed time from local midnight, so a clock change stretches no ride."""

    service_date: date
    zone: ZoneInfo

    @cached_property
    def origin(self) -> datetime:
        return datetime.combine(self.service_date, time(), self.zone).astimezone(UTC)

    def to_ms(self, instant: datetime) -> int:
        return (instant - self.origin) // _MILLISECOND

    def to_instant(self, ms: int) -> datetime:
        return (self.origin + ms * _MILLISECOND).astimezone(self.zone)

    def wall_ms(self, wall: time, days_later: int = 0) -> int:
        """A time that the clocks skip moves on by the gap; one that they repeat is the first."""
        day = self.service_date + timedelta(days=days_later)
        return self.to_ms(datetime.combine(day, wall, self.zone))
