"""What a caller asks of the solver, and what it gets back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from jitney.domain.bookings import Objective as Objective
from jitney.domain.plan import Plan

Device = Literal["auto", "cpu", "gpu"]
Preset = Literal["default", "paper"]

# By shift id, the request ids in stop order: a request's first mention is its pickup and its
# last its drop-off. One aboard is named once. None is the break. Plain enough to store as JSON.
Orders = dict[str, list[str | None]]


class Removal(NamedTuple):
    """How far a search has got with taking a vehicle away. Plain enough to store as JSON."""

    # With the vehicle gone, and some requests left out.
    orders: Orders
    # By request, how hard it has been to place.
    absences: dict[str, float]
    # The share of the whole search for which it is to be tried.
    until: float

    @classmethod
    def joined(cls, removals: Sequence["Removal"]) -> "Removal | None":
        """Of parts of a day. Where they overlap, the last stands."""
        if not removals:
            return None
        return cls(
            {shift: order for each in removals for shift, order in each.orders.items()},
            {name: price for each in removals for name, price in each.absences.items()},
            max(each.until for each in removals),
        )


class Progress(NamedTuple):
    seconds: float
    iterations: int
    unserved: int
    vehicles: int
    distance_km: float


@dataclass(frozen=True)
class Options:
    """The search ends at whichever of `seconds`, `iterations` and `should_stop` comes first.

    With neither budget it gives the first plan. With `iterations` alone, the same seed and
    thread count give the same plan on any device.
    """

    objective: Objective = "fleet"
    seconds: float | None = None
    iterations: int | None = None
    seed: int = 0
    threads: int | None = None
    device: Device = "auto"
    preset: Preset = "default"
    # The stretch of a longer search that this call is, for one that is run in slices.
    span: tuple[float, float] = (0.0, 1.0)
    # From the slice before.
    removal: Removal | None = None
    # Both are called on the caller's thread, many times a second.
    should_stop: Callable[[], bool] | None = None
    on_progress: Callable[[Progress], None] | None = None


@dataclass(frozen=True)
class Result:
    plan: Plan
    orders: Orders
    iterations: int
    seconds: float
    first_plan_seconds: float
    # What really evaluated insertions.
    device: Literal["cpu", "gpu"]
    # For the next slice.
    removal: Removal | None = None
