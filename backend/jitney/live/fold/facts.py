"""What the events say, folded in the order in which they happened and not that of arrival."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal, NamedTuple

from jitney.domain import events
from jitney.domain.cost import money
from jitney.domain.day_problem import to_ms
from jitney.domain.plan import Route, TaxiStatus
from jitney.domain.problem import EARLIEST_MS, LATEST_MS, Window
from jitney.domain.travel import Place, great_circle_km
from jitney.domain.units import amount
from jitney.live.snapshot import Snapshot

ReportKind = Literal["pickup", "dropoff", "no_show"]
_REPORTS: dict[str, ReportKind] = {
    "picked_up": "pickup",
    "dropped_off": "dropoff",
    "no_show": "no_show",
}
_TAXI_STATUS: dict[str, TaxiStatus] = {"taxi_ordered": "ordered", "taxi_done": "done"}
StopReport = events.PickedUp | events.DroppedOff | events.NoShow
# Back in service further than this from its breakdown, a vehicle was taken away.
_TOWED_KM = 0.5


class Outage(NamedTuple):
    from_ms: int
    place: Place | None
    until_ms: int | None = None
    back_place: Place | None = None
    # It was mended where it stood, before any of its riders had left it.
    kept_riders: bool = False


class Report(NamedTuple):
    at_ms: int
    kind: ReportKind
    trip: str


class Sighting(NamedTuple):
    at_ms: int
    place: Place


class TaxiOrder(NamedTuple):
    """A dispatcher's word that a trip goes by taxi."""

    status: TaxiStatus
    fare: Decimal
    # When it was first given.
    at_ms: int


@dataclass
class VehicleFacts:
    """Each list is in order of time."""

    outages: list[Outage] = field(default_factory=list)
    holds: list[Window] = field(default_factory=list)
    reports: list[Report] = field(default_factory=list)
    # Each of the kind of stop whose door was reached.
    arrivals: list[Report] = field(default_factory=list)
    sightings: list[Sighting] = field(default_factory=list)
    # By the time of a breakdown: riders who boarded before it and ride on, or get a taxi, after it.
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
    # With the vehicle that called for each, where the report names it.
    no_shows: dict[str, str | None] = field(default_factory=dict)
    pins: dict[str, str] = field(default_factory=dict)
    # Trips that are carried even if late, with or without a promise: called for, or forced.
    owed: set[str] = field(default_factory=set)
    # Trips whose promise may lie after the time booked: called for, or put back by an undo.
    put_off: set[str] = field(default_factory=set)
    taxis: dict[str, TaxiOrder] = field(default_factory=dict)
    taken_back: set[str] = field(default_factory=set)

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
        _note_taxi(facts, told[index], at_ms)
        _note_vehicle(facts, told[index], at_ms, snapshot.routes)
    facts.put_off = {e.trip for e in told if isinstance(e, events.Ready)}
    undone = (e for e in snapshot.events if e.id in snapshot.struck) if snapshot.struck else ()
    facts.put_off |= {e.trip for e in undone if isinstance(e, events.Cancellation | events.NoShow)}
    last_ms = _last_heard_ms(facts)
    for name in facts.vehicles:
        _note_riders_at_outages(facts, snapshot.routes, name, last_ms)
    return facts


def _kept_riders(facts: Facts, routes: Sequence[Route], vehicle: str, outage: Outage) -> bool:
    if (until_ms := outage.until_ms) is None:
        return False
    own = [route for route in routes if route.vehicle == vehicle]
    starts = (route.stops[0] for route in own)
    later_ms = [o.from_ms for o in facts.of(vehicle).outages if o.from_ms > outage.from_ms]
    next_ms = min(later_ms, default=LATEST_MS)
    if any(start.reported and outage.from_ms <= start.start_ms <= next_ms for start in starts):
        return False  # an earlier version has begun a new run for it
    ends = (route.stops for route in own if route.stops[-1].kind == "handover")
    left = [s for stops in ends for s in stops if s.kind == "handover"]
    left = [stop for stop in left if outage.from_ms <= stop.start_ms < next_ms]
    scene = left[0].place if left else outage.place
    if outage.back_place and scene and great_circle_km(outage.back_place, scene) > _TOWED_KM:
        return False
    riders = {stop.request for stop in left}
    riders |= facts.of(vehicle).left_aboard.get(outage.from_ms, set())
    next_legs = {("pickup", stop.request, stop.leg + 1) for stop in left}
    stops = (stop for route in routes for stop in route.stops) if left else ()
    others = (known for name, known in facts.vehicles.items() if name != vehicle)
    return not (
        riders & (facts.withdrawn.keys() | facts.taxis.keys())
        or any(s.start_ms <= until_ms and (s.kind, s.request, s.leg) in next_legs for s in stops)
        or any(
            report.trip in riders and outage.from_ms <= report.at_ms < next_ms
            for known in others
            for report in known.reports
        )
    )


