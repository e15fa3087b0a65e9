"""Who sent something and when, and whether it has been sent before."""

import dataclasses
import datetime as dt
import hashlib
import json
import uuid
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, text

from jitney.days.from_store import DayState
from jitney.days.lookup import local
from jitney.domain.errors import InputError
from jitney.domain.problem import EARLIEST_MS, HOUR_MS
from jitney.intake.forms import Sent
from jitney.live.snapshot import Refused
from jitney.store.edits import undone_by
from jitney.store.events import NewEvent, StoredEvent, append_event, find_event

# How far ahead of ours a sender's clock may run.
_CLOCK_DRIFT = dt.timedelta(minutes=5)
_NIGHT_OVER_MS, _DAY_OVER_MS = 30 * HOUR_MS, 48 * HOUR_MS
_LOCK_KEY = text("SELECT pg_advisory_xact_lock(hashtext(:sender), hashtext(:key))")


class NotAllowedError(InputError):
    """The sender may not speak for this vehicle or trip."""


class Sender(NamedTuple):
    name: str
    # Set for a sender who may speak for this vehicle only.
    vehicle: str | None = None


@dataclasses.dataclass(frozen=True)
class Origin:
    sender: Sender
    key: str
    fingerprint: str

    @classmethod
    def of(cls, sender: Sender, form: Sent, *context: Any, unique: bool = False) -> "Origin":
        """With `unique` the same content cannot happen twice, so it is its own key by default."""
        content = form.model_dump(mode="json", exclude={"key"}, exclude_unset=True)
        if form.at and form.at.tzinfo:
            content["at"] = form.at.timestamp()
        written = json.dumps([content, *context], sort_keys=True, default=str)
        fingerprint = hashlib.sha256(written.encode()).hexdigest()[:32]
        return cls(sender, form.key or (fingerprint if unique else uuid.uuid4().hex), fingerprint)

    def earlier(self, conn: Connection) -> StoredEvent | None:
        """The event that this repeats. A copy that is racing waits here until the first ends."""
        conn.execute(_LOCK_KEY, {"sender": self.sender.name, "key": self.key})
        event = find_event(conn, self.sender.name, self.key)
        if event and event.fingerprint != self.fingerprint:
            raise Refused(
                "key_reused",
                f"the key {self.key!r} was used for another event ({event.id}, {event.kind})",
            )
        return event

    def afresh(self, conn: Connection) -> "Origin":
        """A dispatcher who enters again what was taken back means it. A vehicle is retrying."""
        origin, keyless = self, self.key == self.fingerprint and not self.sender.vehicle
        while keyless and (event := origin.earlier(conn)) and undone_by(conn, [event.id]):
            origin = dataclasses.replace(self, key=f"{self.key}-{event.id}")
        return origin

    def record(
        self, conn: Connection, event: NewEvent, job_id: int | None = None, **data: Any
    ) -> StoredEvent:
        """Append the event. Raises `Refused` if the key is taken, which `earlier` would tell."""
        signed = dataclasses.replace(
            event,
            idempotency_key=self.key,
            fingerprint=self.fingerprint,
            job_id=job_id,
            data={**event.data, **data},
        )
        stored = append_event(conn, signed)
        if stored is None:
            raise Refused("key_reused", f"the key {self.key!r} was used for something else")
        return stored


def dateless(kind: str, at: dt.datetime | None, sender: Sender, zone: ZoneInfo) -> NewEvent:
    """An event of no one day. Each day that it bears on gets a part of it."""
    moment = local(at, zone) if at else dt.datetime.now(zone)
    return NewEvent(kind=kind, service_date=None, happened_at=moment, sender=sender.name)


def happened_at(state: DayState, given: dt.datetime | None, sender: Sender) -> dt.datetime:
    """The time to record.

    The latest event sets how much of a day is history, so a time yet to come would freeze trips
    that have not run. It is allowed only to rehearse a day that has not begun.
    """
    clock = state.day.clock
    if given is None:
        return _now(state)
    at, wall = local(given, clock.zone), dt.datetime.now(clock.zone)
    if clock.to_ms(at) > _DAY_OVER_MS:
        raise Refused("wrong_day", f"{at:%Y-%m-%d %H:%M} is not during the day of {state.day.date}")
    if at <= wall or not (sender.vehicle or _is_running(state, clock.to_ms(wall))):
        return at
    if at > wall + _CLOCK_DRIFT:
        raise Refused(
            "in_the_future",
            f"{at:%Y-%m-%d %H:%M} is yet to come: it is {wall:%Y-%m-%d %H:%M} in {clock.zone.key}",
        )
    return wall  # one fast clock must not move the whole day on


def _now(state: DayState) -> dt.datetime:
    """The wall clock, except on a day that is being replayed or rehearsed, which keeps its own."""
    clock, reached_ms = state.day.clock, state.snapshot.now_ms
    now = dt.datetime.now(clock.zone)
    # A report sent after the last shift has ended must not be dated back into the day.
    if clock.to_ms(now) > _NIGHT_OVER_MS:
        now = state.now().astimezone(clock.zone)
    return clock.to_instant(reached_ms) if reached_ms > max(EARLIEST_MS, clock.to_ms(now)) else now


def _is_running(state: DayState, wall_ms: int) -> bool:
    shifts = state.snapshot.booked.shifts
    return state.current is not None and any(s.window.earliest_ms <= wall_ms for s in shifts)
