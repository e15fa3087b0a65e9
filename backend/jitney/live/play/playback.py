"""Play one vehicle's routes against what was reported of it.

Reports fix times and places; the plan's estimates fill in around them. Playing the result
against the same facts again changes nothing, so it does not matter which came in late.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from jitney.domain.plan import Route, Stop
from jitney.domain.problem import MINUTE_MS, Shift, Window
from jitney.domain.travel import Place
from jitney.live.fold.facts import Outage, Report, Sighting, VehicleFacts
from jitney.live.play.cursor import Cursor, Step
from jitney.live.play.driving import Driving, stop_at, visit_stop
from jitney.live.play.runs import Fleet, retired, run_id
from jitney.live.play.sightings import look_back, sight
from jitney.live.snapshot import Snapshot

# A no-show further than this from its stop was keyed in at a desk, and does not place the vehicle.
_NO_SHOW_AT_KERB_MS = 20 * MINUTE_MS
# A rescuer may be on its way, so a breakdown's estimated place moves only by more than this.
_SAME_SCENE_MS = 5 * MINUTE_MS


class _Cue(NamedTuple):
    at_ms: int
    # Orders the cues of one instant, whichever arrived first.
    rank: tuple[int, int, str]
    play: Callable[[], None]


def play(
    snapshot: Snapshot, fleet: Fleet, vehicle: str, runs: Sequence[Route], known: VehicleFacts
) -> list[Route]:
    return _Playback(snapshot, fleet, vehicle, runs, known).play()


class _Playback:
    def __init__(
        self,
        snapshot: Snapshot,
        fleet: Fleet,
        vehicle: str,
        runs: Sequence[Route],
        known: VehicleFacts,
    ) -> None:
        self.snapshot, self.fleet, self.vehicle, self.known = snapshot, fleet, vehicle, known
        self.driving = Driving(snapshot.booked.travel, snapshot.booked.address_ms)
        self.line = Cursor(runs, self.driving, snapshot.now_ms, self._dropoff_of)
        self.line.hold_ends = {hold.latest_ms for hold in known.holds}
        # For a vehicle that is seen at work after it has left the fleet.
        self.former_shift = retired(runs[0]) if runs else None
        self.names = {route.shift for route in runs}
        self.planned: dict[tuple[str, str | None], Stop] = {
            (stop.kind, stop.request): stop for route in runs for stop in route.stops
        }
        self.order: dict[tuple[str, str | None], int] = {k: n for n, k in enumerate(self.planned)}
        self.left_aboard: set[str] = set()
        self.awaited: set[tuple[str, str | None]] = set()

    def play(self) -> list[Route]:
        """The day falls into spells of service, each but the last ended by a breakdown."""
        from_ms = -math.inf
        for index, outage in enumerate(self.known.outages):
            self._play_spell(from_ms, outage.from_ms)
            halted = self._break_down(outage)
            if outage.until_ms is None:
                return self.line.runs()
            following = self.known.outages[index + 1 : index + 2]
            if halted:
                self._resume(outage, following[0].from_ms if following else math.inf)
            from_ms = max(outage.until_ms, outage.from_ms + 1)
        self._play_spell(from_ms, math.inf)
        return self.line.runs()

    def _play_spell(self, from_ms: float, until_ms: float) -> None:
        reports = [
            r for r in self.known.reports if from_ms <= r.at_ms <= until_ms and self._places(r)
        ]
        self.awaited = {_stop_key(report) for report in reports}
        self.left_aboard = self.known.left_aboard.get(until_ms, set())
        for trip in sorted(self.left_aboard):
            self._take(("dropoff", trip))
        cues = [_Cue(r.at_ms, self._rank(r), partial(self._report, r)) for r in reports]
        cues += [
            _Cue(step.stop.start_ms, (1, index, ""), partial(self._revisit, step))
            for index, step in enumerate(self.line.ahead)
            if _is_sighting(step.stop) and step.stop.start_ms <= until_ms
        ]
        # A position says nothing new if something later has placed the vehicle.
        placed_ms = max((cue.at_ms for cue in cues), default=from_ms - 1)
        seen = [s for s in self.known.sightings if placed_ms < s.at_ms <= until_ms]
        cues += [_Cue(s.at_ms, (1, 0, ""), partial(sight, self.line, s)) for s in seen[-1:]]
        cues += [
            _Cue(hold.earliest_ms, (2, hold.latest_ms, ""), partial(self._hold, hold))
            for hold in self.known.holds
            if from_ms <= hold.earliest_ms < min(until_ms, hold.latest_ms)
        ]
        for cue in sorted(cues, key=lambda cue: cue[:2]):
            self.line.advance(cue.at_ms, self._is_awaited)
            cue.play()
        self.line.advance(until_ms, self._is_awaited)

    def _is_awaited(self, stop: Stop) -> bool:
        return (stop.kind, stop.request) in self.awaited or _is_sighting(stop)

    def _places(self, report: Report) -> bool:
        if report.kind != "no_show":
            return report.trip in self.snapshot.requests
        due = self.planned.get(_stop_key(report))
        if due is None or due.reported:
            return False
        boarded = any(r.trip == report.trip and r.kind != "no_show" for r in self.known.reports)
        return not boarded and abs(report.at_ms - due.start_ms) <= _NO_SHOW_AT_KERB_MS

    def _rank(self, report: Report) -> tuple[int, int, str]:
        unplanned = -1 if report.kind == "pickup" else len(self.order)
        return report.kind == "no_show", self.order.get(_stop_key(report), unplanned), report.trip

    def _report(self, report: Report) -> None:
        line, key = self.line, _stop_key(report)
        self.awaited.discard(key)
        if report.kind == "pickup" and report.trip in line.aboard:
            return
        if report.kind == "dropoff" and report.trip not in line.aboard:
            self._imply_pickup(report)
        if (step := self._take(key)) is None and report.kind == "no_show":
            return
        step = step or Step(self._unplanned(report))
        if report.kind == "no_show":
            step = Step(stop_at("waypoint", step.stop.place, 0)._replace(wait_ms=step.stop.wait_ms))
        self._make(step._replace(stop=step.stop._replace(reported=True)), report.at_ms)
        if report.kind == "no_show" and line.is_out:
            line.leave_at(line.held_until_ms)
        elif report.kind == "pickup" and line.is_out and report.trip not in self.left_aboard:
            rest = [step.stop for step in line.rest_of_run()]
            if rest[-1].kind == "end" and all(stop.request != report.trip for stop in rest):
                line.ahead.appendleft(Step(self._dropoff_of(line.last)))

    def _imply_pickup(self, dropoff: Report) -> None:
        """The rider must have boarded, at the latest in time for the drive."""
        pickup = dropoff._replace(kind="pickup")
        self.awaited.discard(_stop_key(pickup))
        stop = (self._take(_stop_key(pickup)) or Step(self._unplanned(pickup))).stop
        drive_ms, _ = self.driving.leg(
            stop.place, self.snapshot.requests[dropoff.trip].dropoff.place
        )
        at_ms = (
            dropoff.at_ms - self.driving.address_ms - drive_ms - (stop.depart_ms - stop.start_ms)
        )
        self._make(Step(stop), max(at_ms, min(self.line.held_until_ms, dropoff.at_ms)))

    def _take(self, key: tuple[str, str | None]) -> Step | None:
        """Lift a stop out of this spell's list, with the estimated waypoints that led to it."""
        ahead = self.line.ahead
        for index, step in enumerate(ahead):
            if step.stop.kind == "breakdown":
                break
            if (step.stop.kind, step.stop.request) == key:
                skipped = [ahead.popleft() for _ in range(index + 1)][:-1]
                ahead.extendleft(s for s in reversed(skipped) if not _is_estimated_waypoint(s.stop))
                return step
        return None

    def _make(self, step: Step, at_ms: int) -> None:
        line = self.line
        if not line.is_out and not self._set_out(step.stop, at_ms):
            return
        at_ms = max(at_ms, line.last.start_ms)
        if line.last.depart_ms > at_ms:
            line.leave_at(at_ms)
        unchanged = line.in_step(step) and step.stop.start_ms == at_ms
        line.add(step.stop if unchanged else self.driving.fix(line.last, step.stop, at_ms))

    def _set_out(self, first: Stop, at_ms: int) -> bool:
        """The plan has the vehicle at its depot, but it is out: open the next run, or a new one."""
        line = self.line
        shift = self.fleet.shift_at(self.vehicle, at_ms) or self.former_shift
        route = line.ahead[0].route if line.ahead else None
        if route is not None and self.fleet.shift_of(route) in (shift, None):
            start = line.ahead.popleft().stop
        elif shift is not None:
            start, route = stop_at("start", shift.start, at_ms), self._new_run(shift)
        else:
            return False
        leave_ms = at_ms - self.driving.leg(start.place, first.place)[0]
        leave_ms = min(
            at_ms, max(leave_ms - self.driving.kerb_ms(start, first), line.held_until_ms)
        )
        if line.made:
            if line.last.depart_ms > at_ms:
                line.leave_at(at_ms)
            leave_ms = max(leave_ms, line.last.depart_ms)
        line.add(stop_at("start", start.place, leave_ms, reported=start.reported), route)
        return True

    def _new_run(self, shift: Shift) -> Route:
        name = run_id(shift, self.names)
        self.names.add(name)
        self.line.ahead.appendleft(Step(stop_at("end", shift.end, 0)))
        return Route(name, self.vehicle, (), shift.rental)

    def _revisit(self, step: Step) -> None:
        """A position that an earlier version took in."""
        if step not in self.line.ahead:
            return
        self.line.ahead.remove(step)
        self._make(step, step.stop.start_ms)
        if self.line.is_out:
            self.line.leave_at(self.line.held_until_ms)

    def _hold(self, hold: Window) -> None:
        line, (at_ms, until_ms) = self.line, hold
        line.held_until_ms = max(until_ms, line.held_until_ms)
        line.assumed.clear()
        if not line.is_out or line.last.depart_ms >= until_ms:
            return
        if line.last.kind != "waypoint" or line.last.depart_ms < at_ms:
            head = line.ahead[0]
            served_until_ms = max(at_ms, line.last.depart_ms)
            recorded = _is_estimated_waypoint(head.stop) and head.stop.start_ms == served_until_ms
            line.add(
                line.ahead.popleft().stop if recorded and line.in_step(head) else line.halt(at_ms)
            )
        line.leave_at(max(until_ms, line.last.depart_ms))

    def _break_down(self, outage: Outage) -> bool:
        """True if it stopped on the road. Runs that fall in the outage are withdrawn either way."""
        line = self.line
        if outage.place is not None:
            look_back(line, Sighting(outage.from_ms, outage.place))
        if halted := line.is_out:
            stop = self._scene(outage)
            line.drop_run()
            line.add(stop)
            for boarded in list(line.aboard.values()):
                left = stop_at("handover", stop.place, stop.start_ms, reported=True)
                line.add(left._replace(request=boarded.request, leg=boarded.leg))
        line.held_until_ms = outage.until_ms or outage.from_ms
        while line.ahead and self._is_lost(line.rest_of_run(), outage):
            line.drop_run()
        return halted

    def _is_lost(self, run: list[Step], outage: Outage) -> bool:
        if outage.until_ms is None or run[0].stop.start_ms < outage.until_ms:
            return True
        last = run[-1].stop
        later = any(o.from_ms > outage.from_ms for o in self.known.outages)
        return last.kind == "breakdown" and not later

    def _scene(self, outage: Outage) -> Stop:
        """Boarding or alighting that has begun is finished first."""
        line = self.line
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
        if scene and not outage.place and self._is_near(stop.place, scene.place):
            place = scene.place
        if place != stop.place:
            stop = self.driving.fix(line.last, stop._replace(place=place, wait_ms=0), stop.start_ms)
        return stop._replace(kind="breakdown", reported=True)

    def _is_near(self, a: Place, b: Place) -> bool:
        return self.driving.rough_ms(a, b) <= _SAME_SCENE_MS

    def _resume(self, outage: Outage, next_outage_ms: float) -> None:
        """Mended on the road, the vehicle starts a new run there, at first with no work."""
        line = self.line
        leave_ms = max(outage.until_ms or 0, line.last.depart_ms)
        shift = self.fleet.shift_at(self.vehicle, leave_ms)
        head = line.ahead[0] if line.ahead else None
        if head and head.stop.reported and head.stop.start_ms <= max(next_outage_ms, leave_ms):
            route = line.ahead.popleft().route
        elif shift and shift.window.earliest_ms <= leave_ms < shift.window.latest_ms:
            route = self._new_run(shift)
        else:
            return
        place = outage.back_place or line.last.place
        if shift and not self.driving.connects(place, shift.end):
            place = shift.start
        line.add(stop_at("start", place, leave_ms, reported=True), route)

    def _unplanned(self, report: Report) -> Stop:
        request = self.snapshot.requests[report.trip]
        if report.kind == "dropoff":
            return visit_stop("dropoff", report.trip, request.dropoff)
        stop = visit_stop("pickup", report.trip, request.pickup)
        handovers = [
            left
            for route in self.snapshot.routes
            if route.stops[-1].kind == "handover"
            for left in route.stops
            if (left.kind, left.request) == ("handover", report.trip)
            and left.start_ms <= report.at_ms
        ]
        if left := max(handovers, key=lambda left: left.leg, default=None):
            return stop._replace(place=left.place, leg=left.leg + 1)
        return stop

    def _dropoff_of(self, boarded: Stop) -> Stop:
        trip = boarded.request or ""
        if request := self.snapshot.requests.get(trip):
            return visit_stop("dropoff", trip, request.dropoff)._replace(leg=boarded.leg)
        # The trip was deleted, and its stops are about to be.
        return boarded._replace(kind="dropoff", reported=False)


def _stop_key(report: Report) -> tuple[str, str | None]:
    return "dropoff" if report.kind == "dropoff" else "pickup", report.trip


def _is_sighting(stop: Stop) -> bool:
    return stop.kind == "waypoint" and stop.reported


def _is_estimated_waypoint(stop: Stop) -> bool:
    return stop.kind == "waypoint" and not stop.reported
