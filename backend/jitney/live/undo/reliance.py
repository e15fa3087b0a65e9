"""Which later events rest on one that is to be taken back."""

from collections.abc import Iterable, Sequence
from types import UnionType

from jitney.domain import events
from jitney.live.snapshot import Snapshot

_AT_WORK = events.PickedUp | events.DroppedOff | events.Arrived | events.Breakdown


def resting_on(snapshot: Snapshot, wrong: events.Event) -> list[events.Event]:
    """The events that stand, and could not have been without it."""
    later = _later(snapshot, wrong)
    of_trip, of_vehicle = (_sharing(later, wrong, name) for name in ("trip", "vehicle"))
    match wrong:
        case events.Booking() | events.Ready():
            return of_trip
        case events.VehicleAdded():
            return of_vehicle
        case events.TripChanged():
            return _only(of_trip, events.TripChanged)
        case events.VehicleChanged():
            return _only(of_vehicle, events.VehicleChanged)
        case events.PickedUp():
            return [e for e in _only(of_trip, events.DroppedOff) if e in of_vehicle]
        case events.Pin():
            orders = _only(of_trip, events.Pin | events.Unpin)
            return _only(orders[:1], events.Unpin)
        case events.BackInService():
            return [e for e in _only(of_vehicle, _AT_WORK) if e.at >= wrong.at]
        case events.Breakdown():
            mended = [e for e in _only(of_vehicle, events.BackInService) if e.at >= wrong.at]
            return [*_rescues(snapshot, wrong, later), *mended[:1]]
    return []


def at_odds_with(snapshot: Snapshot, revived: events.Event) -> list[events.Event]:
    """Where to look when an event that was taken back can no longer be put back."""
    later = _later(snapshot, revived)
    return _sharing(later, revived, "trip") or _sharing(later, revived, "vehicle")


def _later(snapshot: Snapshot, event: events.Event) -> list[events.Event]:
    return [other for other in snapshot.standing if (other.id or 0) > (event.id or 0)]


def _sharing(told: Iterable[events.Event], event: events.Event, name: str) -> list[events.Event]:
    value = getattr(event, name, None)
    return [other for other in told if value and getattr(other, name, None) == value]


def _only(told: Iterable[events.Event], kinds: type | UnionType) -> list[events.Event]:
    return [event for event in told if isinstance(event, kinds)]


def _rescues(
    snapshot: Snapshot, wrong: events.Breakdown, later: Sequence[events.Event]
) -> list[events.Event]:
    """What has been reported, by others, of the riders whom it left at the roadside."""
    at_ms = snapshot.clock.to_ms(wrong.at)
    aboard = {
        stop.request
        for route in snapshot.routes
        if route.vehicle == wrong.vehicle
        for stop in route.stops
        if stop.kind == "handover" and stop.start_ms >= at_ms
    }
    own = (e for e in snapshot.standing if isinstance(e, events.PickedUp) and e.at <= wrong.at)
    aboard |= {event.trip for event in own if event.vehicle == wrong.vehicle}
    told = events.PickedUp | events.DroppedOff | events.NoShow | events.Cancellation
    told |= events.ByTaxi
    return [
        event
        for event in later
        if isinstance(event, told) and event.trip in aboard and event.at >= wrong.at
        if getattr(event, "vehicle", None) != wrong.vehicle
    ]
