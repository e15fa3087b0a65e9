"""The board's timeline: a lane for each vehicle on duty, in minutes of the service day."""

from collections import defaultdict
from functools import cached_property
from typing import Any

from sqlalchemy import Connection

from jitney.domain.plan import Route
from jitney.domain.problem import HOUR_MS, MINUTE_MS, Shift
from jitney.queries.driver_lists import changes_since, last_seen, linked_vehicles
from jitney.queries.picture import Call, Picture
from jitney.web.lanes import colour_of, spells
from jitney.web.wording import natural_order

_MARKED = ("pickup", "dropoff", "breakdown")
_FIRST = {"down": 0, "rescue": 1}


class Lanes:
    def __init__(self, conn: Connection, picture: Picture) -> None:
        self.picture, self.linked = picture, linked_vehicles(conn)
        self.shifts: dict[str, list[Shift]] = defaultdict(list)
        for shift in picture.snapshot.booked.shifts:
            self.shifts[shift.vehicle].append(shift)
        self.rescuers = {one.vehicle for one in picture.roadside}

    @cached_property
    def order(self) -> list[str]:
        """Those that are broken down or rescuing, those with work, and then the idle."""
        runs = self.picture.runs
        return sorted(
            self.shifts.keys() | runs.keys(),
            key=lambda v: (_FIRST.get(self.state(v) or "", 2), v not in runs, natural_order(v)),
        )

    @cached_property
    def hours(self) -> list[tuple[int, str]]:
        """Each hour's minute and name, from before the first stop until after the last."""
        picture = self.picture
        spans = [(r.stops[0].depart_ms, r.stops[-1].depart_ms) for r in picture.plan.routes]
        spans = spans or [shift.window for shift in picture.snapshot.booked.shifts]
        if picture.is_running and (now_ms := picture.now_ms) is not None:
            spans.append((now_ms - HOUR_MS // 2, now_ms + 2 * HOUR_MS))
        first = min((span[0] for span in spans), default=8 * HOUR_MS) // HOUR_MS
        last = max((span[1] for span in spans), default=17 * HOUR_MS) // HOUR_MS + 1
        return [(h * 60, f"{picture.instant(h * HOUR_MS):%H:%M}") for h in range(first, last + 1)]

    @cached_property
    def unseen(self) -> dict[str, bool]:
        """The vehicles whose drivers have not seen their lists, and whether they ever have."""
        picture, seen = self.picture, last_seen(self.picture)
        return {
            vehicle: vehicle in seen
            for vehicle in (sorted(self.linked, key=natural_order) if picture.is_running else ())
            if not picture.facts.of(vehicle).down
            if next(changes_since(picture, vehicle, seen.get(vehicle)), None)
        }

    def state(self, vehicle: str) -> str | None:
        picture = self.picture
        known, now_ms = picture.facts.vehicles.get(vehicle), picture.snapshot.now_ms
        if known and known.down:
            return "down"
        if vehicle in self.rescuers:
            return "rescue"
        off = picture.snapshot.absences.get(vehicle, ())
        idle = vehicle not in picture.runs
        if off and (any(a <= now_ms < b for a, b in off) or (idle and picture.now_ms is None)):
            return "off"
        if known and known.held_until_ms > now_ms:
            return "delayed"
        return "idle" if idle else None

    def lane(self, vehicle: str) -> dict[str, Any]:
        picture, shifts = self.picture, self.shifts.get(vehicle, [])
        runs, calls = picture.runs.get(vehicle, []), picture.calls(vehicle)
        bars = [("shift", *shift.window) for shift in shifts]
        bars += [("off", *span) for span in picture.snapshot.absences.get(vehicle, ())]
        bars += [spell for run in runs for spell in spells(run)]
        work: list[Route | Shift] = [*runs, *shifts]
        return {
            "vehicle": vehicle,
            "colour": colour_of(vehicle),
            "state": self.state(vehicle),
            "rental": any(one.rental for one in work),
            "drivers": list(dict.fromkeys(one.driver for one in work if one.driver)),
            "shifts": [[picture.instant(ms) for ms in shift.window] for shift in shifts],
            "linked": vehicle in self.linked,
            "unseen": vehicle in self.unseen,
            "trips": sum(call.stop.kind == "dropoff" for call in calls),
            "distance_km": round(sum(run.distance_km for run in runs), 2),
            "bars": [(kind, _minutes(a), _minutes(b)) for kind, a, b in bars],
            "marks": [self._mark(call) for call in calls if call.stop.kind in _MARKED],
        }

    def _mark(self, call: Call) -> tuple[str, float, str, str | None, str | None]:
        stop, at_ms = call.stop, self.picture.expected_ms(call)
        traits = {
            stop.kind: True,
            "rescue": stop.kind == "pickup" and stop.leg > 1,
            "late": bool(self.picture.late_ms(call)),
            "done": bool(call.report),
        }
        return (
            " ".join(name for name, has in traits.items() if has),
            _minutes(at_ms),
            f"{self.picture.instant(at_ms):%H:%M}",
            stop.request,
            call.booking and call.booking.trip.rider,
        )


def _minutes(ms: int) -> float:
    return round(ms / MINUTE_MS, 1)
