"""What the live day is given, and what it gives back. Times are those of `Snapshot.clock`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Literal, NamedTuple

from jitney.domain.bookings import Rules
from jitney.domain.clock import Clock
from jitney.domain.day_problem import to_ms
from jitney.domain.errors import InputError
from jitney.domain.event_log import struck_out
from jitney.domain.events import (
    Arrived,
    DroppedOff,
    Event,
    NoShow,
    Pace,
    PickedUp,
    Pull,
    TaxiDone,
    Timeless,
    Undo,
)
from jitney.domain.plan import Plan, Route, Taxi
from jitney.domain.problem import EARLIEST_MS, LATEST_MS, Problem, Request, Window
from jitney.domain.timing import by_rider
from jitney.domain.traffic import Traffic

# By trip, the pickup window that its rider was told. A trip with one is accepted.
Promises = Mapping[str, Window]
# The reason given for an accepted rider whom no vehicle can reach.
STRANDED = "stranded"
_OF_A_STOP = PickedUp | DroppedOff | NoShow | Arrived | TaxiDone


class Breach(NamedTuple):
    """One limit that an order would break: a part of the price of forcing it."""

    code: str
    # None for a limit of the vehicle's own.
    trip: str | None
    vehicle: str
    over_ms: int
    detail: str


class Refused(InputError):
    """An event that cannot have happened, or an order that cannot be carried out."""

    def __init__(
        self, code: str, detail: str, price: tuple[Breach, ...] = (), events: tuple[int, ...] = ()
    ) -> None:
        super().__init__(detail)
        self.code = code
        # Not empty if `force` would carry the order out.
        self.price = price
        # The later events that stand in the way of an undo.
        self.events = events


class Version(NamedTuple):
    """An earlier plan of the day."""

    plan: Plan
    now_ms: int
    # The last event that it took in.
    last_event_id: int


@dataclass(frozen=True)
class Snapshot:
    """One service day at one moment."""

    clock: Clock
    rules: Rules
    # The day's trips, cancelled ones included, and its shifts, as they now stand.
    booked: Problem
    plan: Plan | None = None
    promises: Promises = field(default_factory=dict)
    # In order of arrival: the events that `plan` has taken in, and those that it has not.
    # Only each vehicle's latest position matters, and only while it is pending.
    taken: tuple[Event, ...] = ()
    pending: tuple[Event, ...] = ()
    # The day has come at least this far: the `Outcome.now_ms` of `plan`, or any later time.
    reached_ms: int = EARLIEST_MS
    # The wall clock, while this day is today and is not over. No undo turns it back.
    wall_ms: int | None = None
    # Every shift has ended, so reports only correct the record.
    over: bool = False
    # By vehicle, the spans in which it is off. They may reach beyond the day.
    absences: Mapping[str, tuple[Window, ...]] = field(default_factory=dict)
    # Trips of `booked` that a closure or a suspension stops.
    stopped: frozenset[str] = frozenset()
    # Will-calls whose riders have not phoned. They are not in `booked`.
    awaiting: frozenset[str] = frozenset()
    # While an undo is pending: the last version that had not taken in the event `rewinds_to`.
    before: Version | None = None

    def __post_init__(self) -> None:
        """Whatever travel it is given, the day is driven at the pace that its log last says."""
        if isinstance(travel := self.booked.travel, Traffic):
            today = next((e.factor for e in reversed(self.standing) if isinstance(e, Pace)), 1.0)
            if today != travel.today:
                vars(self)["booked"] = replace(self.booked, travel=travel.on_a_day(today))

    @property
    def events(self) -> tuple[Event, ...]:
        """The whole log, with undos and what they took back."""
        return self.taken + self.pending

    @cached_property
    def struck(self) -> frozenset[int]:
        return _struck(self.events)

    @cached_property
    def standing(self) -> tuple[Event, ...]:
        """The events that count."""
        return tuple(e for e in self.events if e.id not in self.struck and not isinstance(e, Undo))

    @cached_property
    def fresh(self) -> tuple[Event, ...]:
        """Those that count and that `plan` lacks: the pending, and any whose undo is undone."""
        back = _struck(self.taken) - self.struck if self.undoes else frozenset()
        told = (*(e for e in self.taken if e.id in back), *self.pending) if back else self.pending
        return tuple(e for e in told if e.id not in self.struck and not isinstance(e, Undo))

    @cached_property
    def retracted(self) -> tuple[Event, ...]:
        """Those that `plan` rests on and that no longer count."""
        gone = self.struck - _struck(self.taken) if self.undoes else frozenset()
        return tuple(e for e in self.taken if e.id in gone and not isinstance(e, Undo))

    @property
    def only_records(self) -> bool:
        """The day is over, and all that is new is what drivers wrote down: no vehicle is sent."""
        news = [e for e in (*self.fresh, *self.retracted) if not isinstance(e, Pace | Pull)]
        return self.over and bool(news) and all(isinstance(e, _OF_A_STOP) for e in news)

    @property
    def undoes(self) -> bool:
        return any(isinstance(event, Undo) for event in self.pending)

    @property
    def rewinds_to(self) -> int | None:
        """The earliest event that a pending undo names and that `plan` may have taken in."""
        pending = {event.id for event in self.pending}
        named = (e.event for e in self.pending if isinstance(e, Undo) and e.id not in self.struck)
        return min((target for target in named if target not in pending), default=None)

    @cached_property
    def requests(self) -> dict[str, Request]:
        return {request.id: request for request in self.booked.requests}

    @cached_property
    def by_rider(self) -> dict[str, list[Request]]:
        return by_rider(self.booked.requests)

    def time_of(self, at_ms: int) -> str:
        return f"{self.clock.to_instant(at_ms):%H:%M}"

    def at_least(self, at: datetime) -> "Snapshot":
        """As it stands when something is asked at that time."""
        at_ms = self.clock.to_ms(at)
        return replace(self, wall_ms=at_ms) if at_ms > self.now_ms else self

    @property
    def routes(self) -> tuple[Route, ...]:
        return self.plan.routes if self.plan else ()

    @property
    def taxis(self) -> tuple[Taxi, ...]:
        return self.plan.taxis if self.plan else ()

    @property
    def roadside_ms(self) -> int | None:
        limit_min = self.rules.roadside_wait_min
        return None if limit_min is None else to_ms(limit_min)

    def with_event(self, event: Event) -> "Snapshot":
        told = replace(self, pending=(*self.pending, event))
        # Hand the cached index on: on a large day it costs more than judging a position does.
        vars(told)["requests"] = self.requests
        return told

    @cached_property
    def now_ms(self) -> int:
        """The time of the latest event, not of the wall clock, so any day can be replayed."""
        reached_ms = self.reached_ms
        if self.retracted and self._latest_ms(self.retracted) >= reached_ms:
            reached_ms = self.before.now_ms if self.before else EARLIEST_MS
        wall_ms = EARLIEST_MS if self.wall_ms is None else self.wall_ms
        return min(max(self._latest_ms(self.standing), reached_ms, wall_ms, EARLIEST_MS), LATEST_MS)

    def _latest_ms(self, told: Iterable[Event]) -> int:
        latest = max((e.at for e in told if not isinstance(e, Timeless)), default=None)
        return EARLIEST_MS if latest is None else self.clock.to_ms(latest)


def _struck(told: Iterable[Event]) -> frozenset[int]:
    return struck_out((event.id, event.event) for event in told if isinstance(event, Undo))


ChangeKind = Literal["added", "removed", "moved", "transferred", "retimed", "stranded", "by_taxi"]


class Change(NamedTuple):
    """What a new version means for one trip. The times are of its next pickup, or drop-off."""

    trip: str
    kind: ChangeKind
    from_vehicle: str | None
    to_vehicle: str | None
    before_ms: int | None
    after_ms: int | None


@dataclass(frozen=True)
class Outcome:
    """An audited plan for the whole day, past included."""

    plan: Plan
    # What it was audited against: no cancelled trips, promises as windows, later runs as shifts.
    problem: Problem
    now_ms: int
    # Only those that this plan makes.
    promises: Promises
    changes: tuple[Change, ...]
    # Accepted riders whom nothing can reach. They are also in `plan.unserved`.
    stranded: tuple[str, ...]
    # The pending events that it took in.
    took: frozenset[Event] = frozenset()
    iterations: int = 0
    seconds: float = 0.0
    device: Literal["cpu", "gpu"] = "cpu"
    # Trips that an undo has left without a place again. Their promises are to be cleared.
    unpromised: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Offer:
    """The answer to a booking: a promised window, or why not and what would work."""

    window: Window | None
    # The plan with the trip in it. None for a refusal, and for a day that has no plan yet.
    outcome: Outcome | None = None
    reason: str | None = None
    detail: str | None = None
    # Minutes to add to the time asked for, nearest first.
    alternatives_min: tuple[int, ...] = ()
    # The outcome was made in haste, and a search may do much better.
    wants_search: bool = False
    # The limits that it breaks if it was forced, or would break if it were.
    price: tuple[Breach, ...] = ()
