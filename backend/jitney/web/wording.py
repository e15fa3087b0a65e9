"""The words on the pages: what happens at a stop, and who needs attention."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from jitney.domain.day_view import DayView, TripCard
from jitney.domain.measures import stops_by_request
from jitney.domain.plan import Route, Stop, Unserved
from jitney.domain.problem import MINUTE_MS

_GRAVITY = ("stranded", "roadside", "unserved", "late", "risk")
RISK_SHOWN = 0.2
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

    @property
    def is_late(self) -> bool:
        return self.kind in ("roadside", "late") and bool(_misses(self.trip))


@lru_cache(10_000)
def natural_order(text: str) -> tuple[str, ...]:
    """A sort key that puts V2 before V10."""
    return tuple(part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", text))


def minutes(ms: int) -> str:
    """Rounded up, so that nothing late reads as 0 min."""
    return f"{math.ceil(ms / MINUTE_MS)} min"


def action(stop: Stop) -> str:
    if stop.is_open_end:
        return "Finish"
    return (
        "Collect at the roadside" if stop.kind == "pickup" and stop.leg > 1 else _ACTIONS[stop.kind]
    )


def describe_stop(view: DayView, stop: Stop) -> str:
    card = view.trips.get(stop.request or "")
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
        None if stop.reported else _risk(view, card),
        "reported" if stop.reported else None,
    )
    return " · ".join(filter(None, parts))


def troubles(view: DayView, now_ms: int | None) -> list[Trouble]:
    """Stranded riders, those waiting at the roadside, unserved, late, and likely to be late."""
    visits = stops_by_request(view.plan)
    found = [_left_out(view, entry, visits.get(entry.request)) for entry in view.left_out]
    unserved = {entry.request for entry in view.plan.unserved} | {
        taxi.request for taxi in view.plan.taxis
    }
    served = [view.trips[trip] for trip in visits if trip not in unserved]
    served.sort(key=lambda card: -_chance_late(view, card))
    for card in sorted(served, key=lambda card: -max(_misses(card).values(), default=0)):
        route, boarding = next(v for v in reversed(visits[card.id]) if v[1].kind == "pickup")
        if boarding.leg > 1 and now_ms is not None and now_ms < boarding.start_ms:
            detail = f"Help comes at {view.time(boarding.start_ms)}. {_lateness(card)}"
            found.append(Trouble("roadside", card, route.vehicle, detail))
        elif _misses(card):
            found.append(Trouble("late", card, route.vehicle, _lateness(card)))
        elif (risk := _risk(view, card)) and (
            now_ms is None or now_ms < visits[card.id][-1][1].start_ms
        ):
            detail = f"{risk}. Pickup at {view.time(boarding.start_ms)}."
            found.append(Trouble("risk", card, route.vehicle, detail))
    return sorted(found, key=lambda trouble: _GRAVITY.index(trouble.kind))


def _left_out(view: DayView, entry: Unserved, visits: list[tuple[Route, Stop]] | None) -> Trouble:
    card = view.trips[entry.request]
    if visits:
        route, stop = visits[-1]
        detail = f"Since {view.time(stop.start_ms)}. {entry.detail}"
        return Trouble("stranded", card, route.vehicle, detail)
    kind = "stranded" if entry.reason == "stranded" else "unserved"
    return Trouble(kind, card, None, entry.detail)


def _chance_late(view: DayView, card: TripCard) -> float:
    return (view.forecast.risks or {}).get(card.id, 0.0)


def _risk(view: DayView, card: TripCard) -> str | None:
    """Worth a mention only for a rider whom the plan itself has on time."""
    chance = _chance_late(view, card)
    return f"{chance:.0%} likely to be late" if chance >= RISK_SHOWN and not _misses(card) else None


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
