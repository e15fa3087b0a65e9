"""What a dispatcher should look into, though the plan may show nothing wrong."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from jitney.domain import events
from jitney.domain.audit_routes import is_past
from jitney.domain.plan import Route, Stop
from jitney.domain.problem import HOUR_MS, MINUTE_MS, Window
from jitney.live.fold.facts import Facts, fold
from jitney.live.play import lateness
from jitney.live.play.taxis import soonest_ms
from jitney.live.snapshot import Snapshot

_UNLIKELY_MS = HOUR_MS
# A vehicle that sends only positions is missed if it was heard this shortly before a pickup.
_LATELY_MS = HOUR_MS
# Lateness that is worth a call to the rider. Each further step of it is a new concern.
_LATE_STEP_MS = 15 * MINUTE_MS
# A taxi is asked for this long before it has to be.
_ORDER_AHEAD_MS = HOUR_MS


class Concern(NamedTuple):
    kind: Literal["roadside", "overdue_pickup", "taxi_to_order", "late", "unlikely_report"]
    trip: str
    vehicle: str | None
    # Since when.
    at_ms: int
    event_id: int | None
    detail: str


def at_roadside(snapshot: Snapshot) -> list[Concern]:
    """Riders who wait beside a broken vehicle, and for whom help is on its way."""
    if not (left := lateness.handovers(snapshot.routes)):
        return []
    facts, found = fold(snapshot), []
    for route, stop in _pickups(snapshot):
        since = left.get((stop.request or "", stop.leg - 1))
        if since and stop.request and not _is_collected(snapshot, facts, route, stop, since.stop):
            due = "was" if stop.start_ms < snapshot.now_ms else "is"
            detail = (
                f"Trip {stop.request} has waited at the roadside since "
                f"{snapshot.time_of(since.stop.start_ms)}. {route.vehicle} {due} due there at "
                f"{snapshot.time_of(stop.start_ms)}."
            )
            at_ms = since.stop.start_ms
            found.append(Concern("roadside", stop.request, route.vehicle, at_ms, None, detail))
    return sorted(found, key=lambda concern: concern.at_ms)


def _is_collected(snapshot: Snapshot, facts: Facts, route: Route, pickup: Stop, left: Stop) -> bool:
    """The estimate is trusted only of a rescuer that does not report its stops."""
    reports = (report for known in facts.vehicles.values() for report in known.reports)
    if pickup.reported or any(r.trip == left.request and r.at_ms > left.start_ms for r in reports):
        return True
    taps = facts.of(route.vehicle).reports
    return is_past(pickup, snapshot.now_ms) and not (taps and taps[-1].at_ms < pickup.start_ms)


def overdue(snapshot: Snapshot) -> list[Concern]:
    """Promised windows that have closed with no word from a vehicle that has been reporting."""
    if snapshot.over:
        return []
    facts = fold(snapshot)
    settled = facts.withdrawn.keys() | snapshot.stopped
    settled |= {r.trip for known in facts.vehicles.values() for r in known.reports}
    settled |= {a.trip for known in facts.vehicles.values() for a in known.arrivals}
    due: dict[str, list[tuple[Route, Stop, Window]]] = defaultdict(list)
    for route, stop in _pickups(snapshot):
        window = snapshot.promises.get(stop.request or "")
        closed = window is not None and window.latest_ms < snapshot.now_ms
        if window and closed and stop.leg == 1 and stop.request not in settled:
            due[route.vehicle].append((route, stop, window))
    found = [
        Concern(
            "overdue_pickup",
            stop.request or "",
            vehicle,
            window.latest_ms,
            None,
            f"Trip {stop.request} was promised a pickup by {snapshot.time_of(window.latest_ms)}. "
            f"{vehicle} has not reported it, and was last heard at {snapshot.time_of(heard_ms)}.",
        )
        for vehicle, own in due.items()
        for route, stop, window in own
        if (heard_ms := _silent_since(facts, route, stop, window)) is not None
    ]
    return sorted(found, key=lambda concern: concern.at_ms)


def to_order(snapshot: Snapshot) -> list[Concern]:
    """Taxis that are soon due, or overdue, and that nobody has ordered."""
    if snapshot.over or not snapshot.taxis:
        return []
    facts, soon_ms = fold(snapshot), soonest_ms(snapshot, snapshot.now_ms) + _ORDER_AHEAD_MS
    settled = {trip for trip, order in facts.taxis.items() if order.status != "planned"}
    return [
        Concern(
            "taxi_to_order",
            trip,
            None,
            at_ms,
            None,
            f"Trip {trip} goes by taxi at {snapshot.time_of(at_ms)}, and none is ordered yet.",
        )
        for trip, _, _, at_ms, _ in snapshot.taxis
        if at_ms <= soon_ms and trip not in settled and trip not in facts.taken_back
    ]


def _pickups(snapshot: Snapshot) -> Iterator[tuple[Route, Stop]]:
    return ((r, stop) for r in snapshot.routes for stop in r.stops if stop.kind == "pickup")


def _silent_since(facts: Facts, route: Route, pickup: Stop, window: Window) -> int | None:
    """None if the vehicle does not report, or has been heard from further on."""
    known = facts.of(route.vehicle)
    taps = [*known.reports, *known.arrivals]
    seen_ms = [sighting.at_ms for sighting in known.sightings]
    seen_ms += [stop.start_ms for stop in route.stops if stop.kind == "waypoint" and stop.reported]
    if not taps:
        heard_ms = max(seen_ms, default=None)
        silent = heard_ms is not None and 0 < pickup.start_ms - heard_ms <= _LATELY_MS
        return heard_ms if silent else None
    further = route.stops[route.stops.index(pickup) + 1 :]
    # Several riders at one door are tapped in any order.
    beyond = {(s.kind, s.request) for s in further if s.place != pickup.place}
    if any((tap.kind.replace("no_show", "pickup"), tap.trip) in beyond for tap in taps):
        return None
    if min(tap.at_ms for tap in taps) > window.latest_ms and is_past(pickup, taps[0].at_ms):
        return None
    if any(tap.at_ms > route.stops[-1].arrive_ms for tap in taps if not _is_on(route, tap.trip)):
        return None
    return max([*seen_ms, *(tap.at_ms for tap in taps)])


def _is_on(route: Route, trip: str) -> bool:
    return any(stop.request == trip for stop in route.stops)


def running_late(snapshot: Snapshot) -> list[Concern]:
    """Riders whom the plan has yet to collect or set down, far past their time. Latest first."""
    if snapshot.over:
        return []
    facts = fold(snapshot)
    settled = facts.withdrawn.keys() | snapshot.stopped
    made = {(r.kind, r.trip) for known in facts.vehicles.values() for r in known.reports}
    found: dict[str, tuple[int, Concern]] = {}
    for route in snapshot.routes:
        for stop in route.stops:
            trip, due_ms = stop.request or "", _due_ms(snapshot, stop)
            if due_ms is None or (late_ms := stop.start_ms - due_ms) < _LATE_STEP_MS:
                continue
            reported = (stop.kind, trip) in made or ("dropoff", trip) in made
            if trip in found or trip in settled or reported or is_past(stop, snapshot.now_ms):
                continue
            what = "was promised a pickup by" if stop.kind == "pickup" else "has to arrive by"
            detail = (
                f"Trip {trip} {what} {snapshot.time_of(due_ms)}. {route.vehicle} is due there at "
                f"{snapshot.time_of(stop.start_ms)}, {late_ms // MINUTE_MS} min late."
            )
            step_ms = stop.start_ms - late_ms % _LATE_STEP_MS
            found[trip] = late_ms, Concern("late", trip, route.vehicle, step_ms, None, detail)
    return [one for _, one in sorted(found.values(), key=lambda pair: -pair[0])]


def _due_ms(snapshot: Snapshot, stop: Stop) -> int | None:
    if (request := snapshot.requests.get(stop.request or "")) is None:
        return None
    if stop.kind == "pickup" and stop.leg == 1:
        return snapshot.promises.get(request.id, request.pickup.window)[1]
    return request.dropoff.window.latest_ms if stop.kind == "dropoff" else None


def unlikely(snapshot: Snapshot) -> list[Concern]:
    """Reports that stand, and lie far from their windows."""
    return [
        Concern("unlikely_report", e.trip, e.vehicle, snapshot.clock.to_ms(e.at), e.id, detail)
        for e in snapshot.standing
        if isinstance(e, events.PickedUp | events.DroppedOff | events.Arrived)
        if (detail := doubt(snapshot, e))
    ]


def doubt(snapshot: Snapshot, event: events.Event) -> str | None:
    """Why a report may be a wrong tap, if it is over an hour from its window."""
    if not isinstance(event, events.PickedUp | events.DroppedOff | events.Arrived):
        return None
    if (request := snapshot.requests.get(event.trip)) is None:
        return None
    opens_ms, closes_ms = snapshot.promises.get(event.trip, request.pickup.window)
    if isinstance(event, events.DroppedOff) or getattr(event, "stop", None) == "dropoff":
        arrival = request.dropoff.window
        opens_ms = max(opens_ms, arrival.earliest_ms)
        closes_ms = min(closes_ms + request.max_ride_ms, arrival.latest_ms)
    at_ms = snapshot.clock.to_ms(event.at)
    off_ms = max(opens_ms - at_ms, at_ms - closes_ms)
    if off_ms <= _UNLIKELY_MS or (at_ms > closes_ms and _was_left(snapshot, event.trip)):
        return None
    what = {"picked_up": "picked up", "dropped_off": "dropped off", "arrived": "reached"}
    return (
        f"Trip {event.trip} is reported {what[event.kind]} at {snapshot.time_of(at_ms)}, "
        f"{off_ms // MINUTE_MS} min {'before' if at_ms < opens_ms else 'after'} its window of "
        f"{snapshot.time_of(opens_ms)} to {snapshot.time_of(closes_ms)}. "
        "If that was a wrong tap, undo it."
    )


def _was_left(snapshot: Snapshot, trip: str) -> bool:
    return any(left == trip for left, _ in lateness.handovers(snapshot.routes))
