"""A rider who was booked to phone has phoned."""

import dataclasses
from contextlib import suppress

from sqlalchemy import Connection

from jitney.days.from_store import DayState, to_stored
from jitney.days.lookup import local
from jitney.domain.errors import InputError
from jitney.domain.events import Ready
from jitney.intake.receipts import Receipt
from jitney.intake.senders import Origin
from jitney.intake.spans import refuse_if_stopped
from jitney.intake.trip_forms import soonest
from jitney.jobs.queueing import request_plan, request_reroute
from jitney.live.snapshot import Refused
from jitney.settings import Settings
from jitney.store.days import Day
from jitney.store.edits import save_edits, trip_edit
from jitney.store.trips import Rewrite, write_bookings


def ready(
    conn: Connection, settings: Settings, state: DayState, event: Ready, origin: Origin
) -> Receipt:
    """The trip gets a window that opens now. The time that a file gave it was a guess."""
    day, booking = state.day, state.bookings[event.trip]
    refuse_if_stopped(conn, booking.trip)
    if day.clock.to_ms(event.at) < 0:
        detail = f"Trip {event.trip} is on {day.date}. To give it a time, change the trip."
        raise Refused("too_early", detail)
    asked = soonest(local(event.at, day.clock.zone), settings)
    trip = dataclasses.replace(
        booking.trip,
        date=asked.date(),
        pickup_time=asked.time(),
        appointment_time=None,
        awaits_call=False,
    )
    rewrite = Rewrite(booking, booking.changed_to(trip))
    write_bookings(conn, day, [rewrite])
    job_id = (
        request_reroute(conn, day, event.kind) if state.current else plan_now(conn, settings, day)
    )
    stored = origin.record(conn, to_stored(event, day.date, origin.sender.name), job_id)
    save_edits(conn, stored.id, [trip_edit(day.date, rewrite)])
    return Receipt(stored)


def plan_now(conn: Connection, settings: Settings, day: Day) -> int | None:
    """A rider is waiting, so a day with no plan gets its first in the time of a re-route."""
    with suppress(InputError):  # with no vehicle there is nothing to plan
        return request_plan(conn, settings, day.date, seconds=settings.reroute_seconds)
    return None
