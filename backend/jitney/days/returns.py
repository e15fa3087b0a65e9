"""Returns that are still booked although the rider is not being taken out."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from jitney.days.from_store import DayState
from jitney.domain.bookings import Trip
from jitney.domain.day_problem import requested_ms
from jitney.domain.day_warnings import DayWarning, is_return_of
from jitney.domain.problem import LATEST_MS


def orphaned_returns(state: DayState, withdrawn: Iterable[str]) -> Iterator[DayWarning]:
    by_rider = defaultdict(list)
    for trip in state.booked_trips:
        by_rider[_name(trip)].append(trip)
    boarded = {event.request_id for event in state.standing_log if event.kind == "picked_up"}
    for outward in (state.bookings[trip_id].trip for trip_id in withdrawn):
        for trip in by_rider[_name(outward)] if outward.rider else ():
            later = _asked_ms(state, trip) > _asked_ms(state, outward)
            if later and trip.id not in boarded and is_return_of(trip, outward):
                yield DayWarning(
                    "orphaned_return",
                    (trip.id, outward.id),
                    f"Trip {trip.id} is the return of trip {outward.id}, which is not "
                    "running. It is still booked: cancel it if the rider stays at home.",
                )


def _name(trip: Trip) -> str:
    return "".join((trip.rider or "").casefold().split())


def _asked_ms(state: DayState, trip: Trip) -> int:
    times = () if trip.awaits_call else requested_ms(state.day.clock, trip)
    return min((ms for ms in times if ms is not None), default=LATEST_MS)
