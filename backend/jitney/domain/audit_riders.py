"""The audit of each rider: taken from door to door once, in time, or openly left unserved."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from jitney.domain.audit_routes import is_past
from jitney.domain.measures import RIDER_STOPS, Journey, journeys, stops_by_request
from jitney.domain.plan import Plan, Route, Stop, Taxi
from jitney.domain.problem import Problem, Request, Visit, Window
from jitney.domain.timing import by_rider, last_pickup_ms, turns
from jitney.domain.violations import TOLERANCE_MS, Kind, Violation, span

_Visits = list[tuple[Route, Stop]]


class _Leg(NamedTuple):
    route: Route
    # None for a party that is aboard when the problem begins.
    board: Stop | None
    alight: Stop


class _UnpairedError(Exception):
    """The stops of a trip do not form legs, so nothing more can be said of it."""

    def __init__(self, kind: Kind, what: str) -> None:
        self.kind, self.what = kind, what


def check_riders(
    problem: Problem, plan: Plan, now_ms: int | None, roadside_limit_ms: int | None
) -> Iterator[Violation]:
    visits = stops_by_request(plan)
    listed = Counter(entry.request for entry in plan.unserved)
    listed.update(taxi.request for taxi in plan.taxis)
    taxis = {taxi.request: taxi for taxi in plan.taxis}
    known = {request.id for request in problem.requests}
    for name in sorted((visits.keys() | listed.keys()) - known):
        yield Violation("unknown_request", f"There is no trip {name}.", name)
    for route, stop in plan.stops():
        if stop.request is None and stop.kind in RIDER_STOPS:
            detail = f"Shift {route.shift} has a {stop.kind} of nobody."
            yield Violation("unknown_request", detail, shift=route.shift)
    made = journeys(problem, plan, roadside_limit_ms)
    for request in problem.requests:
        try:
            legs = _legs(request, visits.get(request.id, []))
        except _UnpairedError as fault:
            yield _violation(fault.kind, request, fault.what)
            continue
        yield from _check_outcome(request, legs, listed[request.id])
        if taxi := taxis.get(request.id):
            yield from _check_taxi(request, legs, taxi)
        if legs:
            yield from _check_legs(request, legs, now_ms)
            yield from _check_lateness(request, legs, made[request.id], now_ms)


def check_turns(problem: Problem, plan: Plan, now_ms: int | None = None) -> Iterator[Violation]:
    """One rider on two trips at once. Once either is promised, it is only reported."""
    if not (riders := by_rider(problem.requests)):
        return
    off = {stop.request: stop for _, stop in plan.stops() if stop.kind == "dropoff"}
    on = {s.request: s for _, s in plan.stops() if s.kind == "pickup" and s.leg == 1}
    for own in riders.values():
        carried = {r.id: r for r in own if r.id in on and r.id in off}
        rides = sorted((on[trip].start_ms, off[trip].depart_ms) for trip in carried)
        if all(ends_ms <= next_ms for (_, ends_ms), (next_ms, _) in pairwise(rides)):
            continue
        for first, second, _ in turns(problem, own):
            both = first in carried and second in carried
            if both and (over_ms := off[first].depart_ms - on[second].start_ms) > TOLERANCE_MS:
                what = f"it boards {span(over_ms)} before its rider is off trip {first}"
                promised = carried[first].accepted or carried[second].accepted
                violation = _violation("two_places", carried[second], what, over_ms)
                yield violation._replace(excused=promised or is_past(on[second], now_ms))


def check_promises(
    problem: Problem, plan: Plan, promises: Mapping[str, Window]
) -> Iterator[Violation]:
    """A window that stays open after the appointment is lost. A pickup that late excuses it."""
    on = {s.request: s.start_ms for _, s in plan.stops() if s.kind == "pickup" and s.leg == 1}
    for request in problem.requests:
        if (window := promises.get(request.id)) and request.id in on:
            over_ms = window.latest_ms - last_pickup_ms(problem, request)
            if over_ms > TOLERANCE_MS:
                what = f"its promise ends {span(over_ms)} too late for its appointment"
                forced = window.latest_ms <= max(on[request.id], window.earliest_ms)
                yield _violation("promise", request, what, over_ms)._replace(excused=forced)


def _violation(kind: Kind, request: Request, what: str, amount_ms: int = 0) -> Violation:
    return Violation(kind, f"Trip {request.id}: {what}.", request.id, amount_ms=amount_ms)


def _legs(request: Request, visits: _Visits) -> list[_Leg]:
    legs: list[_Leg] = []
    if request.aboard is not None and visits:
        (route, stop), *visits = visits
        if stop.kind == "pickup" or route.shift != request.aboard:
            raise _UnpairedError("pairing", f"it is aboard {request.aboard} and must stay there")
        legs.append(_Leg(route, None, stop))
    for index in range(0, len(visits), 2):
        if legs and legs[-1].alight.kind == "dropoff":
            raise _UnpairedError("doubled", "it has more stops after its drop-off")
        legs.append(_pair(visits[index : index + 2]))
    return legs


def _pair(visits: _Visits) -> _Leg:
    if len(visits) == 1:
        lacks = "no drop-off" if visits[0][1].kind == "pickup" else "no pickup"
        raise _UnpairedError("pairing", f"it has {lacks}")
    (route, board), (other, alight) = visits
    if (board.kind == "pickup") == (alight.kind == "pickup"):
        raise _UnpairedError("doubled", f"it has a {board.kind} and then a {alight.kind}")
    if route is not other:
        what = f"its {board.kind} is on {route.shift} and its {alight.kind} on {other.shift}"
        raise _UnpairedError("pairing", what)
    if board.kind != "pickup":
        raise _UnpairedError("order", f"its {board.kind} comes before its pickup")
    if board.leg != alight.leg:
        raise _UnpairedError("transfer", f"it boards leg {board.leg} and leaves leg {alight.leg}")
    return _Leg(route, board, alight)


def _check_outcome(request: Request, legs: list[_Leg], listed: int) -> Iterator[Violation]:
    delivered = bool(legs) and legs[-1].alight.kind == "dropoff"
    if delivered + listed == 0:
        yield _violation("vanished", request, "it is neither dropped off nor listed as unserved")
    elif delivered + listed > 1:
        what = "is dropped off, and also" if delivered else "is twice"
        yield _violation("doubled", request, f"it {what} listed as unserved or for a taxi")


def _check_taxi(request: Request, legs: list[_Leg], taxi: Taxi) -> Iterator[Violation]:
    """A taxi that has been ordered is a fact."""
    if taxi.status != "planned":
        return
    if request.fare is None or request.pinned is not None or request.aboard is not None:
        yield _violation("taxi", request, "it may not go by taxi")
    elif taxi.fare != request.fare:
        yield _violation("taxi", request, f"its fare is {request.fare}, not {taxi.fare}")
    if taxi.place != (legs[-1].alight.place if legs else request.pickup.place):
        yield _violation("taxi", request, "its taxi is not sent to where the rider is")
    if (early_ms := request.pickup.window.earliest_ms - taxi.pickup_ms) > TOLERANCE_MS and not legs:
        yield _violation("early", request, f"its taxi is {span(early_ms)} early", early_ms)
    late_ms = taxi.pickup_ms - request.pickup.window.latest_ms
    if late_ms > TOLERANCE_MS and not legs:
        late = _violation("late_pickup", request, f"its taxi is {span(late_ms)} late", late_ms)
        yield late._replace(excused=request.accepted)


def _check_legs(request: Request, legs: list[_Leg], now_ms: int | None) -> Iterator[Violation]:
    left: Stop | None = None
    for route, board, alight in legs:
        if left is not None and alight.leg != left.leg + 1:
            yield _violation("transfer", request, f"leg {alight.leg} follows leg {left.leg}")
        if board is not None and not is_past(board, now_ms):
            if left is not None:
                yield from _check_transfer(request, left, board)
            else:
                yield from _check_visit(request, request.pickup, board)
                if request.pinned not in (None, route.vehicle):
                    what = f"it is pinned to {request.pinned} but on {route.vehicle}"
                    yield _violation("pin", request, what)
        if alight.kind == "dropoff" and not is_past(alight, now_ms):
            yield from _check_visit(request, request.dropoff, alight)
        if alight.kind == "handover" and not any(s.kind == "breakdown" for s in route.stops):
            yield _violation("transfer", request, f"it leaves {route.shift}, which is not broken")
        left = alight


def _check_transfer(request: Request, left: Stop, board: Stop) -> Iterator[Violation]:
    if board.place != left.place:
        yield _violation("transfer", request, "it is not collected where it was left")
    if (early_ms := left.start_ms - board.start_ms) > TOLERANCE_MS:
        what = f"it is collected {span(early_ms)} before it was left"
        yield _violation("transfer", request, what, early_ms)


def _check_visit(request: Request, visit: Visit, stop: Stop) -> Iterator[Violation]:
    if stop.place != visit.place:
        yield _violation("wrong_place", request, f"its {stop.kind} is not at the booked place")
    if (early_ms := visit.window.earliest_ms - stop.start_ms) > TOLERANCE_MS:
        yield _violation("early", request, f"its {stop.kind} is {span(early_ms)} early", early_ms)
    if (short_ms := stop.start_ms + visit.service_ms - stop.depart_ms) > TOLERANCE_MS:
        what = f"its {stop.kind} is {span(short_ms)} too short"
        yield _violation("stop_times", request, what, short_ms)


def _check_lateness(
    request: Request, legs: list[_Leg], journey: Journey, now_ms: int | None
) -> Iterator[Violation]:
    if journey.lateness_ms <= TOLERANCE_MS:
        return
    board = legs[0].board
    excused = request.accepted or board is None or is_past(board, now_ms)
    amounts: tuple[tuple[Kind, str, int], ...] = (
        ("late_pickup", "its pickup is {} late", journey.pickup_late_ms),
        ("late_dropoff", "its drop-off is {} late", journey.dropoff_late_ms),
        ("ride_time", "its ride is {} over the limit", journey.ride_over_ms),
        ("roadside_wait", "it waits at the roadside {} too long", journey.roadside_over_ms),
    )
    for kind, what, amount_ms in amounts:
        if amount_ms > TOLERANCE_MS:
            late = _violation(kind, request, what.format(span(amount_ms)), amount_ms)
            yield late._replace(shift=legs[-1].route.shift, excused=excused)
