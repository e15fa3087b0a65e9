"""The legs that two reports time, and that nothing else can have held up."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from jitney.domain.day_problem import to_ms
from jitney.domain.drives import Drive, Party, ReportedLeg, assumed_minutes
from jitney.domain.forecast import decides
from jitney.domain.plan import Route, Stop
from jitney.domain.problem import EARLIEST_MS, MINUTE_MS, Request
from jitney.live.fold.facts import VehicleFacts, fold
from jitney.live.play.driving import RIDER_KINDS, Driving
from jitney.live.snapshot import Snapshot

# With more time to spare than this, a driver may well stop on the way.
_MOST_SPARE_MS = 10 * MINUTE_MS
# Taps at two doors this close in time were made together, some while after the first stop.
_BATCH_MS = MINUTE_MS // 2
_MOST_DETOUR, _DETOUR_KM = 1.15, 0.1

_Key = tuple[str, str | None]


class _Call(NamedTuple):
    """A stop of the plan, with its reports."""

    stop: Stop
    # Driven since the call before, by way of any turns.
    distance_km: float
    arrived_ms: int | None
    served_ms: int | None

    @property
    def taps_ms(self) -> list[int]:
        return [ms for ms in (self.arrived_ms, self.served_ms) if ms is not None]


def reported_legs(snapshot: Snapshot, since_ms: int = EARLIEST_MS) -> list[ReportedLeg]:
    """In the order in which they ended."""
    facts, found = fold(snapshot), []
    for route in snapshot.routes:
        known = facts.of(route.vehicle)
        calls = list(_calls(route, known))
        doubtful = _batched(calls)
        for k, (last, call) in enumerate(pairwise(calls)):
            if last.served_ms is None or not call.taps_ms or call.taps_ms[0] < since_ms:
                continue
            span_ms = last.served_ms, call.taps_ms[0]
            if {k, k + 1}.isdisjoint(doubtful) and _undisturbed(known, *span_ms):
                found.append(_leg(snapshot, last, call, *span_ms))
    return sorted(filter(None, found), key=lambda leg: leg.span.arrived_at)


def _calls(route: Route, known: VehicleFacts) -> Iterator[_Call]:
    arrived: dict[_Key, int] = {(r.kind, r.trip): r.at_ms for r in known.arrivals}
    served: dict[_Key, int] = {(r.kind, r.trip): r.at_ms for r in known.reports}
    distance_km = 0.0
    for stop in route.stops:
        distance_km += stop.distance_km
        if stop.kind != "waypoint" or stop.is_call:
            key = (stop.kind, stop.request if stop.kind in RIDER_KINDS and stop.leg == 1 else None)
            yield _Call(stop, distance_km, arrived.get(key), served.get(key))
            distance_km = 0.0


def _batched(calls: Sequence[_Call]) -> set[int]:
    tapped = [(k, call) for k, call in enumerate(calls) if call.taps_ms]
    return {
        index
        for (j, last), (k, call) in pairwise(tapped)
        if last.stop.place != call.stop.place and call.taps_ms[0] - last.taps_ms[-1] < _BATCH_MS
        for index in (j, k)
    }


def _undisturbed(known: VehicleFacts, from_ms: int, until_ms: int) -> bool:
    return not (
        any(hold.earliest_ms < until_ms and from_ms < hold.latest_ms for hold in known.holds)
        or any(from_ms <= outage.from_ms <= until_ms for outage in known.outages)
        or any(from_ms < report.at_ms < until_ms for report in known.reports)
    )


def _leg(
    snapshot: Snapshot, last: _Call, call: _Call, from_ms: int, until_ms: int
) -> ReportedLeg | None:
    """Whether a leg counts never depends on how long it took, which would bias what is learned."""
    before, after = (snapshot.requests.get(one.stop.request or "") for one in (last, call))
    origin, destination = last.stop.place, call.stop.place
    if before is None or after is None or origin == destination:
        return None
    drive_ms, direct_km = Driving.of(snapshot.booked).leg(origin, destination, from_ms)
    if call.distance_km > _MOST_DETOUR * direct_km + _DETOUR_KM:
        return None
    left_ms, address_ms = from_ms + before.pickup.service_ms, snapshot.booked.address_ms
    opens_ms = _opens_ms(snapshot, call.stop, after)
    if call.arrived_ms is None:
        waited = call.stop.wait_ms > 0 or opens_ms > left_ms + drive_ms / 2 + address_ms
    else:
        waited = opens_ms > left_ms + drive_ms + _MOST_SPARE_MS
    if waited:
        return None
    party = _party(before)
    is_usual = before.pickup.service_ms == to_ms(assumed_minutes(snapshot.rules)[0][party])
    began, ended = (
        snapshot.clock.to_instant(ms).astimezone(dt.UTC)
        for ms in (from_ms if is_usual else left_ms, until_ms)
    )
    at_door = len(call.taps_ms) == 2 and opens_ms <= until_ms
    door_ms = call.taps_ms[-1] - until_ms
    return ReportedLeg(
        Drive(began, ended, origin, destination),
        before.id,
        after.id,
        party if is_usual else None,
        _party(after),
        call.arrived_ms is not None,
        door_ms / MINUTE_MS if at_door else None,
    )


def _opens_ms(snapshot: Snapshot, stop: Stop, request: Request) -> int:
    if stop.kind == "dropoff":
        return request.dropoff.window.earliest_ms
    told = snapshot.promises.get(request.id, request.pickup.window)
    # One who booked an arrival was given a window around the time to expect.
    lead_ms = to_ms(snapshot.rules.pickup_window_min) if decides(request) == "dropoff" else 0
    return told.earliest_ms + lead_ms


def _party(request: Request) -> Party:
    return "wheelchair" if request.load.wheelchairs else "walking"
