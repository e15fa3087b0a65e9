"""The search's speed when riders are late, and how well it keeps to its time."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from jitney.domain.audit import audit, require_sound
from jitney.domain.errors import JitneyError
from jitney.domain.problem import MINUTE_MS, Break, Problem, Request, Shift, Window
from jitney.solver import Options, Orders, Result, solve
from jitney.solver.timetable import timelines
from ops.bench.days import SMALL, load_city
from ops.bench.figures import Figure, at_most, markdown
from ops.bench.trials import THREADS, seeds, unjudged

TRIPS = 148
_LATE = range(10, 16)
_MOST_STEPS, _STEPS_NEARBY = 144, 8
_BUDGETS_SECONDS = (0.1, 0.3, 1)
_SETTLING_ITERATIONS = (1000, 15_000)


class Day(NamedTuple):
    problem: Problem
    orders: Orders


# Makes a day worse by a number of steps.
Trouble = Callable[[Day, int], Problem]


def _calm_day(*, breaks: bool) -> Day:
    """The first trips of a real day, all promised, and only the vehicles that they need."""
    city = load_city(SMALL)
    shifts = tuple(replace(s, rest=_break(s) if breaks else None) for s in city.shifts)
    unserved = {entry.request for entry in solve(city, Options(device="cpu")).plan.unserved}
    requests = sorted((r for r in city.requests if r.id not in unserved), key=_due_ms)[:TRIPS]
    problem = replace(city, requests=tuple(requests), shifts=shifts)
    orders = solve(problem, replace(_options(), objective="fleet", iterations=3000)).orders
    problem = replace(
        problem,
        requests=tuple(replace(request, accepted=True) for request in requests),
        shifts=tuple(replace(shift, paid=True) for shift in shifts if shift.id in orders),
    )
    return _settled(problem, orders)


def _due_ms(request: Request) -> int:
    return min(request.pickup.window.latest_ms, request.dropoff.window.latest_ms)


def _break(shift: Shift) -> Break:
    opens_ms = shift.window.earliest_ms + 120 * MINUTE_MS
    return Break(Window(opens_ms, opens_ms + 60 * MINUTE_MS), 20 * MINUTE_MS)


def _delay(day: Day, steps: int) -> Problem:
    """Every vehicle sets out ten seconds a step after the first rider is due."""
    opens_ms = min(map(_due_ms, day.problem.requests)) + steps * 10_000

    def held(shift: Shift) -> Shift:
        earliest_ms, latest_ms = shift.window
        return replace(shift, window=Window(max(earliest_ms, opens_ms), latest_ms), under_way=True)

    return replace(day.problem, shifts=tuple(map(held, day.problem.shifts)))


def _breakdown(day: Day, steps: int) -> Problem:
    """A third of the fleet is off the road for a minute a step of the day's work."""
    back_ms = min(map(_due_ms, day.problem.requests)) + steps * MINUTE_MS
    shifts = list(day.problem.shifts)
    for k in range(0, len(shifts), 3):
        earliest_ms, latest_ms = shifts[k].window
        shifts[k] = replace(shifts[k], window=Window(max(earliest_ms, back_ms), latest_ms))
    return replace(day.problem, shifts=tuple(shifts))


