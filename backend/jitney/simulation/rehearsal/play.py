"""Play a seeded day of mixed events through the API, and audit every plan that comes of it."""

import datetime as dt
import random
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from jitney.days.from_store import DayState
from jitney.simulation.client import Desk
from jitney.simulation.rehearsal.inspection import inspect_version, moved_promises
from jitney.simulation.rehearsal.script import Call, Script
from jitney.store.jobs import list_jobs
from jitney.store.plans import StoredPlan, load_plan

_BURST_CHANCE, _LONGEST_BURST, _REPEAT_CHANCE = 0.15, 5, 0.1


@dataclass
class Tally:
    accepted: Counter[str] = field(default_factory=Counter)
    # By kind and then by cause. A refusal is an answer, not a violation.
    refused: dict[str, Counter[str]] = field(default_factory=dict)
    repeats: int = 0
    plans_audited: int = 0
    violations: list[str] = field(default_factory=list)


class Rehearsal:
    """The day must have its first plan."""

    def __init__(self, desk: Desk, date: dt.date, seed: int) -> None:
        self.tally = Tally()
        self._desk, self._date, self._rng = desk, date, random.Random(seed)
        self._state = desk.day(date)
        self._audited: StoredPlan | None = None
        self._keys: list[str] = []

    def play(self, events: int, on_progress: Callable[[int, dt.datetime], None]) -> Tally:
        """Spread so many events over the day. Stops at the first violation."""
        routes, rng = self._state.snapshot.routes, self._rng
        first_ms = min((route.stops[0].depart_ms for route in routes), default=0)
        last_ms = max((route.stops[-1].arrive_ms for route in routes), default=0)
        times_ms = sorted((rng.randint(first_ms, last_ms) for _ in range(events)), reverse=True)
        script = Script(self._state, rng, first_ms)
        self._inspect(self._state, [])
        while times_ms and not self.tally.violations:
            count = rng.randint(2, _LONGEST_BURST) if rng.random() < _BURST_CHANCE else 1
            calls = []
            for _ in range(min(count, len(times_ms))):
                script.now_ms = max(script.now_ms, times_ms.pop())
                calls.append(script.next(in_burst=count > 1))
                self._send(calls[-1])
            self._desk.settle(self._date)
            script.state = self._desk.day(self._date)
            self._inspect(script.state, calls)
            on_progress(events - len(times_ms), script.state.day.clock.to_instant(script.now_ms))
        self._check_feed()
        return self.tally

    def _send(self, call: Call) -> None:
        http, tally = self._desk.http, self.tally
        answer = http.request(call.method, call.path, json=call.body)
        if answer.is_success:
            tally.accepted[call.kind] += 1
            self._keys.append(call.body["key"])
            if self._rng.random() < _REPEAT_CHANCE:
                tally.repeats += 1
                if not http.request(call.method, call.path, json=call.body).is_success:
                    tally.violations.append(f"a repeat was refused: {call.body}")
        elif answer.status_code == 409:
            tally.refused.setdefault(call.kind, Counter())[answer.json()["error"]["code"]] += 1
        else:
            tally.violations.append(f"{call.body} was answered {answer.status_code}: {answer.text}")

    def _inspect(self, state: DayState, calls: list[Call]) -> None:
        found = list(moved_promises(self._state, state))
        with self._desk.service.engine.connect() as conn:
            failed = [job for job in list_jobs(conn, self._date, limit=2**31 - 1) if job.error]
            found += [f"job {job.id} failed: {job.error}" for job in failed]
            while state.current and (before := self._audited) != state.current:
                version = before.version + 1 if before else 1
                if (stored := load_plan(conn, self._date, version, known=before)) is None:
                    break
                found += [f"version {version}: {f}" for f in inspect_version(state, stored, before)]
                self._audited = stored
                self.tally.plans_audited += 1
        after = ", ".join(f"{call.kind} at {call.body['at'][11:16]}" for call in calls)
        self.tally.violations += [f"{fault} (after {after or 'planning'})" for fault in found]
        self._state = state

    def _check_feed(self) -> None:
        """A follower sees each accepted event once, and each plan."""
        seen: Counter[str] = Counter()
        page: dict[str, Any] = {"next": "0", "more": True}
        while page["more"]:
            answer = self._desk.http.get("/events", params={"after": page["next"], "limit": 1000})
            page = answer.raise_for_status().json()
            for event in page["items"]:
                seen[event["key"] or event["kind"]] += 1
        wrong = [
            f"event {key} is in the feed {seen[key]} times" for key in self._keys if seen[key] != 1
        ]
        if seen["plan_published"] < self.tally.plans_audited:
            wrong.append(f"the feed has only {seen['plan_published']} of the plans")
        self.tally.violations += wrong
