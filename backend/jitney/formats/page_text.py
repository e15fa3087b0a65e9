"""The words on the pages: what happens at a stop, and who needs attention."""

import math
import re
from typing import NamedTuple

from jitney.domain.day_view import DayView, TripCard
from jitney.domain.measures import stops_by_request
from jitney.domain.plan import Stop
from jitney.domain.problem import MINUTE_MS

_ACTIONS = {
    "start": "Set out",
    "pickup": "Pick up",
    "dropoff": "Drop off",
    "break": "Break",
    "breakdown": "Breakdown",
    "handover": "Leaves the vehicle",
    "end": "Back at the depot",
}


class Trouble(NamedTuple):
    kind: str
    trip: TripCard
    vehicle: str | None
    detail: str


def natural_order(text: str) -> list[str]:
    """A sort key that puts V2 before V10."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", text)]


def minutes(ms: int) -> str:
    """Rounded up, so that nothing late reads as 0 min."""
    return f"{math.ceil(ms / MINUTE_MS)} min"


def action(stop: Stop) -> str:
    return (
        "Collect at the roadside" if stop.kind == "pickup" and stop.leg > 1 else _ACTIONS[stop.kind]
    )


def describe_stop(stop: Stop, card: TripCard | None) -> str:
    if stop.kind == "break":
        return f"Break of {minutes(stop.depart_ms - stop.start_ms)}"
    if card is None:
        return action(stop)
    late_ms = card.late_ms(stop)
    parts = (
        f"{action(stop)}: {card.id}",
        card.rider,
        card.address(stop),
        "wheelchair" if card.wheelchairs else None,
        f"{minutes(late_ms)} late" if late_ms else None,
        "reported" if stop.reported else None,
    )
    return " · ".join(filter(None, parts))


def troubles(view: DayView) -> list[Trouble]:
    """Stranded riders, then unserved ones, then late ones with the latest first."""
    visits = stops_by_request(view.plan)
    stranded, unserved = [], []
    for entry in view.plan.unserved:
        card = view.trips[entry.request]
        if entry.reason == "stranded" and entry.request not in visits:
            stranded.append(Trouble("stranded", card, None, entry.detail))
        elif entry.request in visits:
            route, stop = visits[entry.request][-1]
            detail = f"Since {view.time(stop.start_ms)}. {entry.detail}"
            stranded.append(Trouble("stranded", card, route.vehicle, detail))
        else:
            unserved.append(Trouble("unserved", card, None, entry.detail))
    listed = {entry.request for entry in view.plan.unserved}
    late = [card for card in view.trips.values() if _misses(card) and card.id not in listed]
    late.sort(key=lambda card: -max(_misses(card).values()))
    return [
        *stranded,
        *unserved,
        *(Trouble("late", card, visits[card.id][-1][0].vehicle, _lateness(card)) for card in late),
    ]


def _misses(card: TripCard) -> dict[str, int]:
    made = card.journey
    if made is None:
        return {}
    misses = {
        "pickup {} late": made.pickup_late_ms,
        "arrives {} late": made.dropoff_late_ms,
        "ride {} too long": made.ride_over_ms,
        "roadside wait {} too long": made.roadside_over_ms,
    }
    return {words: ms for words, ms in misses.items() if ms > 0}


def _lateness(card: TripCard) -> str:
    return ", ".join(words.format(minutes(ms)) for words, ms in _misses(card).items()).capitalize()
