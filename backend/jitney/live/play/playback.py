"""Play one vehicle's routes against what was reported of it.

Reports fix times and places; the plan's estimates fill in around them. Playing the result
against the same facts again changes nothing, so it does not matter which came in late.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from jitney.domain.events import NoShow
from jitney.domain.plan import Route, Stop
from jitney.domain.problem import MINUTE_MS, Shift
from jitney.live.fold.facts import Outage, Report, VehicleFacts
from jitney.live.play import arrivals, stoppages
from jitney.live.play.cursor import Cursor, Step
from jitney.live.play.driving import (
    RIDER_KINDS,
    Driving,
    end_of,
    is_estimated_waypoint,
    stop_at,
    visit_stop,
)
from jitney.live.play.runs import Fleet, retired, run_id
from jitney.live.play.sightings import sight
from jitney.live.snapshot import Snapshot

# A no-show outside its window and further than this from its stop was keyed in at a desk.
_NO_SHOW_AT_KERB_MS = 20 * MINUTE_MS


class _Cue(NamedTuple):
    at_ms: int
    # Orders the cues of one instant, whichever arrived first.
    rank: tuple[int, int, str]
    play: Callable[[], None]


def play(
    snapshot: Snapshot, fleet: Fleet, vehicle: str, runs: Sequence[Route], known: VehicleFacts
) -> list[Route]:
    played = _Playback(snapshot, fleet, vehicle, runs, known).play()
    return arrivals.folded_in(played, runs, known.arrivals, snapshot.booked.address_ms)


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
        self.driving = Driving.of(snapshot.booked)
        self.line = Cursor(runs, self.driving, snapshot.now_ms, self._dropoff_of)
        self.line.hold_ends = {hold.latest_ms for hold in known.holds}
        self.line.hold_ends |= {o.until_ms for o in known.outages if o.kept_riders and o.until_ms}
        # For a vehicle that is seen at work after it has left the fleet.
        self.former_shift = retired(runs[0]) if runs else None
        self.names = {route.shift for route in runs}
        self.planned: dict[tuple[str, str | None], Stop] = {
            (stop.kind, stop.request): stop for route in runs for stop in route.stops
        }
        self.order: dict[tuple[str, str | None], int] = {k: n for n, k in enumerate(self.planned)}
        self.left_aboard: set[str] = set()
        # The stops that a report is going to time, and those that an arrival is.
        self.awaited: set[tuple[str, str | None]] = set()
        self.heading: set[tuple[str, str | None]] = set()

    def play(self) -> list[Route]:
        """The day falls into spells of service, each but the last ended by a breakdown."""
        line, from_ms = self.line, -math.inf
        shift_at = partial(self.fleet.shift_at, self.vehicle)
        for index, outage in enumerate(self.known.outages):
            self._play_spell(from_ms, outage)
            goes_on = outage.kept_riders and stoppages.carry_on(
                line, outage, shift_at(outage.from_ms)
            )
            halted = not goes_on and stoppages.break_down(line, outage, self.known)
            if outage.until_ms is None:
                return line.runs()
            if halted:
                following = self.known.outages[index + 1 : index + 2]
                next_ms = following[0].from_ms if following else math.inf
                stoppages.resume(line, outage, next_ms, shift_at, self._new_run)
            from_ms = max(outage.until_ms, outage.from_ms + 1)
        self._play_spell(from_ms, None)
        return line.runs()

    def _play_spell(self, from_ms: float, outage: Outage | None) -> None:
        until_ms = outage.from_ms if outage else math.inf
        # One who stayed aboard through a breakdown may be reported as boarding again.
        stayed = {("pickup", trip) for trip in self.line.aboard}
        reports = [r for r in self.known.reports if from_ms <= r.at_ms <= until_ms]
        reports = [r for r in reports if self._places(r) and (r.kind, r.trip) not in stayed]
        self.awaited = {_stop_key(report) for report in reports}
        self.left_aboard = self.known.left_aboard.get(until_ms, set())
        for trip in sorted(self.left_aboard):
            # Awaited even if it is taken out, or the run would end by setting the rider down.
            self.awaited.add(("dropoff", trip))
            if not (outage and outage.kept_riders):
                self._take(("dropoff", trip))
        # One that an earlier version took in is a waypoint there, or a part of its stop.
        seen_ms = {step.stop.start_ms for step in self.line.ahead if _is_sighting(step.stop)}
        reached = [
            a
            for a in self.known.arrivals
            if from_ms <= a.at_ms <= until_ms
            and a.at_ms not in seen_ms
            and a.trip in self.snapshot.requests
        ]
        self.heading = {_stop_key(arrival) for arrival in reached}
        # An arrival follows the reports of its instant, unless one of them is of its own stop.
        told = {(r.at_ms, _stop_key(r)): self._rank(r) for r in reports}
        doors = {
            a.at_ms: (*told.get((a.at_ms, _stop_key(a)), (1, 0))[:2], "")
            for a in self.known.arrivals
        }
        cues = [_Cue(r.at_ms, self._rank(r), partial(self._report, r)) for r in reports]
        cues += [_Cue(a.at_ms, doors[a.at_ms], partial(self._arrive, a)) for a in reached]
        cues += [
            _Cue(at_ms, doors.get(at_ms, (1, index, "")), partial(self._revisit, step))
            for index, step in enumerate(self.line.ahead)
            if _is_sighting(step.stop) and (at_ms := step.stop.start_ms) <= until_ms
        ]
        # A position says nothing new if something later has placed the vehicle.
        placed_ms = max((cue.at_ms for cue in cues), default=from_ms - 1)
        seen = [s for s in self.known.sightings if placed_ms < s.at_ms <= until_ms]
        cues += [_Cue(s.at_ms, (1, 0, ""), partial(sight, self.line, s)) for s in seen[-1:]]
        cues += [
            _Cue(
                hold.earliest_ms, (2, hold.latest_ms, ""), partial(stoppages.hold, self.line, hold)
            )
            for hold in self.known.holds
            if from_ms <= hold.earliest_ms < min(until_ms, hold.latest_ms)
        ]
        for cue in sorted(cues, key=lambda cue: cue[:2]):
            self.line.advance(cue.at_ms, self._is_awaited)
            cue.play()
        self.line.advance(until_ms, self._is_awaited)

    def _is_awaited(self, stop: Stop) -> bool:
        key = stop.kind, stop.request
        return key in self.awaited or key in self.heading or _is_sighting(stop)

    def _places(self, report: Report) -> bool:
        if report.kind != "no_show":
            return report.trip in self.snapshot.requests
        if any(r.trip == report.trip and r.kind != "no_show" for r in self.known.reports):
            return False
        due, promised = self.planned.get(_stop_key(report)), self.snapshot.promises.get(report.trip)
        in_window = promised and promised.earliest_ms <= report.at_ms <= promised.latest_ms
        if due is None:
            return bool(in_window or self.snapshot.over) and self._is_listed_elsewhere(report.trip)
        near = abs(report.at_ms - due.start_ms) <= _NO_SHOW_AT_KERB_MS
        return not due.reported and bool(near or in_window)

    def _is_listed_elsewhere(self, trip: str) -> bool:
        """Then this vehicle called at a door that the plan gave to another."""
        if not any(isinstance(e, NoShow) and e.trip == trip for e in self.snapshot.fresh):
            return False
        stops = [s for route in self.snapshot.routes for s in route.stops if s.request == trip]
        return trip in self.snapshot.requests and [s.kind for s in stops] == list(RIDER_KINDS)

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
        if (step := self._take(key)) is None and report.kind == "no_show" and key in self.planned:
            return
        step = step or Step(self._unplanned(report))
        if report.kind == "no_show":
            step = Step(step.stop.as_call()._replace(depart_ms=step.stop.start_ms))
        self._make(step._replace(stop=step.stop._replace(reported=True)), report.at_ms)
        if report.kind == "no_show" and line.is_out:
            line.leave_at(line.held_until_ms)
        elif report.kind == "pickup" and line.is_out and report.trip not in self.left_aboard:
            rest = [step.stop for step in line.rest_of_run()]
            if rest[-1].kind == "end" and all(stop.request != report.trip for stop in rest):
                line.ahead.appendleft(Step(self._dropoff_of(line.last)))

    def _arrive(self, arrival: Report) -> None:
        """The vehicle is at that door, so that stop is its next."""
        line, key = self.line, _stop_key(arrival)
        self.heading.discard(key)
        listed = any((step.stop.kind, step.stop.request) == key for step in line.ahead)
        boards = arrival.trip in line.aboard or ("pickup", arrival.trip) in self.awaited
        if listed and arrival.kind == "dropoff" and not boards:
            self._imply_pickup(arrival)
        step = self._take(key)
        stop = step.stop if step else self._unplanned(arrival)
        door = stop_at("waypoint", stop.place, arrival.at_ms, reported=True)
        self._make(Step(door), arrival.at_ms)
        if step and line.is_out:
            due_ms = max(stop.start_ms, arrival.at_ms + self.driving.address_ms)
            takes_ms = stop.depart_ms - stop.start_ms
            line.ahead.appendleft(Step(stop._replace(start_ms=due_ms, depart_ms=due_ms + takes_ms)))

    def _imply_pickup(self, dropoff: Report) -> None:
        """The rider must have boarded, at the latest in time for the drive."""
        pickup = dropoff._replace(kind="pickup")
        self.awaited.discard(_stop_key(pickup))
        stop = (self._take(_stop_key(pickup)) or Step(self._unplanned(pickup))).stop
        door = self.snapshot.requests[dropoff.trip].dropoff.place
        drive_ms, _ = self.driving.leg(stop.place, door, dropoff.at_ms)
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
                ahead.extendleft(s for s in reversed(skipped) if not is_estimated_waypoint(s.stop))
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
        leave_ms = at_ms - self.driving.leg(start.place, first.place, at_ms)[0]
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
        self.line.ahead.appendleft(Step(end_of(shift)))
        return replace(Route.of(shift, ()), shift=name)

    def _revisit(self, step: Step) -> None:
        """A position that an earlier version took in."""
        if step not in self.line.ahead:
            return
        self.line.ahead.remove(step)
        self._make(step, step.stop.start_ms)
        if self.line.is_out:
            self.line.leave_at(self.line.held_until_ms)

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
