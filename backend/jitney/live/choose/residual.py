"""The rest of the day, or a part of it, as a problem for the solver."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from jitney.domain.plan import Route, Stop
from jitney.domain.problem import EARLIEST_MS, LATEST_MS, Break, Problem, Request, Shift, Window
from jitney.domain.wages import shift_of_run, worked_ms
from jitney.live.choose.apart import apart
from jitney.live.choose.whereabouts import Whereabouts, stand
from jitney.live.play.driving import RIDER_KINDS, stop_at
from jitney.live.play.lateness import ridden_before_ms
from jitney.live.play.legs import made_count
from jitney.live.play.runs import due_back_ms, next_run, opening_at, run_id, until
from jitney.live.play.state import State
from jitney.live.play.taxis import as_offered
from jitney.solver import Orders


@dataclass(frozen=True)
class Residual:
    problem: Problem
    orders: Orders
    # By shift id, for the shifts that have a route.
    standings: dict[str, Whereabouts]


def is_open(state: State, route: Route) -> bool:
    """Whether it can still be given work."""
    count, fleet = made_count(route, state.now_ms), state.fleet
    finishing = count > 0 and fleet.is_off(route.vehicle, state.now_ms)
    return count < len(route.stops) and not finishing and bool(fleet.shift_of(route))


def spare_shifts(state: State) -> Iterator[Shift]:
    """Runs that could yet go out: unused shifts, and those whose vehicle is back with time left."""
    names = set(state.routes)
    for booked in () if state.snapshot.only_records else state.snapshot.booked.shifts:
        for shift in state.fleet.stretches(booked):
            if shift.window.latest_ms <= state.now_ms or state.facts.of(shift.vehicle).down:
                continue
            runs = state.runs.get(shift.vehicle, [])
            earlier = [route for route in runs if state.fleet.stretch_of(route) == shift]
            if any(is_open(state, route) for route in earlier):
                continue
            spare = next_run(shift, run_id(shift, names), earlier)
            spare = _from_depot(state, spare, shift.window.latest_ms)
            if spare.window.earliest_ms < spare.window.latest_ms:
                names.add(spare.id)
                yield spare


def overtime(state: State, vehicle: str) -> list[Shift]:
    """One more run for a vehicle whose day is done. Only a forced order sends it out."""
    fleet, runs = state.fleet, state.runs.get(vehicle, [])
    own = [one for shift in fleet.of(vehicle) for one in fleet.stretches(shift)]
    last = max(own, key=lambda shift: shift.window, default=None)
    unable = state.facts.of(vehicle).down or fleet.is_off(vehicle, state.now_ms)
    if last is None or unable or any(is_open(state, route) for route in runs):
        return []
    earlier = [route for route in runs if fleet.stretch_of(route) == last]
    extra = _from_depot(state, next_run(last, run_id(last, state.routes), earlier), LATEST_MS)
    return [] if extra.window.earliest_ms < extra.window.latest_ms else [extra]


def residual(
    state: State,
    routes: Iterable[Route],
    spare: Iterable[Shift],
    unplaced: Sequence[Request],
    released: Collection[str] = (),
) -> Residual:
    """`released` routes break a rule, so not even their next stop is held."""
    standings = {r.shift: stand(state, r, commit=r.shift not in released) for r in routes}
    shifts = [_shift(state, standing) for standing in standings.values()]
    requests = [waiting(state, request) for request in unplaced]
    for standing in standings.values():
        requests += _listed(state, standing)
    requests = [as_offered(state, request) for request in apart(state, requests, unplaced)]
    in_part = {shift.id for shift in shifts}
    shifts = [
        replace(
            shift,
            paid=_is_paid(state, shift.vehicle, in_part),
            worked_ms=_worked_ms(state, shift, standings.get(shift.id)),
        )
        for shift in (*shifts, *spare)
    ]
    problem = replace(state.snapshot.booked, requests=tuple(requests), shifts=tuple(shifts))
    orders = {name: order_of(standing.ahead) for name, standing in standings.items()}
    return Residual(problem, orders, standings)


def order_of(stops: Iterable[Stop]) -> list[str | None]:
    return [stop.request for stop in stops if stop.kind in (*RIDER_KINDS, "break")]


def waiting(state: State, request: Request) -> Request:
    """What is left of a trip whose rider is in no vehicle: after a breakdown, its next leg."""
    if (left := state.left_at(request.id)) is None:
        return request
    since_ms, limit_ms = left.stop.start_ms, state.snapshot.roadside_ms
    window = Window(since_ms, LATEST_MS if limit_ms is None else since_ms + limit_ms)
    pickup = request.pickup._replace(place=left.stop.place, window=window)
    return replace(request, pickup=pickup, max_ride_ms=request.max_ride_ms - left.ridden_ms)


def _listed(state: State, standing: Whereabouts) -> Iterator[Request]:
    route, aboard = standing.route, standing.aboard
    for stop in standing.ahead:
        if stop.kind != "dropoff" or stop.request is None:
            continue
        request = state.requests[stop.request]
        if boarded := aboard.get(request.id):
            ridden_ms = standing.origin.depart_ms - boarded.depart_ms
            left_ms = request.max_ride_ms - ridden_ms - ridden_before_ms(state.handovers, stop)
            yield replace(request, aboard=route.shift, pinned=None, max_ride_ms=left_ms)
        else:
            pinned = route.vehicle if standing.claimed == request.id else request.pinned
            yield replace(waiting(state, request), listed_on=route.shift, pinned=pinned)


def _is_paid(state: State, vehicle: str, in_part: Collection[str]) -> bool:
    runs = state.runs.get(vehicle, [])
    return any(route.shift not in in_part or made_count(route, state.now_ms) for route in runs)


def _worked_ms(state: State, shift: Shift, standing: Whereabouts | None) -> int:
    """In the shift's other runs, and in this one so far."""
    rates, name = state.snapshot.booked.rates, shift_of_run(shift.id)
    runs = (r for r in state.runs.get(shift.vehicle, []) if shift_of_run(r.shift) == name)
    so_far = [run.stops for run in runs if run.shift != shift.id]
    if standing and standing.fixed:
        so_far.append((*standing.fixed, stop_at("end", shift.start, shift.window.earliest_ms)))
    return sum(worked_ms(stops, rates) for stops in so_far)


