"""The re-route job: solve from a snapshot, then catch up with the day under its lock."""

import dataclasses

from sqlalchemy import Connection

from jitney import live
from jitney.days.from_store import DayState
from jitney.days.publish import publish
from jitney.domain.events import KINDS, Breakdown, Pace, Position, Replan
from jitney.jobs.attempt import Attempt
from jitney.live.snapshot import Outcome
from jitney.store import jobs, leases
from jitney.store.jobs import Job

# After this many solves have met a conflict, the next is made under the lock, where none can.
_UNLOCKED_SOLVES = 2
_LOCKED_SECONDS = 0.3


def run_reroute(attempt: Attempt) -> None:
    state = attempt.read_day()
    if _already_answered(attempt.job, state):
        with attempt.transaction() as conn:
            leases.finish(conn, attempt.job, plan_id=state.day.current_plan_id)
    else:
        reroute_from(attempt, state, _seconds_for(attempt, state))


def _seconds_for(attempt: Attempt, state: DayState) -> float:
    """A change of pace touches every route, and nobody is waiting for the answer."""
    settings, kinds = attempt.settings, {event.kind for event in state.snapshot.pending}
    if Pace.kind in kinds and not attempt.job.urgent:
        return max(settings.reroute_seconds, settings.slice_seconds)
    return settings.reroute_seconds


def _seconds_left(attempt: Attempt, seconds: float) -> float:
    """Riders at the roadside have been waiting since the job was queued."""
    if not attempt.job.urgent:
        return seconds
    with attempt.transaction() as conn:
        return max(seconds - jobs.seconds_since(conn, attempt.job.created_at), seconds / 2)


def reroute_from(attempt: Attempt, state: DayState, seconds: float) -> None:
    job, seed = attempt.job, state.current.version if state.current else 0
    options = dataclasses.replace(
        attempt.options("cost", seed), seconds=_seconds_left(attempt, seconds)
    )
    watched = dataclasses.replace(
        options,
        should_stop=attempt.should_stop,
        on_progress=lambda now: attempt.report(now, 0, seconds),
    )
    outcome, solves = live.reroute(state.snapshot, watched), job.solves + 1
    with attempt.transaction() as conn:
        latest = attempt.lock_day(conn)
        if latest.same_input(state):
            latest = state  # positions that came meanwhile stay pending
        elif caught_up := _catch_up(state, latest, outcome):
            outcome = caught_up
        elif _already_answered(job, latest):
            leases.finish(conn, job, plan_id=latest.day.current_plan_id, solves=solves)
            return
        elif _handed_over(conn, job, solves):
            return
        else:
            seconds, solves = min(seconds, _LOCKED_SECONDS), solves + 1
            outcome = live.reroute(latest.snapshot, dataclasses.replace(options, seconds=seconds))
        solver = {"seed": seed, "budget_seconds": seconds}
        trigger = _trigger(job, latest)
        stored = publish(
            conn, attempt.settings, latest, outcome, trigger, job_id=job.id, solver=solver
        )
        leases.finish(conn, job, plan_id=stored.id, solves=solves)


def _already_answered(job: Job, state: DayState) -> bool:
    """Whether a version published since the job was queued took in all that it was queued for."""
    pending = {event.kind for event in state.snapshot.pending}
    if job.trigger != Position.kind:
        pending.discard(Position.kind)
    current = state.current
    return not pending and current is not None and current.record["created_at"] > job.created_at


def _catch_up(state: DayState, latest: DayState, outcome: Outcome) -> Outcome | None:
    """None if the outcome rests on a version that is no longer current, or a search is wanted."""
    since = {event.kind for event in latest.log if event.id > state.last_event_id}
    if latest.day != state.day or since & {Replan.kind, Pace.kind}:
        return None
    return live.catch_up(latest.snapshot, outcome)


def _handed_over(conn: Connection, job: Job, solves: int) -> bool:
    """Leave the work to the re-route that the conflicting events have queued, if it can wait."""
    heir = leases.waiting_reroute(conn, job.service_date) if job.kind == "reroute" else None
    if heir is None or (solves >= _UNLOCKED_SOLVES and (job.urgent or not heir.urgent)):
        return False
    leases.hand_over(conn, job, heir, solves)
    return True


def _trigger(job: Job, state: DayState) -> str:
    """The weightiest cause among the events that this version is the first to take in."""
    pending = [event.kind for event in state.snapshot.pending]
    causes = [kind for kind in (Breakdown.kind, Pace.kind, job.trigger) if kind in pending]
    if job.kind == "reroute" and job.trigger not in KINDS:  # such as an import
        causes.append(job.trigger)
    causes += [kind for kind in pending if kind != Position.kind]
    return causes[0] if causes else job.trigger
