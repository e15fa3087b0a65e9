"""Small seeded problems that use the whole model, for the solver's property tests."""

import math
import random
from dataclasses import dataclass, replace
from decimal import Decimal

from jitney.domain.problem import (
    MINUTE_MS,
    Break,
    Capacity,
    Load,
    OwnRates,
    Problem,
    Rates,
    Request,
    Shift,
    Visit,
    Window,
)
from jitney.domain.travel import Leg, Place, StraightLine, Travel


@dataclass(frozen=True)
class Jumble(Travel):
    """Asymmetric legs that break the triangle inequality, a few of them with no way at all."""

    seed: int
    closed_share: float = 0.0

    def leg(self, origin, destination):
        if origin == destination:
            return Leg(0, 0)
        chance = random.Random(f"{self.seed}{origin}{destination}")
        if chance.random() < self.closed_share:
            return Leg(math.inf, math.inf)
        return Leg(chance.randint(1, 20) * MINUTE_MS, chance.randint(1, 40) / 4)


def minutes(low, high):
    return Window(low * MINUTE_MS, high * MINUTE_MS)


def random_problem(
    seed,
    requests=5,
    shifts=2,
    *,
    formula=False,
    live=False,
    breaks=True,
    hours=4,
    closed_share=0.0,
    costs=False,
):
    """With `live`, some vehicles are under way with riders aboard and some riders are accepted."""
    chance = random.Random(seed)
    places = [
        Place(1.3 + chance.uniform(0, 0.05), 103.8 + chance.uniform(0, 0.05))
        for _ in range(max(5, requests))
    ]
    fleet = [_shift(chance, k, places, hours * 60, live, breaks) for k in range(shifts)]
    made = [_request(chance, k, places, hours * 60) for k in range(requests)]
    if live:
        made = [_livened(chance, request, fleet) for request in made]
    travel = StraightLine() if formula else Jumble(seed, closed_share)
    problem = Problem(tuple(made), tuple(fleet), travel, chance.choice([0, MINUTE_MS]))
    return with_costs(chance, problem) if costs else problem


def with_costs(chance, problem):
    """Wages, own rates, fares, needs, riders who go alone, and shifts with no way home."""

    def maybe(low, high, unit="1"):
        return chance.choice([None, chance.randint(low, high) * Decimal(unit)])

    def some(share):
        return frozenset(word for word in ("lift", "oxygen") if chance.random() < share)

    per_day = {shift.vehicle: maybe(0, 40) for shift in problem.shifts}
    shifts = (
        replace(
            shift,
            end=shift.end if chance.random() < 0.7 else None,
            features=some(0.7),
            rates=OwnRates(per_day[shift.vehicle], maybe(0, 20, "0.05"), maybe(0, 30)),
            worked_ms=chance.choice([0, 50]) * MINUTE_MS * shift.under_way,
        )
        for shift in problem.shifts
    )
    requests = (with_wishes(chance, request) for request in problem.requests)
    rates = Rates(
        wage_per_hour=Decimal(chance.choice([0, 12, 25])),
        guaranteed_hours=Decimal(chance.choice([0, 0, 2])),
        overtime_after_hours=maybe(1, 3),
        unpaid_breaks=chance.random() < 0.5,
    )
    return replace(problem, shifts=tuple(shifts), requests=tuple(requests), rates=rates)


def with_wishes(chance, request):
    return replace(
        request,
        needs=frozenset(word for word in ("lift", "oxygen") if chance.random() < 0.1),
        alone=chance.random() < 0.15,
        fare=Decimal(chance.randint(5, 60)) if chance.random() < 0.7 else None,
    )


def _shift(chance, number, places, day_min, live, breaks):
    opens = chance.randint(day_min // 3, day_min // 2)
    rest = Break(minutes(opens, opens + chance.randint(0, 60)), 15 * MINUTE_MS)
    under_way = live and chance.random() < 0.7
    return Shift(
        f"S{number}",
        f"V{number}",
        chance.choice(places),
        chance.choice(places),
        minutes(chance.randint(0, 20), day_min + 60),
        Capacity(chance.randint(2, 5), chance.randint(0, 2), chance.randint(0, 1)),
        chance.choice([None, chance.randint(day_min // 2, day_min) * MINUTE_MS]),
        rest if breaks and chance.random() < 0.4 else None,
        rental=chance.random() < 0.2,
        under_way=under_way,
        paid=under_way,
    )


def _request(chance, number, places, day_min):
    opens = chance.randint(10, day_min - 30)
    windows = [minutes(opens, opens + chance.randint(0, 60)), Window()]
    chance.shuffle(windows)
    ends = [Visit(chance.choice(places), w, chance.randint(0, 2) * MINUTE_MS) for w in windows]
    load = chance.choice([Load(1), Load(1), Load(2), Load(0, 1)])
    return Request(f"R{number}", *ends, load, chance.randint(10, 60) * MINUTE_MS)


def _livened(chance, request, fleet):
    shift, draw = chance.choice(fleet), chance.random()
    if draw < 0.25 and shift.under_way:
        dropoff = request.dropoff._replace(window=minutes(0, chance.randint(20, 90)))
        return replace(request, aboard=shift.id, accepted=True, dropoff=dropoff, load=Load(1))
    pinned = shift.vehicle if draw > 0.9 else None
    return replace(request, accepted=chance.random() < 0.7, pinned=pinned, listed_on=shift.id)
