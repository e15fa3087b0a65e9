"""What the events say, folded in the order in which they happened and not that of arrival."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from jitney.domain import events
from jitney.domain.day_problem import to_ms
from jitney.domain.plan import Route
from jitney.domain.problem import EARLIEST_MS, LATEST_MS, Window
from jitney.domain.travel import Place
from jitney.live.snapshot import Snapshot

ReportKind = Literal["pickup", "dropoff", "no_show"]
_REPORTS: dict[str, ReportKind] = {
    "picked_up": "pickup",
    "dropped_off": "dropoff",
    "no_show": "no_show",
}
StopReport = events.PickedUp | events.DroppedOff | events.NoShow


class Outage(NamedTuple):
    from_ms: int
    place: Place | None
    until_ms: int | None = None
    back_place: Place | None = None


class Report(NamedTuple):
    at_ms: int
    kind: ReportKind
    trip: str


class Sighting(NamedTuple):
    at_ms: int
    place: Place


@dataclass
class VehicleFacts:
    """Each list is in order of time."""

    outages: list[Outage] = field(default_factory=list)
    holds: list[Window] = field(default_factory=list)
    reports: list[Report] = field(default_factory=list)
    sightings: list[Sighting] = field(default_factory=list)
    # By the time of a breakdown: riders who boarded before it and are reported riding after it.
    left_aboard: dict[float, set[str]] = field(default_factory=dict)

    @property
    def down(self) -> bool:
        return bool(self.outages) and self.outages[-1].until_ms is None

    @property
    def held_until_ms(self) -> int:
        return max((hold.latest_ms for hold in self.holds), default=EARLIEST_MS)

    def outage_at(self, at_ms: int) -> Outage | None:
        for outage in self.outages:
            if outage.from_ms <= at_ms and (outage.until_ms is None or at_ms < outage.until_ms):
                return outage
        return None

    def end_holds(self, at_ms: int) -> None:
        if self.holds and self.held_until_ms > at_ms:
            self.holds = [Window(begins, min(ends, at_ms)) for begins, ends in self.holds]


@dataclass
class Facts:
    vehicles: dict[str, VehicleFacts] = field(default_factory=lambda: defaultdict(VehicleFacts))
    # When each trip was cancelled, or its rider failed to show.
    withdrawn: dict[str, int] = field(default_factory=dict)
    pins: dict[str, str] = field(default_factory=dict)

    def of(self, vehicle: str) -> VehicleFacts:
        return self.vehicles.get(vehicle) or VehicleFacts()


def fold(snapshot: Snapshot, vehicle: str | None = None) -> Facts:
    """With `vehicle`, only the events that name it."""
    # A position that the plan has taken in is a waypoint there, or agreed with the plan.
    fresh = set(snapshot.fresh)
    told = [e for e in snapshot.standing if not isinstance(e, events.Position) or e in fresh]
    order = [
        (snapshot.clock.to_ms(event.at), index)
        for index, event in enumerate(told)
        if vehicle is None or getattr(event, "vehicle", None) == vehicle
    ]
    facts = Facts()
    for at_ms, index in sorted(order):
        at_ms = min(max(at_ms, EARLIEST_MS), LATEST_MS)
        _note_trip(facts, told[index], at_ms, pending=told[index] in fresh)
        _note_vehicle(facts, told[index], at_ms, snapshot.routes)
    _note_left_aboard(facts)
    return facts


def _note_left_aboard(facts: Facts) -> None:
    reports = (report for known in facts.vehicles.values() for report in known.reports)
    last_ms = {report.trip: report.at_ms for report in sorted(reports) if report.kind != "no_show"}
    for known in facts.vehicles.values():
        for at_ms, kind, trip in known.reports if known.outages else ():
            broke_ms = next((o.from_ms for o in known.outages if o.from_ms >= at_ms), None)
            if kind == "pickup" and broke_ms is not None and last_ms[trip] > broke_ms:
                known.left_aboard.setdefault(broke_ms, set()).add(trip)


def carrier(routes: Iterable[Route], trip: str, at_ms: int) -> str | None:
    """The vehicle whose leg of the trip is under way at that time, or is the next."""
    ends = sorted(
        (stop.leg, stop.kind == "dropoff" or at_ms <= stop.start_ms, route.vehicle)
        for route in routes
        for stop in route.stops
        if stop.request == trip and stop.kind != "pickup"
    )
    return next((vehicle for _, open_leg, vehicle in ends if open_leg), None)


def _note_trip(facts: Facts, event: events.Event, at_ms: int, *, pending: bool) -> None:
    match event:
        case events.Cancellation() | events.NoShow():
            facts.withdrawn.setdefault(event.trip, at_ms)
            facts.pins.pop(event.trip, None)
        case events.Pin():
            facts.pins[event.trip] = event.vehicle
        case events.Move() if pending or event.trip in facts.pins:
            # A pin follows its trip. Any other move binds only the re-route that carries it out.
            facts.pins[event.trip] = event.vehicle
        case events.Unpin():
            facts.pins.pop(event.trip, None)
        case events.Breakdown():
            facts.pins = {trip: to for trip, to in facts.pins.items() if to != event.vehicle}


def _note_vehicle(facts: Facts, event: events.Event, at_ms: int, routes: Iterable[Route]) -> None:
    match event:
        case events.Breakdown() if not facts.of(event.vehicle).down:
            known = facts.vehicles[event.vehicle]
            known.end_holds(at_ms)
            known.outages.append(Outage(at_ms, event.place))
        case events.BackInService() if facts.of(event.vehicle).down:
            outages = facts.vehicles[event.vehicle].outages
            outages[-1] = outages[-1]._replace(until_ms=at_ms, back_place=event.place)
        case events.Delay() if not facts.of(event.vehicle).down:
            until_ms = min(at_ms + to_ms(event.minutes), LATEST_MS)
            facts.vehicles[event.vehicle].holds.append(Window(at_ms, until_ms))
        case events.Position() if not facts.of(event.vehicle).down:
            facts.vehicles[event.vehicle].sightings.append(Sighting(at_ms, event.place))
        case events.PickedUp() | events.DroppedOff() | events.NoShow():
            if vehicle := event.vehicle or carrier(routes, event.trip, at_ms):
                _note_report(
                    facts.vehicles[vehicle], Report(at_ms, _REPORTS[event.kind], event.trip)
                )


def _note_report(known: VehicleFacts, report: Report) -> None:
    if known.down and report.at_ms > known.outages[-1].from_ms:
        return
    if report.kind != "no_show":
        known.end_holds(report.at_ms)
    known.reports.append(report)
