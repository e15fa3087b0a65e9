"""One vehicle's day as a cursor: the stops that it has made, and those still ahead."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from jitney.domain.plan import Route, Stop
from jitney.domain.problem import EARLIEST_MS
from jitney.live.play.driving import Driving, is_still_at_depot, stop_at

_LAST_KINDS = ("end", "breakdown", "handover")


class Step(NamedTuple):
    stop: Stop
    # The stop that it was timed after. While that one holds, so do its times.
    after: Stop | None = None
    # On a start, the route that it opens.
    route: Route | None = None


class Cursor:
    def __init__(
        self,
        runs: Sequence[Route],
        driving: Driving,
        now_ms: int,
        dropoff_of: Callable[[Stop], Stop],
    ) -> None:
        self.driving, self.now_ms, self.dropoff_of = driving, now_ms, dropoff_of
        # Handovers are left out, since they follow from who is aboard at the breakdown.
        self.ahead = deque(
            Step(stop, route.stops[index - 1]) if index else Step(stop, route=route)
            for route in runs
            for index, stop in enumerate(route.stops)
            if stop.kind != "handover"
        )
        self.made: list[Step] = []
        self.aboard: dict[str, Stop] = {}
        # As they were planned: the stops taken as made, on estimate alone, since the last report.
        self.assumed: list[Step] = []
        self.held_until_ms = EARLIEST_MS
        self.hold_ends: set[int] = set()

    @property
    def last(self) -> Stop:
        return self.made[-1].stop

    @property
    def is_out(self) -> bool:
        return bool(self.made) and self.last.kind not in _LAST_KINDS

    def advance(self, until_ms: float, awaited: Callable[[Stop], bool]) -> None:
        """Run as planned until then, or until a stop that a report is going to time."""
        while self.ahead:
            step = self.ahead[0]
            if self._rearrange():
                continue
            if step.stop.kind == "breakdown" or awaited(step.stop):
                return
            stop = self.timed(step)
            if stop.start_ms > until_ms or is_still_at_depot(stop, until_ms):
                return
            self.assumed.append(self.ahead.popleft())
            self._append(step._replace(stop=stop))

    def timed(self, step: Step) -> Stop:
        stop = step.stop
        if stop.kind == "start":
            free_ms = self.last.depart_ms if self.made else stop.depart_ms
            leave_ms = max(stop.depart_ms, free_ms, self.held_until_ms)
            if leave_ms == stop.depart_ms:
                return stop
            return stop_at("start", stop.place, leave_ms, reported=stop.reported)
        return stop if self.in_step(step) else self.driving.follow(self.last, stop)

    def in_step(self, step: Step) -> bool:
        after, last = step.after, self.last
        return after is not None and (after.place, after.depart_ms) == (last.place, last.depart_ms)

    def halt(self, at_ms: int) -> Stop:
        return self.driving.halt(self.last, self.timed(self.ahead[0]), at_ms)

    def add(self, stop: Stop, route: Route | None = None) -> None:
        """Record what is known to have happened."""
        self.assumed.clear()
        self._append(Step(stop, route=route))

    def leave_at(self, at_ms: int) -> None:
        """Cut the last stop short, or draw it out."""
        stop = self.last._replace(depart_ms=max(at_ms, self.last.start_ms))
        self.made[-1] = self.made[-1]._replace(stop=stop)

    def undo(self, count: int) -> None:
        for _ in range(count):
            self.made.pop()
            self.ahead.appendleft(self.assumed.pop())
        made, self.made, self.aboard = self.made, [], {}
        for step in made:
            self._append(step)

    def rest_of_run(self) -> list[Step]:
        """The steps ahead, up to the next end or breakdown."""
        steps = []
        for step in self.ahead:
            steps.append(step)
            if step.stop.kind in _LAST_KINDS:
                break
        return steps

    def drop_run(self) -> None:
        for _ in self.rest_of_run():
            self.ahead.popleft()

    def runs(self) -> list[Route]:
        found: list[tuple[Route, list[Stop]]] = []
        for step in self.made:
            if step.route is not None:
                found.append((step.route, []))
            found[-1][1].append(step.stop)
        return [
            route if tuple(stops) == route.stops else replace(route, stops=tuple(stops))
            for route, stops in found
        ]

    def _append(self, step: Step) -> None:
        self.made.append(step)
        if (trip := step.stop.request) is None:
            return
        if step.stop.kind == "pickup":
            self.aboard[trip] = step.stop
        else:
            self.aboard.pop(trip, None)

    def _rearrange(self) -> bool:
        """Mend the head of the list where reports have changed who is aboard. True if it did."""
        step = self.ahead[0]
        kind, is_aboard = step.stop.kind, step.stop.request in self.aboard
        needless = is_aboard if kind == "pickup" else kind == "dropoff" and not is_aboard
        if needless or (kind == "waypoint" and self._is_stale(step)):
            self.ahead.popleft()
        elif kind == "end" and self.aboard:
            self._set_down()
        elif kind == "break" and self.aboard:
            self._put_off_break()
        else:
            return False
        return True

    def _is_stale(self, step: Step) -> bool:
        if step.stop.reported or step.stop.is_call or self.in_step(step):
            return False
        # A hold is made anew from its event, and an old diversion is no errand for the future.
        return step.stop.depart_ms in self.hold_ends or self.timed(step).start_ms > self.now_ms

    def _set_down(self) -> None:
        self.ahead.extendleft(Step(self.dropoff_of(boarded)) for boarded in self.aboard.values())

    def _put_off_break(self) -> None:
        following = self.ahead[1].stop.kind
        if following == "end":
            self._set_down()
        elif following in ("breakdown", "break"):
            self.ahead.popleft()
        else:
            self.ahead.insert(1, Step(self.ahead.popleft().stop))
