"""Try a dispatcher's move or pin before it is accepted."""

from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from jitney.domain import events
from jitney.domain.cost import owned_fleet_size, plan_cost
from jitney.domain.plan import Plan
from jitney.live.choose.nearby import Nearby
from jitney.live.choose.residual import overtime, residual
from jitney.live.mend.stitch import stitch
from jitney.live.observe import observe
from jitney.live.play.absences import trespassers
from jitney.live.play.state import State
from jitney.live.price import breaches
from jitney.live.replanning import AT_ONCE, planning_problem
from jitney.live.snapshot import Breach, Refused, Snapshot
from jitney.live.taxi_checks import taxi_refusal
from jitney.solver import solve


class Quote(NamedTuple):
    breaches: tuple[Breach, ...]
    pickup_ms: int
    extra_km: float
    extra_cost: Decimal


def check_move(snapshot: Snapshot, event: events.Pin | events.Move) -> None:
    """Raises `Refused` with the limits that the vehicle would break, unless they are overruled."""
    if (broken := price(snapshot, event)) and not event.force:
        what = "; ".join(breach.detail for breach in broken)
        detail = f"Vehicle {event.vehicle} cannot take trip {event.trip}: {what}."
        shifts = (shift for shift in snapshot.booked.shifts if shift.vehicle == event.vehicle)
        done = all(s.window.latest_ms <= snapshot.at_least(event.at).now_ms for s in shifts)
        raise Refused("outside_shifts" if done else broken[0].code, detail, broken)


def price(snapshot: Snapshot, event: events.Pin | events.Move) -> tuple[Breach, ...]:
    """The limits that it breaks. Raises `Refused` if no force could carry it out."""
    return _broken(*_tried(snapshot, event), event.vehicle)


def quote(snapshot: Snapshot, event: events.Pin | events.Move) -> Quote:
    """Its price, with what the two routes that it changes then cost."""
    before, after = _tried(snapshot, event)
    fleet = owned_fleet_size(snapshot.booked.shifts)
    others = tuple(taxi for taxi in before.taxis.values() if taxi.request != event.trip)
    old, new = (
        plan_cost(Plan(tuple(state.routes.values()), taxis=taxis), snapshot.booked.rates, fleet)
        for state, taxis in ((before, tuple(before.taxis.values())), (after, others))
    )
    pickup = after.boarding(event.trip)
    assert pickup is not None, "a trip that gets no place is refused"
    extra_km, broken = (
        float(new.distance_km - old.distance_km),
        _broken(before, after, event.vehicle),
    )
    return Quote(broken, pickup.start_ms, extra_km, new.total - old.total)


def _broken(before: State, after: State, vehicle: str) -> tuple[Breach, ...]:
    return tuple(breach for breach in breaches(before, after) if breach.vehicle == vehicle)


def _tried(snapshot: Snapshot, event: events.Pin | events.Move) -> tuple[State, State]:
    """The day before the order and after it."""
    trip, vehicle = event.trip, event.vehicle
    if snapshot.plan is None:
        snapshot = replace(snapshot, plan=_pinned_so_far(snapshot))
    before = observe(snapshot.at_least(event.at))
    holder = before.dropoffs[trip][0].vehicle if trip in before.dropoffs else None
    if before.is_boarded(trip) and holder != vehicle:
        raise Refused("trip_under_way", f"Trip {trip} has been picked up by {holder} already.")
    if holder == vehicle:
        return before, before
    if before.is_sent_by_taxi(trip) and before.taxis[trip].status != "planned":
        raise taxi_refusal(before.taxis[trip])
    state = before.unlisted([trip])
    routes, spare = Nearby(state).choose([], 0, (), [vehicle])
    spare = spare or overtime(state, vehicle)
    # As an accepted trip it is placed even if late, which shows by how much and for whom.
    request = replace(state.requests[trip], pinned=None, accepted=True, fare=None)
    part = residual(state, routes, spare, [request])
    solved = solve(part.problem, AT_ONCE, part.orders).plan
    cannot = f"Vehicle {vehicle} cannot take trip {trip}"
    if not part.problem.shifts:
        if state.fleet.of(vehicle) and state.fleet.absences.get(vehicle):
            raise _off(cannot)
        raise Refused("outside_shifts", f"{cannot}: it has no shift left today.")
    if not any(shift.capacity.holds(request.load) for shift in part.problem.shifts):
        chairs = max(shift.capacity.wheelchairs for shift in part.problem.shifts)
        if request.load.wheelchairs > chairs:
            raise Refused("no_wheelchair_place", f"{cannot}: it has {chairs} wheelchair places.")
        raise Refused("party_too_large", f"{cannot}: it has too few seats.")
    if not any(request.needs <= shift.features for shift in part.problem.shifts):
        lacking = ", ".join(sorted(request.needs - part.problem.shifts[0].features))
        raise Refused("need_not_met", f"{cannot}: it has no {lacking}.")
    for entry in solved.unserved:
        raise Refused(entry.reason, f"{cannot}. {entry.detail}")
    after = stitch(state, part, solved)
    if trespassers(after):
        raise _off(cannot)
    return before, after


def _off(cannot: str) -> Refused:
    return Refused("vehicle_off", f"{cannot}: it is off then. Shorten or undo that first.")


def _pinned_so_far(snapshot: Snapshot) -> Plan:
    """Before the day is planned, only other pins can be in the way."""
    problem = planning_problem(snapshot)
    pinned = tuple(request for request in problem.requests if request.pinned)
    return solve(replace(problem, requests=pinned), AT_ONCE).plan
