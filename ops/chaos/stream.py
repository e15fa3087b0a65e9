"""A seeded stream of events, sent over HTTP by a client that repeats itself until answered."""

import datetime as dt
import itertools
import random
import threading
import time
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import httpx

from jitney.domain.bookings import Trip

_MIX = {
    "delay": 36,
    "position": 26,
    "replan": 8,
    "booking": 7,
    "cancellation": 6,
    "pin": 4,
    "unpin": 3,
    "breakdown": 4,
    "back_in_service": 6,
}
_DAY_BEGINS, _DAY_LASTS = dt.time(6), dt.timedelta(hours=11)
_NEARBY_DEGREES = 0.002
_REPEATED_SHARE = 0.05
_UNANSWERED_SECONDS = 180


@dataclass
class Ledger:
    """What the sender was told, by idempotency key."""

    accepted: dict[str, int] = field(default_factory=dict)  # the event's id
    refused: set[str] = field(default_factory=set)
    cancelled: set[tuple[dt.date, str]] = field(default_factory=set)
    booked: set[tuple[dt.date, str]] = field(default_factory=set)
    wrong_answers: list[str] = field(default_factory=list)
    sent_again: int = 0


class Client:
    def __init__(self, api_url: str, token: str) -> None:
        self.ledger = Ledger()
        self.closing = threading.Event()
        headers = {"Authorization": f"Bearer {token}"}
        self.http = httpx.Client(base_url=api_url, headers=headers, timeout=20, trust_env=False)
        self._keys = itertools.count(1)

    def send(self, body: dict[str, Any], *, twice: bool = False) -> dict[str, Any] | None:
        """The answer if the event was accepted. A booking is the body that has no kind."""
        key = f"chaos-{next(self._keys)}"
        path, body = "/v1/events" if "kind" in body else "/v1/trips", {**body, "key": key}
        reply = self._until_answered(path, body)
        if reply is None:
            return None
        if not reply.is_success:
            self.ledger.refused.add(key)
            return None
        answer: dict[str, Any] = reply.json()
        self.ledger.accepted[key] = _event_id(answer)
        if twice:
            self.ledger.sent_again += 1
            again = self._until_answered(path, body)
            if again and not (again.is_success and _event_id(again.json()) == _event_id(answer)):
                self.ledger.wrong_answers.append(f"{key} was answered differently when repeated")
        return answer

    def _until_answered(self, path: str, body: dict[str, Any]) -> httpx.Response | None:
        deadline = time.monotonic() + _UNANSWERED_SECONDS
        while time.monotonic() < deadline:
            try:
                reply = self.http.post(path, json=body)
            except httpx.TransportError:
                pass
            else:
                if reply.status_code < 500:
                    return reply
                if reply.status_code != 503:
                    self.ledger.wrong_answers.append(f"{reply.status_code} for {body}")
                    return None
            self.ledger.sent_again += 1
            if self.closing.wait(0.1):
                return None
        self.ledger.wrong_answers.append(f"no answer for {body}")
        return None


def _event_id(answer: dict[str, Any]) -> int:
    event = answer["event"]
    return int(event["id"] if isinstance(event, dict) else event)


class Script:
    """One day's events. Its clock crosses the day in about `length` of them."""

    def __init__(self, trips: list[Trip], vehicles: list[str], length: int, seed: int) -> None:
        self.date = trips[0].date
        self._trips, self._vehicles = trips, vehicles
        self._rng = random.Random(f"{seed} {self.date}")
        self._begins = dt.datetime.combine(self.date, _DAY_BEGINS)
        self._step, self._sent = _DAY_LASTS / max(1, length), 0
        self._booking_numbers = count(1)
        self._broken: list[str] = []
        self._pinned: list[str] = []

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
        elif client.send(body := self._report(kind), twice=twice) and kind == "cancellation":
            client.ledger.cancelled.add((self.date, body["trip"]))

    def book(self, client: Client, *, twice: bool = False) -> None:
        if answer := client.send(self._booking(), twice=twice):
            client.ledger.booked.add((self.date, answer["trip"]))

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
            details = {"kind": kind, "trip": trip.id, "vehicle": vehicle}
        elif kind == "unpin" and self._pinned:
            details = {"kind": kind, "trip": self._pinned.pop()}
        elif kind == "breakdown" and len(self._broken) < len(self._vehicles) // 2:
            self._broken.append(vehicle)
            details = {"kind": kind, "vehicle": vehicle}
        elif kind == "back_in_service" and self._broken:
            details = {"kind": kind, "vehicle": self._broken.pop(0)}
        return self.probe() | details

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
