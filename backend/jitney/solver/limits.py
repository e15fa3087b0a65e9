"""The windows that the search and the timetable both work to."""

from jitney.domain.errors import InputError
from jitney.domain.problem import (
    EARLIEST_MS,
    LATEST_MS,
    MAX_REQUESTS,
    MAX_SHIFTS,
    MINUTE_MS,
    Break,
    Problem,
    Request,
    Shift,
    Window,
)

# Under a target, a rider with an appointment is collected this long before there is need.
SPARE_RIDE_MS = 5 * MINUTE_MS


def check_problem(problem: Problem) -> None:
    for name, items, most in (
        ("trips", problem.requests, MAX_REQUESTS),
        ("shifts", problem.shifts, MAX_SHIFTS),
    ):
        if len(items) > most:
            raise InputError(f"{len(items):,} {name} in a day: the most supported is {most:,}")
        if len({item.id for item in items}) < len(items):
            raise InputError(f"two {name} have the same id")
    shifts = {shift.id for shift in problem.shifts}
    for request in problem.requests:
        if request.aboard is not None and request.aboard not in shifts:
            raise InputError(f"trip {request.id} is aboard {request.aboard}, which is no shift")


def may_be_late(request: Request) -> bool:
    return request.accepted or request.aboard is not None


def may_run_over(problem: Problem) -> bool:
    """Shifts and breaks give way only on a day with work that can no longer be refused."""
    return any(map(may_be_late, problem.requests)) or any(s.under_way for s in problem.shifts)


def start_window(shift: Shift) -> Window:
    opens = shift.window.earliest_ms
    return Window(opens, opens) if shift.under_way else shift.window


def aboard_window(request: Request, shift: Shift) -> Window:
    """With the pickup in the past, the ride limit is one more deadline."""
    earliest, latest = request.dropoff.window
    return Window(earliest, min(latest, shift.window.earliest_ms + request.max_ride_ms))


def rest_of(shift: Shift) -> Break:
    """The shift's break, which starts within the shift where it can; or one that takes no time."""
    (earliest, latest), duration_ms = shift.rest or Break(shift.window, 0)
    return Break(Window(max(earliest, min(shift.window.earliest_ms, latest)), latest), duration_ms)


def duration_limit_ms(shift: Shift) -> int:
    unlimited = LATEST_MS - EARLIEST_MS
    return unlimited if shift.max_duration_ms is None else min(shift.max_duration_ms, unlimited)
