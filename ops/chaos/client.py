"""A client that repeats itself until answered, and keeps a ledger of the answers."""

import datetime as dt
import itertools
import threading
import time
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import httpx

_UNANSWERED_SECONDS = 180


@dataclass
class Ledger:
    """What the sender was told, by idempotency key."""

    accepted: dict[str, int] = field(default_factory=dict)  # the event's id
    kinds: Counter[str] = field(default_factory=Counter)  # of those accepted
    refused: set[str] = field(default_factory=set)
    # The day and the trip, by the id of the event that cancelled it.
    cancelled: dict[int, tuple[dt.date, str]] = field(default_factory=dict)
    booked: set[tuple[dt.date, str]] = field(default_factory=set)
    # The id of each undo and that of its target, in order.
    undos: list[tuple[int, int]] = field(default_factory=list)
    wrong_answers: list[str] = field(default_factory=list)
    sent_again: int = 0
    unavailable: int = 0  # answers of 503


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
        self.ledger.kinds[body.get("kind", "booking")] += 1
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
                if reply.status_code < 500 and reply.status_code != 429:
                    return reply
                if reply.status_code != 503:
                    self.ledger.wrong_answers.append(f"{reply.status_code} for {body}")
                    return None
                self.ledger.unavailable += 1
            self.ledger.sent_again += 1
            if self.closing.wait(0.1):
                return None
        self.ledger.wrong_answers.append(f"no answer for {body}")
        return None


def _event_id(answer: dict[str, Any]) -> int:
    event = answer["event"]
    return int(event["id"] if isinstance(event, dict) else event)
