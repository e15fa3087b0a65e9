"""An order that was given in ignorance of another dispatcher's, for the same trip."""

from collections.abc import Iterable

from jitney.days.from_store import DayState
from jitney.intake.forms import Order
from jitney.live.snapshot import Refused
from jitney.store.events import SENDER, StoredEvent

# A driver's progress and a re-route are not here: neither is anyone's decision to overwrite.
_DONE = {
    "trip_changed": "edited",
    "cancellation": "cancelled",
    "no_show": "recorded as a no-show",
    "ready": "called ready",
    "move": "moved to {vehicle}",
    "pin": "pinned to {vehicle}",
    "unpin": "unpinned",
    "by_taxi": "sent by taxi",
    "taxi_ordered": "ordered from the taxi firm",
    "taxi_done": "recorded as done by taxi",
    "taxi_taken_back": "taken back from the taxi",
}


def last_orders(log: Iterable[StoredEvent]) -> dict[str, StoredEvent]:
    """By trip. Taking an order back is one too."""
    return {
        event.request_id: event
        for event in log
        if event.request_id and event.sender != SENDER
        if event.data.get("of", event.kind) in _DONE
    }


def require_seen(state: DayState, order: Order) -> None:
    """`state` is read under the day's lock, so of two that race the second is refused."""
    if order.last_order is None:
        return
    last = last_orders(state.log).get(order.trip)
    if last and last.id > order.last_order:
        done = _DONE.get(last.kind, "put back as it was").format(vehicle=last.vehicle_id)
        at = last.happened_at.astimezone(state.day.clock.zone)
        detail = f"trip {order.trip} was {done} by {last.sender} at {at:%H:%M}, since it was read"
        raise Refused("changed_meanwhile", detail)
