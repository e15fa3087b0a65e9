"""Follow the day's traffic in the reports that come in."""

import dataclasses

from sqlalchemy import Connection

from jitney.days.from_store import DayState, to_stored
from jitney.domain.events import Event
from jitney.jobs.queueing import request_reroute
from jitney.live.traffic.pace import new_pace
from jitney.store.events import SENDER, append_event


def follow_traffic(conn: Connection, state: DayState, report: Event) -> int | None:
    """Log a change of pace that a report shows, under the day's lock. Returns the job to wake."""
    if state.current is None or (pace := new_pace(state.snapshot, report)) is None:
        return None
    job_id = request_reroute(conn, state.day, pace.kind)
    append_event(conn, dataclasses.replace(to_stored(pace, state.day.date, SENDER), job_id=job_id))
    return job_id
