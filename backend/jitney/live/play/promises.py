"""The pickup windows that riders are told."""

from dataclasses import replace

from jitney.domain.bookings import Rules
from jitney.domain.day_problem import to_ms
from jitney.domain.problem import Request, Window


def promise(request: Request, pickup_ms: int, rules: Rules) -> Window:
    """The window as booked. One who booked an arrival is given one around the planned pickup."""
    booked, width_ms = request.pickup.window, 2 * to_ms(rules.pickup_window_min)
    if booked.latest_ms - booked.earliest_ms <= width_ms:
        return booked
    earliest_ms = max(
        booked.earliest_ms, min(pickup_ms - width_ms // 2, booked.latest_ms - width_ms)
    )
    return Window(earliest_ms, earliest_ms + width_ms)


def keeping(request: Request, promised: Window) -> Request:
    pickup = request.pickup
    if pickup.window != promised:
        pickup = pickup._replace(window=promised)
    return replace(request, pickup=pickup, accepted=True)


def still_suits(request: Request, promised: Window, rules: Rules, direct_ms: float) -> bool:
    """Whether a promise made before its trip was edited is one that could be made for it now."""
    middle_ms = (promised.earliest_ms + promised.latest_ms) // 2
    if promise(request, middle_ms, rules) != promised:
        return False
    arrival, leave_ms = request.dropoff.window, request.pickup.service_ms
    return (
        promised.earliest_ms + leave_ms + direct_ms <= arrival.latest_ms
        and promised.latest_ms + leave_ms + request.max_ride_ms >= arrival.earliest_ms
    )


def is_void(request: Request, promised: Window) -> bool:
    """The trip has moved to another time altogether."""
    booked = request.pickup.window
    return promised.latest_ms < booked.earliest_ms or promised.earliest_ms > booked.latest_ms
