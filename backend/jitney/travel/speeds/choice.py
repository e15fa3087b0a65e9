"""Which times a day is planned with: learned ones, the operator's, or plain lines and roads."""

from typing import NamedTuple

from jitney.domain.bookings import Rules
from jitney.domain.clock import Clock
from jitney.domain.speeds import Speeds
from jitney.domain.speeds_by_hour import parse_speeds
from jitney.domain.traffic import Traffic
from jitney.domain.travel import Travel
from jitney.settings import Settings

_USUAL_TARGET = 0.95


class Times(NamedTuple):
    travel: Travel
    rules: Rules
    on_time_target: float | None


def given_speeds(settings: Settings) -> Speeds:
    """What the settings say, which also stands wherever drives say nothing."""
    weekday, weekend = settings.speed_by_hour, settings.weekend_speed_by_hour
    if not (weekday or weekend):
        return Speeds()
    usual = settings.speed_kmh
    days = parse_speeds(weekday or ""), parse_speeds(weekend or weekday or "")
    return Speeds("settings", tuple(usual / day.get(h, usual) for day in days for h in range(24)))


def times_for(settings: Settings, plain: Travel, clock: Clock, learned: Speeds | None) -> Times:
    speeds, target = learned or given_speeds(settings), settings.on_time_target
    if target is None and learned:
        target = _USUAL_TARGET
    if speeds.basis == "uncalibrated" and not target:
        return Times(plain, settings.rules, None)
    return Times(Traffic(plain, speeds, clock), speeds.rules(settings.rules), target or None)
