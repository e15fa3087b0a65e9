"""A seeded stream of events for one day."""

import datetime as dt
import random
from itertools import count
from typing import Any

from jitney.domain.bookings import Trip
from ops.chaos.client import Client

_MIX = {
    "delay": 24,
    "position": 18,
    "replan": 6,
    "booking": 7,
    "cancellation": 6,
    "pin": 3,
    "unpin": 2,
    "move": 2,
    "breakdown": 4,
    "back_in_service": 6,
    "arrived": 4,
    "ready": 3,
    "vehicle_off": 3,
    "closure": 2,
    "suspension": 2,
    "undo": 8,
}
# Older versions are audited against the trips as they end up, so these have to stay.
_NEVER_UNDONE = ("position", "ready")
_UNDO_REACH = 5
_DAY_BEGINS, _DAY_LASTS = dt.time(6), dt.timedelta(hours=11)
_NEARBY_DEGREES = 0.002
_REPEATED_SHARE = 0.05


class Script:
    """One day's events. Its clock crosses the day in about `length` of them."""

    def __init__(self, trips: list[Trip], vehicles: list[str], length: int, seed: int) -> None:
        self.date = trips[0].date
        self._trips, self._vehicles = [t for t in trips if not t.awaits_call], vehicles
        self._awaiting = [trip.id for trip in trips if trip.awaits_call]
        self._rng = random.Random(f"{seed} {self.date}")
        self._begins = dt.datetime.combine(self.date, _DAY_BEGINS)
        self._step, self._sent = _DAY_LASTS / max(1, length), 0
        self._booking_numbers = count(1)
        self._broken: list[str] = []
        self._pinned: list[str] = []
        self._undoable: list[int] = []

    @property
    def now(self) -> dt.datetime:
        passed = min(self._step * self._sent, _DAY_LASTS + dt.timedelta(seconds=self._sent))
        return (self._begins + passed).replace(microsecond=0)

    def probe(self) -> dict[str, Any]:
        """An event that is always accepted and always calls for a new plan."""
        return {"kind": "replan", "at": self.now.isoformat(), "date": str(self.date)}

    def send_next(self, client: Client) -> None:
        self._sent += 1
        (kind,) = self._rng.choices(list(_MIX), list(_MIX.values()))
        twice = self._rng.random() < _REPEATED_SHARE
        if kind == "booking":
            self.book(client, twice=twice)
        elif answer := client.send(body := self._event(kind), twice=twice):
            event_id = answer["event"]["id"]
            if body["kind"] == "cancellation":
                client.ledger.cancelled[event_id] = self.date, body["trip"]
            elif body["kind"] == "undo":
                client.ledger.undos.append((event_id, body["event"]))
            if body["kind"] not in _NEVER_UNDONE:
                self._undoable.append(event_id)

    def book(self, client: Client, *, twice: bool = False) -> None:
        if answer := client.send(self._booking(), twice=twice):
            client.ledger.booked.add((self.date, answer["trip"]))

    def _event(self, kind: str) -> dict[str, Any]:
        """Undos and spans belong to no one day."""
        rng, said = self._rng, {"kind": kind, "at": self.now.isoformat()}
        trip, dates = rng.choice(self._trips), {"from": str(self.date), "until": str(self.date)}
        if kind == "undo" and self._undoable:
            recent = min(len(self._undoable), _UNDO_REACH)
            return said | {"event": self._undoable.pop(-rng.randint(1, recent))}
        if kind == "vehicle_off":
            starts = self.now + dt.timedelta(minutes=rng.randint(0, 120))
            ends = starts + dt.timedelta(minutes=rng.randint(20, 90))
            span = {"from": starts.isoformat(), "until": ends.isoformat()}
            return said | span | {"vehicle": rng.choice(self._vehicles)}
        if kind == "closure":
            return said | dates | {"place": f"{trip.pickup.lat},{trip.pickup.lon}"}
        if kind == "suspension":
            return said | dates | {"rider": trip.rider}
        return self._report(kind)

    def _report(self, kind: str) -> dict[str, Any]:
        rng = self._rng
        vehicle = rng.choice([name for name in self._vehicles if name not in self._broken])
        soon = (self.now + dt.timedelta(hours=1)).time()
        ahead = [t for t in self._trips if (t.pickup_time or t.appointment_time or soon) > soon]
        trip = rng.choice(ahead or self._trips)
        details: dict[str, Any] = {
            "kind": "delay",
            "vehicle": vehicle,
            "minutes": rng.randint(1, 3),
        }
        if kind == "position":
            details = {"kind": kind, "vehicle": vehicle, **trip.dropoff._asdict()}
        elif kind == "replan":
            details = {}
        elif kind == "cancellation":
            details = {"kind": kind, "trip": trip.id}
        elif kind == "pin":
            self._pinned.append(trip.id)
            forced = rng.random() < 0.5
            details = {"kind": kind, "trip": trip.id, "vehicle": vehicle, "force": forced}
        elif kind == "move":
            details = {"kind": kind, "trip": trip.id, "vehicle": vehicle, "force": True}
        elif kind == "arrived":
            details = {"kind": kind, "trip": min(self._trips, key=self._from_now).id}
        elif kind == "ready" and self._awaiting:
            details = {"kind": kind, "trip": self._awaiting.pop()}
        elif kind == "unpin" and self._pinned:
            details = {"kind": kind, "trip": self._pinned.pop()}
        elif kind == "breakdown" and len(self._broken) < len(self._vehicles) // 2:
            self._broken.append(vehicle)
            details = {"kind": kind, "vehicle": vehicle}
        elif kind == "back_in_service" and self._broken:
            details = {"kind": kind, "vehicle": self._broken.pop(0)}
        return self.probe() | details

    def _from_now(self, trip: Trip) -> dt.timedelta:
        return abs(dt.datetime.combine(self.date, trip.pickup_time or dt.time()) - self.now)

    def _booking(self) -> dict[str, Any]:
        like = self._rng.choice(self._trips)
        wanted = self.now + dt.timedelta(minutes=self._rng.randint(30, 120))
        return {
            "id": f"B{next(self._booking_numbers)}",
            "at": self.now.isoformat(),
            "date": str(self.date),
            "pickup_time": f"{wanted:%H:%M}",
            "pickup_lat": like.pickup.lat + self._rng.uniform(0, _NEARBY_DEGREES),
            "pickup_lon": like.pickup.lon,
            "dropoff_lat": like.dropoff.lat,
            "dropoff_lon": like.dropoff.lon,
        }