def _ride_limits(day: Day, steps: int) -> Problem:
    """A rider a step, spread over the day, cannot be carried within the limit."""
    requests = list(day.problem.requests)
    for k in range(steps):
        request = requests[k := k * len(requests) // steps]
        direct = day.problem.travel.leg(request.pickup.place, request.dropoff.place)
        requests[k] = replace(request, max_ride_ms=int(0.8 * direct.time_ms))
    return replace(day.problem, requests=tuple(requests))


def _long_breaks(day: Day, steps: int) -> Problem:
    """Every break is a minute longer a step."""

    def longer(shift: Shift) -> Shift:
        window, duration_ms = _break(shift)
        return replace(shift, rest=Break(window, duration_ms + steps * MINUTE_MS))

    return replace(day.problem, shifts=tuple(map(longer, day.problem.shifts)))


def _options(seconds: float | None = None, seed: int = 1) -> Options:
    """As a re-route's."""
    return Options("cost", seconds, seed=seed, threads=THREADS, device="cpu")


def _settled(problem: Problem, orders: Orders) -> Day:
    """A day that is plainly too late gets only a short search."""
    for iterations in _SETTLING_ITERATIONS:
        orders = solve(problem, replace(_options(), iterations=iterations), orders).orders
        if _riders_late(Day(problem, orders)) > 3 * _LATE.stop:
            break
    return Day(problem, orders)


def _riders_late(day: Day) -> int:
    late = {
        call.request.id
        for _, line in timelines(*day)
        for call, over_ms in zip(line.calls, line.overruns(), strict=True)
        if call.request and over_ms
    }
    return len(late)


def _bad_day(calm: Day, trouble: Trouble) -> Day:
    """Trouble enough to leave so many riders late even after a search, found by bisection."""
    low, high = 0, _MOST_STEPS
    while high - low > 1:
        day = _settled(trouble(calm, steps := (low + high) // 2), calm.orders)
        if (late := _riders_late(day)) in _LATE:
            return day
        low, high = (steps, high) if late < _LATE.start else (low, steps)
    # The count does not rise evenly, so the steps nearby are tried too.
    for steps in range(high, high + _STEPS_NEARBY):
        if _riders_late(day := _settled(trouble(calm, steps), calm.orders)) in _LATE:
            return day
    # A worse day only makes the measure harder.
    if _riders_late(day) < _LATE.start:
        raise JitneyError(f"{trouble.__name__} leaves too few riders late")
    return day


def _days() -> Iterator[tuple[str, Day, Day]]:
    plain, with_breaks = _calm_day(breaks=False), _calm_day(breaks=True)
    for name, calm, trouble in (
        ("A delay", plain, _delay),
        ("A breakdown", plain, _breakdown),
        ("Ride limits", plain, _ride_limits),
        ("A delay, with breaks", with_breaks, _delay),
        ("Long breaks", with_breaks, _long_breaks),
    ):
        yield name, calm, _bad_day(calm, trouble)


def _searched(day: Day, seconds: float, seed: int = 1) -> tuple[Result, float]:
    """With the seconds that it took. A search must not be quick by dropping riders or rules."""
    started = time.perf_counter()
    result = solve(day.problem, _options(seconds, seed), day.orders)
    took = time.perf_counter() - started
    require_sound(audit(day.problem, result.plan))
    if lost := result.plan.unserved:
        raise JitneyError(f"the search left out {len(lost)} promised rider(s)")
    return result, took


def _rate(day: Day, seconds: float, seed: int) -> float:
    result, took = _searched(day, seconds, seed)
    return result.iterations / took


def _overrun(day: Day, seconds: float) -> float:
    """As a share of what is allowed: a tenth of the budget, or 50 ms if that is more."""
    _, took = _searched(day, seconds)
    return (took - seconds) / max(0.1 * seconds, 0.05)


def run(quick: bool) -> list[Figure]:
    seconds, figures, rows, overruns = 0.3 if quick else 1, [], [], []
    for name, calm, bad in _days():
        usual, slowed = (
            median(_rate(day, seconds, seed) for seed in seeds(quick)) for day in (calm, bad)
        )
        overruns += [_overrun(bad, s) for s in _BUDGETS_SECONDS if s <= seconds]
        figures.append(at_most(f"{name}: the search is slower by", usual / slowed, "times", 3))
        late = _riders_late(calm), _riders_late(bad)
        rows.append((name, len(bad.problem.shifts), *late, f"{usual:,.0f}", f"{slowed:,.0f}"))
    rates = ["Iterations a second, before", "after"]
    print(markdown(["Trouble", "Vehicles", "Riders late, before", "after", *rates], rows))
    print(f"\nThe first {TRIPS} trips of {SMALL}, searched for {seconds} s on {THREADS} threads.")
    measure = f"Worst of {len(overruns)} overruns, as a share of the 10% or 50 ms allowed"
    figures.append(at_most(measure, 100 * max(0, *overruns), "%", 100))
    return [unjudged(figure, unless=not quick) for figure in figures]
