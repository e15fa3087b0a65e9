"""What a reported position says about a vehicle's progress along its route."""

from jitney.domain.problem import MINUTE_MS
from jitney.domain.travel import Place
from jitney.live.fold.facts import Sighting
from jitney.live.play.cursor import Cursor
from jitney.live.play.driving import Driving, stop_at

# Within this drive of its estimate a vehicle runs as planned, and its route is left as it is.
_ON_PLAN_MS = MINUTE_MS
_LOOK_BACK_MS = 45 * MINUTE_MS


def sight(line: Cursor, sighting: Sighting) -> None:
    at_ms, place = sighting
    moved_back = look_back(line, sighting)
    if not line.is_out:
        return
    # It is at a stop. A waypoint can be cut short, but not a hold that begins when a stop ends.
    if at_ms < (line.last.start_ms if line.last.kind == "waypoint" else line.last.depart_ms):
        return
    if not moved_back and line.driving.rough_ms(line.halt(at_ms).place, place) <= _ON_PLAN_MS:
        return
    if not line.driving.connects(place, line.ahead[0].stop.place):
        return
    line.leave_at(min(line.last.depart_ms, at_ms))
    line.add(line.driving.fix(line.last, stop_at("waypoint", place, at_ms, reported=True), at_ms))
    line.leave_at(line.held_until_ms)


def look_back(line: Cursor, sighting: Sighting) -> bool:
    """Take back stops that were only assumed made, if the vehicle is plainly still short of them.

    Roads bend, so it must be well off the leg that it should be on, and close to an earlier one.
    """
    if not line.assumed:
        return False
    heading = line.ahead[0].stop if line.is_out else line.last
    if _is_on(line.driving, line.last.place, heading.place, sighting.place, 0.5, 3 * MINUTE_MS):
        return False
    for count in range(1, len(line.assumed) + 1):
        stop = line.made[-count].stop
        if stop.kind == "start" or stop.start_ms < sighting.at_ms - _LOOK_BACK_MS:
            break
        origin = line.made[-count - 1].stop.place
        if _is_on(line.driving, origin, stop.place, sighting.place, 0.15, MINUTE_MS // 2):
            line.undo(count)
            return True
    return False


def _is_on(driving: Driving, a: Place, b: Place, place: Place, bend: float, slack_ms: int) -> bool:
    through_ms = driving.rough_ms(a, place) + driving.rough_ms(place, b)
    return through_ms <= (1 + bend) * driving.rough_ms(a, b) + slack_ms
