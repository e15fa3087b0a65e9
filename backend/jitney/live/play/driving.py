"""Driving from stop to stop, and where a vehicle is in between."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from jitney.domain.plan import Stop, StopKind
from jitney.domain.problem import Problem, Shift, Visit
from jitney.domain.travel import Place, Travel

RIDER_KINDS = ("pickup", "dropoff")


def stop_at(kind: StopKind, place: Place, at_ms: int, *, reported: bool = False) -> Stop:
    return Stop(kind, place, at_ms, at_ms, at_ms, reported=reported)


def end_of(shift: Shift) -> Stop:
    """Yet to be timed."""
    end = stop_at("end", shift.end or shift.start, 0)
    return end if shift.end else end.as_open_end()


def is_still_at_depot(stop: Stop, at_ms: float) -> bool:
    """One that is due out this very moment can be kept back, and then costs nothing."""
    return stop.kind == "start" and not stop.reported and stop.start_ms >= at_ms


def is_estimated_waypoint(stop: Stop) -> bool:
    return stop.kind == "waypoint" and not stop.reported and not stop.is_call


def visit_stop(kind: StopKind, trip: str, visit: Visit) -> Stop:
    due_ms = visit.window.earliest_ms
    return Stop(kind, visit.place, due_ms, due_ms, due_ms + visit.service_ms, request=trip)


@dataclass(frozen=True)
class Driving:
    travel: Travel
    address_ms: int

    @classmethod
    def of(cls, problem: Problem) -> "Driving":
        return cls(problem.travel, problem.address_ms)

    def leg(self, origin: Place, destination: Place, at_ms: int) -> tuple[int, float]:
        """Milliseconds and km. A reported place may be off the map, and is then estimated."""
        if origin == destination:
            return 0, 0.0
        leg = self.travel.leg(origin, destination)
        if not math.isfinite(leg.time_ms):
            leg = self.travel.plain.estimate().leg(origin, destination)
        return math.ceil(leg.time_ms * self.travel.pace(at_ms)), leg.distance_km

    def connects(self, origin: Place, destination: Place) -> bool:
        return math.isfinite(self.travel.leg(origin, destination).time_ms)

    def rough_ms(self, origin: Place, destination: Place) -> float:
        """Asks no road server, so it suits the stream of position reports."""
        return self.travel.estimate().leg(origin, destination).time_ms

    def kerb_ms(self, last: Stop, stop: Stop) -> int:
        return self.address_ms if stop.kind in RIDER_KINDS and stop.place != last.place else 0

    def follow(self, last: Stop, stop: Stop) -> Stop:
        """The stop as it is made straight after `last`. Service never starts before it was due."""
        place = last.place if stop.kind == "break" or stop.is_open_end else stop.place
        drive_ms, distance_km = self.leg(last.place, place, last.depart_ms)
        arrive_ms = last.depart_ms + drive_ms
        ready_ms = arrive_ms + self.kerb_ms(last, stop)
        if stop.kind in (*RIDER_KINDS, "break"):
            start_ms = max(ready_ms, stop.start_ms)
            depart_ms = start_ms + stop.depart_ms - stop.start_ms
        else:
            start_ms = ready_ms
            depart_ms = max(start_ms, stop.depart_ms) if stop.kind == "waypoint" else start_ms
        return stop._replace(
            place=place,
            arrive_ms=arrive_ms,
            start_ms=start_ms,
            depart_ms=depart_ms,
            distance_km=distance_km,
            wait_ms=start_ms - ready_ms,
        )

    def drive(self, made: Iterable[Stop], ahead: Iterable[Stop]) -> tuple[Stop, ...]:
        stops = list(made)
        for stop in ahead:
            stops.append(self.follow(stops[-1], stop))
        return tuple(stops)

    def halt(self, last: Stop, ahead: Stop, at_ms: int) -> Stop:
        """A waypoint for where the vehicle is, some time before it serves `ahead`."""
        if at_ms <= last.depart_ms:
            return stop_at("waypoint", last.place, last.depart_ms)
        if at_ms >= ahead.arrive_ms:
            wait_ms = max(0, at_ms - ahead.arrive_ms - self.kerb_ms(last, ahead))
            return Stop(
                "waypoint", ahead.place, ahead.arrive_ms, at_ms, at_ms, ahead.distance_km, wait_ms
            )
        fraction = (at_ms - last.depart_ms) / (ahead.arrive_ms - last.depart_ms)
        place = self.travel.point_along(last.place, ahead.place, fraction)
        return Stop("waypoint", place, at_ms, at_ms, at_ms, ahead.distance_km * fraction)

    def fix(self, last: Stop, stop: Stop, at_ms: int) -> Stop:
        """The stop as a report times it. Time lost is put down to the road and not to waiting."""
        drive_ms, distance_km = self.leg(last.place, stop.place, last.depart_ms)
        ready_by_ms = max(last.depart_ms, at_ms - self.kerb_ms(last, stop))
        arrive_ms = min(ready_by_ms, max(last.depart_ms + drive_ms, ready_by_ms - stop.wait_ms))
        return stop._replace(
            arrive_ms=arrive_ms,
            start_ms=at_ms,
            depart_ms=at_ms + stop.depart_ms - stop.start_ms,
            distance_km=distance_km,
            wait_ms=ready_by_ms - arrive_ms,
        )