def _shift(state: State, standing: Whereabouts) -> Shift:
    route = standing.route
    shift = state.shifts[route.shift]
    if not standing.fixed:
        return _from_depot(state, shift, route.stops[0].depart_ms)
    from_ms = standing.origin.depart_ms
    return replace(
        shift,
        start=standing.origin.place,
        window=Window(from_ms, max(from_ms, due_back_ms(shift, route))),
        max_duration_ms=None,
        rest=_break_owed(shift.rest, standing),
        under_way=True,
    )


def _from_depot(state: State, shift: Shift, before_ms: int) -> Shift:
    """It leaves once any hold is over and the vehicle is back from the runs begun before."""
    back_ms = (
        route.stops[-1].depart_ms
        for route in state.runs.get(shift.vehicle, [])
        if route.shift != shift.id and route.stops[0].depart_ms < before_ms
    )
    held_ms = state.facts.of(shift.vehicle).held_until_ms
    return opening_at(shift, max(state.now_ms, held_ms, max(back_ms, default=EARLIEST_MS)))


def _break_owed(rest: Break | None, standing: Whereabouts) -> Break | None:
    if rest is None or any(stop.kind == "break" for stop in standing.fixed):
        return None
    planned = any(stop.kind == "break" for stop in standing.ahead)
    if not planned and standing.fixed[0].depart_ms >= rest.window.earliest_ms + rest.duration_ms:
        return None
    # It cannot be taken before the riders now aboard are set down.
    aboard = standing.aboard
    empty_ms = (stop.depart_ms for stop in standing.ahead if stop.request in aboard)
    free_ms = max(empty_ms, default=standing.origin.depart_ms)
    return rest._replace(window=until(rest.window, free_ms))
