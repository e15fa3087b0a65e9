"""Which trips go by taxi as the day stands, and which a re-route may still send by one."""

from collections.abc import Iterator
from dataclasses import replace

from jitney.domain import events
from jitney.domain.day_problem import to_ms
from jitney.domain.plan import Taxi
from jitney.domain.problem import EARLIEST_MS, MINUTE_MS, Request
from jitney.domain.taxis import may_take_taxi, taxi_for
from jitney.domain.timing import last_pickup_ms
from jitney.live.play.state import State
from jitney.live.snapshot import Snapshot


def with_taxis(state: State) -> State:
    """Apply the dispatcher's orders, and keep those of the plan's taxis that still make sense."""
    snapshot, facts = state.snapshot, state.facts
    planned = {taxi.request: taxi for taxi in snapshot.taxis}
    if not (planned or facts.taxis or facts.taken_back):
        return state
    requests, voided = dict(state.requests), dict[str, set[str]]()
    for trip in facts.taken_back & requests.keys():
        requests[trip] = replace(requests[trip], fare=None)
    # Only a driver's report outweighs the order. That the plan has the rider aboard does not.
    sent = [trip for trip in facts.taxis if trip in requests and not _is_carried(state, trip)]
    for trip in sent:
        requests[trip] = replace(requests[trip], fare=facts.taxis[trip].fare, pinned=None)
        if trip in state.dropoffs:
            voided.setdefault(state.dropoffs[trip][0].shift, set()).add(trip)
    state = replace(state, requests=requests).without(voided)
    taxis = {taxi.request: taxi for taxi in _still_planned(state, planned)}
    for trip in sent:
        status, fare, at_ms = facts.taxis[trip]
        # One that is only reported afterwards is taken to have come in time.
        said_ms = EARLIEST_MS if status == "done" else at_ms
        taxi = taxis.get(trip) or new_taxi(state, requests[trip], said_ms)
        taxis[trip] = taxi._replace(status=status, fare=fare)
    return replace(state, taxis=taxis)


def new_taxi(state: State, request: Request, called_ms: int) -> Taxi:
    """A rider at the roadside is fetched at once."""
    taxi = taxi_for(state.snapshot.booked, request)
    if left := state.left_at(request.id):
        taxi = taxi._replace(place=left.stop.place, pickup_ms=left.stop.start_ms)
    return taxi._replace(pickup_ms=max(taxi.pickup_ms, soonest_ms(state.snapshot, called_ms)))


def soonest_ms(snapshot: Snapshot, called_ms: int) -> int:
    """When a taxi that is called then can be there, on a whole minute."""
    return -(-(called_ms + to_ms(snapshot.rules.taxi_notice_min)) // MINUTE_MS) * MINUTE_MS


def as_offered(state: State, request: Request) -> Request:
    """The request with its fare only if a taxi that is called now would be of use.

    Unless days are planned for cost, a rider who is on a list leaves it only to be spared lateness.
    """
    if request.fare is None:
        return request
    snapshot, listed = state.snapshot, request.listed_on and state.boarding(request.id)
    there_ms = soonest_ms(snapshot, state.now_ms)
    in_time = there_ms <= _due_ms(state, request)
    if (
        snapshot.only_records
        or (listed and listed.start_ms <= there_ms)
        or not (in_time or request.accepted)
    ):
        return replace(request, fare=None)
    only_if_need_be = not in_time or (bool(listed) and snapshot.rules.objective != "cost")
    return replace(request, taxi_last=only_if_need_be)


def recallable(state: State) -> list[Request]:
    """Those whose taxis nobody has sent for, and need not yet."""
    there_ms = soonest_ms(state.snapshot, state.now_ms)
    return [
        state.requests[trip]
        for trip, taxi in state.taxis.items()
        if trip not in state.facts.taxis and taxi.pickup_ms > there_ms
    ]


def _due_ms(state: State, request: Request) -> int:
    return min(request.pickup.window.latest_ms, last_pickup_ms(state.snapshot.booked, request))


def _is_carried(state: State, trip: str) -> bool:
    boarding = state.boarding(trip)
    return trip in state.gave_up or bool(
        boarding and (boarding.reported or state.dropoffs[trip][1].reported)
    )


def _still_planned(state: State, planned: dict[str, Taxi]) -> Iterator[Taxi]:
    snapshot = state.snapshot
    news = (*snapshot.fresh, *snapshot.retracted)
    edited = {e.trip for e in news if isinstance(e, events.TripChanged | events.Booking)}
    before = {taxi.request for taxi in snapshot.before.plan.taxis} if snapshot.before else set()
    undone = {e.trip for e in snapshot.retracted if isinstance(e, events.ByTaxi)} - before
    gone = state.dropoffs.keys() | state.gave_up | (undone - state.facts.taxis.keys())
    for trip, taxi in planned.items():
        request, left = state.requests.get(trip), state.left_at(trip)
        if request is None or request.fare is None or not may_take_taxi(request) or trip in gone:
            continue
        opens_ms = EARLIEST_MS if left else request.pickup.window.earliest_ms
        late = trip in edited and not left and taxi.pickup_ms > _due_ms(state, request)
        place = left.stop.place if left else request.pickup.place
        if taxi.place == place and opens_ms <= taxi.pickup_ms and not late:
            yield taxi._replace(fare=request.fare, status="planned")
