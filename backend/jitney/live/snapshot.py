"""What the live day is given, and what it gives back. Times are those of `Snapshot.clock`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

from jitney.domain.bookings import Rules
from jitney.domain.clock import Clock
from jitney.domain.day_problem import to_ms
from jitney.domain.errors import InputError
from jitney.domain.events import Event
from jitney.domain.plan import Plan, Route
from jitney.domain.problem import EARLIEST_MS, LATEST_MS, Problem, Request, Window

# By trip, the pickup window that its rider was told. A trip with one is accepted.
Promises = Mapping[str, Window]
# The reason given for an accepted rider whom no vehicle can reach.
STRANDED = "stranded"


class Refused(InputError):
    """An event that cannot have happened, or an order that cannot be carried out."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(detail)
        self.code = code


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

    @property
    def events(self) -> tuple[Event, ...]:
        return self.taken + self.pending

    @cached_property
    def requests(self) -> dict[str, Request]:
        return {request.id: request for request in self.booked.requests}

    @property
    def routes(self) -> tuple[Route, ...]:
        return self.plan.routes if self.plan else ()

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
        latest = max((event.at for event in self.events), default=None)
        at_ms = EARLIEST_MS if latest is None else self.clock.to_ms(latest)
        return min(max(at_ms, self.reached_ms, EARLIEST_MS), LATEST_MS)


ChangeKind = Literal["added", "removed", "moved", "transferred", "retimed", "stranded"]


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
