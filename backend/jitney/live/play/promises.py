"""The pickup windows that riders are told."""

from dataclasses import replace

from jitney.domain.bookings import Rules
from jitney.domain.day_problem import to_ms
from jitney.domain.problem import MINUTE_MS, Problem, Request, Window
from jitney.domain.timing import last_pickup_ms
from jitney.domain.violations import TOLERANCE_MS


def promise(problem: Problem, request: Request, pickup_ms: int, rules: Rules) -> Window:
    """The window as booked. One who booked an arrival is given one around the planned pickup.

    It ends while the appointment can still be met, on a whole minute if the pickup allows.
    """
    booked, width_ms = request.pickup.window, 2 * to_ms(rules.pickup_window_min)
    last_ms = last_pickup_ms(problem, request) // MINUTE_MS * MINUTE_MS
    latest_ms = min(booked.latest_ms, max(last_ms, pickup_ms, booked.earliest_ms))
    if booked.latest_ms - booked.earliest_ms <= width_ms:
        return Window(booked.earliest_ms, latest_ms)
    earliest_ms = max(booked.earliest_ms, min(pickup_ms - width_ms // 2, latest_ms - width_ms))
    return Window(earliest_ms, min(earliest_ms + width_ms, latest_ms))


def afresh(problem: Problem, request: Request, pickup_ms: int, rules: Rules) -> Window:
    """For a rider who is owed a ride that cannot come within the window: one that can be kept."""
    from_ms = pickup_ms // MINUTE_MS * MINUTE_MS
    window = Window(from_ms, max(pickup_ms, from_ms + 2 * to_ms(rules.pickup_window_min)))
    return promise(problem, keeping(request, window), pickup_ms, rules)


def keeping(request: Request, promised: Window) -> Request:
    pickup = request.pickup
    if pickup.window != promised:
        pickup = pickup._replace(window=promised)
    return replace(request, pickup=pickup, accepted=True)


def still_suits(problem: Problem, request: Request, promised: Window, rules: Rules) -> bool:
    """Whether a promise made before its trip was edited is one that could be made for it now."""
    middle_ms = (promised.earliest_ms + promised.latest_ms) // 2
    planned_ms = (middle_ms, promised.latest_ms)
    if all(promise(problem, request, at_ms, rules) != promised for at_ms in planned_ms):
        return False
    longest_ms = request.pickup.service_ms + request.max_ride_ms
    return (
        promised.latest_ms <= last_pickup_ms(problem, request) + TOLERANCE_MS
        and promised.latest_ms + longest_ms >= request.dropoff.window.earliest_ms
    )


def is_void(request: Request, promised: Window) -> bool:
    """The trip has moved to another time altogether."""
    booked = request.pickup.window
    return promised.latest_ms < booked.earliest_ms or promised.earliest_ms > booked.latest_ms