def _note_riders_at_outages(
    facts: Facts, routes: Sequence[Route], vehicle: str, last_ms: Mapping[str, int]
) -> None:
    """Those who stay aboard through one breakdown may still be aboard at the next."""
    known, riders, since_ms = facts.vehicles[vehicle], set[str](), EARLIEST_MS - 1
    for index, outage in enumerate(known.outages):
        boardings = (r for r in known.reports if r.kind == "pickup")
        riders |= {r.trip for r in boardings if since_ms < r.at_ms <= outage.from_ms}
        if riders := {trip for trip in riders if last_ms[trip] > outage.from_ms}:
            known.left_aboard.setdefault(outage.from_ms, set()).update(riders)
        kept = _kept_riders(facts, routes, vehicle, outage)
        known.outages[index] = outage._replace(kept_riders=kept)
        riders, since_ms = riders if kept else set(), outage.from_ms


def _last_heard_ms(facts: Facts) -> dict[str, int]:
    """By trip, the last time at which its journey is known not to have been over."""
    reports = sorted(report for known in facts.vehicles.values() for report in known.reports)
    last_ms = {report.trip: report.at_ms for report in reports if report.kind != "no_show"}
    arrived = {report.trip for report in reports if report.kind == "dropoff"}
    for trip in (facts.taxis.keys() & last_ms.keys()) - arrived:
        # A taxi may be sent in the very minute of the breakdown.
        last_ms[trip] = max(last_ms[trip], facts.taxis[trip].at_ms + 1)
    return last_ms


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
    if isinstance(event, events.Ready) or getattr(event, "force", False):
        facts.owed.add(getattr(event, "trip", ""))
    if isinstance(event, events.NoShow):
        facts.no_shows[event.trip] = event.vehicle
    match event:
        case events.Cancellation() | events.NoShow():
            facts.withdrawn.setdefault(event.trip, at_ms)
            facts.pins.pop(event.trip, None)
        case events.Pin():
            facts.pins[event.trip] = event.vehicle
        case events.Move() if pending or event.force or event.trip in facts.pins:
            # A pin follows its trip. An unforced move binds only the re-route that makes it.
            facts.pins[event.trip] = event.vehicle
        case events.Unpin():
            facts.pins.pop(event.trip, None)
        case events.Breakdown():
            facts.pins = {trip: to for trip, to in facts.pins.items() if to != event.vehicle}


def _note_taxi(facts: Facts, event: events.Event, at_ms: int) -> None:
    match event:
        case events.ByTaxi():
            status, before = _TAXI_STATUS.get(event.kind, "planned"), facts.taxis.get(event.trip)
            if before and (before.status == "done" or status == "planned"):
                status = before.status
            fare = money(amount(event.fare or 0))
            facts.taxis[event.trip] = TaxiOrder(status, fare, before.at_ms if before else at_ms)
            facts.owed.add(event.trip)
            facts.taken_back.discard(event.trip)
            facts.pins.pop(event.trip, None)
        case events.TaxiTakenBack():
            facts.taxis.pop(event.trip, None)
            facts.owed.add(event.trip)
            facts.taken_back.add(event.trip)
        case events.Pin() | events.Move() if event.trip in facts.taxis:
            if facts.taxis[event.trip].status == "planned":
                del facts.taxis[event.trip]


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
        case events.Arrived() if event.vehicle and not facts.of(event.vehicle).down:
            known, door = facts.vehicles[event.vehicle], event.stop or "pickup"
            if all((told.kind, told.trip) != (door, event.trip) for told in known.reports):
                known.end_holds(at_ms)
                known.arrivals.append(Report(at_ms, door, event.trip))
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
