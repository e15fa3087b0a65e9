"""Refuse an order about a taxi that cannot be carried out."""

from dataclasses import replace

from jitney.domain import events
from jitney.domain.plan import Taxi
from jitney.domain.problem import LATEST_MS
from jitney.live.fold.facts import Facts, fold
from jitney.live.observe import observe
from jitney.live.report_checks import check_not_reported
from jitney.live.snapshot import Refused, Snapshot


def check_taxi(
    snapshot: Snapshot, facts: Facts, event: events.ByTaxi | events.TaxiTakenBack
) -> events.Event:
    """Returns the event to record, with its fare."""
    trip, order = event.trip, facts.taxis.get(event.trip)
    done = order is not None and order.status == "done"
    if isinstance(event, events.TaxiTakenBack):
        if done:
            raise _done(trip)
        if not order and not (snapshot.plan and trip in observe(snapshot).taxis):
            raise Refused("not_by_taxi", f"Trip {trip} does not go by taxi.")
        return event
    check_not_reported(snapshot, facts, trip, LATEST_MS)
    if done and (event.fare is None or not isinstance(event, events.TaxiDone)):
        raise _done(trip)
    repeated = event.fare is None and not isinstance(event, events.TaxiDone)
    if order and order.status == "ordered" and repeated:
        raise Refused("taxi_ordered", f"The taxi for trip {trip} has been ordered already.")
    if event.fare is not None:
        return event
    fare = order.fare if order else snapshot.requests[trip].fare
    if fare is None:
        raise Refused("no_fare", f"Trip {trip} has no fare of its own or by the tariff: give one.")
    return replace(event, fare=float(fare))


def has_ordered_taxi(snapshot: Snapshot, trip: str) -> bool:
    if not any(isinstance(e, events.TaxiOrdered) and e.trip == trip for e in snapshot.standing):
        return False
    order = fold(snapshot).taxis.get(trip)
    return order is not None and order.status == "ordered"


def taxi_refusal(taxi: Taxi) -> Refused:
    """Of an order that would put the trip on a vehicle."""
    if taxi.status == "done":
        return _done(taxi.request)
    detail = f"A taxi has been ordered for trip {taxi.request}. Take it back first."
    return Refused("taxi_ordered", detail)


def _done(trip: str) -> Refused:
    return Refused("trip_completed", f"Trip {trip} has been done by taxi already.")
