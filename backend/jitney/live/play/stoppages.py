"""A vehicle that stands still: held up, broken down, and mended."""

from collections.abc import Callable

from jitney.domain.plan import Route, Stop
from jitney.domain.problem import MINUTE_MS, Shift, Window
from jitney.live.fold.facts import Outage, Sighting, VehicleFacts
from jitney.live.play.cursor import Cursor, Step
from jitney.live.play.driving import RIDER_KINDS, end_of, is_estimated_waypoint, stop_at
from jitney.live.play.sightings import look_back

# A rescuer may be on its way, so a breakdown's estimated place moves only by more than this.
_SAME_SCENE_MS = 5 * MINUTE_MS


def hold(line: Cursor, span: Window) -> None:
    at_ms, until_ms = span
    line.held_until_ms = max(until_ms, line.held_until_ms)
    line.assumed.clear()
    if not line.is_out or line.last.depart_ms >= until_ms:
        return
    if line.ahead and _is_recorded(line, at_ms):
        line.add(line.ahead.popleft().stop)
    elif line.last.kind != "waypoint" or line.last.depart_ms < at_ms:
        line.add(line.halt(at_ms))
    line.leave_at(max(until_ms, line.last.depart_ms))


def _is_recorded(line: Cursor, at_ms: int) -> bool:
    """Whether an earlier version has the vehicle standing still from then, as its next stop."""
    head = line.ahead[0]
    on_time = head.stop.start_ms == max(at_ms, line.last.depart_ms)
    return is_estimated_waypoint(head.stop) and on_time and line.in_step(head)


def carry_on(line: Cursor, outage: Outage, shift: Shift | None) -> bool:
    """Mended before help came, it keeps its riders, and was only held up. False if it has none."""
    if outage.place is not None:
        look_back(line, Sighting(outage.from_ms, outage.place))
    if shift is None or outage.until_ms is None or not (line.aboard or _was_held(line, outage)):
        return False
    last = line.rest_of_run()[-1]
    stood = line.last.kind in ("waypoint", *RIDER_KINDS) and line.last.depart_ms >= outage.until_ms
    if last.stop.kind == "breakdown" and last.stop.start_ms <= max(
        outage.until_ms, line.last.depart_ms
    ):
        scene = _scene(line, outage)
        line.drop_run()
        line.ahead.appendleft(Step(end_of(shift)))
        line.add(scene._replace(kind="waypoint", reported=False))
    elif not stood and not _is_recorded(line, outage.from_ms):
        line.add(_scene(line, outage)._replace(kind="waypoint", reported=False))
    elif not stood:
        line.add(line.ahead.popleft().stop)
    line.held_until_ms = outage.until_ms
    line.leave_at(max(outage.until_ms, line.last.depart_ms))
    _mend_later_runs(line, outage, shift)
    return True


def _was_held(line: Cursor, outage: Outage) -> bool:
    """An earlier version had it carry on. That stays so if its riders prove not to have ridden."""
    if not line.is_out:
        return False
    stand = line.ahead[0].stop if _is_recorded(line, outage.from_ms) else line.last
    return is_estimated_waypoint(stand) and stand.depart_ms == outage.until_ms


def _mend_later_runs(line: Cursor, outage: Outage, shift: Shift) -> None:
    """An earlier version may have had it break down on a run that it has in fact yet to begin."""
    overdue = False
    for index, step in enumerate(list(line.ahead)):
        if step.stop.kind == "start":
            overdue = step.stop.start_ms <= outage.from_ms
        elif step.stop.kind == "breakdown" and overdue:
            line.ahead[index] = Step(end_of(shift))


def break_down(line: Cursor, outage: Outage, known: VehicleFacts) -> bool:
    """True if it stopped on the road. Runs that fall in the outage are withdrawn either way."""
    if outage.place is not None:
        look_back(line, Sighting(outage.from_ms, outage.place))
    if halted := line.is_out:
        stop = _scene(line, outage)
        line.drop_run()
        line.add(stop)
        for boarded in list(line.aboard.values()):
            left = stop_at("handover", stop.place, stop.start_ms, reported=True)
            line.add(left._replace(request=boarded.request, leg=boarded.leg))
    line.held_until_ms = outage.until_ms or outage.from_ms
    while line.ahead and _is_lost(line.rest_of_run(), outage, known):
        line.drop_run()
    return halted


def _is_lost(run: list[Step], outage: Outage, known: VehicleFacts) -> bool:
    if outage.until_ms is None or run[0].stop.start_ms < outage.until_ms:
        return True
    later = any(other.from_ms > outage.from_ms for other in known.outages)
    return run[-1].stop.kind == "breakdown" and not later


def _scene(line: Cursor, outage: Outage) -> Stop:
    """Boarding or alighting that has begun is finished first."""
    published = line.rest_of_run()[-1]
    scene = published.stop if published.stop.kind == "breakdown" else None
    if scene and line.ahead[0] is published and line.in_step(published):
        same_time = scene.start_ms == max(outage.from_ms, line.last.depart_ms)
        if same_time and outage.place in (None, scene.place):
            return scene
    if line.last.kind in ("waypoint", "break") and line.last.depart_ms > outage.from_ms:
        line.leave_at(outage.from_ms)
    stop = line.halt(outage.from_ms)
    place = outage.place or stop.place
    if scene and not outage.place and line.driving.rough_ms(place, scene.place) <= _SAME_SCENE_MS:
        place = scene.place
    if place != stop.place:
        stop = line.driving.fix(line.last, stop._replace(place=place, wait_ms=0), stop.start_ms)
    return stop._replace(kind="breakdown", reported=True)


def resume(
    line: Cursor,
    outage: Outage,
    next_outage_ms: float,
    shift_at: Callable[[int], Shift | None],
    new_run: Callable[[Shift], Route],
) -> None:
    """Mended on the road, the vehicle starts a new run there, at first with no work."""
    leave_ms = max(outage.until_ms or 0, line.last.depart_ms)
    shift = shift_at(leave_ms)
    head = line.ahead[0] if line.ahead else None
    if head and head.stop.reported and head.stop.start_ms <= max(next_outage_ms, leave_ms):
        route = line.ahead.popleft().route
    elif shift and shift.window.earliest_ms <= leave_ms < shift.window.latest_ms:
        route = new_run(shift)
    else:
        return
    place = outage.back_place or line.last.place
    if shift and not line.driving.connects(place, shift.end or shift.start):
        place = shift.start
    line.add(stop_at("start", place, leave_ms, reported=True), route)
