"""Take the marks of undone events out of a plan. Playback then applies the facts that stand."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from jitney.domain import events
from jitney.domain.plan import Plan, Route, Stop
from jitney.domain.problem import MINUTE_MS
from jitney.live.play.driving import (
    RIDER_KINDS,
    Driving,
    end_of,
    is_estimated_waypoint,
    stop_at,
    visit_stop,
)
from jitney.live.play.runs import Fleet
from jitney.live.snapshot import STRANDED, Snapshot
from jitney.live.undo.rewind import rewind

# A pickup further than this from its window is where it is only because of the wrong report.
_OUT_OF_PLACE_MS = 20 * MINUTE_MS
# Beyond this, most of the vehicles have changed for other reasons.
_MOST_DISPLACED = 30


class TakenBack(NamedTuple):
    snapshot: Snapshot
    # Vehicles whose routes were mended in place, and so must be timed afresh.
    mended: frozenset[str] = frozenset()
    # The plan is not simply the one from before, so there may be room to do better.
    unsettled: bool = False
    # Vehicles that may still have work only because of the event.
    displaced: frozenset[str] = frozenset()
    # Trips that had a place, and so a promise, only because of it.
    unpromised: frozenset[str] = frozenset()


def take_back(snapshot: Snapshot) -> TakenBack:
    """The snapshot, with a plan that no longer rests on what its pending undos name."""
    plan = snapshot.plan
    if plan is None or snapshot.rewinds_to is None:
        return TakenBack(snapshot)
    restored, left, whole = frozenset[str](), frozenset[str](), False
    if snapshot.before is not None and any(e.id == snapshot.rewinds_to for e in snapshot.taken):
        plan, restored, left, whole = rewind(snapshot, plan, snapshot.before)
    mender = _Mender(snapshot)
    found = [(r, r if r.vehicle in restored else mender.mend(r)) for r in plan.routes]
    plan = replace(plan, routes=tuple(new for _, new in found if new is not None))
    mended = frozenset(old.vehicle for old, new in found if new is not old)
    displaced = left if len(left) <= _MOST_DISPLACED else mended
    unpromised = _left_out_again(snapshot, plan) if restored else frozenset()
    told = {trip: window for trip, window in snapshot.promises.items() if trip not in unpromised}
    snapshot = replace(snapshot, plan=plan, promises=told)
    return TakenBack(snapshot, mended, not whole, displaced, unpromised)


def _left_out_again(snapshot: Snapshot, plan: Plan) -> frozenset[str]:
    """Those with a promise that had no place before the event, and have none without it."""
    earlier = snapshot.before.plan.unserved if snapshot.before else ()
    trips = {entry.request for entry in earlier if entry.reason not in (STRANDED, "cancelled")}
    trips -= {stop.request for _, stop in plan.stops()} | {taxi.request for taxi in plan.taxis}
    trips -= {getattr(event, "trip", None) for event in snapshot.fresh}
    return frozenset(trips & snapshot.promises.keys())


class _Mender:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.fleet = snapshot, Fleet(snapshot.booked.shifts)
        self.driving = Driving.of(snapshot.booked)
        earlier = snapshot.before.plan.stops() if snapshot.before else ()
        self.earlier = {(s.kind, s.request, s.leg): (r.vehicle, s) for r, s in earlier if s.request}

    def mend(self, route: Route) -> Route | None:
        stops = list(route.stops)
        for event in self.snapshot.retracted:
            if getattr(event, "vehicle", None) == route.vehicle:
                stops = self._without(event, route, stops)
        if stops == list(route.stops):
            return route
        if not any(stop.request or stop.reported for stop in stops):
            return None
        return replace(route, stops=self._retimed(route, stops))

    def _without(self, event: events.Event, route: Route, stops: list[Stop]) -> list[Stop]:
        at_ms = self.snapshot.clock.to_ms(event.at)
        match event:
            case events.PickedUp() | events.DroppedOff():
                return self._unreported(event, route.vehicle, stops)
            case events.NoShow():
                request = self.snapshot.requests.get(event.trip)
                door = request.pickup.place if request else None
                return [
                    stop._replace(leg=1, reported=False)
                    if stop.is_call and stop.place == door
                    else stop
                    for stop in stops
                ]
            case events.Position() | events.Arrived():
                seen = ("waypoint", True, at_ms)
                return [s for s in stops if (s.kind, s.reported, s.start_ms) != seen or s.is_call]
            case events.Delay():
                return self._unheld(stops, at_ms, at_ms + round(event.minutes * MINUTE_MS))
            case events.Breakdown():
                return self._unbroken(route, stops, at_ms)
        return stops

    def _unreported(
        self, event: events.PickedUp | events.DroppedOff, vehicle: str, stops: list[Stop]
    ) -> list[Stop]:
        """The stop is an estimate again. A ride that only the report put there is taken out."""
        kind = "pickup" if isinstance(event, events.PickedUp) else "dropoff"
        told = (kind, event.trip, self.snapshot.clock.to_ms(event.at))
        if all((s.kind, s.request, s.start_ms) != told or not s.reported for s in stops):
            return stops
        stops = [
            s._replace(reported=False) if (s.kind, s.request, s.start_ms) == told else s
            for s in stops
        ]
        own = [stop for stop in stops if stop.request == event.trip and stop.kind in RIDER_KINDS]
        if any(stop.reported for stop in own) or self._belongs(own[0], vehicle):
            return stops
        return [stop for stop in stops if stop.request != event.trip]

    def _belongs(self, pickup: Stop, vehicle: str) -> bool:
        trip = pickup.request or ""
        listed_on, planned = self.earlier.get(("pickup", trip, pickup.leg), (None, None))
        if planned is not None:
            near = abs(planned.start_ms - pickup.start_ms) <= _OUT_OF_PLACE_MS
            return listed_on == vehicle and (near or planned.start_ms < pickup.start_ms)
        window = self.snapshot.promises.get(trip)
        due = window is not None and pickup.start_ms >= window.earliest_ms - _OUT_OF_PLACE_MS
        return due and self.snapshot.before is None

    def _unheld(self, stops: list[Stop], from_ms: int, until_ms: int) -> list[Stop]:
        """A hold that a report cut short ends early, so it is known by when it began."""
        kept = stops[:1]
        for stop in stops[1:]:
            began = stop.start_ms == max(from_ms, kept[-1].depart_ms) and stop.start_ms < until_ms
            if stop.kind == "waypoint" and (began or stop.depart_ms == until_ms):
                kept += [stop._replace(depart_ms=stop.start_ms)] if stop.reported else []
            else:
                kept.append(stop)
        return kept

    def _unbroken(self, route: Route, stops: list[Stop], at_ms: int) -> list[Stop]:
        """It drove on with its riders. The rest of its list has gone to others."""
        scene = next((stop for stop in stops if stop.kind == "breakdown"), None)
        if scene is None or scene.start_ms < at_ms or self._broke_again(route.vehicle, scene):
            return stops
        shift, requests = self.fleet.shift_of(route), self.snapshot.requests
        dropoffs = [
            visit_stop("dropoff", left.request, requests[left.request].dropoff)._replace(
                leg=left.leg
            )
            if left.request in requests
            else left._replace(kind="dropoff", reported=False)
            for left in stops
            if left.kind == "handover" and left.request
        ]
        dropoffs.sort(key=self._due_ms)
        end = end_of(shift) if shift else stop_at("end", stops[0].place, 0)
        return [*stops[: stops.index(scene)], *dropoffs, end]

    def _broke_again(self, vehicle: str, scene: Stop) -> bool:
        """Whether the scene is that of a later breakdown, which stands."""
        wrong_ms = max(self._breakdowns(self.snapshot.retracted, vehicle, scene))
        real_ms = self._breakdowns(self.snapshot.standing, vehicle, scene)
        return any(at_ms > wrong_ms for at_ms in real_ms)

    def _breakdowns(self, told: Iterable[events.Event], vehicle: str, scene: Stop) -> list[int]:
        own = (e for e in told if isinstance(e, events.Breakdown) and e.vehicle == vehicle)
        return [ms for e in own if (ms := self.snapshot.clock.to_ms(e.at)) <= scene.start_ms]

    def _retimed(self, route: Route, stops: Sequence[Stop]) -> tuple[Stop, ...]:
        """From the first change on, estimates are free to come forward again."""
        same = next(n for n, stop in enumerate([*stops, None]) if route.stops[n : n + 1] != (stop,))
        made = list(stops[: max(1, same)])
        for stop in stops[len(made) :]:
            if stop.reported:
                made.append(self.driving.fix(made[-1], stop, stop.start_ms))
            elif stop.kind in RIDER_KINDS:
                due_ms, takes_ms = self._due_ms(stop), stop.depart_ms - stop.start_ms
                due = stop._replace(start_ms=due_ms, depart_ms=due_ms + takes_ms)
                made.append(self.driving.follow(made[-1], due))
            elif not is_estimated_waypoint(stop) or len(made) == same:
                made.append(self.driving.follow(made[-1], stop))
        if same == 1 and not made[0].reported and made[1].kind == "pickup" and not made[1].reported:
            # Only the wrong report had it leave so early.
            start = stop_at("start", made[0].place, made[0].depart_ms + made[1].wait_ms)
            made[:2] = start, self.driving.follow(start, made[1])
        return tuple(made)

    def _due_ms(self, stop: Stop) -> int:
        """When it was planned before the wrong event, or else when its window opens."""
        trip = stop.request or ""
        if (request := self.snapshot.requests.get(trip)) is None or stop.leg > 1:
            return stop.start_ms
        visit = request.pickup if stop.kind == "pickup" else request.dropoff
        window = self.snapshot.promises.get(trip) if stop.kind == "pickup" else None
        opens_ms = (window or visit.window).earliest_ms
        _, planned = self.earlier.get((stop.kind, trip, 1), (None, None))
        return max(opens_ms, planned.start_ms) if planned else opens_ms
