"""Whether the day has turned out slower or faster than its times allow for."""

import math

import numpy as np

from jitney.domain import events
from jitney.domain.drives import assumed_minutes
from jitney.domain.problem import HOUR_MS, MINUTE_MS
from jitney.domain.speeds import Floats, Spread
from jitney.domain.traffic import Traffic
from jitney.live.snapshot import Snapshot
from jitney.live.traffic.legs import reported_legs

_Tap = events.Arrived | events.PickedUp | events.DroppedOff
_LOOK_EVERY_MS, _LOOK_BACK_MS = 5 * MINUTE_MS, 3 * HOUR_MS
# So that lists do not flap, a change is this large, this sure and this long after the last.
_LEAST_CHANGE, _SURE_SIGMAS, _REST_MS = math.log(1.15), 3.2, 15 * MINUTE_MS
# Ordinary days differ by at least this much, whatever a short record says.
_LEAST_DAY_SIGMA = 0.06
_FEWEST_LEGS, _SHORTEST_MS = 6, MINUTE_MS
# One stuck vehicle is not the town's traffic.
_WILDEST_SIGMAS = 2.0
_FASTEST, _SLOWEST, _STEP = 0.6, 3.0, 0.05


def new_pace(snapshot: Snapshot, event: events.Event) -> events.Pace | None:
    """The pace that a report, which is not in the snapshot yet, calls for. Mostly none."""
    traffic = snapshot.booked.travel
    if not (isinstance(traffic, Traffic) and isinstance(event, _Tap)) or snapshot.over:
        return None
    at_ms = snapshot.clock.to_ms(event.at)
    # One that was taken back still starts the rest, and its legs are not counted again.
    paces = [e for e in snapshot.events if isinstance(e, events.Pace)]
    changed_ms = snapshot.clock.to_ms(paces[-1].at) if paces else at_ms - _LOOK_BACK_MS
    if at_ms < changed_ms + _REST_MS or not _is_time_to_look(snapshot, at_ms):
        return None
    overruled = bool(paces) and paces[-1].id in snapshot.struck
    since_ms = max(at_ms - _LOOK_BACK_MS, changed_ms - (0 if overruled else _REST_MS))
    misses = _misses(snapshot.with_event(event), traffic, since_ms)
    change = _change(misses, traffic.speeds.spread)
    factor = min(max(traffic.today * math.exp(change), _FASTEST), _SLOWEST)
    factor = round(round(factor / _STEP) * _STEP, 2)
    return events.Pace(event.at, factor) if change and factor != traffic.today else None


def _is_time_to_look(snapshot: Snapshot, at_ms: int) -> bool:
    """At the first report of every few minutes."""
    latest = max((e.at for e in snapshot.standing if isinstance(e, _Tap)), default=None)
    turn = at_ms // _LOOK_EVERY_MS
    return latest is not None and snapshot.clock.to_ms(latest) // _LOOK_EVERY_MS < turn


def _misses(snapshot: Snapshot, traffic: Traffic, since_ms: int) -> Floats:
    """The logarithm of actual over expected time, the latest leg first."""
    minutes, found = assumed_minutes(snapshot.rules), []
    for leg in reversed(reported_legs(snapshot, since_ms)):
        drive = leg.driven(*minutes)
        left_ms, arrived_ms = map(snapshot.clock.to_ms, (drive.left_at, drive.arrived_at))
        expected_ms = traffic.leg(drive.origin, drive.destination).time_ms * traffic.pace(left_ms)
        if _SHORTEST_MS <= expected_ms < math.inf and arrived_ms > left_ms:
            found.append(math.log((arrived_ms - left_ms) / expected_ms))
    return np.array(found)


def _change(misses: Floats, spread: Spread) -> float:
    """The mean of whichever run of the latest legs stands out most, if any does."""
    if len(misses) < _FEWEST_LEGS:
        return 0.0
    sigma, counts = spread.sigma, np.arange(1, len(misses) + 1)
    means = np.cumsum(misses.clip(-_WILDEST_SIGMAS * sigma, _WILDEST_SIGMAS * sigma)) / counts
    # The plan's margins already allow for the way in which ordinary days differ.
    day_sigma = max(spread.day_sigma, _LEAST_DAY_SIGMA)
    sigmas = np.abs(means) / np.sqrt(sigma**2 / counts + day_sigma**2)
    sigmas[(counts < _FEWEST_LEGS) | (np.abs(means) < _LEAST_CHANGE)] = 0
    if sigmas.max() < _SURE_SIGMAS:
        return 0.0
    run = misses[: sigmas.argmax() + 1]
    middle = float(np.median(run))
    change = float(run.clip(middle - sigma, middle + sigma).mean())
    # A run that was picked for standing out overstates the change.
    return change - math.copysign(min(sigma / 2 / math.sqrt(len(run)), abs(change)), change)
